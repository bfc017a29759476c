"""The laws that need no reference solution, on problems that are drawn from seeds."""

from laws.catalogue import LAWS, verdicts
from study import above, below, experiment


@experiment(minutes=6)
def laws(study):
    found = {law: [] for law in LAWS}
    for seed in range(360):
        for verdict in verdicts(study.options.program, seed):
            found[verdict.law].append(verdict)
            if not verdict.holds:
                print(verdict.report(), flush=True)
    for law, checks in found.items():
        shares = [finding.value / finding.bound for check in checks for finding in check.findings if finding.bound]
        study.compare(f"`{law}`", {"Problems": len(checks), "Failures": sum(not check.holds for check in checks),
                                   "Worst, over its bound": max(shares, default=0)}, allowed=[above(1), below(0), None])
