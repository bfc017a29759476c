"""The static checks of ./dev lint."""

import argparse
import json
import os
import re
import shlex
import subprocess
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path

from public_names import declared_names, listed_names

ROOT = Path(__file__).resolve().parent.parent
LAYERS = "core grid stencil shape amr linear model solid interface tension flow scalar solver io".split()
PRELUDES = "solver/simulation model/levels model/state grid/field core/vector".split()
RELEASED = ROOT / "tests" / "released"  # written against a release, and never changed
HEADERS = sorted((ROOT / "include").rglob("*.hpp"))
SOURCES = sorted(
    path
    for folder in ("include", "apps", "examples", "tests", "benchmarks")
    for path in (ROOT / folder).rglob("*.[ch]pp")
    if not path.is_relative_to(RELEASED)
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


def check_python(args):
    """The types are checked outside tests/, which is only read for what is imported from it."""
    types = ["env", f"MYPYPATH={ROOT / 'tests/programs'}", "mypy", "--check-untyped-defs", "--follow-imports=silent",
             f"--cache-dir={args.build / 'mypy'}", ROOT / "tools", ROOT / "benchmarks"]
    return run_all("flake8 and mypy", [["flake8", f"--config={ROOT / '.flake8'}", ROOT], types])


def report(faults):
    for fault in faults:
        print(fault)
    return len(faults)


def place_of(name: str) -> tuple[int, str] | None:
    """The number of a header's layer, and its folder within that, which may be empty."""
    found = re.fullmatch(rf"capillon/({'|'.join(LAYERS)})/(?:(\w+)/)?\w+\.hpp", name)
    return (LAYERS.index(found[1]), found[2] or "") if found else None


def layer_faults(path: Path) -> Iterator[str]:
    name = path.relative_to(ROOT / "include").as_posix()
    place = (len(LAYERS), "") if name == "capillon/capillon.hpp" else place_of(name)
    if not place:
        yield f"{name} is not a header of one of the layers"
        return
    for target in re.findall(r"^\s*#\s*include\s*(\S+)", path.read_text(), re.MULTILINE):
        if re.fullmatch(r"<[\w/]+(\.\w+)?>", target) and "capillon" not in target:
            continue
        other = place_of(target.removeprefix("<").removesuffix(">"))
        if not other or other[0] > place[0]:
            yield f"{name} includes {target}, not a <capillon/...> header of its own layer or an earlier one"
        elif other[0] == place[0] and place[1] and other[1] not in ("", place[1]):
            yield f"{name} includes {target} from a sibling's folder: what both need belongs in the layer itself"


def check_layers(_args):
    files = sorted(path for path in (ROOT / "include").rglob("*") if path.is_file())
    return report([fault for path in files for fault in layer_faults(path)])


def check_interface(_args):
    """Each public name is in the reference under its header, and capillon.hpp includes that header."""
    declared = {
        (path.relative_to(ROOT / "include/capillon").as_posix(), name)
        for path in HEADERS
        for name in declared_names(path.read_text())
    }
    listed = listed_names((ROOT / "docs/reference.md").read_text())
    hidden = {f"capillon/{header}" for header, _ in declared} - included_by("capillon/capillon.hpp")
    return report(
        [f"{header} declares {name}: list it in docs/reference.md, or move it to capillon::detail"
         for header, name in sorted(declared - listed)]
        + [f"docs/reference.md lists {name}, which {header} does not declare" for header, name in sorted(listed - declared)]
        + [f"capillon.hpp does not include {header}" for header in sorted(hidden)]
    )


def compile_commands(args):
    return json.loads((args.build / "compile_commands.json").read_text())


@cache
def included_by(header):
    """The library's headers that one includes, directly or not."""
    direct = re.findall(r"#include <(capillon/\S+)>", (ROOT / "include" / header).read_text())
    return frozenset(direct).union(*map(included_by, direct))


def check_headers(args):
    """Compiles each header alone by clang++, and all together by g++. To save time, one starts from the largest precompiled one that it includes anyway."""
    command = next(entry["command"] for entry in compile_commands(args) if "01_" in entry["file"])
    flags = re.findall(r"-I\S+|-isystem \S+|-std=\S+|-W\S+|-D\S+", command)
    flags = " ".join(flags).split() + ["-Werror", "-fopenmp"]
    clang = [f"clang++-{args.llvm}", "-fpch-instantiate-templates", *flags]
    (args.build / "headers").mkdir(exist_ok=True)

    def including(header, suffix):
        path = args.build / "headers" / Path(header.replace("/", "_")).with_suffix(suffix)
        path.write_text(f"#include <{header}>\n")
        return path

    preludes = {f"capillon/{name}.hpp": including(f"capillon/{name}.hpp", ".hpp") for name in PRELUDES}
    faults = run_all("precompiled headers", [[*clang, "-x", "c++-header", prelude, "-o", f"{prelude}.pch"] for prelude in preludes.values()])
    headers = [str(path.relative_to(ROOT / "include")) for path in HEADERS]
    together = args.build / "headers" / "together.cpp"
    together.write_text("".join(f"#include <{header}>\n" for header in headers))
    commands = [["g++", *flags, "-fsyntax-only", together]]
    for header in headers:
        head: list = next((["-include", path] for name, path in preludes.items() if name in included_by(header)), [])
        commands.append([*clang, *head, "-fsyntax-only", including(header, ".cpp")])
    return faults + run_all("headers alone", commands)


def joined(path, sources):
    """Writes one source that holds the others, each in a namespace of its own."""
    lines = []
    for source in sources:
        for header in re.findall(r'^#include (\S+)', source.read_text(), re.MULTILINE):
            beside = source.parent / header.strip('"')
            lines.append(f'#include "{beside}"' if beside.exists() else f"#include {header}")
    for k, source in enumerate(sources):
        entry = "LLVMFuzzerTestOneInput"
        lines.append(f'namespace part{k} {{\n#define {entry} fuzz{k}  // NOLINT\n#include "{source}"\n#undef {entry}\n}}')
    path.write_text("\n".join(lines) + "\n")
    return path


def check_tidy(args):
    """Most of the time goes to the headers, so the sources are joined into a few."""
    tidy = [f"clang-tidy-{args.llvm}", "--quiet", f"--config-file={ROOT / '.clang-tidy'}"]
    commands = " ".join(entry["command"] for entry in compile_commands(args))
    found = dict.fromkeys(re.findall(r"(?<= )(?:-I\S+|-isystem \S+|-std=\S+|-W\S+|-D\S+|-fopenmp\S*)", commands))
    flags = shlex.split(" ".join(found))

    def matching(*patterns):
        return [path for pattern in patterns for path in sorted(ROOT.glob(pattern)) if not path.is_relative_to(RELEASED)]

    tests = matching("tests/**/*_test.cpp")
    programs = matching("benchmarks/*.cpp", "examples/*.cpp", "tests/fuzz/*.cpp", "tests/programs/parallel*.cpp", "tests/programs/build*.cpp")
    groups = {"tests_a": tests[: len(tests) // 2], "tests_b": tests[len(tests) // 2 :], "programs": programs}
    runs = [[*tidy, joined(args.build / f"{name}.cpp", group), "--", *flags] for name, group in groups.items()]
    # The generated sources for 3D hold the same templates as those for 2D.
    templates = args.build / "templates.cpp"
    templates.write_text("".join(f'#include "{path}"\n' for path in sorted(args.build.glob("compiled/*_2d.cpp"))))
    runs.append([*tidy, templates, "--", *flags])
    runs.append([*tidy, ROOT / "tests/matrix/user_program.cpp", "--", *flags])
    runs += [[*tidy, "-p", args.build, path] for path in matching("apps/run/*.cpp", "tests/support/*.cpp")]
    return run_all("clang-tidy", runs)


def main():
    checks = {"format": check_format, "python": check_python, "layers": check_layers, "interface": check_interface,
              "headers": check_headers, "tidy": check_tidy}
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
