"""Runs the simulations behind docs/validation.md, and prints what they measure.

    python scripts/validate.py --data FOLDER [STUDY ...]

FOLDER holds the reference data, as OPENMM_CG_SHARED does for the tests.
"""

import argparse
import logging
import os
from importlib import import_module
from pathlib import Path

# Each module in this folder is a study, with a function `run(data)`.
FOLDER = Path(__file__).parent / "validations"
STUDIES = sorted(path.stem for path in FOLDER.glob("[!_]*.py"))


def main():
    parser = argparse.ArgumentParser(description=__doc__.split("\n")[0])
    parser.add_argument("studies", nargs="*", metavar="STUDY", help=", ".join(STUDIES))
    parser.add_argument("--data", type=Path, default=os.environ.get("OPENMM_CG_SHARED"))
    arguments = parser.parse_args()
    if arguments.data is None:
        parser.error("give --data, or set OPENMM_CG_SHARED")
    for name in set(arguments.studies) - set(STUDIES):
        parser.error(f"there is no study '{name}'; choose from {', '.join(STUDIES)}")

    logging.getLogger("openmm_cg").setLevel(logging.ERROR)
    for name in arguments.studies or STUDIES:
        print(f"\n## {name}\n", flush=True)
        import_module(f"validations.{name}").run(arguments.data.resolve() / "data")


if __name__ == "__main__":
    main()
