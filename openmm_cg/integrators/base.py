"""What our integrators share."""

import numpy as np
import openmm
from openmm import unit

from openmm_cg.common.arguments import (
    check_shape,
    check_sign,
    not_negative,
    numbers,
    positive,
    whole,
)
from openmm_cg.common.arrays import Floats
from openmm_cg.common.units import BOLTZMANN, TEMPERATURE, TIME, Dimension, Quantity


def values_by_bead(values: Quantity, dimension: Dimension, what: str) -> Floats:
    """One value or a column of them, none negative. The column's length is checked later."""
    column = np.atleast_1d(check_sign(numbers(values, dimension, what), what))
    remedy = "Give one value, or one for each bead."
    return check_shape(column, [(max(column.size, 1),)], what, remedy)


class Integrator(openmm.CustomIntegrator):
    """A CustomIntegrator that honours the System's constraints."""

    def __init__(self, step_size: Quantity) -> None:
        super().__init__(positive(step_size, TIME, "step size"))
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
        kelvin = not_negative(temperature, TEMPERATURE, "temperature")
        self.setGlobalVariableByName("kT", BOLTZMANN * kelvin)

    def _add_freedom(self, degrees_of_freedom: int) -> None:
        """For a thermostat that measures the temperature: the variable `freedom`."""
        remedy = "Count three for each bead that has mass, less one for each constraint."
        count = whole(degrees_of_freedom, "number of degrees of freedom", remedy=remedy)
        self.addGlobalVariable("freedom", count)
