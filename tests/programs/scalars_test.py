"""Scalars, heat and phase change in case files, against known answers."""

import csv
import itertools
import math
import os
import shutil
import unittest
from xml.etree import ElementTree

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOXML import vtkXMLImageDataReader

from case_file import as_text, box, changed, load, series_of, sphere
from restatements import extruded, mirrored, permuted, refined, restated, series_as
from runner import CASES, InFolder, files_in, read_columns, run, solve

PROGRAM = os.environ["CAPILLON_RUN"]
WATER, AIR = {"density": 1000, "viscosity": 1e-3}, {"density": 1.2, "viscosity": 1.8e-5}
WARM_WATER, WARM_AIR = WATER | {"conductivity": 0.6, "heat_capacity": 4200}, AIR | {"conductivity": 0.026, "heat_capacity": 1000}
ALPHA = 0.6 / 4.2e6


def pool(size, cells, **tables):
    """Still water at 300 K."""
    case = {"domain": {"size": size, "cells": cells}, "liquid": WARM_WATER, "gas": WARM_AIR, "heat": {"initial": {"liquid": 300, "gas": 300}}}
    return changed(case, **tables)


def splash(*solids, **tables):
    """A column of water with a patch of dye falls in a box."""
    case = {"domain": {"size": [0.4, 0.3], "cells": [32, 24]}, "liquid": WATER, "gas": AIR, "physics": {"gravity": [0, -9.81]},
            "initial": {"fill": "gas", "region": [{"phase": "liquid", **box([-1, -1], [0.11, 0.21])}]}, "time": {"end": 0.5},
            "scalar": {"dye": {"diffusivity": {"liquid": 0, "gas": 0}, "initial": {"liquid": "y>0.1 ? 2 : 1"}},
                       "vapour": {"diffusivity": {"liquid": 1e-4, "gas": 1e-1}, "initial": {"liquid": 5}, "partition": 10}}}
    return changed(case, **tables) | ({"solid": list(solids)} if solids else {})


def stefan(**tables):
    return changed(load(CASES / "stefan.toml"), **tables)


def wall(**keys):
    return {"type": "no_slip", **keys}


class Measured(unittest.TestCase):
    def assert_near(self, value, right, percent):
        self.assertLessEqual(abs(value / right - 1), percent / 100, f"{value:.9g} is not within {percent}% of {right:.9g}")


class Conduction(Measured):
    def test_a_wall_that_is_suddenly_hot_gives_the_error_function_with_no_step_given(self):
        case = pool([0.02, 0.002], [64, 2], boundary={"x_low": wall(temperature=320)}, time={"end": 100}, output={"probes": [[0.004, 0.001]]})
        series, depth = series_of(PROGRAM, case), math.sqrt(ALPHA * 100)
        self.assert_near(series["heat"][-1] - series["heat"][0], 4.2e6 * 20 * 2 * depth / math.sqrt(math.pi) * 0.002, 0.3)
        self.assert_near(series["x_low_heat"][-1], 0.6 * 20 / (depth * math.sqrt(math.pi)) * 0.002, 0.5)
        self.assert_near(series["probe0_T"][-1] - 300, 20 * math.erfc(0.004 / (2 * depth)), 0.5)

    def test_a_wall_whose_temperature_swings_sends_in_a_damped_wave(self):
        depth = math.sqrt(ALPHA * 50 / math.pi)
        case = pool([0.012, 0.001], [64, 1], boundary={"x_low": wall(temperature="300+sin(2*pi*t/50)")}, time={"end": 250},
                    output={"probes": [[depth, 0.0005]]})
        series = series_of(PROGRAM, case)
        last, ages = series["time"] > 200, np.arange(0.01, 250, 0.02)
        response = depth / np.sqrt(4 * np.pi * ALPHA * ages**3) * np.exp(-depth**2 / (4 * ALPHA * ages))
        duhamel = [0.02 * response @ np.sin(2 * np.pi * np.maximum(time - ages, 0) / 50) for time in series["time"][last]]
        self.assertLess(np.abs(series["probe0_T"][last] - 300 - duhamel).max(), 0.02 / math.e)

    def test_a_heated_patch_gives_its_area_whatever_the_cells(self):
        patch = {"side": "y_low", **box([0.0026, -1], [0.006, 1e-4]), **wall(heat_flux=500)}
        for restatements in ([], [refined], [permuted(1, 0), extruded]):
            with self.subTest(len(restatements)):
                series = series_as(PROGRAM, pool([0.01, 0.01], [16, 16], boundary={"patch": [patch]}, time={"end": 30}), *restatements)
                self.assert_near(series["heat"][-1] - series["heat"][0], 500 * 0.0034 * 30, 1e-5)

    def test_between_round_solids_the_flux_converges(self):
        def error(cells, axisymmetric, **tables):
            origin = [0, -0.0113] if axisymmetric else [-0.0111, -0.0113]
            case = pool([0.0115 if axisymmetric else 0.023, 0.023], [cells // (1 + axisymmetric), cells], time={"end": 3000},
                        domain={"origin": origin, "axisymmetric": axisymmetric}, **tables)
            series = series_of(PROGRAM, case | {"solid": [sphere([0, 0], 0.004, temperature=310), sphere([0, 0], 0.01, outside=True, temperature=300)]})
            self.assert_near(-series["solid1_heat"][-1], series["solid0_heat"][-1], 1e-3)
            return abs(series["solid0_heat"][-1] / (6 * (4 * math.pi / (1 / 0.004 - 1 / 0.01) if axisymmetric else 2 * math.pi / math.log(2.5))) - 1)

        for axisymmetric in (False, True):
            with self.subTest(axisymmetric):
                coarse = error(32, axisymmetric)
                self.assertLess(error(64, axisymmetric), min(coarse / 3, 0.005))
                self.assertLess(error(32, axisymmetric, amr={"levels": 1, "region": [box([-1, 0.001], [1, 1])]}), coarse)

    def test_oblique_layers_conduct_in_series(self):
        """The sides have the exact temperature, and the plane passes through the middle."""
        for degrees in (10, 30, 45):
            with self.subTest(degrees):
                cosine, sine = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
                height = f"({cosine}*(y-0.0051)-{sine}*(x-0.005))"
                exact = f"300+100*{height}/({height}>0 ? 0.2 : 0.6)"
                case = pool([0.01, 0.01], [32, 32], gas={"conductivity": 0.2}, boundary=dict.fromkeys("xy", wall(temperature=exact)), time={"end": 3000},
                            initial={"region": [{"phase": "gas", "shape": "half_space", "point": [0.005, 0.0051], "normal": [sine, -cosine]}]},
                            output={"probes": [[0.005, 0.0071], [0.005, 0.0031]]})
                series = series_of(PROGRAM, case)
                self.assert_near(series["probe0_T"][-1] - series["probe1_T"][-1], 100 * 0.002 * cosine * (1 / 0.2 + 1 / 0.6), 0.2)

    def test_a_probe_on_a_solid_reads_its_temperature(self):
        for condition in ({"temperature": 301}, {"heat_flux": 0.6 / 0.00787}):
            with self.subTest(condition):
                case = pool([0.01, 0.002], [16, 4], boundary={"x_high": wall(temperature=300)}, time={"end": 5000}, output={"probes": [[0.00213, 0.001]]})
                series = series_of(PROGRAM, case | {"solid": [{"shape": "half_space", "point": [0.00213, 0], "normal": [1, 0], **condition}]})
                self.assert_near(series["probe0_T"][-1] - 300, 1, 0.01)

    def test_a_source_gives_a_parabola(self):
        case = pool([0.01, 0.001], [32, 2], boundary={"x": wall(temperature=300)}, heat={"source": {"liquid": 1e5}}, time={"end": 2000},
                    output={"probes": [[0.005, 0.0005]]})
        series = series_of(PROGRAM, case)
        self.assert_near(series["probe0_T"][-1] - 300, 1e5 * 0.005**2 / 1.2, 0.2)
        self.assert_near(-series["x_low_heat"][-1], 1e5 * 0.005 * 0.001, 1e-3)


class Convection(Measured):
    def test_a_stream_brings_the_values_of_its_inflow_and_of_what_flows_back(self):
        for speed, restatements in itertools.product((0.01, -0.01), ([], [refined])):
            with self.subTest(speed=speed, restatements=restatements):
                sides = {"x_low": {"type": "inflow", "phase": "liquid", "velocity": [speed, 0], "temperature": 310, "scalars": {"c": 2}},
                         "x_high": {"type": "open", "temperature": 290, "scalars": {"c": 3}}}
                case = pool([0.1, 0.02], [40, 8], boundary=sides, liquid={"conductivity": 0}, time={"end": 3},
                            scalar={"c": {"diffusivity": {"liquid": 0, "gas": 0}}})
                series = series_as(PROGRAM, case, *restatements)
                self.assert_near(series["c_liquid"][-1], 6e-4 * (2 if speed > 0 else 3), 1e-6)
                self.assert_near(series["heat"][-1] - series["heat"][0], 4.2e6 * 6e-4 * math.copysign(10, speed), 1e-6)

    def test_a_layer_that_is_warmer_above_stays_at_rest(self):
        for tables in ({}, {"amr": {"levels": 2, "tags": [], "region": [sphere([0.021, 0.017], 0.007)]}}):
            with self.subTest(tables):
                case = pool([0.04, 0.04], [16, 16], liquid={"expansion": 2e-4}, physics={"gravity": [0, -9.81]}, time={"end": 5},
                            boundary={"y": wall(temperature="300+500*y")}, heat={"initial": {"liquid": "300+500*y"}, "reference_temperature": 300}, **tables)
                self.assertLess(series_of(PROGRAM, case)["max_speed"].max(), 1e-3 * math.sqrt(9.81 * 2e-4 * 20 * 0.04))

    def test_a_layer_heated_from_below_turns_over_at_rayleighs_number(self):
        """Between slip walls, the mode grows at (sqrt(Ra / 657.5) - 1) 3 pi^2 / 2 if the Prandtl number is 1."""
        fluid = {"density": 1, "viscosity": 1, "conductivity": 1, "heat_capacity": 1, "expansion": 1}
        case = pool([math.sqrt(2), 1], [32, 24], liquid=fluid, gas=fluid, physics={"gravity": [0, -1500]}, time={"end": 0.6, "max_dt": 0.001},
                    boundary={"y": {"type": "slip", "temperature": "-y"}}, heat={"initial": {"liquid": "-y+1e-4*cos(pi*x/sqrt(2))*sin(pi*y)"}})
        series = series_of(PROGRAM, case)
        rate = math.log(series["max_speed"][-1] / np.interp(0.3, series["time"], series["max_speed"])) / 0.3
        self.assert_near(rate, (math.sqrt(1500 / 657.5) - 1) * 1.5 * math.pi**2, 2)

    def test_a_thermocapillary_layer_drags_the_air_no_faster_than_itself(self):
        """In a closed box, the surface moves at tau h / 4 mu, and each fluid returns at a third of that."""
        for viscosity, depth, restatements in ((1e-3, 0.001, []), (0.1, 0.00104, []), (0.1, 0.00109, [permuted(1, 0)])):
            with self.subTest(viscosity=viscosity, depth=depth):
                case = pool([0.008, 0.002], [16, 16], liquid={"viscosity": viscosity}, physics={"surface_tension": 0.02, "gravity": [0, -9.81]},
                            heat={"initial": {"liquid": "300+x", "gas": "300+x"}, "reference_temperature": 300, "surface_tension_slope": -1.5e-4},
                            boundary={"x": wall(temperature="300+x"), "y": "no_slip"}, time={"end": 2}, output={"probes": [[0.004, depth / 3]]},
                            initial={"region": [{"phase": "gas", "shape": "half_space", "point": [0, depth], "normal": [0, -1]}]})
                series, surface = series_as(PROGRAM, case, *restatements), 1.5e-4 * depth / (4 * viscosity)
                self.assert_near(series["probe0_u"][-1], surface / 3, 10)
                self.assertLess(series["max_speed"][-1], surface)

    def test_the_finest_cells_follow_a_front(self):
        """Heat asks for them by default, and a scalar when it is told to."""
        stream = {"x_low": {"type": "inflow", "phase": "liquid", "velocity": [0.001, 0]}, "x_high": "open"}
        front = {"liquid": "300+erfc((x-0.01)/0.001)"}
        case = pool([0.064, 0.002], [64, 2], boundary=stream, time={"end": 20}, amr={"levels": 2}, output={"probes": [[0.031, 0.001]]})
        dyed = changed(case, scalar={"c": {"diffusivity": {"liquid": ALPHA / 10, "gas": 0}, "initial": front}})

        def error(case, column):
            return abs(series_of(PROGRAM, case)[column][-1] - 300 - math.erfc(0.001 / math.sqrt(1e-6 + 8 * ALPHA)))

        self.assertGreater(error(dyed, "probe0_c"), 0.05)
        self.assertLess(error(changed(dyed, amr={"tags": ["scalars"]}), "probe0_c"), 0.02)
        self.assertLess(error(changed(case, liquid={"conductivity": 0.06}, heat={"initial": front | {"gas": 300}}), "probe0_T"), 0.02)

    def test_a_scalar_leaves_the_flow_as_it_is(self):
        plain = series_of(PROGRAM, {key: table for key, table in splash().items() if key != "scalar"})
        np.testing.assert_array_equal(series_of(PROGRAM, splash())["kinetic_energy"], plain["kinetic_energy"])


class PhaseChange(Measured):
    def test_stefans_film_grows_alike_on_any_axis_and_grid(self):
        right = 0.000625 * math.sqrt(0.3225e-3**2 + 4 * 0.06779**2 * 0.025 / (0.6 * 2080) * 2)
        held = {"shape": "half_space", "point": [0, 0], "normal": [1, 0], "temperature": 383.15}
        on_a_solid = stefan(domain={"origin": [-0.00041, 0]}, boundary={"x_low": "slip"}, time={"end": 2}) | {"solid": [held]}
        for case, restatements in ((stefan(time={"end": 2}), [mirrored(0), permuted(1, 0)]), (stefan(time={"end": 2}), [extruded]),
                                   (stefan(time={"end": 2}), [refined]), (on_a_solid, []), (stefan(time={"end": 2}, output={"series_every": 0.0013}), [])):
            with self.subTest(restatements=restatements, solid="solid" in case):
                self.assert_near(series_as(PROGRAM, case, *restatements)["gas_volume"][-1], right, 0.3)

    def test_steam_condenses_on_a_cold_wall(self):
        """Neumann's solution, for a film of water: beta exp(beta^2) erf(beta) = c dT / (L sqrt(pi))."""
        beta = 0.1
        for _ in range(40):
            beta = math.sqrt(beta * 4216 * 10 / (2.256e6 * math.sqrt(math.pi) * math.exp(beta**2) * math.erf(beta)))
        case = stefan(constants={"beta": beta}, boundary={"x_low": wall(temperature=363.15)}, initial={"fill": "gas"}, region={"phase": "liquid"},
                      domain={"size": [0.0025, 0.000625], "cells": [16, 4]}, time={"end": 20},
                      heat={"initial": {"gas": 373.15, "liquid": "363.15+10*erf(beta*x/X0)/erf(beta)"}})
        self.assert_near(series_of(PROGRAM, case)["liquid_volume"][-1] / 0.000625, math.sqrt(0.3225e-3**2 + 4 * beta**2 * 0.68 / (958 * 4216) * 20), 0.3)

    def test_a_film_dries_up_and_the_run_goes_on_until_all_is_still(self):
        """The steam starts saturated, as its temperature is left out."""
        case = stefan(domain={"size": [0.001, 0.000125], "cells": [32, 4]}, initial={"fill": "gas"}, region={"phase": "liquid", "point": [2e-4, 0]},
                      time={"end": 40, "max_dt": 0.03}, output={"series_every": 1, "probes": [[0.0009, 0]]})
        case["heat"]["initial"] = {"liquid": "383.15-10*x/2e-4"}
        series = series_of(PROGRAM, case)
        self.assertAlmostEqual(series["probe0_T"][0], 373.15, 9)
        self.assertLess(series["liquid_volume"][-1], 1e-3 * series["liquid_volume"][0])
        self.assertLess(series["max_speed"][-1], 1e-50)

    def test_a_solute_stays_in_the_liquid_that_is_left(self):
        salt = {"diffusivity": {"liquid": 1e-9, "gas": 0}, "initial": {"liquid": "x<0.004 ? 1+100*x : 0"}, "partition": math.inf}
        series = series_of(PROGRAM, stefan(scalar={"salt": salt}, time={"end": 2}))
        self.assertLess(np.abs(series["salt_liquid"] / series["salt_liquid"][0] - 1).max(), 1e-10)
        self.assertEqual(series["salt_gas"].max(), 0)


class Files(InFolder, Measured):
    def write(self, case):
        path = self.folder / "case.toml"
        path.write_text(as_text(case), encoding="utf-8")
        return path

    def arrays(self, path):
        reader = vtkXMLImageDataReader()
        reader.SetFileName(str(path))
        reader.Update()
        data = reader.GetOutput().GetCellData()
        return {data.GetArrayName(k): vtk_to_numpy(data.GetArray(k)).copy() for k in range(data.GetNumberOfArrays())}

    def test_a_splash_makes_no_new_extremes_and_keeps_each_amount(self):
        rock = sphere([0.213, 0.031], 0.047)
        for name, case in (("planar", splash()), ("solid", splash(rock)), ("axisymmetric", splash(rock, domain={"axisymmetric": True})),
                           ("refined", refined(splash(rock, amr={"interval": 1}))[0]), ("3D", extruded(splash(rock, time={"end": 0.3}))[0])):
            with self.subTest(name):
                series = solve(PROGRAM, self.write(changed(case, output={"fields_every": 0.1})), self.folder / name)
                self.assertEqual(max(series["dye_gas"]), 0)
                for scalar in ("dye", "vapour"):
                    total = np.add(series[f"{scalar}_liquid"], series[f"{scalar}_gas"])
                    self.assertLess(np.abs(total / total[0] - 1).max(), 1e-11)
                for fields in map(self.arrays, (self.folder / name).rglob("*.vti")):
                    fluid = fields.get("solid", 0 * fields["dye"]) < 1
                    f, dye, vapour = (fields[key][fluid] for key in ("fraction", "dye", "vapour"))
                    self.assertTrue(np.all((dye >= f - 1e-9) & (dye <= 2 * f + 1e-9) & (vapour >= 0) & (vapour <= 0.5 + 4.5 * f + 1e-9)))

    def test_a_restart_changes_no_bit(self):
        output = {"checkpoint_every": 0.04, "fields_every": 0.04, "probes": [[0.01, 0.003]]}
        film = changed(load(CASES / "film_boiling.toml"), domain={"cells": [16, 32], "size": [0.03934, 0.07868]}, output=output,
                       heat={"surface_tension_slope": -1e-4, "reference_temperature": 500}, gas={"expansion": 1e-3},
                       scalar={"salt": {"diffusivity": {"liquid": 1e-5, "gas": 1e-2}, "initial": {"liquid": 1}}})
        for name, case in (("film", film), ("refined film", restated(film, refined)[0]),
                           ("splash", refined(splash(sphere([0.133, 0.031], 0.047), output=output))[0])):
            with self.subTest(name):
                path, whole = self.write(changed(case, time={"end": 0.08})), self.folder / name
                shutil.rmtree(self.out, ignore_errors=True)
                solve(PROGRAM, path, self.out, "time.end=0.04")
                solve(PROGRAM, path, self.out, flags=["--quiet", "--restart"])
                solve(PROGRAM, path, whole)
                self.assertTrue(files_in(self.out, "*.svg", "*.ckpt") == files_in(whole, "*.svg", "*.ckpt"))
        done = run(PROGRAM, path, self.out, "scalar.vapour.partition=11", flags=["--restart"])
        self.assertRegex(done.stderr, "another problem: scalar.vapour.partition")

    def test_a_name_stays_plain_text(self):
        name = 'CO₂, "<wet>" & dry'
        case = pool([1, 1], [4, 4], scalar={name: {"diffusivity": {"liquid": 1, "gas": 1}, "initial": {"liquid": 7}}}, time={"end": 1},
                    output={"fields_every": 1, "checkpoint_every": 1, "probes": [[0.5, 0.5]], "lines": [{"start": [0, 0], "end": [1, 1], "points": 2}]})
        solve(PROGRAM, self.write(case), self.out)
        series = solve(PROGRAM, self.write(case), self.out, "time.end=2", "output.probes=[[0.5,0.5],[0,0]]", flags=["--quiet", "--restart"])
        self.assertEqual((series[f"{name}_liquid"][0], series[f"probe0_{name}"][0], series[f"probe1_{name}"][-1]), (7, 7, 7))
        lines, fields = read_columns(self.out / "lines.csv"), self.arrays(self.out / "fields_00001.vti")
        self.assertEqual((lines[name][-1], lines["T"][-1], fields[name][0], fields["temperature"][0]), (7, 300, 7, 300))
        self.assertIn(f"Amount of {name} in the liquid", [text.text for text in ElementTree.parse(self.out / "summary.svg").iter()])
        with open(self.out / "series.csv", newline="", encoding="utf-8") as file:
            self.assertEqual(len({len(row) for row in csv.reader(file)}), 1)

    def test_a_thin_layer_gets_a_warning_and_a_resolved_one_does_not(self):
        bubble = changed(load(CASES / "steam_bubble.toml"), time={"max_steps": 2})
        brief = pool([0.02, 0.002], [64, 2], boundary={"x_low": wall(temperature=320)}, time={"end": 0.05})
        stream = {"x_low": {"type": "inflow", "phase": "liquid", "velocity": [0.1, 0]}, "x_high": "open", "y_low": {"type": "slip", "temperature": 320}}
        for case, place in ((changed(bubble, domain={"cells": [32, 32]}), "the interface"), (bubble, None), (brief, "boundary.x_low"),
                            (changed(brief, time={"end": 100}), None), (pool([0.05, 0.02], [20, 8], boundary=stream, time={"end": 30}), "boundary.y_low")):
            with self.subTest(place):
                said = run(PROGRAM, self.write(case), self.out, flags=["--quiet", "--overwrite"]).stderr
                self.assertEqual(said.count(f"thermal layer in the liquid at {place} is thinner than a cell" if place else "warning"),
                                 int(place is not None), said)

    def test_check_gives_the_dimensionless_numbers(self):
        for case, name, right in (("steam_bubble", "Jakob number", 3), ("heated_cavity", "Rayleigh number", 1e6), ("heated_cavity", "Prandtl number", 0.71),
                                  ("dissolving_bubble", "Schmidt number of solute", 500)):
            said = run(PROGRAM, CASES / f"{case}.toml", self.out, flags=["--check"]).stdout
            self.assert_near(float(said.split(name)[1].split()[0]), right, 0.1)

    def test_what_cannot_be_solved_is_refused_with_its_cause(self):
        plain, dye = {"diffusivity": {"liquid": 1, "gas": 1}}, {"scalar": {"c": {"diffusivity": {"liquid": 1, "gas": 1}}}}
        tank = pool([1, 1], [8, 8], time={"end": 1})
        lid = {"shape": "half_space", "point": [0.005, 0], "normal": [-1, 0]}
        for case, words in (
            *((splash(method={role: name}), f"there are scalars, which the {name} {role} does not take")
              for role, name in (("flow", "godunov"), ("flow", "pressure_correction"), ("interface", "level_set"), ("interface", "mcls"))),
            *((changed(tank, scalar={name: plain}), "clashes with a column") for name in ("p", "T", "fraction", "probe0")),
            (changed(tank, scalar={"=1+1": plain}), "must not start with"),
            (splash(amr={"levels": 1, "interface": "any"}), "must stay on the finest level"),
            (stefan(boundary={"x_high": "slip"}), "latent_heat turns on a phase change.*the box is closed"),
            (stefan() | {"solid": [lid]}, "seal the interface .* into a closed chamber"),
            (stefan(heat={"saturation_temperature": None}), "saturation_temperature"),
            (changed(tank, gas={"conductivity": None}), "gas.conductivity"),
            (splash(liquid={"expansion": 1e-4}), r"liquid.expansion does not apply, as the case has no \[heat\]"),
            (splash(boundary={"y_low": wall(temperature=1)}), "y_low.temperature is given, but the problem has no heat"),
            (changed(tank, boundary={"y_low": wall(temperature=1, heat_flux=1)}), "heat_flux takes the place of temperature"),
            (changed(tank, boundary={"y_low": wall(scalars={"d": 1})}, **dye), 'names "d", but the problem has no such scalar'),
            (changed(tank, domain={"axisymmetric": True}, boundary={"x": {"type": "slip", "temperature": 1}}), "axis of symmetry has none"),
            (changed(tank, scalar={"c": plain | {"partition": 0, "initial": {"liquid": 1}}}), "does not dissolve in the liquid"),
            (changed(tank, scalar={"c": {"diffusivity": {"liquid": 1}}}), "scalar.c.diffusivity.gas"),
        ):
            with self.subTest(words):
                done = run(PROGRAM, self.write(case), self.out, flags=["--quiet", "--overwrite"])
                self.assertEqual(done.returncode, 2, done.stderr)
                self.assertRegex(done.stderr, words)


if __name__ == "__main__":
    unittest.main()
