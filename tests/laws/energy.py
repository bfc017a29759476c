"""A closed box with fixed walls gains no energy, and keeps its liquid."""

import numpy as np

from case_file import regions
from laws.trial import Finding


def energy(trial):
    """The sum may rise only by the error with which a grid of the spacing h can know each term.

    - A mixed cell's liquid lies up to h / 2 from where a cell's mean puts it: at most an eighth of (rho_l - rho_g) g h^2 an area.
    - A piece of interface spans up to h / R in angle, and its tangent is out by half that: 1 - cos is an eighth of (h / R)^2.
      That error has either sign, and a rise is the difference of two.
    - Where it meets a wall at an angle, or another interface, half a cell of it is unknown. That line is at most twice the area over R.
    - The kinetic energy is of second order in h / R."""
    problem = trial.problem
    supplied = any(any(table.get("velocity", [])) for table in problem.sides) or any(problem.gravity[k] for k in problem.periodic_axes)
    if supplied or problem.is_heat_engine or not problem.sealed or not problem.in_still_frame:
        return
    series = trial.whole_run()
    total = series["kinetic_energy"] + series["potential_energy"] + series["surface_energy"]
    h, ratio, area = max(problem.spacings), problem.coarseness, series["interface_area"].max()
    line = 2 if len(problem.axes) == 2 and not problem.axisymmetric else 2 * area / problem.radius
    meets = problem.wets or len(regions(problem.case)) > 1
    bound = (area * (problem.buoyancy * h**2 / 8 + problem.tension * ratio**2 / 4) + meets * problem.tension * line * h / 2
             + series["kinetic_energy"].max() * ratio**2)
    yield Finding("the largest rise of the energy", (total - np.minimum.accumulate(total)).max(), bound)


def volume(trial):
    """It is exact, but for the rounding of a few hundred steps."""
    if trial.problem.sealed:
        series = trial.whole_run()
        yield Finding("the relative change of the liquid's volume", np.abs(series["liquid_volume"] / series["liquid_volume"][0] - 1).max(), 1e-12)
