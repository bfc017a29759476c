"""A case file as a dictionary: reads, changes, writes and runs it."""

import copy
import json
import math
import subprocess
import tempfile
import tomllib
from pathlib import Path

import numpy as np

from runner import read_columns, run

AXES, COMPONENTS = "xyz", "uvw"
OTHER = {"liquid": "gas", "gas": "liquid"}


class RunFailed(AssertionError):
    """A run ended with a status other than 0, took too long, or warned that it gained energy."""


def load(path):
    return tomllib.loads(Path(path).read_text(encoding="utf-8"))


def changed(case, **tables):
    """A copy with these keys of each table replaced, or removed where None. `region` is the first one."""
    case = copy.deepcopy(case)
    for name, keys in tables.items():
        table = regions(case)[0] if name == "region" else case.setdefault(name, {})
        for key, value in keys.items():
            table[key] = copy.deepcopy(value)
            if value is None:
                del table[key]
    return case


def dimension(case):
    return len(case["domain"]["size"])


def origin(case):
    return case["domain"].get("origin", [0] * dimension(case))


def regions(case):
    return case.get("initial", {}).get("region", [])


def patches(case):
    return case.get("boundary", {}).get("patch", [])


def solids(case):
    return case.get("solid", [])


def conditions(case):
    """The table of each side that has one, of each patch and of each solid."""
    return [table for table in case.get("boundary", {}).values() if isinstance(table, dict)] + patches(case) + solids(case)


def carried(case):
    """The table of each scalar, and that of the heat."""
    return [*case.get("scalar", {}).values(), *([case["heat"]] if "heat" in case else [])]


def fill(case):
    return case.get("initial", {}).get("fill", "liquid")


def side(case, axis, end):
    """A copy of one side, as a table. The end is "low" or "high"."""
    boundary = case.get("boundary", {})
    found = boundary.get(f"{AXES[axis]}_{end}", boundary.get(AXES[axis], "slip"))
    return {"type": found} if isinstance(found, str) else copy.deepcopy(found)


def box(low, high, **keys):
    return {"shape": "box", "low": low, "high": high, **keys}


def sphere(center, radius, **keys):
    return {"shape": "sphere", "center": center, "radius": radius, **keys}


def as_key(key):
    return key if key.isidentifier() and key.isascii() else json.dumps(key)


def as_value(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{as_key(key)} = {as_value(entry)}" for key, entry in value.items()) + "}"
    if isinstance(value, (list, tuple)):
        return "[" + ", ".join(map(as_value, value)) + "]"
    return "inf" if value == math.inf else json.dumps(value)


def as_text(case):
    def block(heading, table):
        return heading + "\n" + "".join(f"{as_key(key)} = {as_value(value)}\n" for key, value in table.items() if key != "region")

    blocks = []
    for name, table in case.items():
        if isinstance(table, list):
            blocks += [block(f"[[{name}]]", each) for each in table]
            continue
        blocks += [block(f"[{name}]", table), *(block(f"[[{name}.region]]", region) for region in table.get("region", []))]
    return "\n".join(blocks)


def series_of(program, case, timeout=300):
    """Runs it in a folder of its own, and returns the columns of its series as arrays."""
    with tempfile.TemporaryDirectory() as folder:
        path, out = Path(folder) / "case.toml", Path(folder) / "out"
        path.write_text(as_text(case), encoding="utf-8")
        try:
            done = run(program, path, out, timeout=timeout)
        except subprocess.TimeoutExpired:
            raise RunFailed(f"the run was not done after {timeout} s") from None
        if done.returncode != 0 or "energy" in done.stderr:
            raise RunFailed(f"the run ended with status {done.returncode} and said: {done.stderr.strip()}")
        return {name: np.array(values) for name, values in read_columns(out / "series.csv").items()}
