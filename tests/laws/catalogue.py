"""All the laws, and their verdicts on one seed."""

from dataclasses import dataclass

from case_file import RunFailed
from laws import carried, convergence, energy, momentum, rest, symmetry
from laws.generator import draw
from laws.trial import Trial

# Each yields its findings, or none if it does not apply to the problem.
LAWS = {law.__name__: law for law in (
    energy.energy, energy.volume, rest.rest,
    symmetry.mirroring, symmetry.permuting, symmetry.exchanging, symmetry.extruding, symmetry.cutting,
    convergence.tolerances, convergence.half_step, momentum.momentum, momentum.galilean_shift,
    carried.equilibrium, carried.confinement, carried.amounts)}


@dataclass
class Verdict:
    law: str
    title: str
    findings: list
    error: str  # why a run failed, if one did
    case_files: list

    @property
    def holds(self):
        return not self.error and all(finding.holds for finding in self.findings)

    def summary(self):
        return f"{self.law} {'holds' if self.holds else 'FAILS'} for {self.title}: {self.error or '; '.join(map(str, self.findings))}"

    def report(self):
        files = (f"# Case file {k} of {len(self.case_files)}\n{text}" for k, text in enumerate(self.case_files, 1))
        return "\n\n".join([self.summary(), *files])


def verdicts(program, seed, names=tuple(LAWS)):
    """One for each law that applies. If the problem as drawn does not run, that is the only one."""
    trial = Trial(program, draw(seed))
    for name in names:
        findings, error, trial.used = [], "", []
        try:
            findings = list(LAWS[name](trial))
        except RunFailed as failure:
            error = str(failure)
        if findings or error:
            yield Verdict(name, trial.problem.title, findings, error, list(dict.fromkeys(trial.used)))
        if error and not trial.results:
            return
