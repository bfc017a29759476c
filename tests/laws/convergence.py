"""The default tolerances and the default step are good enough."""

from case_file import changed
from laws.comparison import largest_difference

# A step moves the fluid by at most half a cell, an eighth of the radius R. The errors of a scheme of second order then go as
# 1/64, and three times that is still little.
STEP_ERROR = 0.05


def tolerances(trial):
    """A thousand times tighter, they change no result by more than 1%."""
    if not trial.problem.at_rest:
        yield largest_difference(trial.problem, trial.series(trial.tight_opening), trial.series(trial.opening), 0.01)


def half_step(trial):
    if not trial.problem.at_rest:
        case = trial.tight_opening
        halved = changed(case, time={"max_dt": case["time"]["max_dt"] / 2})
        yield largest_difference(trial.problem, trial.series(case), trial.series(halved), STEP_ERROR)
