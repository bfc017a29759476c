"""The measures, the verdict and the tables of ./dev validate, and its case files."""

import os
import re
import subprocess
import sys
import unittest

import numpy as np

import validate
from drag import reynolds_by_mei
from experiments.exact_solutions import wave_amplitude
from results import crossings, enclosed
from runner import CASES, ROOT, InFolder, run
from study import EXPERIMENTS, Study, below, near
from tables import publish, table
from thread_theory import growth_rate

PROGRAM = os.environ["CAPILLON_RUN"]


def circle(radius, x=0.0, y=0.0, turn=np.pi):
    """From the lowest point on; half a turn is a sphere's meridian."""
    angles = np.linspace(0, turn, 2001)
    points = np.column_stack([x + radius * np.sin(angles), y - radius * np.cos(angles)])
    return np.stack([points[:-1], points[1:]], axis=1)


class Measures(unittest.TestCase):
    def test_areas_and_volumes(self):
        self.assertAlmostEqual(enclosed(circle(1)), np.pi / 2, 4)
        self.assertAlmostEqual(enclosed(circle(1), revolved=True), 4 * np.pi / 3, 4)
        self.assertAlmostEqual(enclosed(circle(1, x=3, turn=2 * np.pi), revolved=True) / (6 * np.pi**2), 1, 4)

    def test_difference_of_two_spheres(self):
        lens = np.pi * (4 + 0.5) * (2 - 0.5) ** 2 / 12
        self.assertAlmostEqual(enclosed(circle(1), circle(1, y=0.5), revolved=True), 2 * (4 * np.pi / 3 - lens), 4)

    def test_crossings(self):
        np.testing.assert_allclose(crossings(circle(1), 0.6, axis=0), [-0.8, 0.8], atol=1e-5)

    def test_drag_has_the_limits_of_hadamard_and_of_levich(self):
        self.assertAlmostEqual(reynolds_by_mei(1e-3) / (1e-3 / 12), 1, 4)
        self.assertAlmostEqual(reynolds_by_mei(1e10) / (1e10 / 36), 1, 3)

    def test_wave_of_little_viscosity_decays_as_lamb_says(self):
        k, nu = 2 * np.pi, 1e-5
        period = 2 * np.pi / k**1.5
        self.assertAlmostEqual(wave_amplitude(period, (1, nu), (1e-12, 1e-17)), np.exp(-2 * nu * k * k * period), 5)

    def test_gravity_acts_on_a_wave_as_the_tension_of_the_same_frequency(self):
        fluids, k = ((1, 0.02), (0.25, 0.01)), 2 * np.pi
        self.assertAlmostEqual(wave_amplitude(1, *fluids, tension=0, gravity=k * k / 0.75), wave_amplitude(1, *fluids), 6)

    def test_thread_has_the_limits_of_rayleigh_and_of_tomotika(self):
        nothing = (1e-9, 1e-11)
        self.assertAlmostEqual(growth_rate(0.697, 1, (1, 1e-5), nothing, 50), 0.3433, 3)
        self.assertAlmostEqual(growth_rate(0.02, 1, (1, 1e3), nothing, 500) * 6e3, 1, 2)
        rates = {k: growth_rate(k, 1, (1, 91), (1, 100), 50) for k in (0.558, 0.568, 0.578)}
        self.assertEqual(max(rates, key=rates.get), 0.568)  # the fastest wave at a ratio of 0.91


class Verdict(InFolder):
    def test_a_value_outside_its_bound_fails_and_so_does_nan(self):
        study = Study("name", type("Options", (), {"quick": True}))
        study.compare("x", {"a": 1.009, "b": 1.011, "c": np.nan, "d": 7}, 1, [near(1, 1), near(1, 1), below(1), None])
        self.assertEqual(study.rows[0].failed(), ["b", "c"])
        self.assertIn("| x | 1.009 | 1.011 FAILED | nan FAILED | 7 | 1 |", table(study.rows))

    def test_a_table_replaces_only_the_old_one(self):
        page = self.folder / "page.md"
        page.write_text("<!-- a -->\n\n| old |\n| old |\n\ntext\n\n<!-- b -->\n\n| other |\n")
        publish("a", "| new |\n", [page])
        self.assertEqual(page.read_text(), "<!-- a -->\n\n| new |\n\ntext\n\n<!-- b -->\n\n| other |\n")
        self.assertRaises(LookupError, publish, "c", "", [page])

    def test_exit_status(self):
        wrong = self.folder / "wrong"
        wrong.write_text(f'#!/bin/sh\nexec "{PROGRAM}" "$@" --set physics.surface_tension=1.1\n')
        wrong.chmod(0o755)
        for program, name, status, words in ((wrong, "capillary_wave", 1, "FAILED: capillary_wave"), (PROGRAM, "hysing", 2, "hysing1")):
            done = subprocess.run([sys.executable, "-B", validate.__file__, program, name, "--quick", "--out", self.out, "--jobs", "1"],
                                  capture_output=True, text=True, check=False)
            self.assertEqual(done.returncode, status)
            self.assertIn(words, done.stdout + done.stderr)
            self.assertNotIn("Traceback", done.stdout)


class Manual(InFolder):
    def test_every_case_file_is_accepted_without_a_warning(self):
        for path in sorted(CASES.glob("*.toml")):
            with self.subTest(path.name):
                done = run(PROGRAM, path, self.out, flags=["--check"])
                self.assertEqual((done.returncode, done.stderr), (0, ""))

    def test_every_experiment_has_its_table_and_its_command(self):
        text = "".join(page.read_text("utf-8") for page in (ROOT / "docs").glob("*.md"))
        for name in EXPERIMENTS:
            self.assertTrue(f"<!-- {name} -->\n\n|" in text and f"`./dev validate {name}`" in text, name)
        self.assertFalse(" FAILED" in text)

    def test_the_gallery_leads_to_every_experiment_and_shows_its_picture(self):
        _, gallery, *sections = re.split(r"^##+ ", (ROOT / "docs/validation.md").read_text("utf-8"), flags=re.MULTILINE)
        for name in EXPERIMENTS:
            with self.subTest(name):
                [heading] = [text.partition("\n")[0] for text in sections if f"<!-- {name} -->" in text]
                anchor = re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")
                lines = [line for line in gallery.splitlines() if f"](#{anchor})" in line]
                self.assertTrue(lines, "it has no line")
                if (ROOT / f"docs/pictures/{name}.png").exists():
                    self.assertIn(f'src="pictures/{name}', "".join(lines))


if __name__ == "__main__":
    unittest.main()
