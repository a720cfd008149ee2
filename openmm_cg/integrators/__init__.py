"""Integrators, each written once as an `openmm.CustomIntegrator`."""

from openmm_cg.integrators.brownian import WATER_VISCOSITY, ErmakMcCammonIntegrator
from openmm_cg.integrators.constraints import RigidBonds
from openmm_cg.integrators.hydrodynamics import (
    NOISES,
    TEA,
    Cholesky,
    HydrodynamicIntegrator,
    Lanczos,
    Noise,
)
from openmm_cg.integrators.langevin import BAOABIntegrator, BBKIntegrator, BeadFrictionIntegrator
from openmm_cg.integrators.nose_hoover import NoseHooverIntegrator
from openmm_cg.integrators.thermostats import BerendsenIntegrator, MomentumScalingIntegrator
from openmm_cg.integrators.verlet import LeapfrogIntegrator, VelocityVerletIntegrator

__all__ = [
    "NOISES",
    "TEA",
    "WATER_VISCOSITY",
    "BAOABIntegrator",
    "BBKIntegrator",
    "BeadFrictionIntegrator",
    "BerendsenIntegrator",
    "Cholesky",
    "ErmakMcCammonIntegrator",
    "HydrodynamicIntegrator",
    "Lanczos",
    "LeapfrogIntegrator",
    "MomentumScalingIntegrator",
    "Noise",
    "NoseHooverIntegrator",
    "RigidBonds",
    "VelocityVerletIntegrator",
]
