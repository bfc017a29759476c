"""States of rest. Each sets its own sides and gravity, two probes, and the difference of their pressures."""

import math

import numpy as np

from case_file import AXES, origin
from laws.scenes import layer, paint
from laws.sides import GRAVITY, WALLS, set_side


def probe(problem, first, second, difference):
    problem.case["output"] = {"probes": [list(map(float, first)), list(map(float, second))]}
    problem.pressure_difference = float(difference)


def point(problem, share):
    """On the diagonal of the domain."""
    return np.array(origin(problem.case)) + share * np.array(problem.size)


def hydrostatic(problem, on_surface):
    """Probes the liquid near the lowest corner, and the gas near the highest."""
    low, high = point(problem, 0.08), point(problem, 0.92)
    liquid, gas = problem.both("density")
    probe(problem, low, high, np.dot(problem.gravity, liquid * (low - on_surface) - gas * (high - on_surface)))
    problem.curved = False


def laplace(problem, radius):
    return problem.tension * (2 if problem.axisymmetric or len(problem.axes) == 3 else 1) / radius


def level_pool(rng, problem):
    """Its surface is on a face, at the centres of cells, or anywhere. Above it the box may be open."""
    axis = rng.choice(problem.free_axes)
    h = problem.spacings[axis]
    level = h * (round(problem.size[axis] * rng.uniform(0.3, 0.6) / h) + rng.choice([0, 0.5, rng.random(), rng.random()]))
    paint(problem, "gas", layer(problem, axis, level))
    problem.case["physics"]["gravity"] = [-GRAVITY * (k == axis) for k in problem.axes]
    for other in problem.free_axes:
        if other != axis and rng.random() < 0.3:
            set_side(problem, other, "low", "periodic")
            set_side(problem, other, "high", "periodic")
    if rng.random() < 0.3:
        set_side(problem, axis, "high", "open")
    hydrostatic(problem, np.full(len(problem.axes), level))


def tilted_pool(rng, problem):
    """The surface is a plane: a wave 40,000 times as long as the box, at its zero. The walls have the plane's angles."""
    if problem.axisymmetric:
        return level_pool(rng, problem)
    width, height = problem.size[0], problem.size[-1]
    slope, level, wavelength = rng.uniform(0.02, 0.7) * height / width, height * rng.uniform(0.4, 0.6), 40000 * width
    tilt, between = math.atan(slope), [0] * (len(problem.axes) - 2)
    problem.case["domain"]["origin"] = [wavelength / 4 - width / 2, *between, 0]
    problem.case["physics"]["gravity"] = [-GRAVITY * math.sin(tilt), *between, -GRAVITY * math.cos(tilt)]
    paint(problem, "gas", {"shape": "wave", "level": level, "amplitude": slope * wavelength / (2 * math.pi), "wavelength": wavelength})
    if problem.tension:
        set_side(problem, 0, "low", rng.choice(WALLS), contact_angle=90 - math.degrees(tilt))
        set_side(problem, 0, "high", rng.choice(WALLS), contact_angle=90 + math.degrees(tilt))
    return hydrostatic(problem, np.array([wavelength / 4, *between, level]))


def sphere(rng, problem):
    """A drop or a bubble, which keeps two cells from each side but those on which its centre lies."""
    margin = problem.radius + 2 * max(problem.spacings)
    centre = [rng.uniform(margin, size / 2) if axis in problem.free_axes and 2 * margin < size and rng.random() < 0.7 else 0
              for axis, size in enumerate(problem.size)]
    paint(problem, rng.choice(["gas", "liquid"]), {"shape": "sphere", "center": centre, "radius": problem.radius})
    probe(problem, centre, point(problem, 0.95), laplace(problem, problem.radius))


def cap(rng, problem):
    """A drop or a bubble that sits on a wall at its contact angle. The other low sides are planes of symmetry."""
    axis, fill, angle = rng.choice(problem.free_axes), rng.choice(["gas", "liquid"]), rng.uniform(45, 135)
    cosine = math.cos(math.radians(angle))
    radius = problem.radius * max(1, 1 / (1 - cosine))  # so that the grid resolves its height too
    along = np.eye(len(problem.axes))[axis]
    for other in problem.free_axes:
        set_side(problem, other, "low", "slip")
    set_side(problem, axis, "low", rng.choice(WALLS), contact_angle=angle if fill == "gas" else 180 - angle)
    paint(problem, fill, {"shape": "sphere", "center": (-radius * cosine * along).tolist(), "radius": radius})
    probe(problem, along * min(problem.spacings) / 2, point(problem, 0.95), laplace(problem, radius))


def curved_meniscus(rng, problem):
    """A sphere's cap across half a slit, a tube, or a quarter of a square tube, whose walls it meets at one angle."""
    last, fill = problem.axes[-1], rng.choice(["gas", "liquid"])
    problem.size[1:last] = [problem.size[0]] * (last - 1)
    angle = rng.uniform(35 if last == 1 else 60, 80)
    radius = problem.size[0] / math.cos(math.radians(angle))
    sag = radius - math.sqrt(radius**2 - last * problem.size[0] ** 2)
    problem.size[last] = max(problem.size[last], 2.5 * sag)
    for axis in range(last):
        problem.case["boundary"].pop(f"{AXES[axis]}_low", None)
        set_side(problem, axis, "high", rng.choice(WALLS), contact_angle=angle if fill == "liquid" else 180 - angle)
    bottom = (problem.size[last] - sag) * rng.uniform(0.4, 0.6)
    above = layer(problem, last, 2 * problem.size[last])
    above["low"][last] = bottom + radius
    cavity = {"shape": "sphere", "center": [0] * last + [bottom + radius], "radius": radius}
    paint(problem, fill, cavity, *([above] if bottom + radius < problem.size[last] else []))
    probe(problem, point(problem, 0.95), point(problem, 0.05), laplace(problem, radius))
    problem.radius = problem.size[0]


FLAT, CURVED = [level_pool, tilted_pool], [sphere, cap, curved_meniscus]
