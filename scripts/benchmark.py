"""Measures openmm-cg beside its peers, and prints the ratios as Markdown tables.

    python scripts/benchmark.py --data FOLDER [SUITE ...]

FOLDER holds the reference data, as OPENMM_CG_SHARED does for the tests. The peers come with
`pip install '.[benchmark]'`. Run it on a machine that is doing nothing else.
"""

import argparse
import logging
import os
from importlib import import_module
from pathlib import Path

from benchmarks.harness import Options, describe_machine

# Each module in this folder is a suite, with a function `run(options)`.
SUITES = sorted(path.stem for path in (Path(__file__).parent / "benchmarks/suites").glob("*.py"))


def main():
    parser = argparse.ArgumentParser(description=__doc__.split("\n")[0])
    parser.add_argument("suites", nargs="*", metavar="SUITE", help=", ".join(SUITES))
    parser.add_argument("--data", type=Path, default=os.environ.get("OPENMM_CG_SHARED"))
    parser.add_argument("--platform", default="JIT", help="the platform to set against the peers")
    parser.add_argument("--rounds", type=int, default=3, help="timings of each contender")
    parser.add_argument("--seconds", type=float, default=1.0, help="the least length of a timing")
    arguments = parser.parse_args()
    if arguments.data is None:
        parser.error("give --data, or set OPENMM_CG_SHARED")
    for name in set(arguments.suites) - set(SUITES):
        parser.error(f"there is no suite '{name}'; choose from {', '.join(SUITES)}")

    logging.getLogger("openmm_cg").setLevel(logging.ERROR)
    options = Options(
        arguments.data.resolve() / "data", arguments.platform, arguments.rounds, arguments.seconds
    )
    print(describe_machine())
    for name in arguments.suites or SUITES:
        print(f"\n## {name}\n")
        import_module(f"benchmarks.suites.{name}").run(options)


if __name__ == "__main__":
    main()
