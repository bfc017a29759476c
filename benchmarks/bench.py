"""Times Capillon beside its peers, on one core. Only the ratios within one run mean anything."""

import argparse
import json
import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests" / "programs"))
from runner import CASES, on_ranks  # noqa: E402


def pressure(programs, repeats):
    output = subprocess.check_output(
        [programs / "pressure_benchmark", "--benchmark_format=json", f"--benchmark_repetitions={repeats}",
         "--benchmark_enable_random_interleaving=true"])
    runs = [run for run in json.loads(output)["benchmarks"] if run["run_type"] == "iteration"]
    for bubbles in (1, 40):
        ours, peer = (
            min((run for run in runs if run["name"].startswith(f"{name}/{bubbles}/") and run["residual"] <= 1e-8),
                key=lambda run: run["real_time"])
            for name in ("mgpcg", "hypre"))
        print(f"pressure, {bubbles} bubbles: {ours['real_time'] / 1e9:.2f} s, {ours['solver_iterations']:.0f} iterations; "
              f"hypre at its best {peer['real_time'] / 1e9:.2f} s, {peer['solver_iterations']:.0f} iterations; "
              f"{peer['real_time'] / ours['real_time']:.1f}x")


def measure(command, stdout=subprocess.DEVNULL):
    """The CPU time and the peak resident bytes of a command."""
    with subprocess.Popen(command, stdout=stdout) as process:
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode != 0:
        raise SystemExit(f"{command} failed")
    return usage.ru_utime + usage.ru_stime, 1024 * usage.ru_maxrss


def step_costs(run, out, repeats):
    """The time a step and the memory of other methods, over those of the default."""
    settings = ["interface=clsvof", "interface=level_set", "interface=mcls", "interface=cisit", "flow=godunov"]
    for case in ("hysing1", "bubble3d"):
        def cost(setting):
            seconds, peak = measure([*run, CASES / f"{case}.toml", "--set", f"method.{setting}", "--set", "time.end=0.5"])
            steps = int((out / "series.csv").read_text().splitlines()[-1].split(",")[0])
            return seconds / steps, peak

        turns = [[cost(setting) for setting in settings] for _ in range(repeats)]
        best = [min(costs) for costs in zip(*turns)]
        for setting, (seconds, peak) in zip(settings[1:], best[1:]):
            # The 2D case is too small for its peak to show above that of the program itself.
            memory = f", {peak / best[0][1]:.2f}x the memory" if case == "bubble3d" else ""
            print(f"{case}, {setting}: {seconds / best[0][0]:.1f}x the time a step{memory}")


def refinement(run, out, repeats):
    """Adaptive runs beside uniform ones of the same finest spacing."""
    for case, levels, ratio, coarse, *settings in (
        ("spherical_cap", 3, 2, [16, 64]),
        ("inviscid_bubble", 2, 2, [32, 64], "time.end=1.3"),
        ("inviscid_bubble", 1, 4, [32, 64], "time.end=1.3"),
        ("splash", 1, 4, [32, 64]),
        ("splash", 1, 4, [64, 128]),
        ("splash", 2, 2, [64, 128]),
        ("wide_bubble3d", 2, 2, [32, 32, 64], "time.end=0.25"),
    ):
        def cost(*more):
            command = [*run, CASES / f"{case}.toml", *(word for setting in (*settings, *more) for word in ("--set", setting))]
            with open(out / "log", "w", encoding="utf-8") as log:
                return measure(command, log)

        fine = [cells * ratio**levels for cells in coarse]
        turns = [(cost(f"domain.cells={fine}", "amr.levels=0"),
                  cost(f"domain.cells={coarse}", f"amr.levels={levels}", f"amr.ratio={ratio}")) for _ in range(repeats)]
        uniform, adaptive = map(min, zip(*turns))
        share = re.search(r"regridding (\S+)", (out / "log").read_text()).group(1)
        print(f"{case} on {fine}, {levels} levels at ratio {ratio}: {uniform[0] / adaptive[0]:.2f}x faster "
              f"in {uniform[1] / adaptive[1]:.1f}x less memory; regridding takes {share}", flush=True)


def parallel(programs, out, repeats):
    """Two ranks and two threads beside one, in wall time with the start, and the counts for the scaling model."""
    case = [CASES / "bubble3d.toml", "--out", out, "--set", "domain.cells=[64,64,128]", "--set", "time.end=0.5"]
    serial = programs / "capillon-run"

    def cost(*program):
        start = time.perf_counter()
        _, peak = measure([*program, *case])  # of the largest process
        return time.perf_counter() - start, peak

    turns = [(cost(serial), cost(*on_ranks(2, programs.parent / "mpi/bin/capillon-run")), cost("env", "OMP_NUM_THREADS=2", serial))
             for _ in range(repeats)]
    one, ranks, threads = map(min, zip(*turns))
    print(f"two ranks: {one[0] / ranks[0]:.2f}x faster, each in {ranks[1] / one[1]:.0%} of the memory")
    print(f"two threads: {one[0] / threads[0]:.2f}x faster", flush=True)
    for name in ("checkpoint", "traffic"):
        subprocess.run([programs / f"{name}_benchmark"], check=True)


def main():
    parser = argparse.ArgumentParser(prog="./dev bench", description=__doc__)
    parser.add_argument("programs", type=Path)
    parser.add_argument("--repeats", type=int, default=3, help="the best of this many counts")
    parser.add_argument("--peer", nargs=2, action="append", default=[], metavar=("CASE", "COMMAND"),
                        help="also time an example case, in turn with a shell command that solves it")
    parser.add_argument("--transport", type=int, metavar="CELLS",
                        help="instead, compare the interface methods, with this many cells across in 3D")
    parser.add_argument("--amr", action="store_true", help="instead, time adaptive runs beside uniform ones")
    parser.add_argument("--parallel", action="store_true", help="instead, time ranks, threads and checkpoints")
    parser.add_argument("--stl", action="store_true", help="instead, time an STL shape of a million triangles")
    args = parser.parse_args()
    os.environ["OMP_NUM_THREADS"] = "1"
    if args.stl:
        subprocess.run([args.programs / "stl_benchmark"], check=True)
        return
    if args.transport:
        subprocess.run([args.programs / "transport_benchmark", str(args.transport)], check=True)
        return
    with tempfile.TemporaryDirectory() as out:
        run = [args.programs / "capillon-run", "--out", out]
        if args.parallel:
            parallel(args.programs, out, args.repeats)
            return
        if args.amr:
            refinement(run, Path(out), args.repeats)
            return
        pressure(args.programs, args.repeats)
        _, peak = measure([*run, CASES / "bubble3d.toml", "--set", "domain.cells=[64,64,128]", "--set", "time.max_steps=5"])
        print(f"memory, 3D at 64 x 64 x 128: {peak / (64 * 64 * 128):.0f} bytes a cell")
        step_costs(run, Path(out), args.repeats)
        for case, command in args.peer:
            turns = [(measure([*run, CASES / f"{case}.toml"])[0], measure(["sh", "-c", command])[0]) for _ in range(args.repeats)]
            ours, peer = map(min, zip(*turns))
            print(f"{case}: {ours:.2f} s; the peer {peer:.2f} s; {peer / ours:.1f}x")


if __name__ == "__main__":
    main()
