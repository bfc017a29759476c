"""Programs under MPI, on 2, 3 and 4 ranks. The arguments are the parallel capillon-run and a user's program."""

import os
import subprocess
import sys
import unittest
from collections import Counter

from runner import CASES, ROOT, InFolder, command, files_in, on_ranks, run, solve

SERIAL = os.environ["CAPILLON_RUN"]
PARALLEL, OWN_PROGRAM = map(os.path.abspath, sys.argv[1:3])
BUBBLE = CASES / "hysing1.toml"
RESTART = ("--quiet", "--restart")
OUTPUT = ("output.fields_every=0.1", "output.surface_every=0.1", "output.checkpoint_every=0.1", "output.probes=[[0.2,1]]",
          "time.end=0.2")


def call(count, mode, folder=None, threads=1):
    """Runs the user's program."""
    words = on_ranks(count, OWN_PROGRAM, mode, threads=threads)
    return subprocess.run(words, cwd=folder, capture_output=True, text=True, timeout=60, check=False)


class Results(InFolder):
    def assert_close(self, series, serial):
        self.assertEqual(series["time"], serial["time"])
        for column in serial.keys() - {"pressure_iterations"}:
            # The sideways velocities of a symmetric bubble are rounding errors.
            size = max(map(abs, serial["max_speed" if column[-2:] in ("_u", "_v") and "gas_w" in serial else column]))
            self.assertLess(max(abs(a - b) for a, b in zip(series[column], serial[column])), 1e-5 * size, column)

    def test_the_same_patches_give_the_same_files(self):
        for k, settings in enumerate((
            ["domain.cells=[20,50]"],
            ["domain.cells=[12,40]", "amr.levels=2"],
            ["domain.cells=[12,40]", "amr.levels=1", "method.paper=sussman_1999"],
            ["domain.cells=[12,40]", "amr.levels=2", "method.interface=level_set", "method.flow=godunov", "amr.interface=any", "amr.tags=[]",
             'amr.region=[{shape="sphere",center=[0.25,0.5],radius=0.01}]'],
            ["domain.cells=[12,40]", "amr.levels=1", 'physics.gravity=["0.1*sin(9*t)",-0.98]', "output.gauges=[[0.3]]", 'output.forces=["y_low"]',
             'boundary={x_high={type="no_slip",slip_length=0.1},y_high={type="open",pressure="t"},patch=[{side="y_low",shape="sphere",center=[0.2,0],'
             'radius=0.13,type="inflow",phase="gas",velocity=[0,"t"]}]}'],
            ["domain.cells=[12,40]", "amr.levels=1", 'solid=[{shape="sphere",center=[0.27,0.77],radius=0.13,receding_angle=50,advancing_angle=100,'
             'micro_length=1e-8},{shape="box",low=[-1,1.51],high=[2,1.62]}]'],
            ["domain.cells=[12,40]", "amr.levels=1", "scalar.c={diffusivity={liquid=1e-3,gas=9},initial={gas=1},partition=0.3}",
             "heat={initial={liquid=1},latent_heat=9,saturation_temperature=0}", 'boundary={y_low={type="no_slip",heat_flux=9},y_high="open"}',
             *(f"{phase}.{key}=1" for phase in ("liquid", "gas") for key in ("conductivity", "heat_capacity"))],
            ["domain.cells=[20,50]", "method.paper=van_der_pijl_2008"],
            ["domain.cells=[20,50]", "method.paper=tsui_2017"],
            ["domain.cells=[20,50]", "method.paper=sussman_1994", "boundary.y=slip"],
        )):
            with self.subTest(settings):
                for program, name in ((SERIAL, "serial"), (on_ranks(2 + k % 3, PARALLEL), "parallel")):
                    solve(program, BUBBLE, self.folder / f"{name}{k}", *settings, *OUTPUT, "domain.max_patch_size=16")
                self.assertTrue(files_in(self.folder / f"serial{k}") == files_in(self.folder / f"parallel{k}"))

    def test_threads_within_ranks_change_nothing(self):
        settings = ("domain.max_patch_size=32", "time.max_steps=5", "output.checkpoint_every=1", "output.surface_every=1")
        solve(SERIAL, CASES / "bubble3d.toml", self.out, *settings)
        solve(on_ranks(2, PARALLEL, threads=2), CASES / "bubble3d.toml", self.folder / "both", *settings)
        self.assertTrue(files_in(self.out) == files_in(self.folder / "both"))

    def test_the_rising_bubbles_agree_with_the_serial_ones(self):
        for count, case, cells in ((2, "hysing1", [32, 128]), (3, "hysing2", [16, 64]), (4, "bubble3d", [16, 16, 32])):
            with self.subTest(case):
                arguments = (CASES / f"{case}.toml", self.out, f"domain.cells={cells}")
                self.assert_close(solve(on_ranks(count, PARALLEL), *arguments), solve(SERIAL, *arguments))

    def test_a_run_goes_on_with_other_numbers_of_ranks(self):
        settings = ("domain.cells=[16,64]", "amr.levels=1", "output.series_every=0.05", "output.checkpoint_every=0.1")
        for k, program in enumerate((SERIAL, on_ranks(4, PARALLEL), on_ranks(3, PARALLEL), SERIAL)):
            series = solve(program, BUBBLE, self.out, *settings, f"time.end={(k + 1) / 10}", flags=RESTART[: 1 + bool(k)])
        self.assert_close(series, solve(SERIAL, BUBBLE, self.folder / "whole", *settings, "time.end=0.4"))


class Errors(InFolder):
    def assert_ends(self, done, status, text):
        self.assertEqual((done.returncode, done.stderr.count(text)), (status, 1), done.stderr)

    def test_an_error_of_one_rank_ends_all_with_its_message(self):
        program = on_ranks(3, PARALLEL)
        # The tension is negative only at the top of the bubble.
        self.assert_ends(run(program, BUBBLE, self.out, "physics.surface_tension_gradient=[0,-35]", timeout=60), 2, "negative")
        self.assert_ends(run(program, BUBBLE, self.out, "time.cfl=2", timeout=60), 2, "time.cfl")
        (self.out / "fields_00001" / "level_0_patch_2.vti" / "in the way").mkdir(parents=True)
        done = run(program, BUBBLE, self.out, "domain.cells=[16,64]", "amr.levels=1", *OUTPUT, timeout=60)
        self.assert_ends(done, 1, "level_0_patch_2.vti")

    def test_the_serial_program_refuses_several_ranks(self):
        done = subprocess.run(command(on_ranks(2, SERIAL), BUBBLE, self.out), capture_output=True, text=True, check=False)
        self.assertIn("without MPI", done.stderr)

    def test_a_users_program(self):
        alone = call(1, "world").stdout
        self.assertRegex(alone, r"^0\.\d+\n$")
        self.assertEqual(call(3, "world").stdout, alone)
        self.assertEqual(call(4, "halves").stdout, 2 * alone)
        self.assert_ends(call(3, "throws"), 1, "the observer has failed")
        self.assert_ends(call(2, "leaves"), 1, "a rank has ended")

    def test_a_failure_leaves_no_send_active(self):
        done = call(3, "abandons")
        self.assertEqual(Counter(done.stdout.splitlines()), {"rank 1 has failed": 6, "done": 3})
        self.assertNotIn("active", done.stderr)

    def test_only_rank_0_writes_a_shared_file_and_all_hear_of_its_failure(self):
        failures = {f"cannot write full/a.{kind}.part: File too large": 3 for kind in ("ckpt", "vti", "vtp")}
        self.assertEqual(Counter(call(3, "files", self.folder).stdout.splitlines()),
                         {"done": 9, "cannot make the folder whole/a.vti/within: Not a directory": 9, **failures})
        self.assertEqual(sorted(files_in(self.folder)), ["whole/a.ckpt", "whole/a.vti", "whole/a.vtp"])

    def test_no_threads_run_where_mpi_allows_none(self):
        done = call(2, "threads", threads=2)
        self.assertEqual(done.stdout, "1\n")
        for level in ("FUNNELED", "SERIALIZED"):
            self.assert_ends(done, 0, f"MPI_THREAD_{level}")


class Memory(InFolder):
    def test_the_peak_of_a_rank_falls_with_their_number(self):
        peaks, files = {}, {}
        for count in (1, 2, 4):
            folder = self.folder / str(count)
            folder.mkdir()
            done = call(count, "memory", folder)
            self.assertEqual(done.returncode, 0, done.stderr)
            peaks[count] = {name: float(size) for name, size in map(str.split, done.stdout.splitlines())}
            files[count] = files_in(folder)
        self.assertTrue(files[1] == files[2] == files[4] and files[1]["foam.ckpt"] == files[1]["again.ckpt"])
        for name in ("surface", "tags", "regrid", "restart"):
            with self.subTest(name):
                self.assertLess(peaks[2][name], 0.85 * peaks[1][name])
                # That of a regrid includes the whole solver, of which a part does not shrink.
                self.assertLess(peaks[4][name], (0.58 if name == "regrid" else 0.4) * peaks[1][name])

    def test_the_guard_counts_all_ranks_of_a_node(self):
        for count in (1, 2):
            self.assertIn("needs about 2e+05 GB", call(count, "huge").stderr)


class Target(InFolder):
    def test_it_passes_on_the_options_and_definitions_of_mpi(self):
        words = ["cmake", "-S", ROOT / "tests/programs/downstream", "-B", self.out, "-DWAY=add_subdirectory", f"-DFROM={ROOT}",
                 "-DCAPILLON_MPI=ON", "-DCMAKE_EXPORT_COMPILE_COMMANDS=ON"]
        # The first run fills the cache, which would overwrite these.
        for given in ([], ["-DMPI_CXX_COMPILE_OPTIONS=-fno-common", "-DMPI_CXX_COMPILE_DEFINITIONS=FROM_MPI"]):
            subprocess.run(words + given, capture_output=True, check=True)
        for flag in ("-fno-common", "-DFROM_MPI"):
            self.assertIn(flag, (self.out / "compile_commands.json").read_text())


if __name__ == "__main__":
    unittest.main(argv=sys.argv[:1] + sys.argv[3:])
