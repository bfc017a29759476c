"""The scalars, the heat and the change of phase that are drawn, and the laws that they obey."""

import math

import numpy as np

from case_file import AXES, OTHER, fill
from laws.comparison import PHASES
from laws.trial import Finding


def diffusivity(rng, problem):
    """It spreads over a hundredth of a cell to ten cells in a step."""
    return min(problem.spacings) ** 2 / problem.usual_step * 10 ** rng.uniform(-4, 2)


def ripple(rng, problem):
    """A formula between 0 and 1, which is even about the axis and the plane of symmetry."""
    waves = "*".join(f"cos({rng.uniform(1, 2) * math.pi / size}*{AXES[axis]})" for axis, size in enumerate(problem.size))
    return f"(1+{waves})/2"


def solutes(rng, problem):
    """`even` is in equilibrium, `dye` dissolves in one phase alone, and `salt` passes from one to the other."""
    def drawn(**keys):
        return {"diffusivity": {phase: diffusivity(rng, problem) for phase in PHASES}, **keys}

    partition, holder = 10 ** rng.uniform(-3, 3), rng.choice(PHASES)
    dye = drawn(initial={holder: ripple(rng, problem)})
    if rng.random() < 0.5:
        dye["diffusivity"][OTHER[holder]] = 0
    else:
        dye["partition"] = math.inf if holder == "liquid" else 0
    problem.case["scalar"] = {"even": drawn(initial={"liquid": 3 * partition, "gas": 3}, partition=partition), "dye": dye,
                              "salt": drawn(initial={rng.choice(PHASES): ripple(rng, problem)}, partition=10 ** rng.uniform(-2, 2))}


def give_heat(rng, problem, **keys):
    for phase in PHASES:
        capacity = 1000 * 10 ** rng.uniform(-1, 1)
        problem.case[phase] = problem.case[phase] | {
            "heat_capacity": capacity, "conductivity": diffusivity(rng, problem) * problem.case[phase]["density"] * capacity}
    problem.case["heat"] = keys


def heating(rng, problem):
    """Warm fluids, and a heater on a wall or a solid. The temperature acts back by buoyancy and on the surface tension."""
    start = f"300+10*{ripple(rng, problem)}"
    give_heat(rng, problem, initial=dict.fromkeys(PHASES, start), reference_temperature=305)
    if rng.random() < 0.5:
        problem.case["heat"]["surface_tension_slope"] = -0.003 * problem.tension
        for phase in PHASES:
            problem.case[phase]["expansion"] = 10 ** rng.uniform(-4, -2)
    real = [table for name, table in problem.case["boundary"].items() if name.endswith("high") and table["type"] in ("slip", "no_slip")]
    if walls := real + problem.case.get("solid", []):
        rng.choice(walls)["heat_flux"] = rng.uniform(-1, 1) * min(problem.case[phase]["conductivity"] for phase in PHASES) / problem.radius


def boiling(rng, problem):
    """The phase that fills the domain is 1 K too hot or too cold, and the new volume flows at about the natural speed."""
    give_heat(rng, problem, initial={fill(problem.case): 300 + rng.choice([-1, 1]), OTHER[fill(problem.case)]: 300}, saturation_temperature=300)
    flux = problem.case[fill(problem.case)]["conductivity"] / min(problem.spacings)
    problem.case["heat"]["latent_heat"] = max(flux / (0.3 * problem.natural_speed * min(problem.both("density"))), 1e5)
    axis = rng.choice(problem.free_axes)
    problem.case["boundary"][f"{AXES[axis]}_high"] = {"type": "open"}
    if problem.case["boundary"].get(f"{AXES[axis]}_low", {}).get("type") == "periodic":
        problem.case["boundary"][f"{AXES[axis]}_low"] = {"type": "slip"}


def equilibrium(trial):
    """Concentrations in equilibrium stay so, to rounding."""
    if "scalar" in trial.problem.case:
        series, start = trial.whole_run(), trial.problem.case["scalar"]["even"]["initial"]
        worst = max(np.abs(series[f"even_{phase}"] / start[phase] - series[f"{phase}_volume"]).max() for phase in PHASES)
        yield Finding("the departure from equilibrium", worst / (series["liquid_volume"][0] + series["gas_volume"][0]), 1e-12)


def confinement(trial):
    """What cannot dissolve in a phase never enters it."""
    if "scalar" in trial.problem.case:
        (holder,) = trial.problem.case["scalar"]["dye"]["initial"]
        yield Finding("the dye in the other phase", np.abs(trial.whole_run()[f"dye_{OTHER[holder]}"]).max(), 0)


def amounts(trial):
    """In a closed box, each scalar is kept, and the heat changes by what the walls give."""
    case = trial.problem.case
    if not trial.problem.sealed:
        return
    for name in case.get("scalar", {}):
        series = trial.whole_run()
        total = series[f"{name}_liquid"] + series[f"{name}_gas"]
        yield Finding(f"the relative change of {name}", np.abs(total / total[0] - 1).max(), 1e-10)
    if "heat" in case:
        series = trial.whole_run()
        given = sum(series[name][0] for name in series if name.endswith("_heat")) * series["time"]
        yield Finding("the heat that no wall has given", np.abs((series["heat"] - given) / series["heat"][0] - 1).max(), 1e-10)
