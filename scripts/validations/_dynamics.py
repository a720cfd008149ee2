"""Repeatable runs, and what several studies measure in their frames."""

import numpy as np

import openmm_cg as cg
from openmm_cg.analysis import observables
from openmm_cg.common.units import ANGSTROM
from openmm_cg.simulation.queries import positions_of


def seeded_simulation(model, integrator, seed=1):
    integrator.setRandomNumberSeed(seed)
    return cg.Simulation(model, integrator, "JIT", threads=1)


def take_frames(simulation, count, period):
    """The positions at the end of each of so many periods."""
    frames = []
    for _ in range(count):
        simulation.step(period)
        frames.append(positions_of(simulation))
    return np.array(frames)


def rmsd(frames, reference):
    """In Å, after superposition."""
    return observables.rmsd(reference).measure(np.asarray(frames)) / ANGSTROM


def swelling(frames, reference):
    """The root mean square radius of gyration over that of the reference, for equal masses."""
    return np.sqrt(frames.var(axis=1).sum(axis=1).mean() / reference.var(axis=0).sum())
