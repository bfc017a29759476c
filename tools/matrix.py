"""Builds a user's project on an installed Capillon, and runs it and the quick tests, with other toolchains."""

import argparse
import os
import shutil
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
WORK = ROOT / "build" / "matrix"
LLVM = os.environ.get("CAPILLON_LLVM", "")


@dataclass(frozen=True)
class Row:
    compiler: str  # among the programs of `conda`, or else the system's
    conda: tuple[str, ...] = ()  # packages of conda-forge, which come before the system's
    debian: str = ""  # a group of packages.sh
    cmake: tuple[str, ...] = ()
    quick_tests: bool = True


def foreign(system: str, processor: str, emulator: str) -> tuple[str, ...]:
    return (f"-DCMAKE_SYSTEM_NAME={system}", f"-DCMAKE_SYSTEM_PROCESSOR={processor}",
            f"-DCMAKE_CROSSCOMPILING_EMULATOR={emulator}", "-DCMAKE_EXE_LINKER_FLAGS=-static")


NEWEST = ("gxx", "clangxx", "llvm-openmp", "eigen", "fmt")
ROWS = {
    "g++": Row("g++", NEWEST),
    "clang++": Row("clang++", NEWEST),
    "libc++": Row(f"clang++-{LLVM}", debian="libcxx", cmake=("-DCMAKE_CXX_FLAGS=-stdlib=libc++",)),
    "aarch64": Row("aarch64-linux-gnu-g++", debian="aarch64", cmake=(*foreign("Linux", "aarch64", "qemu-aarch64"), "-DCAPILLON_OPENMP=OFF")),
    "mingw": Row("x86_64-w64-mingw32-g++-posix", debian="mingw", cmake=(*foreign("Windows", "AMD64", "wine"), "-DCAPILLON_OPENMP=OFF")),
    "libraries": Row("g++", ("eigen", "fmt"), quick_tests=False),
    **{f"fmt{major}": Row("g++", (f"fmt={major}",), quick_tests=False) for major in (8, 10, 11)},
}


def call(*command: object) -> str:
    environment = {**os.environ, "OMP_NUM_THREADS": "1", "WINEPREFIX": str(WORK / "wine"), "WINEDEBUG": "-all"}
    done = subprocess.run(list(map(str, command)), stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, errors="replace", env=environment)
    if done.returncode != 0:
        raise RuntimeError(f"{' '.join(map(str, command))}\n{done.stdout}")
    return done.stdout


def conda_prefix(packages: tuple[str, ...]) -> Path:
    prefix = WORK / "conda" / "-".join(packages).replace("=", "")
    if not (prefix / "complete").exists():
        if not shutil.which("micromamba"):
            raise RuntimeError(f"this needs micromamba, to install {', '.join(packages)} from conda-forge")
        call("micromamba", "create", "--yes", "--quiet", "--prefix", prefix, "--override-channels", "--channel", "conda-forge", *packages)
        (prefix / "complete").touch()
    return prefix


def portable_fmt() -> Path:
    """The system's fmt as headers alone, apart from those of the system's C library."""
    folder = WORK / "headers"
    shutil.copytree("/usr/include/fmt", folder / "fmt", dirs_exist_ok=True)
    (folder / "fmt-config.cmake").write_text(
        "if(NOT TARGET fmt::fmt)\nadd_library(fmt::fmt INTERFACE IMPORTED)\n"
        "target_compile_definitions(fmt::fmt INTERFACE FMT_HEADER_ONLY)\n"
        "target_include_directories(fmt::fmt INTERFACE ${CMAKE_CURRENT_LIST_DIR})\nendif()\n")
    (folder / "fmt-config-version.cmake").write_text("set(PACKAGE_VERSION_COMPATIBLE TRUE)\n")
    return folder


def check(name: str, row: Row, jobs: int) -> str:
    """Returns the versions that it has tried."""
    call("bash", "-c", f'source "$0" && need {row.debian}', ROOT / "tools" / "packages.sh")
    folder = WORK / name
    options = ["-G", "Ninja", *row.cmake]
    compiler = row.compiler
    if row.conda:
        prefix = conda_prefix(row.conda)
        compiler = shutil.which(compiler, path=prefix / "bin") or compiler
        options.append(f"-DCMAKE_PREFIX_PATH={prefix}")
    else:
        options += [f"-Dfmt_DIR={portable_fmt()}", "-DEigen3_DIR=/usr/share/eigen3/cmake"]
    options.append(f"-DCMAKE_CXX_COMPILER={compiler}")
    call("cmake", "-S", ROOT, "-B", folder / "library", "-DBUILD_TESTING=OFF", *options)
    call("cmake", "--install", folder / "library", "--prefix", folder / "prefix")
    if row.quick_tests:
        shutil.copytree("/usr/include/catch2", folder / "catch" / "catch2", dirs_exist_ok=True)
    call("cmake", "-S", ROOT / "tests" / "matrix", "-B", folder / "project", *options, "-DCMAKE_BUILD_TYPE=Release",
         f"-Dcapillon_DIR={folder / 'prefix/share/cmake/capillon'}", f"-DQUICK_TESTS={int(row.quick_tests)}", f"-DCATCH_INCLUDE={folder / 'catch'}")
    call("ninja", "-C", folder / "project", "-k", 0, "-j", jobs)
    output = call("ctest", "--test-dir", folder / "project", "--verbose", "--no-tests=error", "--timeout", 900)
    results = [line.split(": ", 1)[1].strip() for line in output.splitlines() if "Eigen " in line or "All tests passed" in line]
    return " | ".join([call(compiler, "--version").splitlines()[0], *results])


def main() -> bool:
    parser = argparse.ArgumentParser(prog="./dev matrix", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="ROW", help=f"all if left out: {', '.join(ROWS)}")
    parser.add_argument("--jobs", type=int, default=os.cpu_count() or 1, metavar="N", help="the cores to use")
    options = parser.parse_args()
    if unknown := [name for name in options.names if name not in ROWS]:
        parser.error(f"{unknown[0]} is not one of the rows: {', '.join(ROWS)}")
    failed = False
    for name in options.names or ROWS:
        began = time.monotonic()
        try:
            print(f"{name} | passed | {check(name, ROWS[name], options.jobs)} | {time.monotonic() - began:.0f} s", flush=True)
        except RuntimeError as error:
            print(f"{error}\n{name} | FAILED", flush=True)
            failed = True
    return failed


if __name__ == "__main__":
    sys.exit(main())
