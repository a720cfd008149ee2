"""What OpenMM's objects hold, as lists and arrays without units."""

import numpy as np
import openmm
from openmm import app, unit

from openmm_cg.common.arrays import Floats
from openmm_cg.common.units import plain


def positions_of(simulation: app.Simulation) -> Floats:
    state = simulation.context.getState(positions=True)
    return np.asarray(plain(state.getPositions(asNumpy=True)))


def velocities_of(simulation: app.Simulation) -> Floats:
    state = simulation.context.getState(velocities=True)
    return np.asarray(plain(state.getVelocities(asNumpy=True)))


def masses_of(system: openmm.System) -> Floats:
    """Unlike the model's, they are 0 for the beads that a protocol has fixed."""
    masses = map(system.getParticleMass, range(system.getNumParticles()))
    return np.array([mass.value_in_unit(unit.dalton) for mass in masses], np.float64)


def global_names(integrator: openmm.Integrator) -> list[str]:
    """Only a CustomIntegrator has any."""
    if not isinstance(integrator, openmm.CustomIntegrator):
        return []
    return list(map(integrator.getGlobalVariableName, range(integrator.getNumGlobalVariables())))


def per_dof_names(integrator: openmm.Integrator) -> list[str]:
    """Only a CustomIntegrator has any."""
    if not isinstance(integrator, openmm.CustomIntegrator):
        return []
    return list(map(integrator.getPerDofVariableName, range(integrator.getNumPerDofVariables())))


def parameter_names(force: openmm.Force) -> list[str]:
    """Those of its global parameters, if it is of a kind that has any."""
    if not hasattr(force, "getNumGlobalParameters"):
        return []
    return list(map(force.getGlobalParameterName, range(force.getNumGlobalParameters())))
