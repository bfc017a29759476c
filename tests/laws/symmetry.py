"""A problem that is stated in another way has the same flow. Both runs have tight tolerances and the same steps."""

import random

import restatements
from case_file import regions
from laws.comparison import largest_difference
from laws.convergence import STEP_ERROR

# Where both runs solve the same discrete equations, they differ by the tolerance of 1e-6 in each of fifty steps. This leaves room
# for the flow to magnify that twenty times.
SAME_EQUATIONS = 1e-3


def compare(trial, restatement, bound):
    """On a refined grid the patches may differ, as they start at multiples of a block. That is an error of second order."""
    problem = trial.problem
    if not problem.at_rest:
        bound = max(bound, problem.coarseness**2 / 2) if "amr" in problem.case else bound
        yield largest_difference(problem, trial.series(trial.tight_opening), trial.series(trial.tight_opening, restatement), bound)


def mirroring(trial):
    problem = trial.problem
    if axes := problem.free_axes[:-1] if problem.upright else problem.free_axes:
        yield from compare(trial, restatements.mirrored(random.Random(problem.title).choice(axes)), SAME_EQUATIONS)


def permuting(trial):
    """The sweeps then come in another order, which is an error of the time step."""
    problem = trial.problem
    if not problem.axisymmetric and all(region["shape"] != "wave" for region in regions(problem.case)):
        order = (1, 0) if len(problem.axes) == 2 else random.Random(problem.title).choice([(1, 2, 0), (2, 0, 1), (1, 0, 2), (0, 2, 1), (2, 1, 0)])
        yield from compare(trial, restatements.permuted(*order), STEP_ERROR)


def exchanging(trial):
    if not trial.problem.upright and not trial.problem.boils:
        yield from compare(trial, restatements.exchanged, SAME_EQUATIONS)


def extruding(trial):
    """The formulas of 3D need agree with those of 2D only to their order."""
    problem = trial.problem
    if len(problem.axes) == 2 and not problem.axisymmetric:
        yield from compare(trial, restatements.extruded, problem.coarseness**2 / 2)


def cutting(trial):
    if trial.problem.plane is not None:
        yield from compare(trial, restatements.doubled(trial.problem.plane), SAME_EQUATIONS)
