"""A System written without this package: the slab of disordered chains in examples/slab."""

import runpy

import openmm_cg as cg
from benchmarks.harness import Contender, race
from tooling.folders import EXAMPLES
from tooling.tables import print_header, print_row

EXAMPLE = EXAMPLES / "slab/slab.py"


def run(options):
    create = runpy.run_path(str(EXAMPLE))["create_simulation"]
    print_header("Beads", "Threads", "Accelerated, µs", "OpenMM CPU, µs", "Against OpenMM")
    for threads in (1, 2):
        ours, peer = create(threads), create(threads)
        if not cg.accelerate(ours, threads=threads):
            raise RuntimeError("the slab was not compiled")
        # Both start from a slab that has begun to melt.
        ours.step(2000)
        peer.context.setState(ours.context.getState(positions=True, velocities=True))
        timings = race({"ours": Contender(ours.step, 100), "OpenMM": Contender(peer.step)}, options)
        times = map(timings.microseconds, timings)
        print_row(
            f"{ours.system.getNumParticles():,}", threads, *times, timings.ratio("OpenMM", "ours")
        )
