"""The static checks of ./dev lint."""

import argparse
import json
import os
import re
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
LAYERS = "core grid stencil shape amr linear model interface tension flow solver io".split()
HEADERS = sorted((ROOT / "include").rglob("*.hpp"))
SOURCES = sorted(
    path
    for folder in ("include", "examples", "tests", "benchmarks", "cmake")
    for path in (ROOT / folder).rglob("*.[ch]pp")
)


def run_all(name, commands):
    """Runs the commands side by side, and returns how many failed."""

    def run(command):
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        if done.returncode != 0:
            print(shlex.join(map(str, command))[:400], done.stdout, done.stderr, sep="\n", flush=True)
        return done.returncode != 0

    print(f"{name}: {len(commands)} to check", flush=True)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return sum(pool.map(run, commands))


def check_format(args):
    mode = ["-i"] if args.fix else ["--dry-run", "--Werror"]
    return run_all("clang-format", [[f"clang-format-{args.llvm}", *mode, *SOURCES]])


def check_layers(_args):
    faults = 0
    for header in (path for path in HEADERS if path.parent.name in LAYERS):
        for layer in re.findall(r"#include <capillon/(\w+)/", header.read_text()):
            if LAYERS.index(layer) > LAYERS.index(header.parent.name):
                print(f"{header} includes from the later layer {layer}/")
                faults += 1
    return faults


def compile_commands(args):
    return json.loads((args.build / "compile_commands.json").read_text())


def check_headers(args):
    """Compiles each header alone. The standard library and Eigen are precompiled to save time."""
    command = next(entry["command"] for entry in compile_commands(args) if "01_" in entry["file"])
    flags = re.findall(r"-I\S+|-isystem \S+|-std=\S+|-W\S+|-D\S+", command)
    flags = " ".join(flags).split() + ["-Werror", "-fopenmp"]
    prelude = args.build / "prelude.hpp"
    prelude.write_text("#include <Eigen/Core>\n")
    compilers = {"g++": ".gch", f"clang++-{args.llvm}": ".pch"}
    faults = run_all(
        "precompiled Eigen",
        [[cxx, *flags, "-x", "c++-header", prelude, "-o", f"{prelude}{end}"] for cxx, end in compilers.items()],
    )
    commands = []
    for header in HEADERS:
        source = args.build / "headers" / f"{header.parent.name}_{header.stem}.cpp"
        source.parent.mkdir(exist_ok=True)
        source.write_text(f"#include <{header.relative_to(ROOT / 'include')}>\n")
        # Only core/ comes before Eigen; every other header includes it in any case.
        head = [] if header.parent.name == "core" else ["-include", prelude]
        commands += [[cxx, *flags, *head, "-fsyntax-only", source] for cxx in compilers]
    return faults + run_all("headers alone", commands)


def check_tidy(args):
    tidy = [f"clang-tidy-{args.llvm}", "--quiet", "-p", args.build, f"--config-file={ROOT / '.clang-tidy'}"]
    # The generated sources for 3D hold the same templates as those for 2D.
    files = {entry["file"] for entry in compile_commands(args) if not entry["file"].endswith("_3d.cpp")}
    files = sorted(files, key=lambda name: "Unity" not in name)
    return run_all("clang-tidy", [[*tidy, name] for name in files])


def main():
    checks = {"format": check_format, "layers": check_layers, "headers": check_headers, "tidy": check_tidy}
    parser = argparse.ArgumentParser(prog="./dev lint")
    parser.add_argument("--llvm", required=True)
    parser.add_argument("--build", required=True, type=Path)
    parser.add_argument("--fix", action="store_true", help="reformat the sources")
    parser.add_argument("--only", choices=checks, help="run one check")
    args = parser.parse_args()
    faults = sum(check(args) for name, check in checks.items() if args.only in (None, name))
    print("lint: clean" if faults == 0 else f"lint: {faults} failed")
    return faults != 0


if __name__ == "__main__":
    sys.exit(main())
