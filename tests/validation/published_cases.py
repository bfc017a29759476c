"""Runs the example cases and compares them with published figures."""

import argparse
import math
import sys
from itertools import chain
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "programs"))
from runner import CASES, read_columns, solve  # noqa: E402

# Each case yields (quantity, our value, published value, allowed difference).


def hysing1(series):
    """Hysing et al., Int. J. Numer. Meth. Fluids 60 (2009) 1259. The case is the half box."""
    pairs = zip(series["gas_volume"], series["interface_area"])
    yield "peak rise speed", max(series["gas_v"]), 0.2417, 0.0005
    yield "height at t = 3", series["gas_y"][-1], 1.0813, 0.0015
    yield "least circularity", min(math.sqrt(2 * math.pi * v) / a for v, a in pairs), 0.9013, 0.003


def hysing2(series):
    yield "first peak of the rise speed", max(series["gas_v"][:120]), 0.251, 0.0015
    yield "height at t = 3", series["gas_y"][-1], 1.138, 0.006


def bubble3d(series):
    """Adelsberger et al. (2014)."""
    yield "peak rise speed", max(series["gas_w"]), 0.358, 0.00358
    yield "height at t = 3", series["gas_z"][-1], 1.471, 0.01


def spherical_cap(series):
    """Hnat and Buckmaster's bubble, scaled by its measured speed."""
    risen = series["gas_y"][-1] - series["gas_y"][series["time"].index(8)]
    yield "speed from t = 8 to 10", risen / 2, 1, 0.02


def static_bubble(series):
    yield "speed at the end", series["max_speed"][-1], 0, 5e-4
    yield "pressure jump", series["probe0_p"][-1] - series["probe1_p"][-1], 2, 0.02


# Case 1 at half the resolution: the settings, and the rise-speed error and volume drift allowed.
OTHER_METHODS = [
    (["interface=level_set"], 1.5e-2, 2e-2),
    (["interface=mcls"], 1.5e-2, 1e-8),
    (["interface=cisit"], 3e-2, 1e-8),
    (["flow=godunov", "interface=clsvof"], 1.5e-2, 1e-8),
    (["flow=godunov", "interface=level_set"], 1.5e-2, 2e-2),
    (["flow=godunov", "interface=mcls"], 1.5e-2, 1e-8),
    (["flow=godunov", "interface=cisit"], 3e-2, 1e-8),
    (["paper=sussman_1999"], 1.5e-2, 2e-2),
    (["paper=van_der_pijl_2008"], 2e-2, 1e-8),
    (["paper=tsui_2017"], 3e-2, 1e-8),
]


def coarse_hysing1(allowed):
    def rows(series):
        yield "peak rise speed", max(series["gas_v"]), 0.2417, allowed * 0.2417
        yield "height at t = 3", series["gas_y"][-1], 1.0813, allowed * (1.0813 - 0.5)

    return rows


def runs():
    """Yields (name, case file, settings, rows, rise-speed error allowed, volume drift allowed)."""
    for case in (hysing1, hysing2, bubble3d, spherical_cap, static_bubble):
        yield case.__name__, case.__name__, [], case, 2e-3 if case is hysing1 else 1e-2, 1e-8
    for settings, error, drift in OTHER_METHODS:
        name = "-".join(setting.split("=")[1] for setting in settings)
        settings = ["domain.cells=[32,128]", *(f"method.{setting}" for setting in settings)]
        yield name, "hysing1", settings, coarse_hysing1(error), error, drift


def slip_walls(program, out):
    """The stream function needs slip walls, for which nothing is published."""
    settings = ["domain.cells=[32,128]", "boundary.y=slip"]
    height = solve(program, CASES / "hysing1.toml", out / "slip", *settings)["gas_y"][-1]
    for key, value in (("flow", "stream_function"), ("paper", "sussman_1994")):
        series = solve(program, CASES / "hysing1.toml", out / value, *settings, f"method.{key}={value}")
        yield value, "height, beside the default's", series["gas_y"][-1], height, 0.02 * height


def adaptive_cap(program, out):
    """Three levels on 16 x 64 cells, beside the uniform run of the same finest spacing."""
    uniform = read_columns(out / "spherical_cap" / "series.csv")["gas_y"]
    risen = uniform[-1] - uniform[0]
    for name, *settings in (("finest",), ("any", "amr.interface=any", 'amr.tags=["curvature","vorticity"]')):
        series = solve(program, CASES / "spherical_cap.toml", out / f"cap-{name}", "domain.cells=[16,64]", "amr.levels=3", *settings)
        yield f"adaptive cap, {name}", "distance risen", series["gas_y"][-1] - series["gas_y"][0], risen, 0.01 * risen
        yield f"adaptive cap, {name}", "volume drift", volume_drift(series), 0, 1e-8


def subcycled(program, out):
    """The Godunov scheme with subcycling, on the cap and on the splash at both speeds."""
    for name, method, allowed, drift in (("level set", "method.paper=sussman_1999", 0.03, 0.01), ("clsvof", "method.flow=godunov", 0.03, 1e-8)):
        series = solve(program, CASES / "spherical_cap.toml", out / f"cap-{name}", "domain.cells=[16,64]", "amr.levels=3", method)
        quantity, speed, published, _ = next(spherical_cap(series))
        yield f"subcycled cap, {name}", quantity, speed, published, allowed
        yield f"subcycled cap, {name}", "volume drift", volume_drift(series), 0, drift
    faster = ["liquid.viscosity=1.4961e-4", "gas.viscosity=2.1e-6", "physics.surface_tension=1.2594e-3", "physics.gravity=[0,-1.696e-4]"]
    for speed, settings in (("4.0", []), ("7.6", faster)):
        series = solve(program, CASES / "splash.toml", out / f"splash-{speed}", *settings)
        yield f"splash at {speed} m/s", "end time", series["time"][-1], 5.4, 0
        yield f"splash at {speed} m/s", "most energy, over the first", max(series["kinetic_energy"]) / series["kinetic_energy"][0], 1, 0.01


def volume_drift(series):
    return max(abs(v / series["gas_volume"][0] - 1) for v in series["gas_volume"])


def rise_speed_error(series, path):
    """The relative L2 error against a series at the same times t = 0.01 k."""
    reference = read_columns(path)
    ours = {round(100 * t): v for t, v in zip(series["time"], series["gas_v"])}
    pairs = [(ours[round(100 * t)], v) for t, v in zip(reference["t"], reference["v_c"])]
    return math.sqrt(sum((a - b) ** 2 for a, b in pairs) / sum(b**2 for _, b in pairs))


def against_published(args):
    for name, file, settings, case, most_error, most_drift in runs():
        series = solve(args.program, CASES / f"{file}.toml", args.out / name, *settings)
        rows = [*case(series), ("volume drift", volume_drift(series), 0, most_drift)]
        if args.hysing_series and file.startswith("hysing"):
            error = rise_speed_error(series, args.hysing_series / f"case{file[-1]}_MooNMD.csv")
            rows.append(("rise-speed error", error, 0, most_error))
        yield from ((name, *row) for row in rows)


def main():
    parser = argparse.ArgumentParser(prog="./dev validate", description=__doc__)
    parser.add_argument("program")
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument(
        "--hysing-series",
        type=Path,
        metavar="DIR",
        help="a folder with case1_MooNMD.csv and case2_MooNMD.csv (columns t and v_c)",
    )
    args = parser.parse_args()
    passed = failed = 0
    rows = chain(against_published(args), adaptive_cap(args.program, args.out), subcycled(args.program, args.out),
                 slip_walls(args.program, args.out))
    for name, quantity, ours, published, allowed in rows:
        good = abs(ours - published) <= allowed
        passed, failed = passed + good, failed + (not good)
        print(f"{name:22} {quantity:29} {ours:<11.5g} {published:g} +- {allowed:g} {'' if good else 'FAILED'}", flush=True)
    print(f"{passed} passed, {failed} failed")
    return failed != 0


if __name__ == "__main__":
    sys.exit(main())
