"""Checkpoints of capillon-run: kills, signals, damage, and files of earlier versions."""

import json
import os
import random
import resource
import shutil
import signal
import struct
import subprocess
import time
import unittest
import zlib

from runner import CASES, ROOT, InFolder, command, files_in, read_columns, run, solve

PROGRAM = os.environ["CAPILLON_RUN"]
BUBBLE = CASES / "hysing1.toml"
OUTPUT = ("output.series_every=0.03", "output.fields_every=0.2", "output.checkpoint_every=0.05", "time.end=1")
UNIFORM = ("domain.cells=[16,64]", *OUTPUT)
REFINED = ("domain.cells=[8,32]", "amr.levels=1", *OUTPUT)
RESTART = ("--quiet", "--restart")


def results(folder):
    return files_in(folder, "summary.svg", "checkpoint_*")


def checkpoints(folder):
    return sorted(folder.glob("checkpoint_*.ckpt"))


def wait_for(condition, process):
    while not condition() and process.poll() is None:
        time.sleep(0.001)


class Continuation(InFolder):
    def unbroken(self, *settings):
        shutil.rmtree(self.folder / "whole", ignore_errors=True)
        solve(PROGRAM, BUBBLE, self.folder / "whole", *settings)
        return results(self.folder / "whole")

    def test_after_kills_at_any_moment_the_files_are_those_of_an_unbroken_run(self):
        delays = random.Random(1)
        for settings in (UNIFORM, REFINED):
            shutil.rmtree(self.out, ignore_errors=True)
            for kill in range(12):
                with subprocess.Popen(command(PROGRAM, BUBBLE, self.out, *settings, flags=RESTART[: 1 + bool(kill)]),
                                      stderr=subprocess.DEVNULL) as process:
                    wait_for(lambda: self.out.exists() and any(self.out.iterdir()), process)
                    time.sleep(delays.uniform(0, 0.004 * kill))
                    process.kill()
                self.assertIn(process.returncode, (0, -signal.SIGKILL))
            solve(PROGRAM, BUBBLE, self.out, *settings, flags=RESTART)
            self.assertTrue(results(self.out) == self.unbroken(*settings))

    def test_a_signal_ends_the_step_and_leaves_a_checkpoint(self):
        settings = ("domain.cells=[32,128]", "output.series_every=0.2", "output.fields_every=0.5", "time.end=3")
        for number in (signal.SIGINT, signal.SIGTERM):
            shutil.rmtree(self.out, ignore_errors=True)
            with subprocess.Popen(command(PROGRAM, BUBBLE, self.out, *settings), stderr=subprocess.PIPE, text=True) as process:
                wait_for((self.out / "fields_00001.vti").exists, process)
                process.send_signal(number)
                self.assertIn("--restart", process.stderr.read())
            self.assertEqual((process.returncode, len(checkpoints(self.out))), (128 + number, 1))
            solve(PROGRAM, BUBBLE, self.out, *settings, flags=RESTART)
        self.assertTrue(results(self.out) == self.unbroken(*settings))

    def test_restart_falls_back_to_the_older_checkpoint_and_says_why(self):
        whole = self.unbroken(*UNIFORM)
        for cause, damage in (
            ("truncated", lambda data: data[:-9]),
            ("corrupt", lambda data: data[:999] + bytes([data[999] ^ 1]) + data[1000:]),
            ("newer", lambda data: data[:8] + struct.pack("<I", 99) + data[12:]),
        ):
            solve(PROGRAM, BUBBLE, self.out, *UNIFORM, "time.max_steps=40", flags=["--overwrite"])
            older, newest = checkpoints(self.out)
            newest.write_bytes(damage(newest.read_bytes()))
            done = run(PROGRAM, BUBBLE, self.out, *UNIFORM, flags=RESTART)
            self.assertEqual(done.returncode, 0, done.stderr)
            self.assertRegex(done.stderr, f"(?s){newest.name} is refused.*{cause}.*falling back.*{older.name}")
            self.assertTrue(results(self.out) == whole)


class Refusals(InFolder):
    def test_what_is_refused_changes_no_file(self):
        solve(PROGRAM, BUBBLE, self.out, *UNIFORM, "time.max_steps=9")
        before = files_in(self.out)
        for text, setting, flags in (
            ("--overwrite", "time.end=2", ()),
            ("liquid.viscosity is 10 there, but 11 here", "liquid.viscosity=11", RESTART),
            ("shape", "initial.region.0.radius=0.2", RESTART),
            ("method.flow", "method.flow=godunov", RESTART),
        ):
            done = run(PROGRAM, BUBBLE, self.out, *UNIFORM, setting, flags=flags)
            self.assertEqual(done.returncode, 2)
            self.assertIn(text, done.stderr)
            self.assertTrue(files_in(self.out) == before)

    def test_bad_input_leaves_no_folder(self):
        for text, setting, flags in (("no checkpoint", "time.end=1", RESTART), ("time.cfl", "time.cfl=2", ())):
            done = run(PROGRAM, BUBBLE, self.out / "deeper", *UNIFORM, setting, flags=flags)
            self.assertEqual((done.returncode, text in done.stderr, self.out.exists()), (2, True, False))

    def test_a_checkpoint_that_cannot_be_written_fails_the_run_and_spares_the_others(self):
        settings = ("domain.cells=[16,64]", "output.checkpoint_every=0.05")
        solve(PROGRAM, BUBBLE, self.out, *settings, "time.max_steps=9")
        before = files_in(self.out, "s*")
        done = run(PROGRAM, BUBBLE, self.out, *settings, flags=RESTART,
                   preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (40_000, 40_000)))
        self.assertEqual(done.returncode, 1)
        self.assertRegex(done.stderr, "cannot write .*checkpoint_.*too large")
        self.assertTrue(files_in(self.out, "s*") == before)
        self.assertEqual(run(PROGRAM, BUBBLE, self.out / "series.csv" / "out", *settings).returncode, 1)


class Format(InFolder):
    def test_the_manual_is_enough_to_read_a_field(self):
        series = solve(PROGRAM, BUBBLE, self.out, *UNIFORM, "domain.max_patch_size=12", "time.max_steps=3")
        data = checkpoints(self.out)[-1].read_bytes()
        magic, version, index_crc, at, size, crc = struct.unpack_from("<8sIIQQI", data)
        self.assertEqual((magic, version, index_crc, at + size, crc),
                         (b"CAPILLON", 1, zlib.crc32(data[at:]), len(data), zlib.crc32(data[:32])))
        parts = []
        while at < len(data):
            (size,) = struct.unpack_from("<Q", data, at)
            parts.append(data[at + 8 : at + 8 + size])
            at += 8 + size
        index = dict(zip(map(bytes.decode, parts[::2]), parts[1::2]))
        _, width, ghosts = struct.unpack("<3q", index["field:level0/fraction"])
        liquid = 0
        for (x0, y0, x1, y1), (at, size, crc) in zip(struct.iter_unpack("<4i", index["boxes:0"]),
                                                     struct.iter_unpack("<3q", index["blocks:level0/fraction"])):
            self.assertEqual(zlib.crc32(data[at : at + size]), crc)
            length = x1 - x0 + 2 * ghosts
            for y in range(y0 - ghosts, y1):
                count = 1 if data[at] else length
                row = struct.unpack_from(f"<{count}d", data, at + 1) * (length // count)
                liquid += sum(row[ghosts:-ghosts]) if y >= y0 else 0
                at += 1 + count * width
        self.assertAlmostEqual(liquid / (16 * 64), series["liquid_volume"][-1], 13)

    def test_files_of_version_1_open_whole_and_go_on(self):
        folder = ROOT / "tests" / "data" / "checkpoints_v1"
        for name, stored in json.loads((folder / "runs.json").read_text()).items():
            with self.subTest(name):
                out, settings = self.folder / name, stored["settings"]
                out.mkdir()
                shutil.copy(folder / f"{name}.ckpt", out / "checkpoint_00000004.ckpt")
                for steps, row, tolerance in ((4, stored["at_step_4"], 1e-12), (6, stored["at_step_6"], 1e-3)):
                    solve(PROGRAM, folder / "case.toml", out, *settings, f"time.max_steps={steps}", flags=RESTART)
                    series = read_columns(out / "series.csv")
                    for column, value in row.items():
                        self.assertAlmostEqual(series[column][-1] / value, 1, delta=tolerance, msg=column)


if __name__ == "__main__":
    unittest.main()
