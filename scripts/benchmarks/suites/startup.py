"""How long a user waits before anything happens."""

import compileall
import statistics
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import openmm_cg as cg
from benchmarks.harness import measure_command, measure_process
from tooling.folders import EXAMPLES
from tooling.tables import print_header, print_row

PROTEASE = EXAMPLES / "hiv-protease/input.ctl"


def run(options):
    # As pip does when it installs.
    compileall.compile_dir(Path(cg.__file__).parent, quiet=1)
    with TemporaryDirectory() as folder:
        flags = "--steps", 1, "--platform", options.platform
        commands = {
            "`python -c pass`": lambda: measure_process([sys.executable, "-c", "pass"]),
            "`openmm-cg --help`": lambda: measure_command("--help"),
            "`import openmm.app`": lambda: measure_process(
                [sys.executable, "-c", "import openmm.app"]
            ),
            "A whole run of one step, 198 beads": lambda: measure_command(
                "run", PROTEASE, *flags, folder=folder
            ),
        }
        rounds = [[measure()[0] for measure in commands.values()] for _ in range(options.rounds)]
    print_header("Command", "Seconds")
    for name, seconds in zip(commands, zip(*rounds, strict=True), strict=True):
        print_row(name, f"{statistics.median(seconds):.2f}")
