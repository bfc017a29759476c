"""Turns a seed into a problem."""

import math
import random

from laws import apparatus, carried, rests, scenes, sides, solids
from laws.grids import draw_grid
from laws.materials import draw_materials
from laws.problem import Problem

MOST_STEPS, MOST_CELL_STEPS = 200, 200_000


def moving(rng, problem, draw_sides):
    if rng.random() < 0.4:
        problem.plane = rng.choice(problem.free_axes)
    sides.draw_gravity(rng, problem)
    scene = rng.choice(scenes.MOVING)
    scene(rng, problem)
    draw_sides(rng, problem)
    return scene


def closed(rng, problem):
    return moving(rng, problem, sides.closed)


def driven(rng, problem):
    return moving(rng, problem, sides.driven)


def resting(rng, problem):
    sides.plain_walls(rng, problem)
    scene = rng.choice(rests.FLAT + rests.CURVED * bool(problem.tension))
    scene(rng, problem)
    return scene


def periodic(rng, problem):
    scene = rng.choice(scenes.UNBOUNDED)
    scene(rng, problem)
    sides.join(problem, problem.free_axes)
    return scene


SETTINGS = [closed, resting, periodic, closed, resting, driven]  # in turn, so that any six seeds in a row have each
FIRST_EQUIPPED = 1000  # from this seed on, a problem has some apparatus
FIRST_WITH_SOLIDS = 2000  # and from this one on, solids in its place
FIRST_CARRYING = 3000  # scalars, heat or a change of phase


def equipped(part):
    def setting(rng, problem):
        sides.draw_gravity(rng, problem)
        scene = rng.choice(scenes.MOVING)
        scene(rng, problem)
        sides.closed(rng, problem)
        part(rng, problem)
        return scene

    setting.__name__ = part.__name__
    return setting


def shore(rng, problem):
    sides.plain_walls(rng, problem)
    scene = rng.choice([apparatus.lake, apparatus.tide])
    scene(rng, problem)
    return scene


EQUIPPED = [*map(equipped, apparatus.MOVING), shore]


def with_part(plain, part):
    def setting(rng, problem):
        scene = plain(rng, problem)
        part(rng, problem)
        return scene

    setting.__name__ = f"{plain.__name__}, {part.__name__.replace('_', ' ')}"
    return setting


def resting_on_a_solid(rng, problem):
    sides.plain_walls(rng, problem)
    scene = rng.choice(solids.FLAT + solids.CURVED * bool(problem.tension))
    scene(rng, problem)
    return scene


WITH_SOLIDS = [with_part(closed, solids.obstacle), with_part(closed, solids.ramp), with_part(closed, solids.container), resting_on_a_solid,
               with_part(driven, solids.obstacle), with_part(closed, solids.two_obstacles), resting_on_a_solid]


CARRYING = [with_part(closed, carried.solutes), with_part(closed, carried.heating), with_part(driven, carried.solutes), with_part(closed, carried.boiling),
            with_part(WITH_SOLIDS[0], carried.solutes), with_part(WITH_SOLIDS[0], carried.heating), with_part(periodic, carried.solutes)]


def draw(seed):
    rng = random.Random(seed)
    geometry, grid = draw_grid(rng)
    fluids, materials = draw_materials(rng)
    problem = Problem({**grid, **materials}, title="", radius=0)
    problem.radius = max(problem.spacings) * (rng.uniform(3.5, 4) if len(problem.axes) == 3 else rng.uniform(4, 5.5))
    settings = next(kinds for first, kinds in ((FIRST_CARRYING, CARRYING), (FIRST_WITH_SOLIDS, WITH_SOLIDS), (FIRST_EQUIPPED, EQUIPPED), (0, SETTINGS))
                    if seed >= first)
    setting = settings[seed % len(settings)]
    scene = setting(rng, problem)
    cells = math.prod(size / h for size, h in zip(problem.size, problem.spacings))
    steps = min(MOST_STEPS, int(MOST_CELL_STEPS / cells))
    problem.case["time"] = {"end": steps * problem.usual_step, "max_steps": steps}
    problem.title = (f"seed {seed}: {scene.__name__.replace('_', ' ')}, {setting.__name__.replace('_', ' ')}, {geometry}, {fluids}, "
                     f"{max(problem.size):.2g} m")
    return problem
