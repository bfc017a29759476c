"""Times Capillon beside its peers, on one core. Only the ratios within one run mean anything."""

import argparse
import json
import os
import subprocess
import tempfile
from pathlib import Path

CASES = Path(__file__).resolve().parents[1] / "examples" / "cases"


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


def measure(command):
    """The CPU time and the peak resident bytes of a command."""
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode != 0:
        raise SystemExit(f"{command} failed")
    return usage.ru_utime + usage.ru_stime, 1024 * usage.ru_maxrss


def main():
    parser = argparse.ArgumentParser(prog="./dev bench", description=__doc__)
    parser.add_argument("programs", type=Path)
    parser.add_argument("--repeats", type=int, default=3, help="the best of this many counts")
    parser.add_argument("--peer", nargs=2, action="append", default=[], metavar=("CASE", "COMMAND"),
                        help="also time an example case, in turn with a shell command that solves it")
    args = parser.parse_args()
    os.environ["OMP_NUM_THREADS"] = "1"
    pressure(args.programs, args.repeats)
    with tempfile.TemporaryDirectory() as out:
        run = [args.programs / "capillon-run", "--out", out]
        _, peak = measure([*run, CASES / "bubble3d.toml", "--set", "domain.cells=[64,64,128]", "--set", "time.max_steps=5"])
        print(f"memory, 3D at 64 x 64 x 128: {peak / (64 * 64 * 128):.0f} bytes a cell")
        for case, command in args.peer:
            turns = [(measure([*run, CASES / f"{case}.toml"])[0], measure(["sh", "-c", command])[0]) for _ in range(args.repeats)]
            ours, peer = map(min, zip(*turns))
            print(f"{case}: {ours:.2f} s; the peer {peer:.2f} s; {peer / ours:.1f}x")


if __name__ == "__main__":
    main()
