"""How far apart two runs of one flow are."""

import numpy as np

from case_file import AXES, COMPONENTS
from laws.trial import Finding

PHASES = ("liquid", "gas")


def mass(problem, series):
    return sum(problem.case[phase]["density"] * series[f"{phase}_volume"] for phase in PHASES)


def mean_speed(problem, series):
    """The root mean square, by mass."""
    return np.sqrt(2 * np.maximum(series["kinetic_energy"], 0) / mass(problem, series))


def largest_difference(problem, first, second, bound):
    """Each result is measured against the motion that the first run has, not against its own size.

    A flow that is a hundred times slower than its forces could make it is at rest but for the error of the grid,
    so no scale is less than that. A result that only one run has is left out."""
    if len(first["time"]) != len(second["time"]) or not np.allclose(first["time"], second["time"], rtol=1e-9, atol=0):
        return Finding("the number of runs that did not reach the end", 1, 0)
    least = problem.natural_speed / 100
    speed = max(first["max_speed"].max(), least)
    path, area = speed * first["time"][-1], first["interface_area"].max()
    scales = {"interface_area": area * path / problem.radius}
    for phase in PHASES:
        scales[f"{phase}_volume"] = area * path
        scales |= {f"{phase}_{COMPONENTS[axis]}": speed for axis in problem.axes}
        scales |= {f"{phase}_{AXES[axis]}": path for axis in problem.axes if axis not in problem.periodic_axes}
        scales |= {f"{name}_{phase}": (first[f"{name}_liquid"] + first[f"{name}_gas"]).max() for name in problem.case.get("scalar", {})}
    rounding = 1e-12  # of a result that hardly changes
    differences = {name: np.abs(first[name] - second[name]).max() / (scale + rounding * np.abs(first[name]).max() / bound)
                   for name, scale in scales.items() if name in second}
    speeds = mean_speed(problem, first), mean_speed(problem, second)
    differences["the mean speed"] = np.abs(speeds[0] - speeds[1]).max() / max(speeds[0].max(), least)
    name = max(differences, key=lambda name: np.nan_to_num(differences[name], nan=np.inf))
    return Finding(f"the relative difference of {name}", differences[name], bound)
