"""What protocols share. Their statements follow the integrator's own, at the end of a step."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np
import openmm
from openmm import unit

from openmm_cg.common.arrays import Floats
from openmm_cg.common.errors import InputError
from openmm_cg.common.units import Quantity
from openmm_cg.model import Model
from openmm_cg.simulation.simulation import Simulation

STEP = "protocol_step"
"""The global variable that counts the steps done, the present one included."""
AXES = "xyz"
FORCE_UNIT = unit.kilojoule_per_mole / unit.nanometer
STIFFNESS_UNIT = FORCE_UNIT / unit.nanometer
FRICTION_UNIT = unit.dalton / unit.picosecond

_FORCE_GROUPS = 32


def count_steps(integrator: openmm.Integrator) -> None:
    """Call it first in `attach`, and `start_counting` in `start`. All protocols share `STEP`."""
    if not isinstance(integrator, openmm.CustomIntegrator):
        raise InputError(
            f"a protocol cannot run inside a {type(integrator).__name__}",
            "Use one of openmm_cg's integrators, or another CustomIntegrator.",
        )
    if STEP not in global_names(integrator):
        integrator.addGlobalVariable(STEP, 0)
        integrator.addComputeGlobal(STEP, f"{STEP} + 1")


def start_counting(simulation: Simulation) -> None:
    simulation.set_variable(STEP, simulation.currentStep)


@contextmanager
def every(integrator: openmm.CustomIntegrator, steps: int) -> Iterator[None]:
    """A block that runs when the number of steps done is a multiple of `steps`."""
    check_period(steps)
    # The half keeps the test true where a division becomes a product with a rounded reciprocal.
    integrator.beginIfBlock(f"{STEP} - {steps}*floor(({STEP} + 0.5)/{steps}) < 0.5")
    yield
    integrator.endBlock()


def check_period(steps: int) -> None:
    if steps < 1 or steps != int(steps):
        raise InputError(f"a period is {steps} steps", "Give a whole number above 0.")


def global_names(integrator: openmm.CustomIntegrator) -> list[str]:
    return list(map(integrator.getGlobalVariableName, range(integrator.getNumGlobalVariables())))


def add_globals(integrator: openmm.CustomIntegrator, **values: float) -> None:
    if taken := sorted(values.keys() & global_names(integrator)):
        raise InputError(
            f"the integrator already has the variable '{taken[0]}'",
            "Give each Simulation a new integrator, and one protocol of each kind at most.",
        )
    for name, value in values.items():
        integrator.addGlobalVariable(name, value)


def add_force(system: openmm.System, force: openmm.Force, name: str) -> int:
    """Add a force in the next free group, and return that."""
    free = set(range(_FORCE_GROUPS)) - {other.getForceGroup() for other in system.getForces()}
    if not free:
        raise InputError(f"no force group is left for {name}", "Join some terms of the model.")
    force.setName(name)
    force.setForceGroup(min(free))
    system.addForce(force)
    return min(free)


def add_selection(
    integrator: openmm.CustomIntegrator, name: str, beads: Sequence[int], total: int
) -> None:
    """A per-dof variable that is 1 for `beads` and 0 for the others, among `total`."""
    mask = np.zeros((total, 3))
    mask[list(beads)] = 1
    integrator.setPerDofVariable(integrator.addPerDofVariable(name, 0), mask)


def sum_by_axis(integrator: openmm.CustomIntegrator, name: str, expression: str) -> None:
    """Sum a per-dof expression into the globals `name`_x, _y and _z, which must exist.

    With a selection, "selection*x" gives a bead's coordinates. Sums skip beads without mass.
    """
    for axis, along in zip(AXES, ("1, 0, 0", "0, 1, 0", "0, 0, 1"), strict=True):
        integrator.addComputeSum(f"{name}_{axis}", f"vector({along})*({expression})")


def components(name: str, values: Floats | Sequence[float] = (0, 0, 0)) -> dict[str, float]:
    """A vector as the variables `name`_x, _y and _z."""
    return {f"{name}_{axis}": float(value) for axis, value in zip(AXES, values, strict=True)}


def set_variables(simulation: Simulation, **values: float) -> None:
    for name, value in values.items():
        simulation.set_variable(name, value)


def check_beads(model: Model, beads: Sequence[int]) -> None:
    for bead in beads:
        if not 0 <= bead < len(model.beads):
            raise InputError(
                f"there is no bead {bead}", f"Count beads from 0 to {len(model.beads) - 1}."
            )


def in_units(value: Quantity, wanted: unit.Unit, what: str) -> Floats:
    """From numbers in OpenMM's units, or from a Quantity, which need not be per mole (pN)."""
    if unit.is_quantity(value):
        molar = value
        if not value.unit.is_compatible(wanted):
            molar = value * unit.AVOGADRO_CONSTANT_NA
        if not (unit.is_quantity(molar) and molar.unit.is_compatible(wanted)):
            raise InputError(f"the {what} is given in {value.unit}", f"Give it in {wanted}.")
        value = molar.value_in_unit(wanted)
    numbers = np.asarray(value, np.float64)
    if not np.isfinite(numbers).all():
        raise InputError(f"the {what} is not finite", "Give a number.")
    return numbers


def unit_vector(direction: Floats | Sequence[float], what: str) -> Floats:
    values = np.asarray(direction, np.float64)
    if values.shape != (3,) or not 0 < (length := np.linalg.norm(values)) < np.inf:
        raise InputError(f"the {what} points nowhere", "Give three numbers that are not all 0.")
    return np.asarray(values / length)
