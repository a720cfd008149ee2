"""Pulling on beads, with a constant force or through a moving spring."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import ClassVar, NamedTuple, SupportsFloat

import numpy as np
import openmm
from openmm import unit

from openmm_cg.common.arrays import Floats
from openmm_cg.common.errors import InputError
from openmm_cg.common.units import Quantity
from openmm_cg.integrators.base import magnitude
from openmm_cg.model import Model
from openmm_cg.simulation.minimisation import positions_of
from openmm_cg.simulation.protocol import Protocol
from openmm_cg.simulation.protocols import base
from openmm_cg.simulation.simulation import Simulation

SPEED_UNIT = unit.nanometer / unit.picosecond
# Forces are per mole, and this makes `force.value_in_unit(unit.piconewton)` work.
_MOLECULAR_FORCE = (base.FORCE_UNIT / unit.AVOGADRO_CONSTANT_NA).in_units_of(unit.piconewton)


class Reading(NamedTuple):
    """Quantities along the direction of pulling: a length, and a force in pN."""

    extension: Quantity
    force: Quantity

    @classmethod
    def of(cls, extension: SupportsFloat, force: SupportsFloat) -> "Reading":
        return cls(float(extension) * unit.nanometer, float(force) * _MOLECULAR_FORCE)


def not_negative(value: Quantity, wanted: unit.Unit, what: str) -> float:
    return magnitude(base.in_units(value, wanted, what), wanted, what)


@dataclass(frozen=True)
class _Pulling(Protocol):
    """Each bead of `pulled` gets the same force, and those of `fixed` do not move."""

    _name: ClassVar[str]
    pulled: Sequence[int]
    _: KW_ONLY
    fixed: Sequence[int] = ()
    ends: tuple[int, int] | None = None
    """The beads between which extension is measured: by default the first fixed and pulled ones."""
    direction: Sequence[float] | None = None
    """By default from the first end to the second, as they lie at the start."""

    def attach(self, model: Model, system: openmm.System, integrator: openmm.Integrator) -> None:
        base.check_beads(model, [*self.pulled, *self.fixed, *self._ends])
        base.count_steps(integrator)
        base.add_globals(integrator, **base.components(f"{self._name}_direction"))
        for bead in self.fixed:
            system.setParticleMass(int(bead), 0)
        push = base.components(f"{self._name}_force")
        force = openmm.CustomExternalForce("".join(f"-{name}*{name[-1]}" for name in push))
        for name in push:
            force.addGlobalParameter(name, 0)
        for bead in self.pulled:
            force.addParticle(int(bead), [])
        base.add_force(system, force, self._name.upper())

    def start(self, simulation: Simulation) -> None:
        base.start_counting(simulation)
        span = self._span(positions_of(simulation))
        given = span if self.direction is None else self.direction
        self._set(simulation, "direction", base.unit_vector(given, "direction of pulling"))

    def measure(self, simulation: Simulation) -> Reading:
        """The extension between the ends, and the force on each pulled bead."""
        direction = self._get(simulation, "direction")
        span = self._span(positions_of(simulation))
        return Reading.of(span @ direction, self._get(simulation, "force") @ direction)

    @property
    def _ends(self) -> tuple[int, int]:
        if self.ends is not None:
            return self.ends
        if not (len(self.fixed) and len(self.pulled)):
            raise InputError(
                "the ends of the molecule are not known", "Give `ends`, or `fixed` and `pulled`."
            )
        return self.fixed[0], self.pulled[0]

    def _span(self, positions: Floats) -> Floats:
        first, last = self._ends
        return np.asarray(positions[last] - positions[first])

    def _get(self, simulation: Simulation, vector: str) -> Floats:
        return np.array(list(map(simulation.variable, base.components(f"{self._name}_{vector}"))))

    def _set(self, simulation: Simulation, vector: str, values: Floats) -> None:
        base.set_variables(simulation, **base.components(f"{self._name}_{vector}", values))


@dataclass(frozen=True)
class ForceClamp(_Pulling):
    """A constant `force` on each bead of `pulled`."""

    _name: ClassVar[str] = "clamp"
    force: Quantity

    def start(self, simulation: Simulation) -> None:
        super().start(simulation)
        force = base.in_units(self.force, base.FORCE_UNIT, "force")
        self._set(simulation, "force", force * self._get(simulation, "direction"))


@dataclass(frozen=True)
class ForceRamp(_Pulling):
    """A spring from the second end to a base that starts there and moves at `speed`.

    Every `period` steps the force becomes stiffness·(base - end), with the base where it was one
    period ago, and is then held. That is SOP-GPU's scheme. Each bead of `pulled` gets all of it.
    """

    _name: ClassVar[str] = "ramp"
    speed: Quantity
    stiffness: Quantity
    _: KW_ONLY
    period: int = 10
    base_period: int = 1
    """The base moves in jumps, this many steps apart."""

    def attach(self, model: Model, system: openmm.System, integrator: openmm.Integrator) -> None:
        super().attach(model, system, integrator)
        base.add_globals(
            integrator,
            ramp_speed=float(base.in_units(self.speed, SPEED_UNIT, "speed")),
            ramp_stiffness=not_negative(self.stiffness, base.STIFFNESS_UNIT, "stiffness"),
            ramp_first_step=0,
            ramp_travel=0,
            **base.components("ramp_origin"),
            **base.components("ramp_end"),
        )
        base.add_selection(integrator, "ramp_is_end", [self._ends[1]], len(model.beads))
        base.check_period(self.base_period)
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
        end = int(self._ends[1])
        # An end that cannot move is left out of sums, and so must be left out here.
        moves = simulation.system.getParticleMass(end) > 0 * unit.dalton
        self._set(simulation, "origin", positions_of(simulation)[end] * moves)
        self._set(simulation, "force", np.zeros(3))
