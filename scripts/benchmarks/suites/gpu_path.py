"""What the GPU path asks of the device at each step, counted in PoCL's trace of OpenCL commands."""

import os
import re
import subprocess
import sys
from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory

import openmm
from openmm import app

import openmm_cg as cg
from tooling.folders import SCRIPTS
from tooling.tables import print_header, print_row

STEPS = 200
CASES = {
    "OpenMM's `LangevinMiddleIntegrator`": lambda: (
        openmm.LangevinMiddleIntegrator(300, 2, 0.02),
        [],
    ),
    "BBK": lambda: (cg.BBKIntegrator(300, 2, 0.02), []),
    "Brownian": lambda: (cg.ErmakMcCammonIntegrator(300, 0.02, radii=0.3), []),
    "Brownian with a force ramp, every 100 steps": lambda: (
        cg.ErmakMcCammonIntegrator(300, 0.02, radii=0.3),
        [cg.ForceRamp([34], 1e-4, 20, fixed=[0], period=100)],
    ),
}


def run(options):
    print_header("For each step of", "Force evaluations", "Transfers to the host", "Their bytes")
    for name in CASES:
        # The difference of two runs leaves out the start.
        counts = _trace(name, 2 * STEPS)
        counts.subtract(_trace(name, STEPS))
        print_row(name, *(f"{counts[key] / STEPS:g}" for key in ("forces", "reads", "bytes")))


def _trace(name, steps):
    with TemporaryDirectory() as folder:
        log = Path(folder, "trace")
        subprocess.run(
            [sys.executable, "-m", __name__, name, str(steps)],
            cwd=SCRIPTS,
            env=os.environ | {"POCL_TRACING": "text", "POCL_TRACING_OPT": str(log)},
            capture_output=True,
            check=True,
        )
        commands = [line for line in log.read_text().splitlines() if "| complete |" in line]
    sizes = [int(re.search(r"size=(\d+)", line)[1]) for line in commands if "read_buffer" in line]
    evaluations = sum("name=computeBondedForces" in line for line in commands)
    return Counter(forces=evaluations, reads=len(sizes), bytes=sum(sizes))


if __name__ == "__main__":
    integrator, protocols = CASES[sys.argv[1]]()
    model = cg.build(Path(app.__file__).parent / "data/test.pdb", "ribosome")
    simulation = cg.Simulation(model, integrator, "OpenCL", protocols=protocols)
    simulation.step(int(sys.argv[2]))
    simulation.context.getState(positions=True)
