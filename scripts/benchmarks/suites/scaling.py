"""Time and memory for each bead, in the SOP model of ever more copies of the MS2 capsid."""

import gzip
import json
import resource
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import openmm_cg as cg
from tooling.folders import SCRIPTS
from tooling.tables import figure, print_header, print_row

# Asymmetric units of 387 beads, of which a capsid has 60.
UNITS = (26, 60, 600)
SPACING = 320  # Å between capsids
STAGES = ("Build", "Write", "Read", "Set up", "A step")


def run(options):
    print_header("Beads", *(f"{stage}, µs" for stage in STAGES), "Memory, kB")
    for units in UNITS:
        with TemporaryDirectory() as folder:
            Path(folder, "copies.pdb").write_text(
                _with_copies(options.structure("1mva.pdb.gz"), units)
            )
            command = [sys.executable, "-m", __name__, folder, options.platform]
            output = subprocess.check_output(command, cwd=SCRIPTS)
        beads, *figures = json.loads(output)
        print_row(f"{beads:,}", *(figure(value / beads) for value in figures))


def _with_copies(source, units):
    """The entry, with an assembly of so many of its operators, repeated side by side."""
    lines = gzip.decompress(source.read_bytes()).decode().splitlines()
    rows = [line.split()[4:] for line in lines if line.startswith("REMARK 350   BIOMT")]
    operators = np.array(rows, float).reshape(-1, 3, 4)[:60]
    # The nearest to the first, so that a part of a capsid holds together.
    operators = operators[np.argsort(-np.trace(operators[:, :, :3], axis1=1, axis2=2))]
    remarks = ["REMARK 350 BIOMOLECULE: 1", "REMARK 350 APPLY THE FOLLOWING TO CHAINS: A, B, C"]
    for unit in range(units):
        shift = SPACING * np.array(np.unravel_index(unit // 60, (3, 2, 2)))
        for axis, (x, y, z, offset) in enumerate(operators[unit % 60]):
            numbers = f"{x:10.6f}{y:10.6f}{z:10.6f}{offset + shift[axis]:15.5f}"
            remarks.append(f"REMARK 350   BIOMT{axis + 1}{unit + 1:4d}{numbers}")
    return "\n".join([*remarks, *(line for line in lines if line.startswith("ATOM")), "END", ""])


def _stages(structure, path, platform, assembly):
    """Yields after each stage, first with the number of beads and last with that of steps."""
    model = cg.build(structure, "sop", assembly=assembly)
    yield len(model.beads)
    cg.save(model, path)
    yield
    model = cg.load(path)
    yield
    integrator = cg.ErmakMcCammonIntegrator(300, 0.02, radii=0.38)
    simulation = cg.Simulation(model, integrator, platform, threads=1)
    simulation.step(1)
    yield
    steps = max(100, min(1000, 10**7 // len(model.beads)))
    simulation.integrator.step(steps)
    yield steps


def _measure(folder, platform):
    """A first pass over one unit takes the imports and the compiling out of the figures."""
    arguments = Path(folder, "copies.pdb"), Path(folder, "model.sxml"), platform
    list(_stages(*arguments, None))
    baseline, marks, results = _peak_kilobytes(), [time.perf_counter()], []
    for result in _stages(*arguments, "1"):
        marks.append(time.perf_counter())
        results.append(result)
    microseconds = 1e6 * np.diff(marks) / [1, 1, 1, 1, results[-1]]
    print(json.dumps([results[0], *microseconds, _peak_kilobytes() - baseline]))


def _peak_kilobytes():
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / 1024 if sys.platform == "darwin" else peak


if __name__ == "__main__":
    _measure(*sys.argv[1:])
