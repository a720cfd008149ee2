"""What the studies of nucleic acids share."""

import numpy as np
from scipy.spatial.transform import Rotation

import openmm_cg as cg
from openmm_cg.common.units import BOLTZMANN, plain

TEMPERATURE = 300


def sample(model, nanoseconds, frames, friction=2.0, seed=1, step=0.02):
    """Positions at equal intervals of Langevin dynamics, and the mean kinetic temperature."""
    integrator = cg.BBKIntegrator(TEMPERATURE, friction, step)
    integrator.setRandomNumberSeed(seed)
    simulation = cg.Simulation(model, integrator, "JIT", threads=1)
    simulation.minimizeEnergy()
    simulation.context.setVelocitiesToTemperature(TEMPERATURE, seed)
    positions, kinetic = [], []
    for _ in range(frames):
        simulation.step(round(1000 * nanoseconds / step / frames))
        state = simulation.context.getState(positions=True, energy=True)
        positions.append(np.array(state.getPositions(asNumpy=True)))
        kinetic.append(plain(state.getKineticEnergy()))
    return np.array(positions), np.mean(kinetic) / (1.5 * len(model.beads) * BOLTZMANN)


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
