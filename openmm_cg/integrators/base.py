"""What our integrators share."""

import reprlib
from numbers import Real

import numpy as np
import openmm
from openmm import unit

from openmm_cg.common.arrays import Floats
from openmm_cg.common.errors import InputError
from openmm_cg.common.units import BOLTZMANN, Quantity


def magnitudes(values: Quantity, in_unit: unit.Unit, what: str) -> Floats:
    """Numbers that may not be negative, from a Quantity or from numbers already in `in_unit`."""
    if isinstance(values, list | tuple) and any(map(unit.is_quantity, values)):
        values = [magnitudes(value, in_unit, what) for value in values]
    if unit.is_quantity(values):
        if not values.unit.is_compatible(in_unit):
            raise InputError(f"the {what} is given in {values.unit}", f"Give it in {in_unit}.")
        values = values.value_in_unit(in_unit)
    try:
        numbers = np.asarray(values, np.float64)
    except (TypeError, ValueError):
        numbers = None
    if numbers is None or values is None or isinstance(values, str):
        raise InputError(f"the {what} is {reprlib.repr(values)}", "Give it as a number.")
    if (bad := numbers[~np.isfinite(numbers) | (numbers < 0)]).size:
        raise InputError(f"the {what} is {bad[0]:g}", "Give a finite value that is not negative.")
    return numbers


def magnitude(value: Quantity, in_unit: unit.Unit, what: str) -> float:
    """As `magnitudes`, for a single number."""
    number = magnitudes(value, in_unit, what)
    if number.ndim:
        raise InputError(f"the {what} is a sequence", "Give a single number.")
    return float(number)


def positive_magnitude(value: Quantity, in_unit: unit.Unit, what: str) -> float:
    if not (number := magnitude(value, in_unit, what)):
        raise InputError(f"the {what} is 0", "Give a value above 0.")
    return number


def positive_count(value: int, what: str, remedy: str = "Give a whole number above 0.") -> int:
    if not (isinstance(value, Real) and value >= 1 and float(value).is_integer()):
        raise InputError(f"the {what} is {value}", remedy)
    return int(value)


def values_by_bead(values: Quantity, in_unit: unit.Unit, what: str) -> Floats:
    """As `magnitudes`, for one value or a column of them, whose length is checked later."""
    numbers = np.atleast_1d(magnitudes(values, in_unit, what))
    if numbers.ndim > 1 or not numbers.size:
        raise InputError(
            f"the {what} has the shape {numbers.shape}", "Give one value, or one for each bead."
        )
    return numbers


class Integrator(openmm.CustomIntegrator):
    """A CustomIntegrator that honours the System's constraints."""

    def __init__(self, step_size: Quantity) -> None:
        super().__init__(positive_magnitude(step_size, unit.picosecond, "step size"))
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
        """The temperature of the bath, in K."""
        return self.getGlobalVariableByName("kT") / BOLTZMANN * unit.kelvin

    def setTemperature(self, temperature: Quantity) -> None:
        """Set the temperature of the bath (K), which may be done during a run."""
        kelvin = magnitude(temperature, unit.kelvin, "temperature")
        self.setGlobalVariableByName("kT", BOLTZMANN * kelvin)

    def _add_freedom(self, degrees_of_freedom: int) -> None:
        """For a thermostat that measures the temperature: the variable `freedom`."""
        remedy = "Count three for each bead that has mass, less one for each constraint."
        count = positive_count(degrees_of_freedom, "number of degrees of freedom", remedy)
        self.addGlobalVariable("freedom", count)
