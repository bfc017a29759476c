"""Evaporation and condensation: three exact solutions, and film boiling."""

import math

import numpy as np

from case_file import changed, load
from pictures import COLOURS, draw_outline, panels
from runner import CASES
from study import below, experiment, near

SATURATED = 373.15


def thickness(run, width=0.000625):
    return run["gas_volume"] / width


@experiment(minutes=0.2, quick=True)
def boiling_layers(study):
    grids = (64, 128, 256)

    def flat(cells, **tables):
        return changed(load(CASES / "stefan.toml"), domain={"cells": [cells, 4]}, **tables)

    def stefan(cells):
        run = study.solve(f"stefan {cells}", flat(cells))
        return 100 * (thickness(run)[-1] / math.sqrt(0.3225e-3**2 + 4 * 0.06779**2 * 0.025 / (0.6 * 2080) * 10) - 1)

    def sucking(cells):
        """The steam is saturated, and the water 5 K hotter. The error of the heat is that of the balance with what has left."""
        beta, start, liquid, gas = 0.76705, 0.476e-3, 0.679 / (958.4 * 4216), 0.025 / (0.597 * 2030)
        age, lag = start**2 / (4 * beta**2 * gas), beta * 0.597 / 958.4 * math.sqrt(gas / liquid)
        profile = f"{SATURATED + 5}-5*erfc({lag}+(x-{start})/{2 * math.sqrt(liquid * age)})/erfc({lag})"
        run = study.solve(f"sucking {cells}", flat(
            cells, constants={"beta": None, "X0": None}, boundary={"x_low": "no_slip", "x_high": "open"}, region={"point": [start, 0]},
            liquid={"density": 958.4, "conductivity": 0.679}, gas={"density": 0.597, "heat_capacity": 2030},
            heat={"initial": {"liquid": profile, "gas": SATURATED}, "latent_heat": 2.26e6}, time={"end": 0.1}))
        growth = run["gas_volume"][-1] - run["gas_volume"][0]
        left = (958.4 - 0.597) * growth * 4216 * (SATURATED + 5)
        latent = 0.597 * growth * (2.26e6 + (4216 - 2030) * SATURATED)
        return (100 * (thickness(run)[-1] / (start * math.sqrt(1 + 0.1 / age)) - 1),
                100 * (run["heat"][-1] - run["heat"][0] + left + latent) / (0.597 * growth * 2.26e6))

    def by_grid(values):
        return {f"{cells} cells": value for cells, value in zip(grids, values)}

    study.compare("Stefan's problem: error of the thickness, in percent", by_grid(map(abs, map(stefan, grids))), allowed=below(0.3))
    place, heat = np.abs(list(map(sucking, grids))).T
    study.compare("The sucking interface: error of the thickness, in percent", by_grid(place), allowed=[None, below(3), below(3)])
    study.compare("Its balance of energy, in percent of the latent heat", by_grid(heat), allowed=[below(1), below(heat[0]), below(heat[1])])


@experiment(minutes=8)
def steam_bubble(study):
    end = 0.4563
    runs = {f"{n} cells": study.solve(f"{n}", "steam_bubble", f"domain.cells=[{n},{n}]", f"output.surface_every={end / 3}") for n in (64, 128, 256)}

    def radius(run):
        return (3 * run["gas_volume"] / (2 * math.pi)) ** (1 / 3)

    def roughness(run):
        return 100 * np.abs(np.linalg.norm(run.outline(end).reshape(-1, 2), axis=1) / radius(run)[-1] - 1).max()

    study.measure("Last radius, in mm", runs, lambda run: 1e3 * radius(run)[-1], 2, [None, near(2, 4), near(2, 1)])
    study.measure("Greatest departure from a sphere, in percent", runs, roughness, allowed=[None, below(1), below(1)])
    figure, (shapes, curve) = panels(2, widths=[1, 2])
    for k in range(4):
        draw_outline(shapes, 1e3 * runs["128 cells"].outline(k * end / 3), COLOURS[1], sides=[1])
    shapes.set(title="128 cells", xlabel="mm")
    for k, (name, run) in enumerate(runs.items()):
        curve.plot(run["time"], 1e3 * radius(run), color=COLOURS[k], label=name)
    times = np.linspace(0, end)
    curve.plot(times, np.sqrt(1 + 3 * times / end), "k--", linewidth=0.9, label="Scriven")
    curve.set(xlabel="time, s", ylabel="radius, mm")
    curve.legend()
    study.save(figure)


@experiment(minutes=5)
def film_boiling(study):
    width, length = 0.03934, math.sqrt(0.1 / (9.81 * 195))
    grashof, prandtl, jakob = 5 * 195 * 9.81 * length**3 / 0.005**2, 0.005 * 200 / 1, 200 * 5 / 1e4
    berenson, klimenko = 0.425 * (grashof * prandtl / jakob) ** (1 / 4), 0.19 * 0.89 * (grashof * prandtl / jakob) ** (1 / 3)
    runs = {f"{n} cells": study.solve(f"{n}", "film_boiling", f"domain.cells=[{n},{4 * n}]", "output.fields_every=0.1", "output.surface_every=0.1")
            for n in (32, 64)}

    def nusselt(run):
        return run["y_low_heat"] / width * length / 5

    def mean(run):
        return nusselt(run)[run["time"] >= 1].mean()

    study.measure("Mean Nusselt number from t = 1 to 4, against Berenson's", runs, mean, berenson, near(berenson, 15))
    study.measure("That over Klimenko's", runs, lambda run: mean(run) / klimenko, 1)
    figure, (*frames, curve) = panels(5, widths=[1, 1, 1, 1, 3.5])
    for axes, time in zip(frames, (0.4, 0.7, 2.1, 4)):
        heat = runs["64 cells"].field("temperature", time)
        axes.imshow(np.hstack([heat[:, ::-1], heat]), origin="lower", extent=(-width, width, 0, 4 * width), cmap="Reds", vmin=500, vmax=505)
        draw_outline(axes, runs["64 cells"].outline(time), "k", width=0.7)
        axes.set(title=f"t = {time:g} s", xticks=[], yticks=[], xlim=(-width, width), ylim=(0, 4 * width))
    for k, (name, run) in enumerate(runs.items()):
        curve.plot(run["time"], nusselt(run), color=COLOURS[k], label=name)
    for name, law, style in (("Berenson", berenson, "--"), ("Klimenko", klimenko, ":")):
        curve.axhline(law, color="k", linestyle=style, linewidth=0.9, label=name)
    curve.set(xlabel="time, s", ylabel="Nusselt number", ylim=(0, 4))
    curve.legend()
    study.save(figure)
