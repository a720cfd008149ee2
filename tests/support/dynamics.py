"""Systems whose motion is known exactly, and the state of a simulation as arrays."""

import numpy as np
import openmm
from openmm import unit

import openmm_cg as cg
from support.models import chain_of
from support.runs import MASSES, POSITIONS

KT = 0.008314462618 * 300


def oscillators(positions, masses, stiffness):
    """A model of beads, and a System that ties each to the origin."""
    model = cg.Model(chain_of(positions, masses))
    system = model.create_system()
    well = openmm.CustomExternalForce("0.5*k*(x^2 + y^2 + z^2)")
    well.addPerParticleParameter("k")
    for bead, k in enumerate(np.broadcast_to(stiffness, len(positions))):
        well.addParticle(bead, [k])
    system.addForce(well)
    return model, system


def phase_point(simulation):
    state = simulation.context.getState(positions=True, velocities=True)
    vectors = (state.getPositions(asNumpy=True), state.getVelocities(asNumpy=True))
    return [vector.value_in_unit_system(unit.md_unit_system) for vector in vectors]


def thermal_velocities():
    return np.random.default_rng(0).normal(size=POSITIONS.shape) * np.sqrt(KT / MASSES)[:, None]


def bond_lengths(positions):
    return np.linalg.norm(np.diff(positions, axis=-2), axis=-1)


def bent_chain(rigid=False, masses=MASSES):
    """Bonds of 0.4 nm, and softer springs of 0.6 nm between second neighbours."""
    beads = chain_of(POSITIONS, masses)
    bonds = cg.Term("harmonic_bond", beads.runs(2), {"k": 4184, "r0": 0.4}, rigid=rigid)
    braces = cg.Term("harmonic_bond", beads.runs(3)[:, ::2], {"k": 400, "r0": 0.6})
    return cg.Model(beads, {"HARM": bonds, "BRACE": braces})
