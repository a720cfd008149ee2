"""Pulling two groups of beads apart by the parallel planes that they are tied to."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import openmm

from openmm_cg.common.arrays import Floats
from openmm_cg.common.errors import InputError
from openmm_cg.common.units import Quantity
from openmm_cg.model import Model
from openmm_cg.simulation.minimisation import positions_of
from openmm_cg.simulation.protocol import Protocol
from openmm_cg.simulation.protocols import base
from openmm_cg.simulation.protocols.pulling import SPEED_UNIT, Reading, not_negative
from openmm_cg.simulation.simulation import Simulation

_HEIGHT = " + ".join(f"plane_normal_{axis}*{axis}" for axis in base.AXES)
_TIES = f"0.5*plane_tie*({_HEIGHT} - height - is_pulled*plane_shift)^2"
_STATE = ("plane_base", "plane_spring_force", "plane_tie_force", "plane_heights")


@dataclass(frozen=True, kw_only=True)
class PlanePulling(Protocol):
    """Beads slide freely in their planes, and are tied along `direction` by `tie_stiffness`.

    The ties are slack at the model's positions. The plane of `fixed` stays. That of `pulled` has a
    `friction`, and is drawn through a spring of `stiffness` by a base that moves at `speed`. It
    takes a step of its own every `period` steps.
    """

    fixed: Sequence[int]
    pulled: Sequence[int]
    direction: Sequence[float]
    speed: Quantity
    stiffness: Quantity
    tie_stiffness: Quantity
    friction: Quantity
    period: int = 10

    def attach(self, model: Model, system: openmm.System, integrator: openmm.Integrator) -> None:
        base.check_beads(model, [*self.fixed, *self.pulled])
        if not (len(self.fixed) and len(self.pulled)):
            raise InputError("a plane has no beads", "Tie at least one bead to each.")
        if not (friction := not_negative(self.friction, base.FRICTION_UNIT, "plane's friction")):
            raise InputError("the plane's friction is 0", "Give a value above 0.")
        heights = model.beads.positions @ self._normal
        base.count_steps(integrator)
        base.add_globals(
            integrator,
            plane_speed=float(base.in_units(self.speed, SPEED_UNIT, "speed")),
            plane_stiffness=not_negative(self.stiffness, base.STIFFNESS_UNIT, "stiffness"),
            plane_mobility=1 / friction,
            plane_first_step=0,
            plane_slack_heights=0,
            **dict.fromkeys(_STATE, 0),
        )
        base.add_force(system, self._ties(heights), "PLANES")
        weights = np.zeros((len(heights), 3))
        weights[list(self.pulled)] = self._normal
        integrator.setPerDofVariable(integrator.addPerDofVariable("plane_weight", 0), weights)
        with base.every(integrator, self.period):
            integrator.addComputeSum("plane_heights", "plane_weight*x")
            for name, expression in self._move().items():
                integrator.addComputeGlobal(name, expression)

    def start(self, simulation: Simulation) -> None:
        base.start_counting(simulation)
        # Beads that cannot move are left out of sums, and so must be left out here.
        moving = [b for b in self.pulled if simulation.system.getParticleMass(int(b))._value]
        base.set_variables(
            simulation,
            plane_first_step=simulation.currentStep,
            plane_slack_heights=(simulation.model.beads.positions[moving] @ self._normal).sum(),
            plane_shift=0,
            **dict.fromkeys(_STATE, 0),
        )

    def measure(self, simulation: Simulation) -> Reading:
        """The extension between the centroids of the two groups, and the spring's force."""
        extension = self._span(positions_of(simulation)) @ self._normal
        return Reading.of(extension, simulation.variable("plane_spring_force"))

    @property
    def _normal(self) -> Floats:
        return base.unit_vector(self.direction, "direction of the planes")

    def _span(self, positions: Floats) -> Floats:
        fixed, pulled = (positions[list(group)].mean(axis=0) for group in (self.fixed, self.pulled))
        return np.asarray(pulled - fixed)

    def _ties(self, heights: Floats) -> openmm.Force:
        ties = openmm.CustomExternalForce(_TIES)
        tie = not_negative(self.tie_stiffness, base.STIFFNESS_UNIT, "stiffness of the ties")
        normal = base.components("plane_normal", self._normal)
        for name, value in {"plane_tie": tie, "plane_shift": 0, **normal}.items():
            ties.addGlobalParameter(name, value)
        ties.addPerParticleParameter("height")
        ties.addPerParticleParameter("is_pulled")
        for is_pulled, group in enumerate((self.fixed, self.pulled)):
            for bead in group:
                ties.addParticle(int(bead), [heights[bead], is_pulled])
        return ties

    def _move(self) -> dict[str, str]:
        stretches = f"{len(self.pulled)}*plane_shift - (plane_heights - plane_slack_heights)"
        net_force = "plane_spring_force - plane_tie_force"
        return {
            "plane_base": f"plane_speed*dt*({base.STEP} - plane_first_step)",
            "plane_spring_force": "plane_stiffness*(plane_base - plane_shift)",
            "plane_tie_force": f"plane_tie*({stretches})",
            "plane_shift": f"plane_shift + {self.period}*dt*plane_mobility*({net_force})",
        }
