"""A slab of disordered chains in plain OpenMM, sped up by one line.

The terms have the form of the HPS family of models. The sequence and the numbers are ours, and
stand for no protein. Usage: python slab.py [STEPS]
"""

import sys

import numpy as np
import openmm
from openmm import app

ROWS, LENGTH, BOND = 8, 60, 0.38
BOX = (8.0, 8.0, 80.0)
# Each kind's size (nm), stickiness and charge.
KINDS = np.array(
    [(0.45, 0.65, 0), (0.52, 0.6, 0), (0.65, 0.9, 0), (0.56, 0.35, -1), (0.66, 0.5, 1)]
)


def create_simulation(threads=1):
    system, topology, bonds = openmm.System(), app.Topology(), openmm.HarmonicBondForce()
    system.setDefaultPeriodicBoxVectors(*np.diag(BOX))
    ashbaugh_hatch = nonbonded(
        "select(step(r - 2^(1/6)*s), l*lj, lj + 0.8368*(1 - l));"
        "lj = 4*0.8368*((s/r)^12 - (s/r)^6); s = (size1 + size2)/2; l = (stick1 + stick2)/2",
        2.0,
        ["size", "stick"],
    )
    debye_huckel = nonbonded("1.74*q1*q2*exp(-r/1.0)/r", 3.5, ["q"])
    debye_huckel.setForceGroup(1)
    sequence = KINDS[np.random.default_rng(1).integers(len(KINDS), size=LENGTH)]
    positions = []
    for place in np.ndindex(ROWS, ROWS):
        chain = topology.addChain()
        for number, (size, stick, charge) in enumerate(sequence):
            bead = system.addParticle(110)
            topology.addAtom("CA", None, topology.addResidue("UNK", chain))
            positions.append((*np.multiply(place, BOX[0] / ROWS), BOND * number))
            ashbaugh_hatch.addParticle([size, stick])
            debye_huckel.addParticle([charge])
            if number:
                bonds.addBond(bead - 1, bead, BOND, 8033)
                ashbaugh_hatch.addExclusion(bead - 1, bead)
                debye_huckel.addExclusion(bead - 1, bead)
    for force in (bonds, ashbaugh_hatch, debye_huckel, openmm.CMMotionRemover(100)):
        system.addForce(force)
    integrator = openmm.LangevinMiddleIntegrator(300, 0.1, 0.01)
    platform = openmm.Platform.getPlatform("CPU")
    simulation = app.Simulation(topology, system, integrator, platform, {"Threads": str(threads)})
    simulation.context.setPositions(np.array(positions))
    simulation.context.setVelocitiesToTemperature(300)
    return simulation


def nonbonded(energy, cutoff, parameters):
    force = openmm.CustomNonbondedForce(energy)
    force.setNonbondedMethod(force.CutoffPeriodic)
    force.setCutoffDistance(cutoff)
    for name in parameters:
        force.addPerParticleParameter(name)
    return force


if __name__ == "__main__":
    import openmm_cg as cg

    steps = int(sys.argv[1]) if sys.argv[1:] else 20_000
    simulation = create_simulation()
    cg.accelerate(simulation)
    report = app.StateDataReporter(sys.stdout, max(1, steps // 4), step=True, temperature=True)
    simulation.reporters.append(report)
    simulation.step(steps)
