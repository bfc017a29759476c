"""Runs the experiments of docs/validation.md, and fails if a result is outside its tolerance."""

import argparse
import importlib
import os
import sys
import time
import traceback
from concurrent.futures import ProcessPoolExecutor, as_completed
from pathlib import Path

HERE = Path(__file__).resolve().parent
sys.path[:0] = [str(HERE.parent / "programs"), str(HERE.parent)]
from runner import ROOT  # noqa: E402
from study import EXPERIMENTS, Study  # noqa: E402
from tables import publish, table  # noqa: E402

for source in sorted((HERE / "experiments").glob("*.py")):
    importlib.import_module(f"experiments.{source.stem}")


def read_options():
    parser = argparse.ArgumentParser(prog="./dev validate", description=__doc__)
    parser.add_argument("program", help=argparse.SUPPRESS)
    parser.add_argument("names", nargs="*", metavar="EXPERIMENT", help=f"all if left out: {', '.join(EXPERIMENTS)}")
    parser.add_argument("--quick", action="store_true", help="leave out the long runs, and leave the manual as it is")
    parser.add_argument("--resume", action="store_true", help="keep the runs that have already finished")
    parser.add_argument("--out", type=Path, default=ROOT / "out" / "validation", metavar="DIR", help="the folder for the runs")
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), metavar="N", help="the cores to use")
    parser.add_argument("--hysing-series", type=Path, metavar="DIR", help="a folder with case1_MooNMD.csv and case2_MooNMD.csv (columns t and v_c)")
    parser.add_argument("--scope", action="store_true", help=argparse.SUPPRESS)  # for ./dev: says whether all would run
    options = parser.parse_intermixed_args()
    offered = [name for name, function in EXPERIMENTS.items() if function.quick or not options.quick]
    for name in options.names:
        if name not in offered:
            parser.error(f"{name} is not one of the{' quick' * options.quick} experiments: {', '.join(offered)}")
    if options.jobs < 1:
        parser.error(f"--jobs must be at least 1, not {options.jobs}")
    if options.hysing_series and not all((options.hysing_series / f"case{k}_MooNMD.csv").is_file() for k in (1, 2)):
        parser.error(f"{options.hysing_series} lacks case1_MooNMD.csv or case2_MooNMD.csv")
    if options.scope:
        print("some" if options.names or options.quick else "all")
        parser.exit()
    options.names = sorted(dict.fromkeys(options.names or offered), key=lambda name: -EXPERIMENTS[name].minutes)
    options.pictures = options.out if options.quick else ROOT / "docs" / "pictures"
    return options


def conduct(name, options):
    """Returns the tables, the error that ended the experiment if any, and the seconds."""
    study, began, error = Study(name, options), time.monotonic(), ""
    try:
        EXPERIMENTS[name](study)
    except Exception:  # the other experiments go on
        error = traceback.format_exc()
    return study.tables, error, time.monotonic() - began


def main():
    options = read_options()
    workers = min(options.jobs, len(options.names))
    os.environ["OMP_NUM_THREADS"] = str(options.jobs // workers)
    checks, failed = 0, []
    with ProcessPoolExecutor(workers) as pool:
        names = {pool.submit(conduct, name, options): name for name in options.names}
        for future in as_completed(names):
            name, (tables, error, seconds) = names[future], future.result()
            rows = [row for rows in tables.values() for row in rows]
            print(f"{name}, {seconds:.0f} s\n{table(rows)}{error}", flush=True)
            checks += sum(len(row.bounds) for row in rows)
            if error or any(row.failed() for row in rows):
                failed.append(name)
            if not options.quick and not error:
                for title, rows in tables.items():
                    publish(title, table(rows), sorted((ROOT / "docs").glob("*.md")))
    print(f"{checks} checks in {len(names)} experiments. The pictures are in {options.pictures}")
    print(f"FAILED: {', '.join(failed)}" if failed else "All passed")
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main())
