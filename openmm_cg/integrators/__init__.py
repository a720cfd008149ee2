"""Integrators, each written once as an `openmm.CustomIntegrator`."""

from openmm_cg.integrators.langevin import BBKIntegrator
from openmm_cg.integrators.verlet import VelocityVerletIntegrator

__all__ = ["BBKIntegrator", "VelocityVerletIntegrator"]
