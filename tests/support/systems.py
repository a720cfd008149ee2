"""Plain OpenMM Systems, run by the JIT and by its judge, the Reference platform."""

import numpy as np
import openmm

from openmm_cg.jit import Engine
from support.energies import assert_same_forces


def system_of(masses, *forces):
    system = openmm.System()
    for mass in masses:
        system.addParticle(mass)
    for force in forces:
        system.addForce(force)
    return system


def springs(count, k=2000.0):
    force = openmm.HarmonicBondForce()
    for bead in range(count - 1):
        force.addBond(bead, bead + 1, 0.38, k)
    return force


def pair_force(count, energy, cutoff=1.2, exclusions=(), **columns):
    force = openmm.CustomNonbondedForce(energy)
    for name in columns:
        force.addPerParticleParameter(name)
    for bead in range(count):
        force.addParticle([column[bead] for column in columns.values()])
    for pair in exclusions:
        force.addExclusion(*map(int, pair))
    if cutoff:
        force.setNonbondedMethod(force.CutoffNonPeriodic)
        force.setCutoffDistance(cutoff)
    return force


def reference_context(system, positions, integrator=None):
    integrator = integrator or openmm.VerletIntegrator(0.001)
    context = openmm.Context(system, integrator, openmm.Platform.getPlatform("Reference"))
    context.setPositions(positions)
    return context


def compiled(system, positions, integrator=None, threads=1):
    """A Context and the Engine that has taken it over."""
    context = reference_context(system, positions, integrator)
    engine = Engine(context, threads)
    assert engine.is_compiled
    return context, engine


def positions_of(context):
    return context.getState(positions=True).getPositions(asNumpy=True)._value


def velocities_of(context):
    return context.getState(velocities=True).getVelocities(asNumpy=True)._value


def assert_agrees_with_reference(context, engine):
    """The Context beside the Engine computes these by itself."""
    state = context.getState(energy=True, forces=True)
    expected = state.getPotentialEnergy()._value
    np.testing.assert_allclose(sum(engine.group_energies().values()), expected, rtol=2e-5)
    assert_same_forces(engine.forces(), state.getForces(asNumpy=True)._value)
