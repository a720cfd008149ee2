"""What protocols share. Their statements follow the integrator's own, at the end of a step."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np
import openmm
from openmm import unit

from openmm_cg.common.arguments import numbers, whole
from openmm_cg.common.arrays import Floats
from openmm_cg.common.errors import InputError
from openmm_cg.common.units import Quantity
from openmm_cg.model import Model
from openmm_cg.model.system import FORCE_GROUPS
from openmm_cg.simulation.queries import global_names
from openmm_cg.simulation.simulation import Simulation

STEP = "protocol_step"
"""The global variable that counts the steps done, the present one included."""
AXES = "xyz"

_MOLAR_FORCE = unit.kilojoule_per_mole / unit.nanometer
_MOLECULAR_FORCE = (_MOLAR_FORCE / unit.AVOGADRO_CONSTANT_NA).in_units_of(unit.piconewton)


def count_steps(integrator: openmm.Integrator) -> None:
    """Call it first in `_attach`, and `start_counting` in `start`. All protocols share `STEP`."""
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
    steps = whole(steps, "period")
    # The half keeps the test true where a division becomes a product with a rounded reciprocal.
    integrator.beginIfBlock(f"{STEP} - {steps}*floor(({STEP} + 0.5)/{steps}) < 0.5")
    yield
    integrator.endBlock()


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
    free = set(range(FORCE_GROUPS)) - {other.getForceGroup() for other in system.getForces()}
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


def vector_of(simulation: Simulation, name: str) -> Floats:
    """The values of the variables `name`_x, _y and _z."""
    return np.array([simulation.variable(each) for each in components(name)])


def set_variables(simulation: Simulation, **values: float) -> None:
    for name, value in values.items():
        simulation.set_variable(name, value)


def check_in_use(protocol: object, simulation: Simulation, variable: str) -> None:
    """Refuse a simulation that lacks the protocol, and so this `variable` of its integrator."""
    if not isinstance(simulation, Simulation) or variable not in global_names(
        simulation.integrator
    ):
        raise InputError(
            f"this is no simulation with a {type(protocol).__name__}",
            "Give the openmm_cg.Simulation that was made with it among its `protocols`.",
        )


def check_beads(model: Model, beads: Sequence[int]) -> None:
    for bead in beads:
        if not 0 <= bead < len(model.beads):
            raise InputError(
                f"there is no bead {bead}", f"Count beads from 0 to {len(model.beads) - 1}."
            )


def in_piconewtons(force: float) -> Quantity:
    """A force in kJ/mol/nm as that on one molecule, since OpenMM will not convert it to pN."""
    return float(force) * _MOLECULAR_FORCE


def unit_vector(direction: Quantity, what: str) -> Floats:
    """Of a vector in any unit."""
    values = numbers(direction, None, what)
    if values.shape != (3,) or not 0 < (length := np.linalg.norm(values)) < np.inf:
        raise InputError(f"the {what} points nowhere", "Give three numbers that are not all 0.")
    return np.asarray(values / length)


def checked_direction(direction: Quantity, what: str) -> tuple[float, ...]:
    """Three numbers of which `unit_vector` can make one."""
    unit_vector(direction, what)
    return tuple(numbers(direction, None, what).tolist())
