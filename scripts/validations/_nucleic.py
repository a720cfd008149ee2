"""What the studies of nucleic acids share."""

import numpy as np

import openmm_cg as cg
from openmm_cg.common.units import BOLTZMANN, plain
from validations._dynamics import seeded_simulation

TEMPERATURE = 300


def sample(model, nanoseconds, frames, friction=2.0, step=0.02, minimises=True):
    """Positions at equal intervals of Langevin dynamics, and the mean kinetic temperature."""
    simulation = seeded_simulation(model, cg.BBKIntegrator(TEMPERATURE, friction, step))
    if minimises:
        simulation.minimizeEnergy()
    simulation.context.setVelocitiesToTemperature(TEMPERATURE, 1)
    positions, kinetic = [], []
    for _ in range(frames):
        simulation.step(round(1000 * nanoseconds / step / frames))
        state = simulation.context.getState(positions=True, energy=True)
        positions.append(np.array(state.getPositions(asNumpy=True)))
        kinetic.append(plain(state.getKineticEnergy()))
    return np.array(positions), np.mean(kinetic) / (1.5 * len(model.beads) * BOLTZMANN)


def held(model, frames):
    """The share of the DNA model's base-pair wells that are inside their switch distance."""
    wells = model.terms["MORSE_BARRIER"]
    first, second = wells.beads.T
    distances = np.linalg.norm(frames[:, first] - frames[:, second], axis=-1)
    return (distances < wells.parameters["r1"]).mean()
