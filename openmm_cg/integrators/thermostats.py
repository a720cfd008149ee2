"""Velocity Verlet, with the velocities scaled towards a temperature after each step."""

from openmm_cg.common.arguments import not_negative
from openmm_cg.common.errors import InputError
from openmm_cg.common.units import TIME, Quantity, plain
from openmm_cg.integrators.base import ThermalIntegrator


class _ScalingIntegrator(ThermalIntegrator):
    """Each step closes the fraction `coupling`, an expression, of the gap in temperature."""

    def __init__(
        self, temperature: Quantity, step_size: Quantity, degrees_of_freedom: int, coupling: str
    ) -> None:
        super().__init__(temperature, step_size)
        self._add_freedom(degrees_of_freedom)
        self.addGlobalVariable("twice_kinetic", 0)
        self.addGlobalVariable("scale", 1)
        self._add_verlet_step()
        self.addComputeSum("twice_kinetic", "m*v*v")
        # Beads at rest have no velocities to scale.
        self.addComputeGlobal(
            "scale",
            f"select(twice_kinetic, sqrt(1 + {coupling}*(freedom*kT/twice_kinetic - 1)), 1)",
        )
        self.addComputePerDof("v", "scale*v")


class MomentumScalingIntegrator(_ScalingIntegrator):
    """Holds the kinetic temperature at `temperature` exactly (RedMD manual, 6.2.1).

    `temperature` is in K and `step_size` in ps.
    `degrees_of_freedom` is three for each bead that has mass, less one for each constraint.
    """

    def __init__(self, temperature: Quantity, step_size: Quantity, degrees_of_freedom: int) -> None:
        super().__init__(temperature, step_size, degrees_of_freedom, coupling="1")


class BerendsenIntegrator(_ScalingIntegrator):
    """Berendsen's weak coupling (RedMD manual, 6.2.2): dT/dt = (temperature - T)/coupling_time.

    `temperature` is in K. `coupling_time` and `step_size`, which may not be longer, are in ps.
    `degrees_of_freedom` is three for each bead that has mass, less one for each constraint.
    """

    def __init__(
        self,
        temperature: Quantity,
        coupling_time: Quantity,
        step_size: Quantity,
        degrees_of_freedom: int,
    ) -> None:
        super().__init__(temperature, step_size, degrees_of_freedom, coupling="dt/tau")
        tau = not_negative(coupling_time, TIME, "coupling time")
        if tau < plain(self.getStepSize()):
            raise InputError("the coupling time is shorter than a step", "Give a longer one.")
        self.addGlobalVariable("tau", tau)
