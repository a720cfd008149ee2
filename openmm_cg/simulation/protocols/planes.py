"""Pulling two groups of beads apart by the parallel planes that they are tied to."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import openmm

from openmm_cg.common import arguments
from openmm_cg.common.arrays import Floats
from openmm_cg.common.errors import InputError
from openmm_cg.common.units import FRICTION, SPEED, STIFFNESS, Quantity
from openmm_cg.model import Model
from openmm_cg.simulation.protocol import Protocol
from openmm_cg.simulation.protocols import base
from openmm_cg.simulation.protocols.pulling import Reading, reading
from openmm_cg.simulation.queries import masses_of, positions_of
from openmm_cg.simulation.simulation import Simulation

_HEIGHT = " + ".join(f"plane_normal_{axis}*{axis}" for axis in base.AXES)
_TIES = f"0.5*plane_tie*({_HEIGHT} - height - is_pulled*plane_shift)^2"
_STATE = ("plane_base", "plane_spring_force", "plane_tie_force", "plane_heights")
_DIRECTION = "direction of the planes"


@dataclass(frozen=True, kw_only=True)
class PlanePulling(Protocol):
    """A protocol that ties two groups of beads to parallel planes, and draws one plane away.

    The beads slide freely in their planes, and the ties are slack at the model's positions.

    Args:
        fixed: The beads of the plane that stays, counted from 0.
        pulled: Those of the plane that is drawn, through a spring, by a moving base.
        direction: The planes' normal, of any length.
        speed: That of the base, in nm/ps.
        stiffness: That of the spring, in kJ/mol/nm² or as a quantity such as pN/nm.
        tie_stiffness: That of each bead's tie, likewise.
        friction: That of the drawn plane, in u/ps.
        period: The steps between that plane's moves.
    """

    fixed: Sequence[int]
    pulled: Sequence[int]
    direction: Sequence[float]
    speed: Quantity
    stiffness: Quantity
    tie_stiffness: Quantity
    friction: Quantity
    period: int = 10

    def __post_init__(self) -> None:
        arguments.keep(
            self,
            fixed=arguments.distinct_beads(self.fixed, "fixed beads"),
            pulled=arguments.distinct_beads(self.pulled, "pulled beads"),
            direction=base.checked_direction(self.direction, _DIRECTION),
            speed=arguments.number(self.speed, SPEED, "speed"),
            stiffness=arguments.not_negative(self.stiffness, STIFFNESS, "stiffness"),
            tie_stiffness=arguments.not_negative(
                self.tie_stiffness, STIFFNESS, "stiffness of the ties"
            ),
            friction=arguments.positive(self.friction, FRICTION, "plane's friction"),
            period=arguments.whole(self.period, "period"),
        )
        if not (self.fixed and self.pulled):
            raise InputError("a plane has no beads", "Tie at least one bead to each.")

    def _attach(self, model: Model, system: openmm.System, integrator: openmm.Integrator) -> None:
        base.check_beads(model, [*self.fixed, *self.pulled])
        heights = model.beads.positions @ self._normal
        base.count_steps(integrator)
        base.add_globals(
            integrator,
            plane_speed=self.speed,
            plane_stiffness=self.stiffness,
            plane_mobility=1 / self.friction,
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
        base.check_in_use(self, simulation, "plane_speed")
        base.start_counting(simulation)
        # Beads that cannot move are left out of sums, and so must be left out here.
        masses = masses_of(simulation.system)
        moving = [bead for bead in self.pulled if masses[bead]]
        base.set_variables(
            simulation,
            plane_first_step=simulation.currentStep,
            plane_slack_heights=(simulation.model.beads.positions[moving] @ self._normal).sum(),
            plane_shift=0,
            **dict.fromkeys(_STATE, 0),
        )

    def measure(self, simulation: Simulation) -> Reading:
        """The `extension` between the groups' centroids, and the spring's `force`: quantities."""
        base.check_in_use(self, simulation, "plane_speed")
        extension = self._span(positions_of(simulation)) @ self._normal
        return reading(float(extension), simulation.variable("plane_spring_force"))

    @property
    def _normal(self) -> Floats:
        return base.unit_vector(self.direction, _DIRECTION)

    def _span(self, positions: Floats) -> Floats:
        fixed, pulled = (positions[list(group)].mean(axis=0) for group in (self.fixed, self.pulled))
        return np.asarray(pulled - fixed)

    def _ties(self, heights: Floats) -> openmm.Force:
        ties = openmm.CustomExternalForce(_TIES)
        normal = base.components("plane_normal", self._normal)
        for name, value in {"plane_tie": self.tie_stiffness, "plane_shift": 0, **normal}.items():
            ties.addGlobalParameter(name, value)
        ties.addPerParticleParameter("height")
        ties.addPerParticleParameter("is_pulled")
        for is_pulled, group in enumerate((self.fixed, self.pulled)):
            for bead in group:
                ties.addParticle(bead, [heights[bead], is_pulled])
        return ties

    def _move(self) -> dict[str, str]:
        """One move of the drawn plane, as expressions to be assigned in this order."""
        stretches = f"{len(self.pulled)}*plane_shift - (plane_heights - plane_slack_heights)"
        net_force = "plane_spring_force - plane_tie_force"
        return {
            "plane_base": f"plane_speed*dt*({base.STEP} - plane_first_step)",
            "plane_spring_force": "plane_stiffness*(plane_base - plane_shift)",
            "plane_tie_force": f"plane_tie*({stretches})",
            "plane_shift": f"plane_shift + {self.period}*dt*plane_mobility*({net_force})",
        }
