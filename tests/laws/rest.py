"""A state of rest stays one, and has the right pressures."""

import numpy as np

from laws.trial import Finding


def rest(trial):
    """A plane is exact on any grid, so it leaves only the tolerance of the pressure, 1e-4, in the pressures and the speed.

    By Taylor's series, a circle's curvature from three mean heights is too large by 3/8 of (h / R)^2 at its top, and by 3/4 at 45
    degrees. With the higher terms, (h / R)^2 bounds the error of the pressure. Only the unevenness of that error moves the fluid:
    half of it, at that share of the natural speed. At a wall the difference is one-sided, and so of first order."""
    problem = trial.problem
    if not problem.at_rest:
        return
    series = trial.whole_run()
    if problem.curved:
        error = problem.coarseness**2
        speed = problem.natural_speed * (problem.coarseness / 2 if problem.wets else error / 2)
    else:
        error = 1e-4
        speed = problem.inertial_speed * error
    yield Finding("the largest speed", series["max_speed"].max(), speed)
    difference = (series["probe0_p"] - series["probe1_p"])[len(series["time"]) // 2 :]
    # The capillary pressure is the scale of the errors of a plane's curvature, though that is zero.
    yield Finding(f"the error of the pressure difference of {problem.pressure_difference:.6g}",
                  np.abs(difference - problem.pressure_difference).max(), error * max(abs(problem.pressure_difference), problem.driving_pressure))
