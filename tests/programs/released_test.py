"""The result folders that earlier releases wrote, in tests/released, restart under capillon-run."""

import csv
import json
import os
import shutil
import unittest

from runner import ROOT, InFolder, read_columns, solve

PROGRAM = os.environ["CAPILLON_RUN"]
RELEASED = ROOT / "tests" / "released"
FOLDERS = sorted(RELEASED.glob("*/stored/*"))
COMPARISON = json.loads((RELEASED / "comparison.json").read_text())
RESTART = ("--quiet", "--restart")


def rows_of(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def name_of(folder):
    return f"{folder.parents[1].name}/{folder.name}"


def kind_of(column):
    """Columns of one kind share a scale, so that one that is zero by symmetry is not compared with itself."""
    last = column.rpartition("_")[2]
    kinds = {"position": ("x", "y", "z"), "velocity": ("u", "v", "w", "speed"), "pressure": ("p",)}
    return next((kind for kind, endings in kinds.items() if last in endings), column)


class StoredFolders(InFolder):
    def restart(self, folder, *settings):
        shutil.rmtree(self.out, ignore_errors=True)
        shutil.copytree(folder / "out", self.out)
        return solve(PROGRAM, folder / "case.toml", self.out, *settings, flags=RESTART)

    def compare(self, series, stored, tolerance_of):
        """Compares the last row. A tolerance is relative to the largest stored value of the column's kind."""
        for column, value in stored.items():
            scale = max(abs(other) for name, other in stored.items() if kind_of(name) == kind_of(column))
            tolerance = tolerance_of(kind_of(column))
            if tolerance is not None:
                with self.subTest(column=column):
                    self.assertAlmostEqual(series[column][-1], value, delta=tolerance * scale)

    def test_there_are_folders_and_every_exception_names_one(self):
        self.assertTrue(FOLDERS)
        self.assertLessEqual(set(COMPARISON["folders"]), set(map(name_of, FOLDERS)))

    def test_the_restored_state_gives_the_stored_values(self):
        for folder in FOLDERS:
            with self.subTest(name_of(folder)):
                step = int(max(folder.glob("out/*.ckpt")).stem.partition("_")[2])
                stored = read_columns(folder / "out" / "series.csv")
                row = stored["step"].index(step)
                series = self.restart(folder, f"time.max_steps={step}")
                self.assertEqual(series["step"], stored["step"][: row + 1])
                self.assertGreater(series["surface_energy"][-1], 0)  # so the row has been written anew
                self.compare(series, {name: values[row] for name, values in stored.items()}, lambda kind: 1e-12)

    def test_the_run_goes_on_to_the_expected_end_and_keeps_its_rows(self):
        for folder in FOLDERS:
            with self.subTest(name_of(folder)):
                own = COMPARISON["folders"].get(name_of(folder), {})
                expected = {name: values[-1] for name, values in read_columns(folder / "expected.csv").items()}
                tolerances = COMPARISON["tolerances"] | own.get("tolerances", {})
                self.compare(self.restart(folder), expected | own.get("expected", {}), tolerances.__getitem__)

                step = int(max(folder.glob("out/*.ckpt")).stem.partition("_")[2])
                for path in folder.glob("out/*.csv"):
                    old = [row for row in rows_of(path) if int(row["step"]) < step]
                    new = rows_of(self.out / path.name)
                    self.assertEqual(new[: len(old)], [dict.fromkeys(new[0], "") | row for row in old])
                    self.assertTrue(len(new) > len(old) and all(all(row.values()) for row in new[len(old) :]))
                for path in folder.glob("out/*.pvd"):
                    self.assertLess(set(path.read_text().splitlines()), set((self.out / path.name).read_text().splitlines()))


if __name__ == "__main__":
    unittest.main()
