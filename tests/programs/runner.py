"""Runs capillon-run and reads its series."""

import csv
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
CASES = ROOT / "examples" / "cases"


def run(program, case, out, *settings, flags=("--quiet",)):
    """Returns the finished process. Each setting is a KEY=VALUE for --set."""
    sets = [word for setting in settings for word in ("--set", setting)]
    command = [program, case, "--out", out, *sets, *flags]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def read_columns(path):
    """A CSV file of numbers, as lists by column name."""
    with open(path, newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    return {name: [float(row[name] or "nan") for row in rows] for name in rows[0]}


def solve(program, case, out, *settings):
    """Returns the series of a run that must succeed."""
    done = run(program, case, out, *settings)
    if done.returncode != 0:
        raise RuntimeError(done.stderr)
    return read_columns(Path(out) / "series.csv")
