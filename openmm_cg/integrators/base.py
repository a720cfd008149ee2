"""What our integrators share."""

import numpy as np
import openmm
from openmm import unit

from openmm_cg.common.arrays import Floats
from openmm_cg.common.errors import InputError
from openmm_cg.common.units import BOLTZMANN, Quantity


def magnitudes(values: Quantity, in_unit: unit.Unit, what: str) -> Floats:
    """Numbers that may not be negative, from a Quantity or from numbers already in `in_unit`."""
    if unit.is_quantity(values):
        if not values.unit.is_compatible(in_unit):
            raise InputError(f"the {what} is given in {values.unit}", f"Give it in {in_unit}.")
        values = values.value_in_unit(in_unit)
    numbers = np.asarray(values, np.float64)
    if (bad := numbers[~np.isfinite(numbers) | (numbers < 0)]).size:
        raise InputError(f"the {what} is {bad[0]:g}", "Give a finite value that is not negative.")
    return numbers


def magnitude(value: Quantity, in_unit: unit.Unit, what: str) -> float:
    return float(magnitudes(value, in_unit, what))


class Integrator(openmm.CustomIntegrator):
    """A CustomIntegrator that honours the System's constraints."""

    def __init__(self, step_size: Quantity) -> None:
        super().__init__(magnitude(step_size, unit.picosecond, "step size"))
        self.addUpdateContextState()

    def _add_verlet_step(self) -> None:
        self._add_half_kick()
        self._add_drift("dt")
        self._add_half_kick()
        self.addConstrainVelocities()

    def _add_half_kick(self) -> None:
        self.addComputePerDof("v", "v + 0.5*dt*f/m")

    def _add_drift(self, duration: str) -> None:
        """Move at the present velocities, which then take up what the constraints changed."""
        variables = map(self.getPerDofVariableName, range(self.getNumPerDofVariables()))
        if "unconstrained" not in variables:
            self.addPerDofVariable("unconstrained", 0)
        self.addComputePerDof("x", f"x + {duration}*v")
        self.addComputePerDof("unconstrained", "x")
        self.addConstrainPositions()
        self.addComputePerDof("v", f"v + (x - unconstrained)/({duration})")


class ThermalIntegrator(Integrator):
    """An integrator with a heat bath, whose energy its expressions know as `kT`."""

    def __init__(self, temperature: Quantity, step_size: Quantity) -> None:
        super().__init__(step_size)
        self.addGlobalVariable("kT", 0)
        self.setTemperature(temperature)

    def getTemperature(self) -> Quantity:
        return self.getGlobalVariableByName("kT") / BOLTZMANN * unit.kelvin

    def setTemperature(self, temperature: Quantity) -> None:
        kelvin = magnitude(temperature, unit.kelvin, "temperature")
        self.setGlobalVariableByName("kT", BOLTZMANN * kelvin)
