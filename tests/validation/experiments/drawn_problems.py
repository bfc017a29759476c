"""The laws that need no reference solution, on problems that are drawn from seeds."""

from laws.catalogue import LAWS, verdicts
from laws.generator import FIRST_CARRYING, FIRST_EQUIPPED, FIRST_WITH_SOLIDS
from study import above, below, experiment

# These fail, as docs/validation.md describes. They count in its table, and no other may fail.
KNOWN_FAILURES = {(285, "half_step"), (339, "energy"), (1020, "half_step"), (1030, "half_step"), (1030, "extruding"), (1035, "mirroring"),
                  (2000, "half_step"), (2015, "rest"), (2016, "mirroring"), (2017, "volume"), (2035, "energy"), (2035, "extruding"), (2037, "energy"),
                  (2038, "extruding"), (3001, "mirroring"), (3001, "exchanging"), (3001, "extruding"), (3003, "cutting"), (3008, "energy"),
                  (3036, "cutting"), (3068, "mirroring")}


def check_seeds(study, seeds, absent=()):
    """Each law must apply to some problem, except those that are `absent`."""
    found = {law: [] for law in LAWS}
    unknown = dict.fromkeys(LAWS, 0)
    for seed in seeds:
        for verdict in verdicts(study.options.program, seed):
            found[verdict.law].append(verdict)
            if not verdict.holds:
                unknown[verdict.law] += (seed, verdict.law) not in KNOWN_FAILURES
                print(verdict.report(), flush=True)
    for law, checks in found.items():
        if not checks and (law in absent or (seeds[0] < FIRST_CARRYING and LAWS[law].__module__ == "laws.carried")):
            continue
        shares = [finding.value / finding.bound for check in checks for finding in check.findings if finding.bound]
        study.compare(f"`{law}`", {"Problems": len(checks), "Failures": sum(not check.holds for check in checks),
                                   "Not listed below": unknown[law], "Worst, over its bound": max(shares, default=0)},
                      allowed=[above(1), None, below(0), None])


@experiment(minutes=20)
def laws(study):
    check_seeds(study, range(360))


@experiment(minutes=3)
def laws_with_apparatus(study):
    check_seeds(study, range(FIRST_EQUIPPED, FIRST_EQUIPPED + 60), absent=("cutting", "momentum", "galilean_shift"))


@experiment(minutes=5)
def laws_with_scalars(study):
    check_seeds(study, range(FIRST_CARRYING, FIRST_CARRYING + 70), absent=("rest",))


@experiment(minutes=3)
def laws_with_solids(study):
    check_seeds(study, range(FIRST_WITH_SOLIDS, FIRST_WITH_SOLIDS + 40), absent=("momentum", "galilean_shift"))
