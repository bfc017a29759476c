"""The first states of problems that move. Each paints its regions into a problem whose gravity is drawn."""

import math

from case_file import OTHER
from restatements import surroundings


def paint(problem, fill, *regions):
    problem.case["initial"] = {"fill": fill, "region": [{"phase": OTHER[fill], **region} for region in regions]}


def layer(problem, axis, depth):
    """What lies within this depth of the low side."""
    box = surroundings(problem.case)
    box["high"][axis] = depth
    problem.walled.add(axis)
    return box


def draw_velocity(rng, problem, axes):
    speed = rng.uniform(0.2, 1.5) * (problem.inertial_speed or 1)
    return [speed * rng.uniform(-1, 1) if axis in axes and axis != problem.plane else 0 for axis in problem.axes]


def blob(rng, problem):
    """An ellipsoid anywhere, so that it may touch a side."""
    region = {"shape": "ellipsoid", "radii": [problem.radius * rng.uniform(1, 1.3) for _ in problem.axes],
              "center": [size * rng.uniform(0.1, 0.9) if axis in problem.free_axes and axis != problem.plane else 0
                         for axis, size in enumerate(problem.size)]}
    if rng.random() < 0.5 or not problem.driving_pressure:
        region["velocity"] = draw_velocity(rng, problem, problem.free_axes)
    return region


def drop(rng, problem):
    paint(problem, "gas", blob(rng, problem))


def bubble(rng, problem):
    paint(problem, "liquid", blob(rng, problem))


def two_drops(rng, problem):
    paint(problem, "gas", blob(rng, problem), blob(rng, problem))


def wavy_pool(rng, problem):
    """One wavelength if x may be periodic, and otherwise half of one."""
    halves, last = rng.choice([1, 2]), problem.axes[-1]
    wavelength = 2 * problem.size[0] / halves
    problem.walled |= {last, 0} if halves == 1 else {last}
    problem.radius = min(problem.radius, wavelength / (2 * math.pi))
    if problem.plane == last:
        problem.plane = None
    paint(problem, "gas", {"shape": "wave", "level": problem.size[last] * rng.uniform(0.3, 0.7),
                           "amplitude": wavelength * rng.uniform(0.01, 0.08), "wavelength": wavelength})


def drop_and_pool(rng, problem):
    axis = rng.choice(problem.free_axes)
    paint(problem, "gas", layer(problem, axis, problem.size[axis] * rng.uniform(0.25, 0.4)), blob(rng, problem))


def film(rng, problem):
    """In a tube it lines the wall."""
    axis, depth = rng.choice(problem.axes), problem.radius * rng.uniform(1, 1.2)
    if axis in problem.free_axes:
        paint(problem, "gas", layer(problem, axis, depth))
    else:
        paint(problem, "liquid", layer(problem, axis, problem.size[axis] - depth))


def meniscus(rng, problem):
    """A flat surface between walls, which their contact angles bend."""
    axis = rng.choice(problem.free_axes)
    problem.walled |= set(problem.axes)
    paint(problem, "gas", layer(problem, axis, problem.size[axis] * rng.uniform(0.35, 0.65)))


MOVING = [drop, bubble, two_drops, wavy_pool, drop_and_pool, film, meniscus]
UNBOUNDED = [drop, bubble, two_drops]  # these need no wall
