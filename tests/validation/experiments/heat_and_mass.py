"""Scalars and heat without a change of phase: exact solutions and published figures."""

import math

import numpy as np

from case_file import changed, load, sphere
from pictures import COLOURS, panels
from runner import CASES
from study import below, experiment, near

WATER = {"density": 998, "viscosity": 1e-3, "conductivity": 0.6, "heat_capacity": 4182}
AIR = {"density": 1.2, "viscosity": 1.8e-5, "conductivity": 0.026, "heat_capacity": 1005}


def without_heat(fluid):
    return {key: fluid[key] for key in ("density", "viscosity")}


def left_in_sphere(time, inside, outside, partition):
    """The share that is left in a unit sphere in an unbounded medium, by Talbot's inversion of its Laplace transform.

    The partition is the concentration outside over that inside."""
    count = 24
    angles = np.arange(1, count) * np.pi / count
    scale = 2 * count / (5 * time)
    s = scale * np.concatenate([[1], angles * (1 / np.tan(angles) + 1j)])
    weights = np.concatenate([[0.5], 1 + 1j * (angles + (angles / np.tan(angles) - 1) / np.tan(angles))])
    own, other = np.sqrt(s / inside), np.sqrt(s / outside)
    resistance = 1 / (inside * (own / np.tanh(own) - 1)) + 1 / (partition * outside * (1 + other))
    return scale / count * (np.exp(s * time) * weights * (1 / s - 3 / (s**2 * resistance))).real.sum()


@experiment(minutes=0.3, quick=True)
def conduction(study):
    def layers(share):
        """Water under air, between plates 16 mm and 20 K apart."""
        depth = (6 + share) * 1e-3
        case = {"domain": {"size": [0.004, 0.016], "cells": [4, 16]}, "liquid": WATER, "gas": AIR, "heat": {"initial": {"liquid": 300, "gas": 300}},
                "boundary": {"y_low": {"type": "no_slip", "temperature": 310}, "y_high": {"type": "no_slip", "temperature": 290}},
                "initial": {"region": [{"phase": "gas", "shape": "half_space", "point": [0, depth], "normal": [0, -1]}]},
                "time": {"end": 5000}, "output": {"series_every": 1000}}
        run = study.solve(f"layers {share}", case)
        return 100 * abs(run["y_low_heat"][-1] / 0.004 * (depth / 0.6 + (0.016 - depth) / 0.026) / 20 - 1)

    def lost(partition, dimension):
        """Errors of the amount in a bubble, from D t / R^2 = 0.02 to 0.3: over the first amount, and over that which has left."""
        case = {"domain": {"size": [4] * dimension, "cells": [64] * dimension, "axisymmetric": dimension == 2},
                "liquid": without_heat(WATER), "gas": without_heat(AIR), "initial": {"region": [{"phase": "gas", **sphere([0] * dimension, 1.013)}]},
                "scalar": {"c": {"diffusivity": {"liquid": 1, "gas": 1}, "initial": {"gas": 1}, "partition": partition}},
                "time": {"end": 0.3}, "output": {"series_every": 0.02}}
        run = study.solve(f"sphere {partition} {dimension}", case)
        left, right = run["c_gas"][1:] / run["c_gas"][0], np.array([left_in_sphere(t / 1.013**2, 1, 1, partition) for t in run["time"][1:]])
        return 100 * np.abs(left - right).max(), 100 * np.abs((1 - left) / (1 - right) - 1)

    study.compare("Two layers: worst error of the flux, with the interface at 7 places in a cell",
                  {"Percent": max(map(layers, (0, 1e-9, 0.1, 0.37, 0.5, 0.8, 0.999)))}, allowed=below(0.5))
    for partition in (0.03, 30):
        for dimension in (2, 3) if study.full else (2,):
            name = f"Sphere with a partition of {partition}, {'axisymmetric' if dimension == 2 else 'in 3D'}"
            of_all, of_lost = lost(partition, dimension)
            study.compare(f"{name}: worst error of its amount, over the first", {"Percent": of_all}, allowed=below(1))
            study.compare("Worst error of the amount that has left, from D t / R² = 0.1 on", {"Percent": of_lost[4:].max()}, allowed=below(1))
            study.compare("That at 0.02, when the layer is 2 cells thick", {"Percent": of_lost[0]})


@experiment(minutes=1.5)
def dissolving_bubble(study):
    """Takemura and Yabe's law holds for a clean bubble at any small Reynolds number."""
    run = study.solve("", "dissolving_bubble")
    rate = np.gradient(run["solute_liquid"], run["time"])
    sherwood = rate / (2 * math.pi * 0.002 * 1e-4 * run["solute_gas"] / run["gas_volume"])
    speed = np.gradient(run["gas_y"], run["time"])[-5:].mean()
    peclet, reynolds = 2 * speed / 0.002, 2 * speed
    law = 2 / math.sqrt(math.pi) * math.sqrt(1 - 2 / 3 / (1 + 0.09 * reynolds ** (2 / 3)) ** 0.75) * (2.5 + math.sqrt(peclet))
    total = run["solute_liquid"] + run["solute_gas"]
    study.compare(f"Sherwood number at a Peclet number of {peclet:.0f}", {"Capillon": sherwood[-5:].mean()}, law, near(law, 3))
    study.compare("Largest relative change of the amount, with regridding", {"Capillon": np.abs(total / total[0] - 1).max()}, allowed=below(1e-10))


@experiment(minutes=1)
def heated_cavity(study):
    runs = {f"{n} cells": study.solve(f"{n}", "heated_cavity", f"domain.cells=[{n},{n}]", "output.fields_every=0.25") for n in (64, 128)}
    study.measure("Nusselt number of the hot wall", runs, lambda run: run["x_low_heat"][-1], 8.825, [None, near(8.825, 1)])
    study.measure("Of the cold one", runs, lambda run: -run["x_high_heat"][-1], 8.825, [None, near(8.825, 1)])
    figure, (field, curve) = panels(2, widths=[1, 2])
    centres = (np.arange(128) + 0.5) / 128
    field.contourf(centres, centres, runs["128 cells"].field("temperature", 0.25), np.linspace(-0.5, 0.5, 21), cmap="RdBu_r")
    field.set(aspect="equal", title="Temperature")
    for k, (name, run) in enumerate(runs.items()):
        curve.plot(run["time"], run["x_low_heat"], color=COLOURS[k], label=name)
    curve.axhline(8.825, color="k", linestyle="--", linewidth=0.9, label="Le Quéré")
    curve.set(xlabel="time", ylabel="Nusselt number")
    curve.legend()
    study.save(figure)


@experiment(minutes=2)
def migrating_drop(study):
    """Young, Goldstein and Block (1959). The heat capacities are so small that the flow does not carry the heat."""
    def case(ratio, cells):
        fluid = {"conductivity": 1, "heat_capacity": 0.01}
        plates = {side: {"type": "slip", "temperature": "y"} for side in ("y_low", "y_high")}
        return changed(load(CASES / "thermocapillary.toml"), domain={"size": [8, 16], "cells": [8 * cells, 16 * cells], "origin": [0, -8]},
                       liquid=fluid, gas=fluid | {"conductivity": ratio}, boundary=plates, physics={"surface_tension_gradient": None},
                       heat={"initial": {"liquid": "y", "gas": "y"}, "surface_tension_slope": -0.066}, time={"end": 10})

    for ratio in (0.1, 1, 5):
        right = 2 * 0.066 / (5 * (2 + ratio))
        runs = {f"{cells} cells a radius": study.solve(f"{ratio} {cells}", case(ratio, cells)) for cells in (8, 16)}
        study.measure(f"Speed, if the drop conducts {ratio:g} times as well", runs, lambda run: (run.at("gas_y", 10) - run.at("gas_y", 6)) / 4,
                      right, [None, near(right, 2)])
