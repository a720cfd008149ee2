"""The deterministic thermostat of Nosé and Hoover."""

from openmm_cg.common.arguments import positive
from openmm_cg.common.units import ENERGY, TIME, Quantity
from openmm_cg.integrators.base import ThermalIntegrator


class NoseHooverIntegrator(ThermalIntegrator):
    """One thermostat, split as by Martyna, Tuckerman, Tobias and Klein (Mol. Phys. 87, 1117, 1996).

    `temperature` is in K, `bath_mass` in kJ/mol·ps², and `step_size` in ps. `degrees_of_freedom`,
    N, is three for each bead that has mass, less one for each constraint.

    The bath's friction grows at the rate (2K - N·kT)/`bath_mass`. The kinetic energy K, the
    potential energy and the variable `bath_energy` have a constant sum.
    """

    def __init__(
        self,
        temperature: Quantity,
        bath_mass: Quantity,
        step_size: Quantity,
        degrees_of_freedom: int,
    ) -> None:
        super().__init__(temperature, step_size)
        self.addGlobalVariable("bath_mass", positive(bath_mass, ENERGY * TIME**2, "bath's mass"))
        self._add_freedom(degrees_of_freedom)
        for name in ("bath_friction", "bath_heat", "bath_energy", "twice_kinetic", "scale"):
            self.addGlobalVariable(name, 0)
        self._add_half_bath()
        self._add_verlet_step()
        self._add_half_bath()
        self.addComputeGlobal("bath_energy", "0.5*bath_mass*bath_friction^2 + bath_heat")

    def _add_half_bath(self) -> None:
        pushed = "bath_friction + 0.25*dt*({}twice_kinetic - freedom*kT)/bath_mass"
        self.addComputeSum("twice_kinetic", "m*v*v")
        self.addComputeGlobal("bath_friction", pushed.format(""))
        self.addComputeGlobal("scale", "exp(-0.5*dt*bath_friction)")
        self.addComputeGlobal("bath_heat", "bath_heat + 0.5*dt*freedom*kT*bath_friction")
        self.addComputeGlobal("bath_friction", pushed.format("scale^2*"))
        self.addComputePerDof("v", "scale*v")
