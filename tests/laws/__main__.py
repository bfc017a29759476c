"""Checks the laws on the problems of some seeds: python3 tests/laws build/bin/capillon-run 17 100-199"""

import argparse
import sys
from pathlib import Path

sys.path[0] = str(Path(__file__).resolve().parents[1])
from laws.catalogue import LAWS, verdicts  # noqa: E402


def seeds(text):
    first, _, last = text.partition("-")
    return range(int(first), int(last or first) + 1)


def main():
    parser = argparse.ArgumentParser(prog="python3 tests/laws", description=__doc__)
    parser.add_argument("program", help="the path of capillon-run")
    parser.add_argument("seeds", nargs="+", type=seeds, metavar="SEED", help="a number, or a range such as 0-99")
    parser.add_argument("--law", action="append", choices=LAWS, help="check only this law; may be repeated")
    parser.add_argument("--brief", action="store_true", help="print no case files")
    parser.add_argument("--all", action="store_true", help="print what holds too")
    options = parser.parse_args()
    checks = failures = 0
    for seed in (seed for span in options.seeds for seed in span):
        for verdict in verdicts(options.program, seed, options.law or LAWS):
            checks, failures = checks + 1, failures + (not verdict.holds)
            if options.all or not verdict.holds:
                print(verdict.summary() if options.brief else verdict.report(), flush=True)
    print(f"{failures} of {checks} checks failed")
    return failures != 0


if __name__ == "__main__":
    sys.exit(main())
