"""Brownian dynamics: motion without inertia."""

import numpy as np
from openmm import unit

from openmm_cg.common.arguments import not_negative
from openmm_cg.common.arrays import Floats
from openmm_cg.common.errors import InputError
from openmm_cg.common.units import LENGTH, MASS, TIME, Quantity
from openmm_cg.integrators.base import ThermalIntegrator, values_by_bead

WATER_VISCOSITY = 1.002e-3 * unit.pascal * unit.second  # at 20 °C


class ErmakMcCammonIntegrator(ThermalIntegrator):
    """Δx = μ·F·dt + √(2·kT·μ·dt)·g, without hydrodynamic interactions (RedMD manual, 6.4).

    `temperature` is in K and `step_size` in ps. Give either hydrodynamic `radii` (nm), for
    μ = 1/(6π·viscosity·radius), or the `mobility` μ itself (ps/u): one value for all beads, or
    exactly one for each, which plain OpenMM does not check. `viscosity` is in u/nm/ps, or a
    Quantity such as Pa·s, and is water's by default. Velocities are neither read nor changed.

    Masses play no part, except that a bead without one is fixed, and that OpenMM shares out the
    corrections of constraints by mass. So with constraints, make the masses proportional to 1/μ.
    """

    def __init__(
        self,
        temperature: Quantity,
        step_size: Quantity,
        *,
        radii: Quantity | None = None,
        viscosity: Quantity = WATER_VISCOSITY,
        mobility: Quantity | None = None,
    ) -> None:
        super().__init__(temperature, step_size)
        if (radii is None) == (mobility is None):
            raise InputError("Brownian dynamics needs radii or a mobility", "Give one of the two.")
        if mobility is None:
            mobility = stokes_mobility(radii, viscosity)
        self._add_mobility(values_by_bead(mobility, TIME / MASS, "mobility"))
        self.addComputePerDof("x", "x + mobility*dt*f + sqrt(2*kT*mobility*dt)*gaussian")
        self.addConstrainPositions()
        self.setKineticEnergyExpression("0")

    def _add_mobility(self, values: Floats) -> None:
        # One number for all beads saves a square root for each of them at every step.
        if (values == values[0]).all():
            self.addGlobalVariable("mobility", values[0])
        else:
            index = self.addPerDofVariable("mobility", 0)
            self.setPerDofVariable(index, np.repeat(values[:, None], 3, axis=1))


def stokes_mobility(radii: Quantity, viscosity: Quantity) -> Floats:
    """1/(6π·viscosity·radius), in ps/u."""
    eta = not_negative(viscosity, MASS / LENGTH / TIME, "viscosity")
    drag = 6 * np.pi * eta * values_by_bead(radii, LENGTH, "hydrodynamic radius")
    if not drag.all():
        raise InputError("a hydrodynamic radius or the viscosity is 0", "Give values above 0.")
    return np.asarray(1 / drag)
