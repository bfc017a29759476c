"""The laws that need no reference solution, on problems that are drawn from seeds."""

from laws.catalogue import LAWS, verdicts
from study import above, below, experiment

# These fail, for reasons that docs/validation.md gives. They count in its table, and no other may fail.
KNOWN_FAILURES = {(285, "half_step"), (339, "energy")}


@experiment(minutes=20)
def laws(study):
    found = {law: [] for law in LAWS}
    unknown = dict.fromkeys(LAWS, 0)
    for seed in range(360):
        for verdict in verdicts(study.options.program, seed):
            found[verdict.law].append(verdict)
            if not verdict.holds:
                unknown[verdict.law] += (seed, verdict.law) not in KNOWN_FAILURES
                print(verdict.report(), flush=True)
    for law, checks in found.items():
        shares = [finding.value / finding.bound for check in checks for finding in check.findings if finding.bound]
        study.compare(f"`{law}`", {"Problems": len(checks), "Failures": sum(not check.holds for check in checks),
                                   "Of unknown cause": unknown[law], "Worst, over its bound": max(shares, default=0)},
                      allowed=[above(1), None, below(0), None])
