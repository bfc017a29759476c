"""Solids in case files, against known answers."""

import itertools
import math
import os
import shutil
import unittest

import numpy as np

from case_file import as_text, box, changed, regions, series_of, sphere
from restatements import extruded, mirrored, permuted, refined, restated, series_as
from runner import InFolder, files_in, run, solve

PROGRAM = os.environ["CAPILLON_RUN"]
G = 9.81
WATER, AIR, SYRUP = {"density": 1000, "viscosity": 1e-3}, {"density": 1.2, "viscosity": 1.8e-5}, {"density": 1000, "viscosity": 5}
TIGHT = {"pressure_tolerance": 1e-9, "viscous_tolerance": 1e-7}
H = 0.0125  # the spacing of the dam's grid
R, SIGMA = 0.004, 0.07  # of the drops on plates


def half_space(point, normal, **keys):
    return {"shape": "half_space", "point": point, "normal": normal, **keys}


def turned(degrees, x, y):
    cosine, sine = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    return [cosine * x - sine * y, sine * x + cosine * y]


def with_solids(case, *solids):
    return case | {"solid": list(solids)} if solids else case


def dam(*solids, **tables):
    """A column of water falls in a box of 0.4 m by 0.3 m."""
    case = {"domain": {"size": [0.4, 0.3], "cells": [32, 24]}, "liquid": WATER, "gas": AIR, "physics": {"gravity": [0, -G]},
            "initial": {"fill": "gas", "region": [{"phase": "liquid", **box([-1, -1], [0.1, 0.2])}]}, "time": {"end": 0.25}}
    return with_solids(changed(case, **tables), *solids)


def dam_in_3d(*solids, **tables):
    case = dam(*solids, domain={"size": [0.4, 0.2, 0.3], "cells": [16, 8, 12]}, physics={"gravity": [0, 0, -G]},
               region=box([-1, -1, -1], [0.11, 1, 0.21]))
    return changed(case, **tables)


def one_fluid(size, cells, *solids, viscosity=1, **tables):
    fluid = {"density": 1, "viscosity": viscosity}
    return with_solids(changed({"domain": {"size": size, "cells": cells}, "liquid": fluid, "gas": dict(fluid)}, **tables), *solids)


def channel(*solids, speed=0.1, **tables):
    """Water enters a unit square of air from the left."""
    case = {"domain": {"size": [1, 1], "cells": [16, 16]}, "liquid": WATER, "gas": AIR, "initial": {"fill": "gas"}, "time": {"end": 0.5, "max_dt": 0.05},
            "boundary": {"x_low": {"type": "inflow", "phase": "liquid", "velocity": [speed, 0]}, "x_high": "open"}}
    return with_solids(changed(case, **tables), *solids)


def on_a_plate(wall, first=90, tilt=17, coordinates="planar", n=10, **tables):
    """A cap at its first angle, with the volume of half a ball of n cells a radius. The plate passes through the origin."""
    normal, cosine = np.array(turned(tilt, 0, 1)), math.cos(math.radians(first))
    radius = cap_of(first, coordinates)[0]
    case = {"domain": {"size": [5 * R, 3 * R], "cells": [5 * n, 3 * n], "origin": [-2.5 * R, -0.963 * R]},
            "liquid": {"density": 1000, "viscosity": 0.1}, "gas": {"density": 10, "viscosity": 1e-3}, "physics": {"surface_tension": SIGMA},
            "initial": {"fill": "gas", "region": [{"phase": "liquid", **sphere((-radius * cosine * normal).tolist(), radius)}]},
            "solid": [half_space([0, 0], normal.tolist(), **wall)], "time": {"end": 0.3}}
    if coordinates == "axisymmetric":
        case["domain"].update(size=[2 * R, 3 * R], cells=[2 * n, 3 * n], origin=[0, -0.963 * R], axisymmetric=True)
    if coordinates == "3D":
        case["domain"] = {"size": [4 * R, 2.5 * R, 4 * R], "cells": [4 * n, 5 * n // 2, 4 * n], "origin": [-2 * R, -0.763 * R, -2.013 * R]}
        for table, key in ((regions(case)[0], "center"), (case["solid"][0], "point"), (case["solid"][0], "normal")):
            table[key].append(0)
    return changed(case, **tables)


def cap_of(degrees, coordinates):
    """The radius of such a cap, and the height of its centroid."""
    angle = np.radians(degrees)
    sine, cosine = np.sin(angle), np.cos(angle)
    if coordinates == "planar":
        radius = R * np.sqrt(math.pi / 2 / (angle - sine * cosine))
        return radius, radius * (2 * sine**3 / 3 / (angle - sine * cosine) - cosine)
    radius = R * np.cbrt(2 / ((1 - cosine)**2 * (2 + cosine)))
    return radius, radius * (3 * (1 + cosine)**2 / (4 * (2 + cosine)) - cosine)


def cap_angles(series, tilt=17, coordinates="planar"):
    """Those of the caps whose centroids are as high as the liquid's."""
    angles = np.linspace(10, 170, 1601)
    return np.interp(turned(-tilt, series["liquid_x"], series["liquid_y"])[1], cap_of(angles, coordinates)[1], angles)


def sticking(receding, advancing):
    return {"receding_angle": receding, "advancing_angle": advancing}


class Measured(unittest.TestCase):
    def assert_near(self, value, right, percent):
        self.assertLessEqual(abs(value / right - 1), percent / 100, f"{value:.9g} is not within {percent}% of {right:.9g}")


class OnTheGrid(Measured):
    def test_a_surface_on_faces_or_through_nodes_is_like_one_moved_a_little(self):
        """The splash is sensitive: a thousandth of a cell more water moves its centroid by 0.016 cells, and adds 3% to the steps."""
        shapes = {"faces": lambda shift: box([12 * H + shift, -1], [16 * H - shift, 4 * H - shift]),
                  "nodes": lambda shift: half_space([10 * H + shift, 0], [-1, 1]),
                  "a circle through nodes": lambda shift: sphere([16 * H, 0], 5 * H - shift)}
        for (name, shape), kind in itertools.product(shapes.items(), ("slip", "no_slip")):
            exact = series_of(PROGRAM, dam(shape(0) | {"type": kind}))
            for cells in (1e-12, 1e-4, 1e-3, -1e-3):
                with self.subTest(name, kind=kind, cells=cells):
                    moved = series_of(PROGRAM, dam(shape(cells * H) | {"type": kind}))
                    self.assertLess(math.hypot(*(moved[key][-1] - exact[key][-1] for key in ("liquid_x", "liquid_y"))),
                                    (0.1 if abs(cells) > 1e-6 else 1e-3) * H)
                    self.assertLessEqual(abs(moved["step"][-1] - exact["step"][-1]), 0.06 * exact["step"][-1] * (abs(cells) > 1e-6))

    def test_a_cell_that_is_barely_open_leaves_the_step_of_a_stream(self):
        def steps(*solids):
            case = one_fluid([1, 1], [16, 16], *solids, boundary={"x": "periodic"}, initial={"velocity": [1, 0]}, time={"end": 0.5})
            return series_of(PROGRAM, case)["dt"]

        for share in (1e-12, 1e-6, 1e-2):
            with self.subTest(share):
                np.testing.assert_allclose(steps(half_space([0, (4 - share) / 16], [0, 1], type="slip")), steps(), rtol=1e-6)

    def test_a_pipe_that_fits_its_domain_has_poiseuilles_flow(self):
        pipe = {"shape": "cylinder", "start": [0.5, 0.5, -1], "end": [0.5, 0.5, 1], "radius": 0.5, "outside": True}
        series = series_of(PROGRAM, one_fluid([1, 1, 0.125], [16, 16, 2], pipe, boundary={"z": "periodic"}, physics={"gravity": [0, 0, 1]},
                                              time={"end": 0.5, "max_dt": 0.02}))
        self.assert_near(series["liquid_volume"][-1], math.pi / 32, 0.5)
        self.assert_near(series["liquid_w"][-1], 1 / 32, 4 * 1.5)  # four times the error allowed on twice the cells
        self.assert_near(series["solid0_fz"][-1], series["liquid_volume"][-1], 0.1)


class Chambers(Measured):
    def test_each_keeps_its_own_level_and_the_pressure_converges(self):
        """The left one may be open. The right one has a lid, and a round cavity lies in the block between them."""
        block = {"shape": "formula", "formula": "max(abs(x-0.2013)-0.06,0.035-sqrt((x-0.2)^2+(y-0.1)^2))"}
        pools = [{"phase": "liquid", **box([-1, -1], [1, 0.0937])}, {"phase": "liquid", **box([-1, -1], [0.153, 0.2137])}]
        for top, restatements in itertools.product(("slip", "open"), ([], [refined])):
            with self.subTest(top, restatements=restatements):
                case = dam(block, box([0.25, 0.243], [1, 1]), boundary={"y_high": top}, initial={"region": pools},
                           output={"probes": [[0.05, 0.03], [0.05, 0.13], [0.35, 0.03], [0.35, 0.13]]})
                series = series_as(PROGRAM, case, *restatements)
                self.assertLess(series["max_speed"].max(), 1e-5)
                self.assert_near(series["probe0_p"][-1] - series["probe1_p"][-1], 1000 * G * 0.1, 0.01)
                self.assert_near(series["probe2_p"][-1] - series["probe3_p"][-1], G * (1000 * 0.0637 + 1.2 * 0.0363), 0.01)

    def test_a_splash_in_one_is_that_in_a_tank_of_its_own(self):
        for top in ("slip", "open"):
            with self.subTest(top):
                alone = series_of(PROGRAM, dam(domain={"size": [0.25, 0.3], "cells": [20, 24]}, boundary={"y_high": top}, time={"end": 0.3}))
                shared = series_of(PROGRAM, dam(box([0.25, -1], [0.28, 1], type="slip"), box([0.27, 0.14], [1, 0.17]),
                                                boundary={"y_high": top}, time={"end": 0.3}))
                self.assert_near(shared["liquid_x"][-1], alone["liquid_x"][-1], 0.1)
                self.assertLessEqual(shared["pressure_iterations"].mean(), 1.5 * alone["pressure_iterations"].mean())

    def test_nothing_leaks_through_a_plate_just_thicker_than_a_cell_is_across_it(self):
        """Without the plate, the drop in pressure would bring the fluid to a speed of 1. A thinner one gets a warning."""
        for degrees, shift in itertools.product((0, 10, 30, 45), (0, 0.021)):
            with self.subTest(degrees=degrees, shift=shift):
                start, end = ([1 + shift + x, 0.5 + y] for x, y in (turned(degrees, 0, -2), turned(degrees, 0, 2)))
                case = one_fluid([2, 1], [32, 16], {"shape": "cylinder", "start": start, "end": end, "radius": 1.05 / 32 * turned(-degrees, 1, 1)[0]},
                                 viscosity=1e-3,
                                 boundary={"x_low": {"type": "open", "pressure": 2}, "x_high": "open"}, time={"end": 1, "max_dt": 0.1})
                self.assertLess(series_of(PROGRAM, case)["max_speed"].max(), 1e-4)


class Pressure(unittest.TestCase):
    def test_solids_add_at_most_half_to_the_iterations(self):
        fine = {"domain": {"cells": [64, 48]}, "time": {"end": 0.4}}
        grains = [sphere([0.14 + 0.055 * i, 0.03 + 0.06 * j + 0.027 * (i % 2)], 0.017 + 0.002 * ((i + 2 * j) % 3)) for i in range(4) for j in range(5)]
        for name, case in (("an obstacle", dam(box([0.213, -1], [0.261, 0.057]), **fine)),
                           ("an obstacle in 3D", dam_in_3d(box([0.213, 0.061, -1], [0.261, 0.143, 0.057]), domain={"cells": [32, 16, 24]})),
                           ("a bed of grains", dam(*grains, **fine)),
                           ("a round tank", dam(sphere([0.2, 0.15], 0.147, outside=True), region={"high": [0.17, 0.2]}, **fine))):
            with self.subTest(name):
                among, without = (series_of(PROGRAM, each)["pressure_iterations"].mean() for each in (case, case | {"solid": []}))
                self.assertGreater(without, 1)
                self.assertLessEqual(among, 1.5 * without)


class BoxOfSolids(Measured):
    def test_one_fluid_flows_as_between_sides(self):
        """The lid of a cavity drives it. Convection at a wall has another stencil, so only a creeping flow is the same."""
        tables = {"viscosity": 0.01, "method": TIGHT, "time": {"end": 1, "max_dt": 0.02}, "output": {"probes": [[0.3, 0.8], [0.8, 0.7], [0.5, 0.2]]}}
        for kind, (speed, bound) in itertools.product(("no_slip", "slip"), ((1e-6, 1e-6), (1, 5e-3))):
            with self.subTest(kind, speed=speed):
                lid = {"type": "no_slip", "velocity": [speed, 0]}
                sides = series_of(PROGRAM, one_fluid([1, 1], [16, 16], boundary={"x": kind, "y_low": kind, "y_high": lid}, **tables))
                walls = [half_space([0, 0], [1, 0], type=kind), half_space([0, 0], [0, 1], type=kind), half_space([1, 1], [-1, 0], type=kind)]
                solids = series_of(PROGRAM, one_fluid([1.25, 1.25], [20, 20], *walls, half_space([1, 1], [0, -1], **lid),
                                                      domain={"origin": [-0.125, -0.125]}, **tables))
                self.assertLess(max(abs(solids[key][-1] - sides[key][-1]) for key in sides if key.startswith("probe") and key[-1] in "uv"), bound * speed)

    def test_turned_by_30_degrees_it_converges(self):
        """A column of syrup slumps. Each grid is compared with the same cells between sides."""
        def error(kind, n):
            tables = {"liquid": SYRUP, "time": {"end": 0.2}}
            sides = series_of(PROGRAM, dam(domain={"cells": [4 * n, 3 * n]}, boundary={"x": kind, "y": kind}, **tables))
            walls = [half_space(turned(30, *point), turned(30, *normal), type=kind)
                     for point, normal in (((0, 0), (1, 0)), ((0, 0), (0, 1)), ((0.4, 0.3), (-1, 0)), ((0.4, 0.3), (0, -1)))]
            column = {"shape": "cylinder", "start": turned(30, 0, -0.2), "end": turned(30, 0, 0.2), "radius": 0.1, "low": None, "high": None}
            solids = series_of(PROGRAM, dam(*walls, domain={"size": [0.6, 0.5], "cells": [6 * n, 5 * n], "origin": [-0.2, -0.02]}, region=column,
                                            physics={"gravity": turned(30, 0, -G)}, **tables))
            start, end = ([sides["liquid_x"][row], sides["liquid_y"][row]] for row in (0, -1))
            return math.dist(turned(-30, solids["liquid_x"][-1], solids["liquid_y"][-1]), end) / math.dist(start, end)

        for kind in ("no_slip", "slip"):
            with self.subTest(kind):
                coarse, fine = error(kind, 4), error(kind, 16)
                self.assertLess(fine, min(coarse / 2, 0.02))


class Walls(Measured):
    def test_an_oblique_channel_has_the_flow_of_its_slip_and_its_moving_wall(self):
        """The channels repeat along a slope of 1/2. A profile that is linear has no error of the grid; a parabola has (h / width)^2."""
        along, width = np.array([2, 1]) / math.sqrt(5), 0.6
        normal = np.array([-along[1], along[0]])

        def mean_speed(lower, upper, pull=0):
            def slabs(start, keys):
                middles = (normal * (start + 0.08 + 2 * k / math.sqrt(5)) for k in range(-2, 2))
                return [{"shape": "cylinder", "start": (at - 9 * along).tolist(), "end": (at + 9 * along).tolist(), "radius": 0.08, **keys} for at in middles]

            case = one_fluid([2, 1], [48, 24], *slabs(-0.147, lower), *slabs(0.013 + width, upper), boundary={"x": "periodic", "y": "periodic"},
                             physics={"gravity": (pull * along).tolist()}, time={"end": 1, "max_dt": 0.04})
            series = series_of(PROGRAM, case)
            return along @ [series["liquid_u"][-1], series["liquid_v"][-1]]

        moving, slip = {"velocity": (0.1 * along).tolist()}, {"slip_length": 0.1}
        for lower, upper, pull, speed in (({}, moving, 0, 0.05), (slip, moving, 0, 0.1 * (width / 2 + 0.1) / (width + 0.1)),
                                          (slip, slip, 1, width**2 / 12 + 0.1 * width / 2), ({}, {"type": "slip"}, 1, width**2 / 3)):
            with self.subTest(lower=lower, upper=upper):
                self.assert_near(mean_speed(lower, upper, pull), speed, 1.5)

    def test_a_rigid_rotation_in_a_round_slip_container_keeps_turning(self):
        """After one turn, in which a wall without slip would all but stop the more viscous one."""
        def loss(viscosity, cells):
            case = one_fluid([2.25, 2.25], [cells, cells], sphere([0, 0], 1, outside=True, type="slip"), viscosity=viscosity,
                             domain={"origin": [-1.113, -1.137]}, initial={"velocity": ["-y", "x"]}, time={"end": 2 * math.pi})
            energy = series_of(PROGRAM, case)["kinetic_energy"]
            return abs(1 - math.sqrt(energy[-1] / energy[0]))

        for viscosity, bound in ((1e-4, 0.02), (0.1, 0.03)):
            with self.subTest(viscosity):
                self.assertLess(loss(viscosity, 64), min(bound, 0.6 * loss(viscosity, 32)))

    def test_a_viscous_flow_past_a_body_that_slips_only_decays_at_any_step(self):
        for stiffness, wall in itertools.product((0.5, 2.3, 3.9, 8), ({"type": "slip"}, {"slip_length": 0.1}, {})):
            with self.subTest(stiffness=stiffness, wall=wall):
                case = one_fluid([1, 1.25], [16, 80], sphere([0, 0.402], 0.2594, **wall), initial={"velocity": ["0.1*sin(3*x)*cos(9*y)", "0.1*x"]},
                                 time={"end": 1, "max_dt": stiffness / 64**2, "max_steps": 40})
                energy = series_of(PROGRAM, case)["kinetic_energy"]
                self.assertTrue(np.all(np.diff(energy) < 0), energy)

    def test_an_inflow_that_is_partly_covered_brings_its_open_part(self):
        for floor in (half_space([0, 0.29], [0, 1]), half_space([0, 0.29], [0.4, 1]), half_space([0, 0.29], [-0.4, 1])):
            for speed, rate in ((0.1, 0.1 * 0.71), ("0.2*y", 0.1 * (1 - 0.29**2))):
                for restatements in ([], [mirrored(0), permuted(1, 0), extruded]):
                    with self.subTest(floor, speed=speed, restatements=len(restatements)):
                        self.assert_near(series_as(PROGRAM, channel(floor, speed=speed), *restatements)["liquid_volume"][-1], rate * 0.5, 1e-4)

    def test_a_splash_keeps_both_volumes(self):
        solids = sphere([0.213, 0.031], 0.047, contact_angle=50), half_space([0.3, 0], [-1, 0.7], type="slip")
        flat = dam(*solids, physics={"surface_tension": 0.07}, time={"end": 0.8})
        for name, case, bound in (("planar", flat, 1e-12), ("axisymmetric", changed(flat, domain={"axisymmetric": True}), 1e-12),
                                  ("refined", refined(flat)[0], 1e-9),
                                  ("refined at the solids", changed(refined(flat)[0], amr={"tags": ["interface", "solid"]}), 1e-12),
                                  ("3D", dam_in_3d(sphere([0.213, 0.083, 0.031], 0.067), time={"end": 0.5}), 1e-12)):
            with self.subTest(name):
                series = series_of(PROGRAM, case)
                for key in ("liquid_volume", "gas_volume"):
                    self.assertLess(np.abs(series[key] / series[key][0] - 1).max(), bound)


class ContactLines(unittest.TestCase):
    def test_a_pool_rests_against_a_wall_anywhere_in_its_cell(self):
        for share in (0.05, 0.16, 0.3, 0.7):
            with self.subTest(share):
                case = dam(half_space([0.009 + 0.001 * share, 0], [-1, 0]), domain={"size": [0.012, 0.012], "cells": [12, 12]},
                           physics={"surface_tension": 0.072}, region={"high": [1, 0.0068]}, time={"end": 1})
                self.assertLess(series_of(PROGRAM, case)["max_speed"].max(), 1e-5)

    def test_a_drop_stays_where_it_is_on_a_plate_oblique_to_the_grid(self):
        case = dam(half_space([0, 0], turned(17, 0, 1), contact_angle=70), domain={"size": [0.024, 0.012], "cells": [48, 24], "origin": [-0.012, -0.004]},
                   physics={"surface_tension": 0.072, "gravity": [0, 0]}, liquid={"viscosity": 0.05},
                   initial={"region": [{"phase": "liquid", **sphere([0, 0], 0.004)}]}, time={"end": 1})
        series = series_of(PROGRAM, case)
        self.assertLess(np.ptp(turned(-17, series["liquid_x"], series["liquid_y"])[0]), 0.024 / 48 / 2)


class LinesThatRemember(Measured):
    def test_a_cap_keeps_an_angle_between_the_two_or_ends_at_the_nearer(self):
        """An angle of 2 degrees is a sixth of a cell in the place of a planar line."""
        for coordinates, tilt, restatements in (("planar", 17, []), ("planar", 30, [refined]), ("axisymmetric", 0, [])):
            for first, wall, last in ((70, sticking(60, 120), 70), (110, sticking(60, 120), 110), (90, sticking(40, 60), 60), (90, sticking(115, 140), 115)):
                with self.subTest(coordinates, tilt=tilt, first=first, wall=wall):
                    series = series_as(PROGRAM, on_a_plate(wall, first, tilt, coordinates), *restatements)
                    self.assertAlmostEqual(cap_angles(series, tilt, coordinates)[-1], last, delta=2)

    def test_so_does_one_in_3d(self):
        for first, wall, last in ((75, sticking(60, 120), 75), (90, sticking(40, 70), 70)):
            with self.subTest(first=first, wall=wall):
                series = series_of(PROGRAM, on_a_plate(wall, first, coordinates="3D", n=6, time={"end": 0.15}))
                self.assertAlmostEqual(cap_angles(series, coordinates="3D")[-1], last, delta=2)

    def test_a_drop_slides_once_its_weight_exceeds_the_hysteresis(self):
        def cells_slid(share, tilt):
            pull = share * SIGMA * (math.cos(math.radians(70)) - math.cos(math.radians(110))) / (990 * math.pi / 2 * R**2)
            series = series_of(PROGRAM, on_a_plate(sticking(70, 110), tilt=tilt, physics={"gravity": turned(tilt, pull, 0)}, liquid={"viscosity": 0.2},
                                                   time={"end": 0.6}, output={"series_every": 0.3}))
            return np.diff(turned(-tilt, series["liquid_x"], series["liquid_y"])[0])[-1] / (R / 10)

        for tilt in (17, 30):
            with self.subTest(tilt):
                self.assertLess(abs(cells_slid(0.95, tilt)), 0.02)
                self.assertGreater(cells_slid(1.05, tilt), 0.3)

    def test_a_belt_carries_a_pinned_drop_along(self):
        """The drop starts at rest. By viscosity alone, it would lag on so long a slip length."""
        wall = sticking(50, 130) | {"velocity": turned(17, 0.005, 0), "slip_length": 100 * R}
        series = series_of(PROGRAM, on_a_plate(wall))
        self.assert_near(turned(-17, series["liquid_x"][-1], series["liquid_y"][-1])[0], 0.005 * 0.3, 3)

    def test_a_drop_spreads_by_coxs_law_as_on_a_side(self):
        """Without the law, it is 15 degrees ahead."""
        wall = {"contact_angle": 50, "micro_length": 1e-8}
        for coordinates, tilt in (("planar", 17), ("axisymmetric", 0)):
            with self.subTest(coordinates):
                plate, level = (on_a_plate(wall, 90, each, coordinates, output={"series_every": 0.03}) for each in (tilt, 0))
                side = changed(level, domain={"origin": [level["domain"]["origin"][0], 0]}, boundary={"y_low": {"type": "no_slip", **wall}}) | {"solid": []}
                np.testing.assert_allclose(cap_angles(series_of(PROGRAM, plate), tilt, coordinates),
                                           cap_angles(series_of(PROGRAM, side), 0, coordinates), atol=1)


class Files(InFolder, Measured):
    def write(self, case):
        path = self.folder / "case.toml"
        path.write_text(as_text(case), encoding="utf-8")
        return path

    def splashes(self, **wall):
        tables = {"physics": {"surface_tension": 0.07}, "time": {"end": 0.16}, "output": {"checkpoint_every": 0.08, "fields_every": 0.08}}
        wall = wall or {"contact_angle": 60}
        flat, deep = dam(sphere([0.133, 0.031], 0.047, **wall), **tables), dam_in_3d(sphere([0.153, 0.083, 0.031], 0.067, **wall), **tables)
        return {f"{name}{', refined' * len(levels)}": restated(case, *levels)[0] for name, case in (("2D", flat), ("3D", deep)) for levels in ([], [refined])}

    def all_splashes(self):
        return self.splashes() | {f"{name}, sticking": case for name, case in self.splashes(**sticking(50, 100), micro_length=1e-8).items()}

    def test_a_restart_changes_no_bit(self):
        for name, case in self.all_splashes().items():
            with self.subTest(name):
                path, whole = self.write(case), self.folder / name
                shutil.rmtree(self.out, ignore_errors=True)
                solve(PROGRAM, path, self.out, "time.end=0.08")
                solve(PROGRAM, path, self.out, flags=["--quiet", "--restart"])
                solve(PROGRAM, path, whole)
                self.assertTrue(files_in(self.out, "*.svg", "*.ckpt") == files_in(whole, "*.svg", "*.ckpt"))

    def test_threads_change_no_bit(self):
        """The grids are large enough to be shared out. The water meets the solids from the start."""
        tables = {"physics": {"surface_tension": 0.07}, "time": {"max_steps": 12}, "output": {"checkpoint_every": 1, "fields_every": 1}}
        flat = dam(sphere([0.103, 0.031], 0.047, **sticking(50, 100)), half_space([0.4, 0.15], [-1, -0.7], type="slip"), domain={"cells": [256, 192]}, **tables)
        deep = changed(dam_in_3d(sphere([0.113, 0.083, 0.031], 0.067, contact_angle=60), **tables), domain={"cells": [48, 24, 36]})
        for name, case in (("2D", flat), ("3D", deep), ("3D, refined", refined(deep)[0])):
            with self.subTest(name):
                for threads in (1, 3):
                    solve(["env", f"OMP_NUM_THREADS={threads}", "OMP_WAIT_POLICY=passive", PROGRAM], self.write(case), self.folder / f"{name}{threads}")
                self.assertTrue(files_in(self.folder / f"{name}1", "*.svg") == files_in(self.folder / f"{name}3", "*.svg"))

    def test_a_restart_notices_another_solid(self):
        path = self.write(self.splashes()["2D"])
        solve(PROGRAM, path, self.out, "time.end=0.08")
        for setting in ("solid[0].radius=0.048", "solid[0].type=slip", "solid[0].contact_angle=61"):
            with self.subTest(setting):
                done = run(PROGRAM, path, self.out, setting, flags=["--restart"])
                self.assertEqual(done.returncode, 2)
                self.assertIn("another problem", done.stderr)

    def test_the_size_of_patches_changes_nothing(self):
        for name, case in self.all_splashes().items():
            with self.subTest(name):
                case = changed(case, method=TIGHT)
                small = changed(case, **{table: {"max_patch_size": 8} for table in ("domain", "amr") if table in case})
                first, second = series_of(PROGRAM, case), series_of(PROGRAM, small)
                for key in ("liquid_x", "liquid_u", "max_speed", "solid0_fx"):
                    self.assert_near(second[key][-1], first[key][-1], 1e-4)

    def test_an_stl_solid_displaces_its_volume_and_is_buoyed_by_it(self):
        """An octahedron under water. The grid cuts off some of its edges, which is an error of second order."""
        facets = []
        for signs in itertools.product((1, -1), repeat=3):
            corners = np.diag(signs)[:: math.prod(signs)]
            facets += ["facet normal 0 0 0", "outer loop", *(f"vertex {x} {y} {z}" for x, y, z in corners), "endloop", "endfacet"]
        (self.folder / "body.stl").write_text("\n".join(["solid body", *facets, "endsolid body\n"]), encoding="utf-8")
        body = {"shape": "stl", "file": "body.stl", "scale": 0.06, "translate": [0.083, 0.078, 0.071]}
        case = dam_in_3d(body, domain={"size": [0.16, 0.16, 0.16], "cells": [24, 24, 24]}, region={"high": [1, 1, 0.1437]}, time={"max_steps": 3})
        series, volume = solve(PROGRAM, self.write(case), self.out), 4 / 3 * 0.06**3
        self.assert_near(0.16**2 * 0.1437 - series["liquid_volume"][-1], volume, 2)
        self.assert_near(series["solid0_fz"][-1], 1000 * G * volume, 2)
        self.assertLess(max(series["max_speed"]), 1e-5)

    def test_what_cannot_be_solved_is_refused_with_its_cause(self):
        ball = sphere([0.2, 0.1], 0.05)
        flows = (("flow", name) for name in ("godunov", "stream_function", "pressure_correction"))
        interfaces = (("interface", name) for name in ("level_set", "mcls", "cisit", "plain_cisit"))
        for case, words in (
            *((dam(ball, method={role: name}), f"there are solids, which the {name} {role} does not take") for role, name in (*flows, *interfaces)),
            (dam(ball, amr={"levels": 1, "interface": "any"}), "solids, which need the interface on the finest level"),
            (dam(ball | sticking(70, 50)), r"solid\[0\].*receding"),
            (dam(ball, domain={"axisymmetric": True}, physics={"rotation": 1}), "cannot stand in an axisymmetric frame that rotates"),
            (dam(sphere([0, 0], 9)), "solids fill the whole domain"),
            (dam(half_space([0.21, 0], [1, 0]), half_space([0.19, 0], [-1, 0])), "solids fill the whole domain"),
            (channel(box([0.4, -1], [0.6, 2])), "inflow at .*x_low is blocked"),
            (channel(box([0.4, -1], [0.6, 0.6]), box([-1, 0.4], [0.6, 0.6])), "inflow at .*x_low is blocked"),
            (channel(half_space([0.1, 0], [1, 0])), "solids cover the whole of the inflow at .*x_low"),
        ):
            with self.subTest(words):
                done = run(PROGRAM, self.write(case), self.out, flags=["--quiet", "--overwrite"])
                self.assertEqual(done.returncode, 2, done.stderr)
                self.assertRegex(done.stderr, words)


if __name__ == "__main__":
    unittest.main()
