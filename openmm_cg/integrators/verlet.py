"""Dynamics at constant energy."""

from openmm_cg.common.units import Quantity
from openmm_cg.integrators.base import Integrator


class VelocityVerletIntegrator(Integrator):
    """Velocity Verlet (RedMD manual, 6.1.1), with a `step_size` in ps.

    Positions and velocities belong to the same time.
    """

    def __init__(self, step_size: Quantity) -> None:
        super().__init__(step_size)
        self._add_verlet_step()


class LeapfrogIntegrator(Integrator):
    """Leapfrog (RedMD manual, 6.1.2), with a `step_size` in ps.

    The Context's velocities lag by half a step. As with `openmm.VerletIntegrator`, the kinetic
    energy is that at the time of the positions. It leaves out the forces of constraints.
    """

    def __init__(self, step_size: Quantity) -> None:
        super().__init__(step_size)
        self.addComputePerDof("v", "v + dt*f/m")
        self._add_drift("dt")
        self.setKineticEnergyExpression("0.5*m*(v + 0.5*dt*f/m)^2")
