"""Dynamics at constant energy."""

from openmm_cg.common.units import Quantity
from openmm_cg.integrators.base import Integrator


class VelocityVerletIntegrator(Integrator):
    """Velocity Verlet (RedMD manual, 6.1.1). Positions and velocities belong to the same time."""

    def __init__(self, step_size: Quantity) -> None:
        super().__init__(step_size)
        self.addComputePerDof("v", "v + 0.5*dt*f/m")
        self._add_drift("dt")
        self.addComputePerDof("v", "v + 0.5*dt*f/m")
        self.addConstrainVelocities()
