"""Other ways to state one problem.

A restatement takes a case. It returns the new case, and a function that turns the series of that into
the series of the first. So the same measure serves both."""

import copy
import math
import re

import numpy as np

from case_file import AXES, COMPONENTS, OTHER, carried, changed, conditions, dimension, fill, origin, patches, regions, series_of, side, solids

ENDS = ("low", "high")
EXTENSIVE = ("_volume", "_area", "_energy", "_liquid", "_gas", "heat")


def restated(case, *restatements):
    """Applies several in turn."""
    ways_back = []
    for restatement in restatements:
        case, back = restatement(case)
        ways_back.insert(0, back)

    def all_back(series):
        for back in ways_back:
            series = back(series)
        return series

    return case, all_back


def series_as(program, case, *restatements):
    """Runs the restated case, and returns its series in the terms of the given one."""
    case, back = restated(case, *restatements)
    return back(series_of(program, case))


def spelt_out(case):
    """A copy with its origin, its fill, and a table for each side."""
    case = changed(case, domain={"origin": origin(case)}, initial={"fill": fill(case), "region": regions(case)})
    case["boundary"] = {f"{AXES[axis]}_{end}": side(case, axis, end) for axis in range(dimension(case)) for end in ENDS} | {"patch": patches(case)}
    return case


def negated(value):
    return f"-({value})" if isinstance(value, str) else -value


def substitute(case, names):
    """Replaces these coordinates in every formula."""
    def replaced(value):
        return re.sub(r"\b[xyz]\b", lambda found: names.get(found[0], found[0]), value) if isinstance(value, str) else value

    for vector in vectors(case, "velocity"):
        vector[:] = map(replaced, vector)
    for table in conditions(case):
        table.update({key: replaced(table[key]) for key in ("contact_angle", "pressure", "level", "formula", "temperature", "heat_flux") if key in table})
    for values in [table[key] for table in [*carried(case), *conditions(case)] for key in ("initial", "source", "scalars") if key in table]:
        values.update({key: replaced(value) for key, value in values.items()})


def rename_sides(case, names):
    """`names` gives the new name of each side that has one. Their patches go with them."""
    case["boundary"] = {names.get(name, name): table for name, table in case["boundary"].items()}
    for patch in patches(case):
        patch["side"] = names.get(patch["side"], patch["side"])


def turn_rotation(case, matrix):
    """An angular velocity is an axial vector. `matrix` gives the new coordinates from the old."""
    if "rotation" in case.get("physics", {}):
        given = case["physics"]["rotation"]
        case["physics"]["rotation"] = (np.linalg.det(matrix) * (matrix @ given if dimension(case) == 3 else given)).tolist()


def vectors(case, *keys):
    """Each list under one of these keys, and each probe, to be changed in place."""
    tables = [*(table for name, table in case.items() if name != "time"), *conditions(case), *regions(case)]
    return [table[key] for table in tables for key in keys if key in table] + case.get("output", {}).get("probes", [])


def all_vectors(case):
    return vectors(case, "size", "cells", "origin", "gravity", "velocity", "center", "radii", "low", "high", "point", "normal", "start", "end")


def surroundings(case):
    """A box that holds the domain with room to spare."""
    pairs = list(zip(origin(case), case["domain"]["size"]))
    return {"shape": "box", "low": [start - size for start, size in pairs], "high": [start + 2 * size for start, size in pairs]}


def flat_waves_as_boxes(case):
    for region in regions(case):
        if region["shape"] == "wave" and not region.get("amplitude"):
            region.pop("amplitude", None)
            region.pop("wavelength", None)
            region.update(surroundings(case))
            region["high"][-1] = region.pop("level")


def axis_of(column):
    """The axis of a column of positions or velocities, or else None."""
    return (AXES + COMPONENTS).index(column[-1]) % 3 if re.search(r"_[xyzuvw]$", column) else None


def with_axes(series, axes):
    """Renames the columns of each axis k to those of axes[k], or drops them if that is None."""
    renamed = {}
    for name, values in series.items():
        if axis_of(name) is None:
            renamed[name] = values
        elif (axis := axes[axis_of(name)]) is not None:
            renamed[name[:-1] + (AXES if name[-1] in AXES else COMPONENTS)[axis]] = values
    return renamed


def divided(series, divisor):
    return {name: values / divisor if name.endswith(EXTENSIVE) else values for name, values in series.items()}


def mirrored(axis):
    """The coordinate changes its sign. A wave must be the first region."""

    def restate(case):
        case = spelt_out(case)
        flat_waves_as_boxes(case)
        substitute(case, {AXES[axis]: f"(-{AXES[axis]})"})
        turn_rotation(case, np.diag([-1 if k == axis else 1 for k in range(dimension(case))]))
        for vector in vectors(case, "origin", "gravity", "velocity", "center", "low", "high", "point", "normal", "start", "end"):
            vector[axis] = negated(vector[axis])
        case["domain"]["origin"][axis] -= case["domain"]["size"][axis]
        low, high = (f"{AXES[axis]}_{end}" for end in ENDS)
        rename_sides(case, {low: high, high: low})
        for region in [*regions(case), *patches(case), *solids(case)]:
            if region["shape"] == "box":
                region["low"][axis], region["high"][axis] = region["high"][axis], region["low"][axis]
            elif region["shape"] == "wave" and axis == dimension(case) - 1:  # what lies above it is all, less what lies below
                regions(case).insert(0, {"phase": region["phase"], **surroundings(case)})
                region.update(phase=fill(case), level=-region["level"], amplitude=-region["amplitude"])
        return case, lambda series: {name: -values if axis_of(name) == axis else values for name, values in series.items()}

    return restate


def permuted(*order):
    """The new axis k is the old order[k]. A wave must be flat, as it has its own axes."""

    def restate(case):
        case = spelt_out(case)
        flat_waves_as_boxes(case)
        if any(region["shape"] == "wave" for region in regions(case)):
            raise ValueError("the axes of a wave cannot be permuted")
        for vector in all_vectors(case):
            vector[:] = [vector[axis] for axis in order]
        substitute(case, {AXES[old]: AXES[new] for new, old in enumerate(order)})
        turn_rotation(case, np.eye(len(order))[list(order)])
        rename_sides(case, {f"{AXES[old]}_{end}": f"{AXES[new]}_{end}" for new, old in enumerate(order) for end in ENDS})
        return case, lambda series: with_axes(series, order)

    return restate


def exchanged(case):
    """The phases exchange their names."""
    case = spelt_out(case)
    case["liquid"], case["gas"] = case["gas"], case["liquid"]
    case["initial"]["fill"] = OTHER[fill(case)]
    for table in [*regions(case), *conditions(case)]:
        if "phase" in table:
            table["phase"] = OTHER[table["phase"]]
        if "contact_angle" in table:
            angle = table["contact_angle"]
            table["contact_angle"] = f"180-({angle})" if isinstance(angle, str) else 180 - angle
        if "advancing_angle" in table:
            table["advancing_angle"], table["receding_angle"] = 180 - table["receding_angle"], 180 - table["advancing_angle"]
    for table in carried(case):
        table.update({key: {OTHER[phase]: value for phase, value in table[key].items()} for key in ("initial", "diffusivity", "source") if key in table})
        if "partition" in table:
            table["partition"] = 1 / table["partition"] if table["partition"] else math.inf
    return case, lambda series: {re.sub("^(liquid|gas)|(liquid|gas)$", lambda name: OTHER[name[0]], name): values for name, values in series.items()}


def rectangle(start, end, radius):
    """The formula of what a cylinder is in 2D."""
    length = math.dist(start, end)
    cosine, sine = ((to - at) / length for at, to in zip(start, end))
    x, y = (f"({name}-({(at + to) / 2}))" for name, at, to in zip("xy", start, end))
    return f"max(abs(({cosine})*{x}+({sine})*{y})-{length / 2},abs(({cosine})*{y}-({sine})*{x})-{radius})"


def extruded(case):
    """A planar problem gains two cells along a new y, between planes of symmetry. Its own y becomes z."""
    case = spelt_out(case)
    domain, cells = case["domain"], 2
    depth = cells * max(size / count for size, count in zip(domain["size"], domain["cells"]))
    for region in [*regions(case), *solids(case)]:
        if region["shape"] == "sphere":
            region.update(shape="ellipsoid", radii=[region.pop("radius")] * 2)
        elif region["shape"] == "cylinder":
            region.update(shape="formula", formula=rectangle(region.pop("start"), region.pop("end"), region.pop("radius")))
    for vector in all_vectors(case):
        vector.insert(1, 0)
    domain["size"][1], domain["cells"][1], domain["origin"][1] = depth, cells, -depth / 2
    substitute(case, {"y": "z"})
    if "rotation" in case.get("physics", {}):
        case["physics"]["rotation"] = [0, -case["physics"]["rotation"], 0]
    for region in [*regions(case), *patches(case), *solids(case)]:
        if region["shape"] == "ellipsoid":
            region["radii"][1] = 1e6 * depth  # a cylinder, to 1e-12 of its radius
        elif region["shape"] == "box":
            region["low"][1], region["high"][1] = -1e3 * depth, 1e3 * depth
    rename_sides(case, {f"y_{end}": f"z_{end}" for end in ENDS})
    return case, lambda series: divided(with_axes(series, (0, None, 1)), depth)


def doubled(axis):
    """The whole of a problem that was cut at its low side, where the coordinate is 0. No solid's image may add to it in the given half."""

    def restate(case):
        case = spelt_out(case)
        flat_waves_as_boxes(case)
        images, _ = mirrored(axis)(case)
        painted = []
        for region, image in zip(regions(case), regions(images), strict=True):
            if region["shape"] == "box" and region["low"][axis] <= 0:
                region["low"][axis] = image["low"][axis]
                painted.append(region)
            else:
                painted += [region] if image == region else [region, image]
        case["initial"]["region"] = painted
        solids(case).extend([image for image in solids(images) if image not in solids(case)])
        case["boundary"][f"{AXES[axis]}_low"] = copy.deepcopy(side(images, axis, "low"))
        domain = case["domain"]
        domain["origin"][axis] = -domain["size"][axis]
        domain["size"][axis] *= 2
        domain["cells"][axis] *= 2
        return case, lambda series: divided(with_axes(series, [None if k == axis else k for k in range(3)]), 2)

    return restate


def refined(case):
    """The given cells become those of a level that refines a grid of half as many."""
    return changed(case, domain={"cells": [count // 2 for count in case["domain"]["cells"]]}, amr={"levels": 1}), lambda series: series
