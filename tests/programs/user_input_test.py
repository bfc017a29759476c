"""Users' own problems in capillon-run: files as they are saved, shapes, laws, limits and warnings."""

import csv
import json
import math
import os
import resource
import shutil
import struct
import unittest
import xml.etree.ElementTree as ET

from runner import CASES, ROOT, InFolder, run, solve
from vtkmodules.vtkFiltersCore import vtkFeatureEdges, vtkMassProperties
from vtkmodules.vtkIOXML import vtkXMLPolyDataReader

PROGRAM = os.environ["CAPILLON_RUN"]
BUBBLE = CASES / "hysing1.toml"
BUBBLE_3D = CASES / "bubble3d.toml"
SMALL = ("domain.cells=[8,32]", "time.max_steps=3")


class AsSaved(InFolder):
    def save(self, data, name="case.toml"):
        (self.folder / name).write_bytes(data)
        return self.folder / name

    def test_every_encoding_gives_the_clean_result(self):
        clean = solve(PROGRAM, BUBBLE, self.out, *SMALL)
        text = "# Bulle d'air à 20 °C\n" + BUBBLE.read_text()
        loud = text.replace('"no_slip"', '"No_Slip"').replace('"sphere"', '"SPHERE"').replace("[liquid]", "[Liquid]")
        self.assertNotEqual(text.replace("[liquid]", "[Liquid]"), loud)
        for name, data in {
            "mark": text.encode("utf-8-sig"),
            "UTF-16": text.replace("\n", "\r\n").encode("utf-16"),
            "big-endian": ("\ufeff" + text).encode("utf-16-be"),
            "Latin-1": text.encode("latin-1"),
            "CR": text.replace("\n", "\r").encode(),
            "letter case": loud.encode(),
        }.items():
            with self.subTest(name):
                self.assertEqual(solve(PROGRAM, self.save(data, "été.toml"), self.folder / "résultats", *SMALL), clean)

    def test_a_slip_gets_its_line_its_key_and_the_nearest_choice(self):
        text = BUBBLE.read_text()
        for right, wrong, *said in (
            ("24.5", "24,5", "surface_tension", "24.5"),
            ("24.5", '"24,5"', "surface_tension", "24.5"),
            ("-0.98", "-0,98", "gravity", "decimal"),
            ("surface_tension", "surface_tensoin", '"surface_tension"'),
            ('"sphere"', '"spere"', "shape", '"sphere"'),
            ('"sphere"', "sphere", 'shape = "sphere"'),
        ):
            with self.subTest(wrong):
                done = run(PROGRAM, self.save(text.replace(right, wrong).encode("utf-16")), self.out)
                self.assertEqual(done.returncode, 2)
                line = text[: text.index(right)].count("\n") + 1
                for words in (f"case.toml:{line}", *said):
                    self.assertIn(words, done.stderr)

    def test_names_from_the_user_stay_out_of_the_markup(self):
        name = "<a href='x'>&\"\\,=1+1"
        out = self.folder / name
        case = self.save(BUBBLE.read_bytes(), name + ".toml")
        for levels in (0, 1):
            solve(PROGRAM, case, out, *SMALL, f"amr.levels={levels}", "output.fields_every=1", "output.surface_every=1")
        for path in (out / "summary.svg", *out.glob("*.pvd"), *out.glob("*.vthb")):
            self.assertIsNone(ET.parse(path).find(".//{*}a"))
        for entry in json.loads((out / "fields.vthb.series").read_text())["files"]:
            self.assertTrue((out / entry["name"]).exists())


class Keys(InFolder):
    def test_an_stl_file_is_found_beside_its_case(self):
        shutil.copy(ROOT / "tests/data/tetrahedron.stl", self.folder / "tétra.stl")
        case = self.folder / "case.toml"
        case.write_text(BUBBLE_3D.read_text().split("[[initial.region]]")[0] + """[time]\nend = 0\n
            [[initial.region]]\nphase = "gas"\nshape = "stl"\nfile = "tétra.stl"\nscale = 0.5\ntranslate = [0.2, 0.2, 0.2]""")
        self.assertAlmostEqual(solve(PROGRAM, case, self.out, "domain.cells=[12,12,24]")["gas_volume"][0], 0.25**3 / 6, 10)
        (self.folder / "tétra.stl").write_bytes(bytes(80) + struct.pack("<I", 2**32 - 1) + bytes(50))
        done = run(PROGRAM, case, self.out)
        self.assertEqual(done.returncode, 2)
        self.assertRegex(done.stderr, r"case.toml:\d+.*tétra.stl.*4294967295")

    def test_each_law_gives_its_channel_flow(self):
        channel = ("domain.size=[1,0.125]", "domain.cells=[32,4]", "boundary={x_high='no_slip',y='periodic'}", "initial.region=[]",
                   "physics={gravity=[0,1]}", "time.end=12", "output.series_every=12")
        for keys, mean_speed in (
            ("law='newtonian'", 1 / 3),
            ("law='power_law',index=0.5,max_viscosity=200", 1 / 4),
            ("law='carreau',index=0.5,relaxation_time=0", 1 / 3),
            ("law='Bingham',yield_stress=0.25", (1 - 1.5 * 0.25 + 0.5 * 0.25**3) / 3),
        ):
            series = solve(PROGRAM, BUBBLE, self.out, *channel, f"liquid={{density=1,viscosity=1,{keys}}}", "gas={density=1,viscosity=1}")
            self.assertAlmostEqual(series["liquid_v"][-1] / mean_speed, 1, delta=0.01, msg=keys)

    def test_a_contact_angle_gives_its_cap(self):
        series = solve(PROGRAM, CASES / "sessile_drop.toml", self.out)
        self.assertAlmostEqual(series["liquid_y"][-1] / (0.35 * 0.5 * 3.2 ** (1 / 3)), 1, delta=0.01)


class Observers(InFolder):
    def test_regions_add_up_to_the_series(self):
        bubbles = ('[{phase="gas",shape="sphere",center=[0.25,0.5],radius=0.2},'
                   '{phase="gas",shape="sphere",center=[0,1.2],radius=0.15}]')
        series = solve(PROGRAM, BUBBLE, self.out, "domain.cells=[12,48]", "amr.levels=1", "boundary.x=periodic",
                       f"initial.region={bubbles}", "time.end=0.2", "output.regions_every=0.1")
        with open(self.out / "regions.csv", newline="", encoding="utf-8") as file:
            rows = list(csv.DictReader(file))
        self.assertEqual([row["phase"] + row["region"] for row in rows], ["gas0", "gas1", "liquid0"] * 3)
        for row, radius in zip(rows[-3:], (0.2, 0.15)):
            self.assertAlmostEqual(float(row["volume"]) / (math.pi * radius**2), 1, 4)
        momentum = sum(float(row["volume"]) * float(row["v"]) for row in rows[-3:-1])
        self.assertAlmostEqual(momentum, series["gas_volume"][-1] * series["gas_v"][-1])

    def surface(self, case, *settings):
        solve(PROGRAM, case, self.out, *settings, "time.end=0.02", "output.surface_every=0.01")
        entries = ET.parse(self.out / "surface.pvd").findall(".//DataSet")
        self.assertEqual([float(entry.get("timestep")) for entry in entries], [0, 0.01, 0.02])
        reader = vtkXMLPolyDataReader()
        reader.SetFileName(str(self.out / entries[0].get("file")))
        reader.Update()
        return reader.GetOutput()

    def test_the_surface_of_a_sphere_is_closed_and_round(self):
        for settings in (("domain.cells=[32,32,64]", "domain.max_patch_size=11"), ("domain.cells=[16,16,32]", "amr.levels=1")):
            mesh = self.surface(BUBBLE_3D, *settings)
            edges, mass = vtkFeatureEdges(), vtkMassProperties()
            edges.FeatureEdgesOff()
            for each in (edges, mass):
                each.SetInputData(mesh)
                each.Update()
            self.assertEqual(edges.GetOutput().GetNumberOfCells(), 0)
            self.assertAlmostEqual(mass.GetVolume() / (math.pi / 48), 1, delta=0.02)
            for k in range(mesh.GetNumberOfPoints()):
                self.assertAlmostEqual(math.dist(mesh.GetPoint(k), (0.5, 0.5, 0.5)), 0.25, delta=0.1 / 32)

    def test_in_2d_it_is_a_line_from_wall_to_wall(self):
        line = self.surface(BUBBLE, "domain.cells=[32,128]")
        pieces = ([line.GetPoint(line.GetCell(k).GetPointId(end)) for end in (0, 1)] for k in range(line.GetNumberOfLines()))
        self.assertAlmostEqual(sum(math.dist(*piece) for piece in pieces) / (math.pi / 4), 1, delta=0.002)


class Limits(InFolder):
    def capped(self, case, *settings):
        """In 1 GB of address space and 2 s of processor time, so that a late refusal is a kill."""

        def cap():
            resource.setrlimit(resource.RLIMIT_AS, (10**9, 10**9))
            resource.setrlimit(resource.RLIMIT_CPU, (2, 2))

        done = run(PROGRAM, case, self.out, *settings, preexec_fn=cap)
        self.assertEqual((done.returncode, self.out.exists()), (2, False), done.stderr)
        return done.stderr

    def test_a_file_past_a_limit_is_refused(self):
        case = self.folder / "case.toml"
        for text, said in (
            ("a = " + "[" * 10**6, "nesting"),
            ("a = " + "{b=" * 10**6, "nesting"),
            ("a." * 10**6 + "a = 1", "nesting"),
            (BUBBLE.read_text() + "[[initial.region]]\n" * 10_000, "limit is 10000"),
        ):
            case.write_text(text)
            self.assertIn(said, self.capped(case))
        os.truncate(case, 10**10)
        self.assertIn("4 MiB", self.capped(case))
        self.assertIn("the limit is 4294967296", self.capped(BUBBLE_3D, f'initial.region=[{{phase="gas",shape="stl",file="{case}"}}]'))

    def test_a_grid_past_a_limit_is_refused(self):
        for setting, said in (
            ("domain.cells=[2000000,4,4]", "1048576"),
            ("domain.cells=[200,200,400]", "of memory can be had"),
            ("amr.levels=13", "12"),
            ("amr.levels=6", "amr.levels is 6"),
        ):
            self.assertIn(said, self.capped(BUBBLE_3D, setting))


class Warnings(InFolder):
    def test_a_run_that_would_be_wasted_is_warned_of(self):
        for settings, said in (
            ((), ""),
            (("initial.region[0].center=[5,5]",), "region[0] lies outside the domain"),
            (("initial.region[0].radius=0.1",), "3.2 cells across"),
            (("initial.region[0].radius=0.1", "amr.levels=1"), ""),
            (("physics.surface_tension=0", "boundary.y={type='slip',contact_angle=40}"), "no effect without surface tension"),
        ):
            done = run(PROGRAM, BUBBLE, self.out, *SMALL, *settings)
            self.assertEqual((done.returncode, "warning" in done.stderr), (0, bool(said)), done.stderr)
            self.assertIn(said, done.stderr)

    def test_a_tension_may_be_negative_away_from_the_interface(self):
        for at_origin, status in ((-1, 0), (-5, 2)):
            done = run(PROGRAM, BUBBLE, self.out, *SMALL, f"physics.surface_tension={at_origin}",
                       "physics.surface_tension_gradient=[0,10]")
            self.assertEqual((done.returncode, "negative on the interface" in done.stderr), (status, bool(status)), done.stderr)


if __name__ == "__main__":
    unittest.main()
