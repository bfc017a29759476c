"""What a run with solids reports: probes, gauges, areas, energies, regions, files, tags and warnings."""

import math
import os
import re
import unittest

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOXML import vtkXMLImageDataReader, vtkXMLPolyDataReader

from case_file import as_text, box, changed, sphere
from runner import InFolder, read_columns, run

PROGRAM = os.environ["CAPILLON_RUN"]
G, LEVEL = 9.81, 0.0537
WATER, AIR = {"density": 1000, "viscosity": 1e-3}, {"density": 1.2, "viscosity": 1.8e-5}
SYRUP = {"density": 1, "viscosity": 1}
BEACH = {"shape": "half_space", "point": [0.1, 0], "normal": [-0.6, 0.8]}  # it rises by 3 in 4
SHORE = 0.1 + LEVEL / 0.75
PATCHES, LEVELS = {"domain": {"max_patch_size": 8}}, {"amr": {"levels": 1, "tags": []}}


def tank(*solids, **tables):
    """Still water in a box of 0.2 m by 0.1 m, with cells of 5 mm."""
    case = {"domain": {"size": [0.2, 0.1], "cells": [40, 20]}, "liquid": WATER, "gas": AIR, "physics": {"gravity": [0, -G]},
            "initial": {"fill": "gas", "region": [{"phase": "liquid", "shape": "wave", "level": LEVEL}]},
            "solid": list(solids), "time": {"end": 0.01}}
    return changed(case, **tables)


def basin(*solids, **tables):
    """The same in 3D, and 0.1 m wide."""
    return changed(tank(*solids, **tables), domain={"size": [0.2, 0.1, 0.1], "cells": [24, 12, 12]}, physics={"gravity": [0, 0, -G]})


def channel(wall, **tables):
    """One fluid between plates at y = 0.13 and 0.91, of which the upper has these keys."""
    case = {"domain": {"size": [0.5, 1], "cells": [8, 16]}, "boundary": {"x": "periodic"}, "liquid": SYRUP, "gas": SYRUP,
            "solid": [box([-9, -1], [9, 0.13]), box([-9, 0.91], [9, 2], **wall)], "time": {"end": 1, "max_dt": 0.02}}
    return changed(case, **tables)


def read_vtk(reader, path):
    reader.SetFileName(str(path))
    reader.Update()
    return reader.GetOutput()


def pieces_of(path, dimension):
    """The corners of each line or triangle."""
    mesh = read_vtk(vtkXMLPolyDataReader(), path)
    cells = mesh.GetLines() if dimension == 2 else mesh.GetPolys()
    return vtk_to_numpy(mesh.GetPoints().GetData())[vtk_to_numpy(cells.GetConnectivityArray())].reshape(-1, dimension, 3)


def size_of(pieces):
    edges = pieces[:, 1:] - pieces[:, :1]
    return np.linalg.norm(edges[:, 0] if edges.shape[1] == 1 else np.cross(edges[:, 0], edges[:, 1]) / 2, axis=1).sum()


class WithSolids(InFolder):
    def start(self, case, *flags):
        (self.folder / "case.toml").write_text(as_text(case), encoding="utf-8")
        return run(PROGRAM, self.folder / "case.toml", self.out, flags=("--quiet", *flags))

    def last(self, case):
        """The last row of a run that says nothing."""
        done = self.start(case, "--overwrite")
        self.assertEqual((done.returncode, done.stderr), (0, ""))
        return {name: values[-1] for name, values in read_columns(self.out / "series.csv").items()}

    def assert_near(self, value, right, percent):
        self.assertLessEqual(abs(value / right - 1), percent / 100, f"{value:.6g} is not within {percent}% of {right:.6g}")


class Instruments(WithSolids):
    def test_a_probe_in_a_solid_is_refused(self):
        case = tank(BEACH, sphere([0.05, 0.03], 0.02), output={"probes": [[0.01, 0.01], [0.05, 0.049]]})
        for flags in ([], ["--check"]):
            done = self.start(case, *flags)
            self.assertEqual(done.returncode, 2)
            self.assertRegex(done.stderr, r"probes\[1\].*inside solid\[1\]")

    def test_a_probe_on_a_surface_has_the_pressure_of_its_own_side(self):
        dam = box([0.1013, -1], [0.1071, 1])
        probes = [[0.1013, 0.021], [0.1071, 0.021], [0.062, 0.036], [0.01, 0.09]]
        for tables in ({}, PATCHES, LEVELS):
            case = tank(dam, sphere([0.05, 0.02], 0.02), output={"probes": probes}, **tables)
            case["initial"]["region"] = [{"phase": "liquid", **box([-1, -1], [0.104, LEVEL])}]
            row = self.last(changed(case, boundary={"y_high": "open"}))
            for probe, height in ((0, 0.021), (2, 0.036)):
                self.assert_near(row[f"probe{probe}_p"] - row["probe3_p"], 1000 * G * (LEVEL - height), 0.5)
            self.assertLess(abs(row["probe1_p"] - row["probe3_p"]), 1)

    def test_probes_lines_and_energy_have_the_velocity_of_the_fluid(self):
        line = {"start": [0, 0], "end": [0, 1], "points": 101}
        row = self.last(channel({"velocity": [0.78, 0]}, output={"probes": [[0.2, 0.91], [0.49, 0.88]], "lines": [line]}))
        self.assert_near(row["probe0_u"], 0.78, 0.01)
        self.assert_near(row["probe1_u"], 0.75, 0.1)
        self.assert_near(row["kinetic_energy"], 0.5 * 0.78**3 / 6, 0.5)
        lines = read_columns(self.out / "lines.csv")
        y, u = np.array(lines["y"][-101:]), np.array(lines["u"][-101:])
        np.testing.assert_allclose(u, np.where(abs(y - 0.52) < 0.391, y - 0.13, np.nan), atol=1e-3)

    def test_a_gauge_counts_the_solids_beneath_the_liquid(self):
        solids = [BEACH, box([0.011, 0], [0.029, 0.0213]), sphere([0.05, 0.027], 0.012), box([0, 0.0813], [0.06, 0.0922]),
                  box([0.0713, 0], [0.0887, 0.0713])]
        heights = {0.02: LEVEL, 0.05: LEVEL, 0.0615: LEVEL, 0.071: LEVEL, 0.08: 0.0713, 0.14: LEVEL, 0.19: 0.0675}
        for tables in ({}, PATCHES, LEVELS):
            row = self.last(tank(*solids, output={"gauges": [[x] for x in heights]}, **tables))
            np.testing.assert_allclose([row[f"gauge{k}"] for k in range(len(heights))], list(heights.values()), atol=2e-5)

    def test_a_side_bears_a_force_only_where_it_is_open(self):
        row = self.last(tank(box([0.0713, 0], [0.1287, 0.03]), boundary={"y_high": "open"}, output={"forces": ["y_low"]}))
        self.assert_near(row["y_low_fy"], -1000 * G * LEVEL * (0.2 - 0.0574), 0.3)


class Interface(WithSolids):
    def test_it_ends_at_the_shore(self):
        for tables in ({}, PATCHES, LEVELS):
            row = self.last(tank(BEACH, output={"surface_every": 1}, **tables))
            self.assert_near(row["interface_area"], SHORE, 0.1)
            lines = pieces_of(self.out / "surface_00001.vtp", 2)
            self.assert_near(size_of(lines), SHORE, 0.1)
            np.testing.assert_allclose(lines[..., 1], LEVEL, atol=1e-4)

    def test_none_is_left_behind_in_a_solid(self):
        """The pool drains from around a post, in which the fraction stays as it was painted."""
        drain = {"type": "inflow", "phase": "liquid", "velocity": [0, -0.1]}
        row = self.last(tank(box([0.0713, -1], [0.1287, 1], type="slip"), boundary={"y_low": drain, "y_high": "open"}, time={"end": 0.3},
                             output={"surface_every": 1, "fields_every": 1}))
        self.assert_near(row["interface_area"], 0.2 - 0.0574, 1)
        self.assert_near(size_of(pieces_of(self.out / "surface_00001.vtp", 2)), 0.2 - 0.0574, 2)
        cells = read_vtk(vtkXMLImageDataReader(), self.out / "fields_00001.vti").GetCellData()
        solid, fraction, level_set = (vtk_to_numpy(cells.GetArray(name)).reshape(20, 40) for name in ("solid", "fraction", "level_set"))
        self.assert_near(solid.mean(), 0.0574 / 0.2, 1e-3)
        self.assertEqual(fraction[solid == 1].max(), 0)
        self.assertLess(level_set[9:12].max(), -0.0149)
        self.assertLess(level_set[:, 17:23].max(), -0.0149)

    def test_the_energies_count_the_fluid_and_the_wetted_solid(self):
        row = self.last(tank({**BEACH, "contact_angle": 60}, physics={"surface_tension": 0.07}, time={"end": 0}))

        def moment(height):
            return 0.1 * height**2 / 2 + height**3 / 2.25

        self.assert_near(row["potential_energy"], G * (998.8 * moment(LEVEL) + 1.2 * (moment(0.075) + 0.1 * (0.01 - 0.075**2))), 1e-3)
        self.assert_near(row["surface_energy"], 0.07 * (SHORE - 0.5 * LEVEL / 0.6), 0.1)

    def test_a_drop_that_spreads_raises_no_alarm(self):
        drop = {"phase": "liquid", **sphere([0.1, 0.04], 0.025)}
        case = tank(sphere([0.101, -0.01], 0.05, contact_angle=40), physics={"gravity": None, "surface_tension": 10},
                    initial={"region": [drop]}, time={"end": 0.15})
        row = self.last(case)
        series = read_columns(self.out / "series.csv")
        self.assertGreater(row["step"], 64)
        self.assertLess(row["surface_energy"] + row["kinetic_energy"], series["surface_energy"][0])

    def test_regions_are_parted_by_a_plate_that_closes_faces(self):
        for tables in ({}, PATCHES, LEVELS):
            self.last(tank(box([0.0773, -1], [0.0824, 1]), output={"regions_every": 1}, **tables))
            rows = [line.split(",") for line in (self.out / "regions.csv").read_text(encoding="utf-8").splitlines()]
            volumes = [float(row[4]) for row in rows if row[0] == "0" and row[2] == "liquid"]
            np.testing.assert_allclose(volumes, [0.1176 * LEVEL, 0.0773 * LEVEL], rtol=1e-5)


class Files(WithSolids):
    def test_the_solid_is_drawn_in_2d(self):
        self.last(tank(sphere([0.1, 0.05], 0.03), output={"fields_every": 1}))
        self.assert_near(size_of(pieces_of(self.out / "solids.vtp", 2)), 2 * math.pi * 0.03, 0.5)
        path = re.search(r'id="solids" d="([^"]*)"', (self.out / "summary.svg").read_text(encoding="utf-8"))[1]
        corners = np.array(re.findall(r"[\d.]+", path), float).reshape(-1, 2)
        np.testing.assert_allclose([corners.min(0), corners.max(0)], [[217, 82], [343, 208]], atol=0.5)

    def test_the_solid_is_drawn_in_3d(self):
        centre = [0.1, 0.05, 0.05]
        output = {"surface_every": 1, "gauges": [[0.03, 0.05]], "probes": [[0.1, 0.05, 0.02], [0.01, 0.01, 0.09]]}
        row = self.last(basin(sphere(centre, 0.03), output=output))
        triangles = pieces_of(self.out / "solids.vtp", 3) - centre
        self.assert_near(np.linalg.det(triangles).sum() / 6, 4 / 3 * math.pi * 0.03**3, 5)  # closed, and facing the fluid
        area = 0.02 - math.pi * (0.03**2 - 0.0037**2)
        self.assert_near(row["interface_area"], area, 0.5)
        self.assert_near(size_of(pieces_of(self.out / "surface_00001.vtp", 3)), area, 1)
        self.assert_near(row["gauge0"], LEVEL, 0.1)
        self.assert_near(row["probe0_p"] - row["probe1_p"], 1000 * G * (LEVEL - 0.02), 0.5)
        self.assertIn('id="solids" d="M', (self.out / "summary.svg").read_text(encoding="utf-8"))

    def test_a_checkpoint_notices_another_solid(self):
        step = box([0.05, 0], [0.1, 0.02])
        self.last(tank(step, output={"checkpoint_every": 1}))
        for solids, status in (([], 2), ([{**step, "high": [0.1, 0.021]}], 2), ([{**step, "type": "slip"}], 2), ([step], 0)):
            done = self.start(tank(*solids, output={"checkpoint_every": 1}), "--restart")
            self.assertEqual((done.returncode, "solid[0]" in done.stderr), (status, status != 0), done.stderr)


class Setup(WithSolids):
    def test_tags_find_the_solid_and_no_interface_within_it(self):
        def cells(*tags):
            case = changed(tank(box([-1, -1], [0.1, 1]), amr={"levels": 1, "tags": tags}), initial={"fill": "liquid", "region": []})
            case["initial"]["region"] = [{"phase": "gas", **sphere([0.04, 0.05], 0.015)}]
            return self.last(case)["cells"]

        self.assertEqual(cells("interface", "curvature"), 800)
        self.assertTrue(800 < cells("solid") < 2000)

    def test_the_step_follows_a_wall_that_starts_from_rest(self):
        case = channel({"velocity": ["0.01*sin(2*pi*t)", 0]}, time={"max_dt": None}, liquid={"viscosity": 1e-3}, gas={"viscosity": 1e-3})
        self.assertGreater(self.last(case)["step"], 30)

    def test_the_check_counts_the_solids(self):
        def memory(text):
            return float(re.search(r"about ([\d.]+) MB", text)[1])

        self.assertRegex(self.start(tank(box([-1, -1], [0.05, 1])), "--check").stdout, r"solids +1, with 25.0% of the domain and 20 cut")
        large = [self.start(tank(*solids, domain={"cells": [4000, 2000]}), "--check").stdout for solids in ([], [BEACH])]
        self.assertGreater(memory(large[1]), 1.1 * memory(large[0]))

    def test_doubtful_solids_are_named(self):
        tension = {"physics": {"surface_tension": 0.07}}
        slanted = {"shape": "cylinder", "start": [0.02, 0.01], "end": [0.08, 0.07], "radius": 0.0025}
        for solid, tables, words in ((box([0.051, 0], [0.053, 1]), {}, r"is only 0.4 cells thick near \(0.05"),
                                     (box([0.0511, 0], [0.05111, 1]), {}, "is only 0.002 cells thick"),
                                     (slanted, {}, "is only 1 cells thick"),
                                     (sphere([1, 1], 0.1), {}, "lies outside the domain"),
                                     (sphere([0.05, 0.03], 0.02, contact_angle=60), {}, "contact_angle has no effect"),
                                     (sphere([0.05, 0.03], 0.02, contact_angle=170), tension, "contact_angle is 170"),
                                     (sphere([0.05, 0.03], 0.02, velocity=[0.01, 0]), {}, "velocity points largely across")):
            for flags in ([], ["--check"]):
                with self.subTest(words, flags=flags):
                    self.assertRegex(self.start(tank(BEACH, solid, **tables), *flags).stderr, r"warning: .*solid\[1\]." + words)

    def test_a_gap_thinner_than_a_cell_is_named(self):
        def slit(width):
            return {"shape": "formula", "formula": f"max(abs(x-0.1)-0.03,{width}/2-abs(y-0.0512-0.2*(x-0.1))/sqrt(1.04))"}

        block, ball = box([0.05, -1], [0.1, 0.0312]), sphere([0.05, 0.03], 0.02)
        tapered = {"shape": "half_space", "point": [0, 0.002], "normal": [0.01, -1]}
        for case, words in ((tank(slit(0.002)), "0.4 cells to itself"),
                            (tank(slit(0.0001)), "0.02 cells to itself"),
                            (tank(block, box([0.05, 0.0327], [0.1, 1])), r"0.3 cells to solid\[1\] near \(0.\d+, 0.03195\)"),
                            (tank(block, box([0.05, 0.0327], [0.1, 1]), **LEVELS), "0.6 cells to solid"),
                            (tank(ball, sphere([0.0915, 0.03], 0.02)), r"0.3\d? cells to solid\[1\]"),
                            (tank(box([0.05, 0.0025], [0.1, 0.03])), "0.5 cells to boundary.y_low"),
                            (tank(tapered), r"0.4\d? cells to boundary.y_low"),
                            (tank(box([0.001, 0.02], [0.199, 0.04]), boundary={"x": "periodic"}), "0.4 cells to itself"),
                            (basin(box([0.05, 0.02, -1], [0.1, 0.0975, 0.03])), "0.3 cells to boundary.y_high")):
            with self.subTest(words):
                self.assertRegex(self.start(case, "--check").stderr, r"warning: .*solid\[0\] leaves a gap of only " + words)

    def test_walls_that_meet_are_no_gap(self):
        def grain(degrees, apart):
            return sphere([0.06 + apart * math.cos(math.radians(degrees)), 0.04 + apart * math.sin(math.radians(degrees))], 0.0213)

        cases = {f"grains at {degrees} degrees, {apart} apart": tank(grain(0, 0), grain(degrees, apart))
                 for degrees in (0, 17, 45) for apart in (0.0426, 0.042)}
        cases |= {f"a wedge of slope {slope}": tank({"shape": "half_space", "point": [0.0113, 0], "normal": [slope, -1]}) for slope in (0.02, 0.2, 1)}
        cases |= {"a notch": tank({"shape": "formula", "formula": "0.1*(x-0.0313)-abs(y-0.0512)"}),
                  "a corner": tank(box([-1, -1], [0.0513, 1]), box([-1, -1], [1, 0.0213])),
                  "a box on the floor": tank(box([0.05, 0], [0.1, 0.03])),
                  "a cylinder on the floor": tank(sphere([0.0513, 0.03], 0.03)),
                  "a cylinder within another": tank(sphere([0.1, 0.05], 0.045, outside=True), sphere([0.103, 0.046], 0.04)),
                  "a sphere on the axis": tank(sphere([0, 0.03], 0.03), domain={"axisymmetric": True}),
                  "spheres": basin(sphere([0.053, 0.047, 0.025], 0.025), sphere([0.093, 0.047, 0.055], 0.025)),
                  "a gap of a cell": tank(box([0.05, 0.005], [0.1, 0.03])),
                  "an open side": tank(box([0.05, 0.07], [0.1, 0.098]), boundary={"y_high": "open"})}
        for name, case in cases.items():
            with self.subTest(name):
                done = self.start(case, "--check")
                self.assertEqual(done.returncode, 0, done.stderr)
                self.assertNotIn("gap", done.stderr)


if __name__ == "__main__":
    unittest.main()
