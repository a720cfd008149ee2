"""Measures openmm-cg beside its peers, and prints the ratios as Markdown tables.

    python scripts/benchmark.py --data FOLDER [SUITE ...]

FOLDER holds the reference data, as OPENMM_CG_SHARED does for the tests. The peers come with
`pip install '.[benchmark]'`. Run it on a machine that is doing nothing else.
"""

from benchmarks.harness import Options, describe_machine
from tooling.command_line import Chooser


def main():
    # Each module there has a function `run(options)`.
    parser = Chooser(__doc__, "benchmarks.suites", "suite")
    parser.add_argument("--platform", default="JIT", help="the platform to set against the peers")
    parser.add_argument("--rounds", type=int, default=3, help="timings of each contender")
    parser.add_argument("--seconds", type=float, default=1.0, help="the least length of a timing")
    arguments = parser.parse()
    options = Options(arguments.data, arguments.platform, arguments.rounds, arguments.seconds)
    print(describe_machine())
    parser.run(arguments.names, options)


if __name__ == "__main__":
    main()
