"""The share of a candidate's time that is spent outside the dynamics.

A candidate is 1 ns of the RNA helix in examples/stream-fitting, with charges added as in the `rna`
model, and three distributions. Its time is that of a random search, per candidate: building the
model, starting the simulation, taking and analysing frames, and writing the state and the table.
The kernels are already compiled.
"""

import time
from contextlib import redirect_stdout
from io import StringIO
from pathlib import Path
from unittest.mock import patch

from openmm_cg.formats.redmdstream.optimisation import run_optimisation
from openmm_cg.formats.redmdstream.protocol import Protocol
from openmm_cg.simulation import Overrides
from tooling.folders import edit, in_copy_of, run_quietly
from tooling.tables import figure, print_header, print_row

CHARGES = '<NONBONDED><BOND_ELEC name="q"><VAR name="epsilon">76</VAR></BOND_ELEC></NONBONDED>'
# The step in fs, and the frames. The manual's step is 10 fs, and its default a frame in 1000 steps.
CASES = [(10, 100), (10, 1000), (20, 50)]


def run(options):
    print_header("Step, fs", "Frames", "A candidate, ms", "Its dynamics, ms", "Outside them, %")
    for femtoseconds, frames in CASES:
        with in_copy_of("stream-fitting"):
            edit("helix.xml", "</TOPOLOGY>", f"{CHARGES}</TOPOLOGY>")
            edit("random.xml", 'size="6"', 'size="4"')
            edit("score.xml", 'dt="20 fs"', f'dt="{femtoseconds} fs"')
            # A short run compiles the kernels.
            run_quietly("score.xml", "--platform", options.platform, "--threads", "1")
            edit("score.xml", 'time="50 ps" saveFreq="50"', f'time="1 ns" saveFrames="{frames}"')
            whole, dynamics = _search(options.platform)
        times = figure(1e3 * whole), figure(1e3 * dynamics)
        print_row(femtoseconds, f"{frames:,}", *times, f"{100 * (1 - dynamics / whole):.0f}")


def _search(platform):
    """Seconds for each candidate: in all, and in the dynamics."""
    carry_out, dynamics = Protocol.carry_out, []

    def noting_time(*arguments, **keywords):
        outcome = carry_out(*arguments, **keywords)
        dynamics.append(outcome.summary.stepping_seconds)
        return outcome

    with patch.object(Protocol, "carry_out", noting_time), redirect_stdout(StringIO()):
        start = time.perf_counter()
        run_optimisation(Path("random.xml"), Overrides(platform=platform, threads=1))
        return (time.perf_counter() - start) / len(dynamics), sum(dynamics) / len(dynamics)
