"""Pulling on beads, with a constant force or through a moving spring."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import ClassVar, NamedTuple

import numpy as np
import openmm
from openmm import unit

from openmm_cg.common import arguments
from openmm_cg.common.arrays import Floats
from openmm_cg.common.errors import InputError
from openmm_cg.common.units import FORCE, SPEED, STIFFNESS, Quantity
from openmm_cg.model import Model
from openmm_cg.simulation.protocol import Protocol
from openmm_cg.simulation.protocols import base
from openmm_cg.simulation.queries import masses_of, positions_of
from openmm_cg.simulation.simulation import Simulation

_DIRECTION = "direction of pulling"


class Reading(NamedTuple):
    """Quantities along the direction of pulling: a length in nm, and a force in pN."""

    extension: Quantity
    force: Quantity


def reading(extension: float, force: float) -> Reading:
    return Reading(float(extension) * unit.nanometer, base.in_piconewtons(force))


@dataclass(frozen=True)
class _Pulling(Protocol):
    """Each bead of `pulled` gets the same force, and those of `fixed` do not move."""

    _name: ClassVar[str]
    pulled: Sequence[int]
    _: KW_ONLY
    fixed: Sequence[int] = ()
    ends: tuple[int, int] | None = None
    direction: Sequence[float] | None = None

    def __post_init__(self) -> None:
        arguments.keep(
            self,
            pulled=arguments.distinct_beads(self.pulled, "pulled beads"),
            fixed=arguments.distinct_beads(self.fixed, "fixed beads"),
        )
        if self.direction is not None:
            arguments.keep(self, direction=base.checked_direction(self.direction, _DIRECTION))
        if self.ends is not None:
            if (ends := arguments.bead_indices(self.ends, "ends")).shape != (2,):
                raise InputError(f"a molecule cannot have {ends.size} ends", "Give two beads.")
            arguments.keep(self, ends=tuple(ends.tolist()))
        elif not (self.fixed and self.pulled):
            raise InputError(
                "the ends of the molecule are not known", "Give `ends`, or `fixed` and `pulled`."
            )

    def _attach(self, model: Model, system: openmm.System, integrator: openmm.Integrator) -> None:
        base.check_beads(model, [*self.pulled, *self.fixed, *self._ends])
        base.count_steps(integrator)
        base.add_globals(integrator, **base.components(f"{self._name}_direction"))
        _fix(model, system, self.fixed)
        force = openmm.CustomExternalForce(
            "".join(f"-{self._name}_force_{c}*{c}" for c in base.AXES)
        )
        for name, value in base.components(f"{self._name}_force").items():
            force.addGlobalParameter(name, value)
        for bead in self.pulled:
            force.addParticle(bead, [])
        base.add_force(system, force, self._name.upper())

    def start(self, simulation: Simulation) -> None:
        self._check_in_use(simulation)
        base.start_counting(simulation)
        given = self._span(simulation) if self.direction is None else self.direction
        self._set(simulation, "direction", base.unit_vector(given, _DIRECTION))

    def measure(self, simulation: Simulation) -> Reading:
        """The `extension` between the ends, and the `force` on each pulled bead, as quantities."""
        self._check_in_use(simulation)
        direction, force = self._get(simulation, "direction"), self._get(simulation, "force")
        return reading(float(self._span(simulation) @ direction), float(force @ direction))

    @property
    def _ends(self) -> tuple[int, int]:
        return self.ends or (self.fixed[0], self.pulled[0])

    def _check_in_use(self, simulation: Simulation) -> None:
        base.check_in_use(self, simulation, f"{self._name}_direction_x")

    def _span(self, simulation: Simulation) -> Floats:
        first, last = positions_of(simulation)[list(self._ends)]
        return np.asarray(last - first)

    def _get(self, simulation: Simulation, vector: str) -> Floats:
        return base.vector_of(simulation, f"{self._name}_{vector}")

    def _set(self, simulation: Simulation, vector: str, values: Floats) -> None:
        base.set_variables(simulation, **base.components(f"{self._name}_{vector}", values))


@dataclass(frozen=True)
class ForceClamp(_Pulling):
    """A protocol that pulls with a constant force.

    Args:
        pulled: The beads to pull, counted from 0.
        force: That on each of them, in kJ/mol/nm or as a quantity such as pN.
        fixed: Beads that do not move.
        ends: The two beads between which the extension is measured. By default they are the first
            of `fixed` and the first of `pulled`.
        direction: A vector of any length. By default it is that from the first end to the second,
            as they lie at the start.
    """

    _name: ClassVar[str] = "clamp"
    force: Quantity

    def __post_init__(self) -> None:
        super().__post_init__()
        arguments.keep(self, force=arguments.number(self.force, FORCE, "force"))

    def start(self, simulation: Simulation) -> None:
        super().start(simulation)
        self._set(simulation, "force", self.force * self._get(simulation, "direction"))


@dataclass(frozen=True)
class ForceRamp(_Pulling):
    """A protocol that draws the second end by a spring, from a base that starts on that end.

    Every `period` steps the force becomes stiffness·(base - end), with the base where it was one
    period ago, and is then held. That is SOP-GPU's scheme.

    Args:
        pulled: The beads that each get all of the spring's force, counted from 0.
        speed: That of the base, in nm/ps.
        stiffness: That of the spring, in kJ/mol/nm² or as a quantity such as pN/nm.
        fixed: Beads that do not move.
        ends: The two beads between which the extension is measured. By default they are the first
            of `fixed` and the first of `pulled`.
        direction: A vector of any length. By default it is that from the first end to the second,
            as they lie at the start.
        period: The steps between updates of the force.
        base_period: The steps between the jumps in which the base moves.
    """

    _name: ClassVar[str] = "ramp"
    speed: Quantity
    stiffness: Quantity
    _: KW_ONLY
    period: int = 10
    base_period: int = 1

    def __post_init__(self) -> None:
        super().__post_init__()
        arguments.keep(
            self,
            speed=arguments.number(self.speed, SPEED, "speed"),
            stiffness=arguments.not_negative(self.stiffness, STIFFNESS, "stiffness"),
            period=arguments.whole(self.period, "period"),
            base_period=arguments.whole(self.base_period, "base's period"),
        )

    def _attach(self, model: Model, system: openmm.System, integrator: openmm.Integrator) -> None:
        super()._attach(model, system, integrator)
        base.add_globals(
            integrator,
            ramp_speed=self.speed,
            ramp_stiffness=self.stiffness,
            ramp_first_step=0,
            ramp_travel=0,
            **base.components("ramp_origin"),
            **base.components("ramp_end"),
        )
        base.add_selection(integrator, "ramp_is_end", [self._ends[1]], len(model.beads))
        jumps = f"floor(max(0, {base.STEP} - ramp_first_step - {self.period} + 0.5)/base_period)"
        with base.every(integrator, self.period):
            base.sum_by_axis(integrator, "ramp_end", "ramp_is_end*x")
            integrator.addComputeGlobal(
                "ramp_travel",
                f"ramp_speed*dt*base_period*{jumps}; base_period = {self.base_period}",
            )
            for axis in base.AXES:
                stretch = (
                    f"ramp_origin_{axis} + ramp_travel*ramp_direction_{axis} - ramp_end_{axis}"
                )
                integrator.addComputeGlobal(f"ramp_force_{axis}", f"ramp_stiffness*({stretch})")

    def start(self, simulation: Simulation) -> None:
        super().start(simulation)
        simulation.set_variable("ramp_first_step", simulation.currentStep)
        end = self._ends[1]
        # An end that cannot move is left out of sums, and so must be left out here.
        moves = simulation.system.getParticleMass(end) > 0 * unit.dalton
        self._set(simulation, "origin", positions_of(simulation)[end] * moves)
        self._set(simulation, "force", np.zeros(3))


def _fix(model: Model, system: openmm.System, beads: Sequence[int]) -> None:
    """Take their mass, which OpenMM allows at both ends of a rigid bond or at neither."""
    for bead in beads:
        system.setParticleMass(bead, 0)
    if not (beads and system.getNumConstraints()):
        return
    is_fixed = masses_of(system) == 0
    for first, second, _ in map(system.getConstraintParameters, range(system.getNumConstraints())):
        if is_fixed[first] != is_fixed[second]:
            ends = " and ".join(map(model.beads.label, (first, second)))
            raise InputError(
                f"OpenMM cannot hold the bond of {ends} rigid, as one of them is fixed",
                "Make it a spring, or fix both beads or neither.",
            )
