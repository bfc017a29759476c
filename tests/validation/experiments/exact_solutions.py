"""Two-phase flows whose solutions are known."""

import numpy as np

from pictures import column, draw_curves, panels
from study import below, experiment, near
from thread_theory import growth_rate


def wave_amplitude(time, lower, upper, k=2 * np.pi, points=48, tension=1, gravity=0):
    """That of a small standing wave between two deep fluids of (density, viscosity), over its first.

    Prosperetti's transform (Phys. Fluids 24 (1981) 1217), inverted on Talbot's contour."""
    (rho_l, mu_l), (rho_u, mu_u) = lower, upper
    omega2 = (tension * k**3 + gravity * k * (rho_l - rho_u)) / (rho_l + rho_u)

    def transform(s):
        low, up = k - np.sqrt(k * k + s * rho_l / mu_l), k - np.sqrt(k * k + s * rho_u / mu_u)
        drag = 4 * k * (-rho_l * rho_u * s + k * (mu_u - mu_l) * (rho_u * low - rho_l * up) + (k * (mu_l - mu_u)) ** 2 * low * up / s)
        drag /= (rho_l + rho_u) * (rho_l * up + rho_u * low)
        return (1 - omega2 / (s * s + drag * s + omega2)) / s

    r = 0.4 * points / time
    angle = np.pi * np.arange(1, points) / points
    cot = 1 / np.tan(angle)
    s = r * angle * (cot + 1j)
    terms = np.exp(time * s) * transform(s) * (1 + 1j * (angle + (angle * cot - 1) * cot))
    return r / points * (transform(r) * np.exp(r * time) / 2 + terms.real.sum())


def amplitude(run):
    """That of half a wave of length 1, over its first. The liquid's centroid leaves the middle in proportion to it."""
    return run["time"], (run["liquid_x"] - 0.25) / (run["liquid_x"][0] - 0.25)


@experiment(minutes=0.2, quick=True)
def capillary_wave(study):
    mu = 0.0182571749236
    figure, axes = panels(2, height=2.6)
    for ax, (name, upper) in zip(axes, (("Equal fluids", (1, mu)), ("Air and water", (1.2e-3, 1.8e-2 * mu)))):
        end = 20 / np.sqrt((2 * np.pi) ** 3 / (1 + upper[0]))
        runs = {f"{n} cells": study.solve(f"{name} {n}", "capillary_wave", f"domain.cells=[{n // 2},{3 * n}]", f"gas.density={upper[0]}",
                                          f"gas.viscosity={upper[1]}", f"time.end={end}", f"output.series_every={end / 100}")
                for n in ((16, 32, 64, 128) if study.full else (16, 32, 64))}
        times = runs["16 cells"]["time"][1:]
        exact = np.array([wave_amplitude(time, (1, mu), upper) for time in times])
        study.measure(f"RMS error, {name.lower()}", runs, lambda run: np.sqrt(np.mean((amplitude(run)[1][1:] - exact) ** 2)), 0,
                      [None, None] + [below(0.01)] * (len(runs) - 2))
        draw_curves(ax, runs, amplitude, "t", "Amplitude", ("Prosperetti", times, exact))
        ax.set(title=name, ylim=(-0.9, 1.1))
        ax.legend(loc="upper right", ncols=2)
    study.save(figure)


# Basilisk's errors in `gravity_wave`, by the height of the level above a grid line in cells, and the cells of a wavelength.
# docs/validation.md says how they were measured.
BASILISK_WAVE_ERRORS = {0: {16: 0.0619, 32: 0.0204, 64: 0.00883}, 0.3: {16: 0.0944, 32: 0.028, 64: 0.00656}}


@experiment(minutes=0.1, quick=True)
def gravity_wave(study):
    figure, axes = panels(2, height=2.6)
    for ax, (offset, peer) in zip(axes, BASILISK_WAVE_ERRORS.items()):
        place = f"{offset} cells above a grid line" if offset else "on a grid line"
        runs = {f"{n} cells": study.solve(f"{place} {n}", "gravity_wave", f"domain.cells=[{n // 2},{2 * n}]",
                                          f"initial.region[0].level={offset / n}") for n in peer}
        times = runs["16 cells"]["time"][1:]
        exact = np.array([wave_amplitude(time, (1, 0.018), (1.2e-3, 3.24e-4), tension=0, gravity=50) for time in times])
        study.measure(f"RMS error, level {place}", runs, lambda run: np.sqrt(np.mean((amplitude(run)[1][1:] - exact) ** 2)),
                      "Basilisk's error", [below(error) for error in peer.values()])
        draw_curves(ax, runs, amplitude, "t", "Amplitude", ("Prosperetti", times, exact))
        ax.set(title=f"Level {place}", ylim=(-0.9, 1.1))
        ax.legend(loc="upper right", ncols=2)
    study.save(figure)


@experiment(minutes=0.5, quick=True)
def viscous_thread(study):
    """Each run lasts 2.5 times of growth, and the rate is that of the last of them."""
    length, tube, cells = 4.5, 2.5, 16
    fluids = {"In air, 1000 times as viscous": ((1, 0.3), (1.2e-3, 3e-4)), "In a liquid, 10 times as viscous": ((1, 0.3), (1, 0.03)),
              "In a liquid, as viscous": ((1, 0.1), (1, 0.1)), "In a liquid, a tenth as viscous": ((1, 0.02), (1, 0.2))}
    places = {"On a grid line": 0, "0.3 cells beyond": 0.3, **({"0.7 cells beyond": 0.7} if study.full else {})}
    figure, axes = panels(len(fluids), height=2.4)
    for ax, (name, (inner, outer)) in zip(axes, fluids.items()):
        curves = {}
        for place, offset in places.items():
            radius = 1 + offset / cells
            rate = growth_rate(np.pi / length, radius, inner, outer, tube)
            run = study.solve(f"{name} {place}", "viscous_thread", f"liquid.viscosity={inner[1]}", f"gas.density={outer[0]}",
                              f"gas.viscosity={outer[1]}", f"initial.region[0].radii={[1.00235 * radius, 38]}",
                              f"time.end={2.5 / rate}", f"output.series_every={0.05 / rate}")
            shift = length / 2 - run["liquid_y"]  # of the centroid, in proportion to the amplitude
            curves[place] = rate * run["time"], np.log(shift / shift[0])
        study.measure(name, curves, lambda curve: curve[1][-1] - np.interp(1.5, *curve), 1, near(1, 3))
        ends = np.array([1, 2.5])
        draw_curves(ax, curves, lambda curve: curve, "Tomotika's rate times t", "Logarithm of the growth",
                    ("Tomotika's slope", ends, ends - 1.5 + np.interp(1.5, *curves["On a grid line"])))
        ax.set(title=name, ylim=(-0.1, 3.3))
    study.save(figure)


@experiment(minutes=0.2, quick=True)
def oscillating_drop(study):
    """Lamb's second mode."""
    round_drop = 0.4 / np.sqrt(1.03)
    solid = ["domain.size=[1,1,1]", "domain.cells=[32,32,32]", "initial.region[0].center=[0,0,0]", f"initial.region[0].radii={[round_drop, round_drop, 0.412]}"]
    shapes = {"Planar": (6 / 1001, "liquid_y", []), "3D": (24 / 3002, "liquid_z", solid),
              "Axisymmetric": (24 / 3002, "liquid_y", ["domain.axisymmetric=true", f"initial.region[0].radii={[round_drop, 0.412]}"])}
    curves, ratios, growth = {}, {}, {}
    for name, (factor, height, settings) in shapes.items():
        run = study.solve(name, "oscillating_drop", *settings)
        phase = np.sqrt(factor / 0.4**3) * run["time"]
        mode = run[height] - (run[height].max() + run[height].min()) / 2
        at = np.flatnonzero(mode[1:] * mode[:-1] < 0)
        zeros = phase[at] + (phase[at + 1] - phase[at]) * mode[at] / (mode[at] - mode[at + 1])
        ratios[name] = 4 * np.pi / (zeros[4] - zeros[0])
        growth[name] = run["kinetic_energy"][phase > np.pi].max() / run["kinetic_energy"][phase < np.pi].max()
        curves[name] = (phase, mode / mode[0])
    study.compare("Frequency, over Lamb's", ratios, 1, near(1, 1))
    study.compare("Later peaks of the energy, over the first", growth, 1, below(1.15))
    figure, axes = panels(1, height=2.4)
    draw_curves(axes[0], curves, lambda curve: curve, "Lamb's frequency times t", "Amplitude", ("Lamb", phase, np.cos(phase)))
    study.save(figure)


@experiment(minutes=0.5, quick=True)
def thermocapillary(study):
    """Young, Goldstein and Block, J. Fluid Mech. 6 (1959) 350."""
    young = 2 * 0.066 / 15
    runs = {name: study.solve(key, "thermocapillary", f"method.interface={key}")
            for name, key in (("LevelSet", "level_set"), ("Default", "clsvof"), ("Mcls", "mcls"), ("Cisit", "cisit"))}
    study.measure("Speed at t = 5, over Young's", runs, lambda run: run["gas_v"][-1] / young, 1, near(1, 5))
    figure, axes = panels(1, height=2.4)
    draw_curves(axes[0], runs, column("gas_v"), "t", "Speed", ("Young, Goldstein and Block", [0, 5], [young] * 2))
    study.save(figure)
