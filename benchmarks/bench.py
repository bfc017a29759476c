"""Times Capillon beside its peers, on one core. Only the ratios within one run mean anything."""

import argparse
import io
import json
import os
import re
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests" / "programs"))
from runner import CASES, command, on_ranks, read_columns  # noqa: E402

RUNS = {
    "hysing1": ("hysing1",),
    "hysing2": ("hysing2",),
    "bubble3d": ("bubble3d",),
    "bubble3d_64": ("bubble3d", "domain.cells=[64,64,128]", "time.end=1"),
    "spherical_cap": ("spherical_cap", "domain.cells=[16,64]", "amr.levels=3"),
    "cylinder": ("cylinder", "domain.size=[2.05,0.41]", "domain.cells=[320,64]"),
}


def google(program, *flags):
    """The runs of a program of Google Benchmark."""
    output = subprocess.check_output([program, "--benchmark_format=json", *flags])
    return [run for run in json.loads(output)["benchmarks"] if run["run_type"] == "iteration"]


def kernels(bench):
    for run in google(bench.programs / "kernels_benchmark"):
        print(f"{run['name'].split('/')[0]}: {run['ns_a_cell']:.2f} ns a cell; {run['passes']:.0%} of {run['triad_GB_s']:.0f} GB/s "
              f"by the traffic of its passes, {run['least']:.0%} by the least possible")


def pressure(peer, bench):
    runs = google(bench.programs / "pressure_benchmark", f"--benchmark_repetitions={bench.repeats}",
                  "--benchmark_enable_random_interleaving=true", f"--benchmark_filter=mgpcg|{peer}")
    for bubbles in (1, 40):
        ours = None
        for name in ("mgpcg", peer):
            best = min((run for run in runs if run["name"].startswith(f"{name}/{bubbles}/") and run["residual"] <= 1e-8),
                       key=lambda run: run["real_time"])
            ours = ours or best["real_time"]
            print(f"{bubbles} bubbles, {name}: {best['real_time'] / 1e9:.2f} s, {best['solver_iterations']:.0f} iterations; "
                  f"{best['real_time'] / ours:.1f}x")


def measure(words, stdout=subprocess.DEVNULL):
    """The CPU time and the peak resident bytes of a command."""
    with subprocess.Popen(words, stdout=stdout) as process:
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode != 0:
        raise SystemExit(f"{words} failed")
    return usage.ru_utime + usage.ru_stime, 1024 * usage.ru_maxrss


class Bench:
    def __init__(self, args, out):
        self.programs, self.repeats, self.args, self.out = args.programs, args.repeats, args, out

    def cost(self, case, *settings, program=None):
        """The CPU time and the peak memory of an example case."""
        with open(self.out / "log", "w", encoding="utf-8") as log:
            return measure(command(program or self.programs / "capillon-run", CASES / f"{case}.toml", self.out, *settings, flags=()), log)

    def last_stages(self):
        return re.findall(r"steps: (.*)", (self.out / "log").read_text())[0]

    def last_steps(self):
        return read_columns(self.out / "series.csv")["step"][-1]

    def best(self, *trials):
        """The least result of each, when they take turns."""
        return [min(results) for results in zip(*([trial() for trial in trials] for _ in range(self.repeats)))]


def whole_runs(bench):
    """Each with its stages, and in turn with its peer if one is given."""
    peers = dict(bench.args.peer)
    for name, (case, *settings) in RUNS.items():
        trials = [partial(bench.cost, case, *settings)]
        if name in peers:
            trials.append(partial(measure, ["sh", "-c", peers[name]]))
        (ours, _), *peer = bench.best(*trials)
        beside = f"; the peer {peer[0][0]:.1f} s, {peer[0][0] / ours:.1f}x" if peer else ""
        print(f"{name}: {ours:.2f} s{beside}\n  {bench.last_stages()}")


def portable(bench):
    for name, run in RUNS.items():
        (native, _), (plain, _) = bench.best(partial(bench.cost, *run),
                                             partial(bench.cost, *run, program=bench.programs.parent / "portable/bin/capillon-run"))
        print(f"{name}: {plain / native:.2f}x the time without -march=native")


def growth(bench):
    """The bubble in a cube. The start is timed apart, and taken off."""
    for cells, steps in ((64, 200), (138, 24), (256, 8)):
        cube = ("bubble3d", "domain.size=[1,1,1]", f"domain.cells={[cells] * 3}")
        start, _ = bench.cost(*cube, "time.max_steps=2")
        seconds, peak = bench.cost(*cube, f"time.max_steps={2 + steps}")
        print(f"{cells}^3: {1e9 * (seconds - start) / steps / cells**3:.0f} ns a cell-step, {peak / cells**3:.0f} bytes a cell")
    _, peak = bench.cost(*RUNS["bubble3d_64"], "time.max_steps=5")
    print(f"64 x 64 x 128: {peak / (64 * 64 * 128):.0f} bytes a cell")


def methods(bench):
    """The time a step and the memory of other methods, over those of the default."""
    settings = ["interface=clsvof", "interface=level_set", "interface=mcls", "interface=cisit", "flow=godunov"]
    for case in ("hysing1", "bubble3d"):
        def cost(setting):
            seconds, peak = bench.cost(case, f"method.{setting}", "time.end=0.5")
            return seconds / bench.last_steps(), peak

        best = bench.best(*(partial(cost, setting) for setting in settings))
        for setting, (seconds, peak) in zip(settings[1:], best[1:]):
            # The 2D case is too small for its peak to show above that of the program itself.
            memory = f", {peak / best[0][1]:.2f}x the memory" if case == "bubble3d" else ""
            print(f"{case}, {setting}: {seconds / best[0][0]:.1f}x the time a step{memory}")


def solids(bench):
    """Kleefsman's dam break with and without its box, through the impact."""
    def cost(*settings):
        seconds, _ = bench.cost("dam_break_box", "time.end=0.6", "output={series_every=0.3}", *settings)
        return seconds / bench.last_steps()

    with_box, without = bench.best(cost, partial(cost, "solid=[]"))
    print(f"dam_break_box: {with_box / without:.2f}x the time a step without the box")


def scalars(bench):
    """The bubbles with a solute that diffuses slowly, and one that is stiff in the gas. Then a steam bubble that grows."""
    def cost(run, *settings):
        seconds, peak = bench.cost(*run, *settings)
        return seconds / bench.last_steps(), peak

    for name, cells, steps in (("hysing1", 0, 1800), ("bubble3d", 0, 1000), ("bubble3d_64", 64 * 64 * 128, 40)):
        solutes = [f"scalar.c={{diffusivity={{liquid=1e-4,gas={gas}}},initial={{gas=1}},partition=0.03}}" for gas in (1e-3, 1)]
        brief = partial(cost, RUNS[name], f"time.max_steps={steps}")
        plain, *carrying = bench.best(brief, *(partial(brief, solute) for solute in solutes))
        for kind, (seconds, peak) in zip(("slow", "stiff"), carrying):
            memory = f", and {(peak - plain[1]) / cells:.0f} more bytes a cell" if cells else ""
            print(f"{name}, a {kind} solute: {seconds / plain[0]:.2f}x the time a step{memory}")
    fluids = [f"{phase}={{density={rho},viscosity={mu}}}" for phase, rho, mu in (("liquid", 958, 2.82e-4), ("gas", 0.59, 1.23e-5))]
    with tempfile.TemporaryDirectory() as folder:
        cold = Path(folder) / "cold"
        cold.with_suffix(".toml").write_text(re.sub(r"(?s)\[heat\].*?\n\n", "", (CASES / "steam_bubble.toml").read_text()))
        boiling, plain = bench.best(partial(cost, ["steam_bubble"], "time.end=0.1"), partial(cost, [cold], *fluids, "time.end=0.1"))
    print(f"steam_bubble: {boiling[0] / plain[0]:.2f}x the time a step without heat")


def amr(bench):
    """Adaptive runs beside uniform ones of the same finest spacing."""
    paper = "method.paper=sussman_1999"
    runs: list[tuple] = [
        ("spherical_cap", 3, 2, [16, 64]),
        ("inviscid_bubble", 2, 2, [32, 64], paper, "time.end=1.3"),
        ("inviscid_bubble", 1, 4, [32, 64], paper, "time.end=1.3"),
        ("splash", 1, 4, [32, 64], paper),
        ("splash", 1, 4, [64, 128], paper),
        ("splash", 2, 2, [64, 128], paper),
        ("wide_bubble3d", 2, 2, [32, 32, 64], "time.end=0.25"),
    ]
    for case, levels, ratio, coarse, *settings in runs:
        fine = [cells * ratio**levels for cells in coarse]
        uniform, adaptive = bench.best(
            partial(bench.cost, case, *settings, f"domain.cells={fine}", "amr.levels=0"),
            partial(bench.cost, case, *settings, f"domain.cells={coarse}", f"amr.levels={levels}", f"amr.ratio={ratio}"))
        share = re.findall(r"regridding (\S+)", bench.last_stages())[0]
        print(f"{case} on {fine}, {levels} levels at ratio {ratio}: {uniform[0] / adaptive[0]:.2f}x faster "
              f"in {uniform[1] / adaptive[1]:.1f}x less memory; regridding takes {share}")


def parallel(bench):
    """Two ranks and two threads beside one, in wall time with the start."""
    serial = bench.programs / "capillon-run"

    def cost(run, *program):
        start = time.perf_counter()
        _, peak = bench.cost(*RUNS[run], program=list(program))  # of the largest process
        return time.perf_counter() - start, peak

    two = ("env", "OMP_NUM_THREADS=2", serial)
    one, ranks = bench.best(partial(cost, "bubble3d_64", serial),
                            partial(cost, "bubble3d_64", *on_ranks(2, bench.programs.parent / "mpi/bin/capillon-run")))
    print(f"two ranks: {one[0] / ranks[0]:.2f}x faster, each in {ranks[1] / one[1]:.0%} of the memory")
    for run in RUNS:
        one, threads = bench.best(partial(cost, run, serial), partial(cost, run, *two))
        print(f"two threads, {run}: {one[0] / threads[0]:.2f}x faster")


def program(name, *arguments):
    return lambda bench: subprocess.run([bench.programs / f"{name}_benchmark", *arguments], check=True)


SUITES = {"kernels": kernels, "hypre": partial(pressure, "hypre"), "runs": whole_runs,
          "iccg": partial(pressure, "iccg"), "portable": portable, "growth": growth,
          "methods": methods, "solids": solids, "scalars": scalars, "amr": amr, "parallel": parallel, "transport": program("transport", "64"),
          **{name: program(name) for name in ("traffic", "checkpoint", "stl")}}


def main():
    parser = argparse.ArgumentParser(prog="./dev bench", description=__doc__)
    parser.add_argument("programs", type=Path, help=argparse.SUPPRESS)
    parser.add_argument("suites", nargs="*", default=["kernels", "hypre", "runs"], metavar="SUITE",
                        help=f"any of {', '.join(SUITES)}; left out, the first three")
    parser.add_argument("--repeats", type=int, default=3, help="the best of this many counts")
    parser.add_argument("--peer", nargs=2, action="append", default=[], metavar=("RUN", "COMMAND"),
                        help=f"a shell command that solves one of {', '.join(RUNS)} with another solver")
    args = parser.parse_args()
    for name, known in [*((suite, SUITES) for suite in args.suites), *((run, RUNS) for run, _ in args.peer)]:
        if name not in known:
            parser.error(f"{name} is none of {', '.join(known)}")
    os.environ["OMP_NUM_THREADS"] = "1"
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(line_buffering=True)
    with tempfile.TemporaryDirectory() as out:
        for suite in args.suites:
            SUITES[suite](Bench(args, Path(out)))


if __name__ == "__main__":
    main()
