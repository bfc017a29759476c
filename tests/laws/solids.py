"""The solids that are drawn. A plane of symmetry of the problem is one of theirs too."""

import math

import numpy as np

from case_file import regions
from laws import apparatus, rests
from laws.scenes import paint
from laws.sides import WALLS, set_side
from restatements import ENDS


def add(problem, shape, wall):
    problem.case.setdefault("solid", []).append({key: np.asarray(value).tolist() for key, value in (shape | wall).items()})


def draw_friction(rng, problem):
    return rng.choice([{"type": "slip"}, {"type": "no_slip"}, {"type": "no_slip", "slip_length": problem.radius * 10 ** rng.uniform(-2, 1)}])


def draw_wall(rng, problem):
    angle, spread = rng.uniform(45, 135), rng.uniform(2, 15)
    wetting = rng.choice([{}, {"contact_angle": rng.uniform(30, 150)}, {"contact_angle": angle, "micro_length": 1e-3 * min(problem.spacings)},
                          {"receding_angle": angle - spread, "advancing_angle": angle + spread}])
    return draw_friction(rng, problem) | (wetting if problem.tension else {})


def unbound_axes(problem):
    return [axis for axis in problem.free_axes if axis != problem.plane]


def draw_point(rng, problem, least, most):
    """Between these shares of the domain, but on the axis and on the plane of symmetry."""
    return np.array([size * rng.uniform(least, most) * (axis in unbound_axes(problem)) for axis, size in enumerate(problem.size)])


def draw_direction(rng, problem, axes):
    direction = np.array([rng.gauss(0, 1) * (axis in axes) for axis in problem.axes])
    return direction / np.linalg.norm(direction)


def blob_centres(problem):
    return [np.array(region["center"]) for region in regions(problem.case) if "center" in region]


def wall_in(problem, axes):
    for axis in set(axes) & set(problem.periodic_axes):
        for end in ENDS:
            set_side(problem, axis, end, "no_slip")


def draw_body(rng, problem, centre, radius):
    """It lies within 1.5 radii of its centre."""
    halves = radius * np.array([rng.uniform(0.6, 0.85) for _ in problem.axes])
    shapes = [{"shape": "sphere", "center": centre, "radius": radius}, {"shape": "box", "low": centre - halves, "high": centre + halves}]
    if unbound_axes(problem):
        along = radius * draw_direction(rng, problem, unbound_axes(problem))
        shapes.append({"shape": "cylinder", "start": centre - along, "end": centre + along, "radius": 0.7 * radius})
    return rng.choice(shapes)


def obstacle(rng, problem):
    """It may touch a wall or a drop, but it swallows no drop and crosses no periodic side."""
    radius = problem.radius * rng.uniform(0.6, 0.9)
    places = [draw_point(rng, problem, 0.15, 0.85) for _ in range(3)]
    centre = max(places, key=lambda place: min((np.linalg.norm(place - blob) for blob in blob_centres(problem)), default=0))
    wall_in(problem, [axis for axis in problem.axes if not 1.5 * radius < centre[axis] < problem.size[axis] - 1.5 * radius])
    add(problem, draw_body(rng, problem, centre, radius), draw_wall(rng, problem))


def two_obstacles(rng, problem):
    obstacle(rng, problem)
    obstacle(rng, problem)


def ramp(rng, problem):
    """A half space at any angle, which takes a corner of the domain and leaves the middle of each drop."""
    normal = draw_direction(rng, problem, problem.axes)
    if problem.plane is not None:
        normal[problem.plane] = -abs(normal[problem.plane])
    middle = np.array(problem.size) / 2
    depth = max([rng.uniform(0.3, 0.6) * np.abs(normal) @ middle, *((middle - blob) @ normal for blob in blob_centres(problem))])
    wall_in(problem, problem.axes)
    add(problem, {"shape": "half_space", "point": middle - depth * normal, "normal": normal}, draw_wall(rng, problem))


def container(rng, problem):
    """The fluid lies inside a shape, which the sides may cut. Drops are moved towards its middle."""
    centre = draw_point(rng, problem, 0.47, 0.53)
    halves = (np.array(problem.size) - centre) * [rng.uniform(0.85, 1.05) for _ in problem.axes]
    shapes = [{"shape": "ellipsoid", "center": centre, "radii": halves}, {"shape": "box", "low": centre - halves, "high": centre + halves}]
    if len(problem.axes) == 3 and problem.plane is None:
        along = 2 * max(problem.size) * draw_direction(rng, problem, problem.axes)
        shapes.append({"shape": "cylinder", "start": centre - along, "end": centre + along, "radius": min(halves)})
    for region in regions(problem.case):
        if "center" in region:
            region["center"] = (centre + 0.6 * (region["center"] - centre)).tolist()
    wall_in(problem, problem.axes)
    add(problem, rng.choice(shapes) | {"outside": True}, draw_wall(rng, problem))


def pier(rng, problem):
    """A body stands in a level pool, and meets it at a right angle."""
    level, radius = apparatus.pool(rng, problem), problem.radius * rng.uniform(0.6, 0.8)
    centre, up = draw_point(rng, problem, 0.45, 0.55), np.eye(len(problem.axes))[-1]
    centre[-1] = level
    post = {"shape": "cylinder", "start": centre - 0.8 * radius * up, "end": centre + radius * up, "radius": radius}
    upright = rng.choice([post, {"shape": "sphere", "center": centre, "radius": radius}])
    add(problem, upright if problem.tension else draw_body(rng, problem, centre, radius), draw_friction(rng, problem))
    rests.hydrostatic(problem, [level] * len(problem.axes))


def beach(rng, problem):
    """Its slope is its contact angle, so the pool is level."""
    level, between = apparatus.pool(rng, problem), [0] * (len(problem.axes) - 2)
    toe = problem.size[0] * rng.uniform(0.25, 0.5)
    slope = math.atan2(problem.size[-1] * rng.uniform(0.65, 0.75), problem.size[0] - toe)
    add(problem, {"shape": "half_space", "point": [toe, *between, 0], "normal": [-math.sin(slope), *between, math.cos(slope)]},
        draw_friction(rng, problem) | ({"contact_angle": math.degrees(slope)} if problem.tension else {}))
    rests.hydrostatic(problem, [level] * len(problem.axes))


def cap_on_a_plate(rng, problem):
    """A drop or a bubble at its contact angle, in a domain made large enough for it. In 3D `y_low` is a plane of symmetry."""
    for axis in {0, problem.axes[-1]}:
        problem.size[axis] *= 2
        problem.case["domain"]["cells"][axis] *= 2
    fill, angle, between = rng.choice(["gas", "liquid"]), rng.uniform(60, 135), [0] * (len(problem.axes) - 2)
    tilt, cosine = rng.uniform(0, 0.6) * (not problem.axisymmetric), math.cos(math.radians(angle))
    radius, normal = problem.radius * max(1, 1 / (1 - cosine)), np.array([math.sin(tilt), *between, math.cos(tilt)])
    foot = draw_point(rng, problem, 0.42, 0.48)
    if between:
        foot[1] = 0
        set_side(problem, 1, "low", "slip")
    add(problem, {"shape": "half_space", "point": foot, "normal": normal},
        {"type": rng.choice(WALLS), "contact_angle": angle if fill == "gas" else 180 - angle})
    paint(problem, fill, {"shape": "sphere", "center": (foot - radius * cosine * normal).tolist(), "radius": radius})
    rests.probe(problem, foot + normal * problem.radius / 2, rests.point(problem, 0.95), rests.laplace(problem, radius))


FLAT, CURVED = [pier, beach], [cap_on_a_plate]
