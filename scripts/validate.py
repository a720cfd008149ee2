"""Runs the simulations behind docs/validation.md, and prints what they measure.

    python scripts/validate.py --data FOLDER [STUDY ...]

FOLDER holds the reference data, as OPENMM_CG_SHARED does for the tests.
"""

from tooling.command_line import Chooser


def main():
    # Each module there has a function `run(data)`.
    parser = Chooser(__doc__, "validations", "study")
    arguments = parser.parse()
    parser.run(arguments.names, arguments.data)


if __name__ == "__main__":
    main()
