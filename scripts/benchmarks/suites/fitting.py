"""The share of a candidate's time that is spent outside the dynamics.

A candidate is 1 ns of the RNA helix in examples/stream-fitting, with charges added as in the `rna`
model, and three distributions. Its time is that of a random search, per candidate: building the
model, starting the simulation, taking and analysing frames, and writing the state and the table.
The kernels are already compiled.
"""

import io
import re
import runpy
import shutil
import time
from contextlib import chdir, redirect_stdout
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

from benchmarks.harness import figure, print_header, print_row
from openmm_cg.formats.redmdstream.optimisation import run_optimisation
from openmm_cg.formats.redmdstream.protocol import Protocol
from openmm_cg.simulation import Overrides

EXAMPLE = Path(__file__).parents[3] / "examples" / "stream-fitting"
CHARGES = '<NONBONDED><BOND_ELEC name="q"><VAR name="epsilon">76</VAR></BOND_ELEC></NONBONDED>'


def run(options):
    print_header("Step, fs", "Frames", "A candidate, ms", "Its dynamics, ms", "Outside them, %")
    with TemporaryDirectory() as folder, chdir(folder):
        shutil.copytree(EXAMPLE, folder, dirs_exist_ok=True)
        _edit("helix.xml", "</TOPOLOGY>", f"{CHARGES}</TOPOLOGY>")
        _edit("reference.xml", "1 ns", "50 ps")
        _edit("random.xml", 'size="6"', 'size="4"')
        _edit("score.xml", 'time="50 ps" saveFreq="50"', 'time="1 ns" saveFrames="N"')
        with redirect_stdout(io.StringIO()):
            runpy.run_path("make_model.py")
        # The manual's step is 10 fs, and the default is a frame every 1000 steps.
        for femtoseconds, frames in [(10, 100), (10, 1000), (20, 50)]:
            _edit("score.xml", r'dt="\d+ fs"', f'dt="{femtoseconds} fs"')
            _edit("score.xml", r'saveFrames="\w+"', f'saveFrames="{frames}"')
            whole, dynamics = _search(options.platform)
            share = f"{100 * (1 - dynamics / whole):.0f}"
            times = figure(1e3 * whole), figure(1e3 * dynamics)
            print_row(str(femtoseconds), f"{frames:,}", *times, share)


def _edit(file, pattern, new):
    Path(file).write_text(re.sub(pattern, new, Path(file).read_text("utf-8")), "utf-8")


def _search(platform):
    """Seconds for each candidate: in all, and in the dynamics."""
    carry_out, dynamics = Protocol.carry_out, []

    def noting_time(*arguments, **keywords):
        outcome = carry_out(*arguments, **keywords)
        dynamics.append(outcome.dynamics_seconds)
        return outcome

    with patch.object(Protocol, "carry_out", noting_time), redirect_stdout(io.StringIO()):
        start = time.perf_counter()
        run_optimisation(Path("random.xml"), Overrides(platform=platform, threads=1))
        return (time.perf_counter() - start) / len(dynamics), sum(dynamics) / len(dynamics)
