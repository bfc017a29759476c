"""The sides and the gravity that are drawn."""

import math

from case_file import AXES, fill
from laws.scenes import draw_velocity
from restatements import ENDS

GRAVITY = 9.81
WALLS = ["slip", "no_slip"]


def set_side(problem, axis, end, kind, **keys):
    problem.case.setdefault("boundary", {})[f"{AXES[axis]}_{end}"] = {"type": kind, **keys}


def real_sides(problem):
    """All but the axis and the plane of symmetry."""
    return [(axis, end) for axis in problem.axes for end in ENDS if end == "high" or (axis in problem.free_axes and axis != problem.plane)]


def draw_gravity(rng, problem):
    """None, along an axis, or in any direction. Without surface tension there is some."""
    axes = [axis for axis in problem.free_axes if axis != problem.plane]
    if problem.tension and rng.random() < 0.2:
        return
    if not axes:
        problem.plane, axes = None, problem.free_axes
    axes = rng.choice([axes, [rng.choice(axes)]])
    direction = [rng.gauss(0, 1) if axis in axes else 0 for axis in problem.axes]
    problem.case["physics"]["gravity"] = [GRAVITY * part / math.hypot(*direction) for part in direction]


def plain_walls(rng, problem):
    for axis, end in real_sides(problem):
        set_side(problem, axis, end, rng.choice(WALLS))


def join(problem, axes):
    for axis in axes:
        for end in ENDS:
            set_side(problem, axis, end, "periodic")


def joinable(problem):
    return [axis for axis in problem.free_axes if axis not in problem.walled and axis != problem.plane]


def closed(rng, problem):
    """Fixed walls of any angle. An axis along which there is no gravity may be periodic."""
    for axis, end in real_sides(problem):
        wetting = {"contact_angle": rng.uniform(30, 150)} if problem.tension and rng.random() < 0.4 else {}
        set_side(problem, axis, end, rng.choice(WALLS), **wetting)
    join(problem, [axis for axis in joinable(problem) if not problem.gravity[axis] and rng.random() < 0.4])


def driven(rng, problem):
    """An open side, a stream, a moving wall, or gravity along a periodic axis."""
    closed(rng, problem)
    axis, end = rng.choice([(axis, end) for axis, end in real_sides(problem) if axis in problem.free_axes])
    drive = rng.choice(["open", "stream", "moving wall", "periodic"])
    if drive == "periodic" and joinable(problem):
        join(problem, [rng.choice(joinable(problem))])
        return
    opposite = "low" if end == "high" else "high"
    if axis in problem.periodic_axes:
        set_side(problem, axis, opposite, "no_slip")
    if drive == "moving wall":
        set_side(problem, axis, end, "no_slip", velocity=draw_velocity(rng, problem, set(problem.free_axes) - {axis}))
        return
    set_side(problem, axis, end, "open")
    if drive == "stream" and axis != problem.plane:
        speed = rng.uniform(0.2, 1.5) * problem.natural_speed * (1 if end == "high" else -1)
        set_side(problem, axis, opposite, "inflow", velocity=[speed if k == axis else 0 for k in problem.axes], phase=fill(problem.case))
