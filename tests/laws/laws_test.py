"""The laws on the first few dozen problems, and that the checks notice a solver that breaks them."""

import os
import sys
import unittest
from pathlib import Path

sys.path[0] = str(Path(__file__).resolve().parents[1])
from laws.catalogue import LAWS, verdicts  # noqa: E402
from laws.generator import draw  # noqa: E402
from runner import InFolder  # noqa: E402

PROGRAM = os.environ["CAPILLON_RUN"]
SLOW = {3, 9, 26}  # ./dev validate has them
SEEDS = [*sorted(set(range(36)) - SLOW), *range(1000, 1014), 2003, 2005, 2006, 2007, 2009, 2011, 2022, 2028, 2029, 2032, 2036, 3000, 3002, *range(3004, 3008)]


class Laws(unittest.TestCase):
    def test_each_holds_wherever_it_applies(self):
        checked = set()
        for seed in SEEDS:
            for verdict in verdicts(PROGRAM, seed):
                checked.add(verdict.law)
                with self.subTest(seed=seed, law=verdict.law):
                    if not verdict.holds:
                        self.fail(verdict.report())
        self.assertEqual(checked, set(LAWS))


class Checks(InFolder):
    def first_verdict(self, law, script, suits):
        """That on the first problem that suits, of a shell script in which `solve` is the program."""
        wrong = self.folder / "wrong"
        wrong.write_text(f'#!/bin/sh\nsolve() {{ "{PROGRAM}" "$@"; }}\n{script}\n')
        wrong.chmod(0o755)
        return next(verdicts(wrong, next(seed for seed in range(1000) if suits(draw(seed))), [law]))

    def test_a_seed_always_gives_the_same_problem(self):
        self.assertEqual(draw(5), draw(5))
        self.assertNotEqual(draw(5).case, draw(11).case)

    def test_a_wrong_force_is_reported_with_its_case_file(self):
        for law, setting, suits in (
            ("rest", "physics.surface_tension=0.1", lambda problem: "sphere, resting, planar, water and air" in problem.title),
            ("mirroring", "physics.gravity=[1e6,1e6]", lambda problem: "drop, closed, planar, water and air" in problem.title),
            ("exchanging", "gas.density=500", lambda problem: "drop, closed, planar, water and air" in problem.title),
            ("momentum", "physics.gravity=[1e3,0]", lambda problem: "periodic, planar, water and air" in problem.title),
        ):
            with self.subTest(law):
                verdict = self.first_verdict(law, f'solve "$@" --set "{setting}"', suits)
                self.assertFalse(all(finding.holds for finding in verdict.findings), verdict.summary())
                self.assertRegex(verdict.report(), rf"(?s)^{law} FAILS for seed .* and may be .*\[domain\].*\[time\]")

    def test_a_status_or_a_warning_of_energy_fails(self):
        for script in ("exit 1", 'solve "$@"; echo "warning: the flow has gained energy" >&2'):
            verdict = self.first_verdict("volume", script, lambda problem: problem.sealed)
            self.assertFalse(verdict.holds)
            self.assertIn("[domain]", verdict.report())


if __name__ == "__main__":
    unittest.main()
