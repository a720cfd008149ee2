"""What the studies of nucleic acids share."""

import numpy as np
from scipy.spatial.transform import Rotation

import openmm_cg as cg

TEMPERATURE = 300
STEP = 0.02  # ps


def sample(model, nanoseconds, frames, friction=2.0, seed=1, minimise=True):
    """Positions at equal intervals of Langevin dynamics."""
    integrator = cg.BBKIntegrator(TEMPERATURE, friction, STEP)
    integrator.setRandomNumberSeed(seed)
    simulation = cg.Simulation(model, integrator, "JIT", threads=1)
    if minimise:
        simulation.minimizeEnergy()
    simulation.context.setVelocitiesToTemperature(TEMPERATURE, seed)
    positions = []
    for _ in range(frames):
        simulation.step(round(1000 * nanoseconds / STEP / frames))
        state = simulation.context.getState(positions=True)
        positions.append(np.array(state.getPositions(asNumpy=True)))
    return np.array(positions)


def rmsd(frames, reference):
    """In Å, after superposition."""
    target = reference - reference.mean(axis=0)
    roots = [Rotation.align_vectors(target, frame - frame.mean(axis=0))[1] for frame in frames]
    return 10 * np.array(roots) / np.sqrt(len(reference))


def held(model, frames):
    """The share of the DNA model's base-pair wells that are inside their switch distance."""
    wells = model.terms["MORSE_BARRIER"]
    first, second = wells.beads.T
    distances = np.linalg.norm(frames[:, first] - frames[:, second], axis=-1)
    return (distances < wells.parameters["r1"]).mean()
