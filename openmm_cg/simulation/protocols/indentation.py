"""A spherical tip on a cantilever, which presses a model against a surface."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import openmm
from openmm import unit

from openmm_cg.common.arguments import expect, keep, number, point, positive, whole
from openmm_cg.common.arrays import Floats
from openmm_cg.common.errors import InputError
from openmm_cg.common.units import FRICTION, LENGTH, SPEED, STIFFNESS, Quantity, plain
from openmm_cg.model import Model
from openmm_cg.simulation.protocol import Protocol
from openmm_cg.simulation.protocols.base import (
    AXES,
    STEP,
    add_force,
    add_globals,
    check_in_use,
    components,
    count_steps,
    every,
    in_piconewtons,
    set_variables,
    start_counting,
    sum_by_axis,
    unit_vector,
    vector_of,
)
from openmm_cg.simulation.protocols.indentation_surfaces import Surface, Wall, external_force
from openmm_cg.simulation.queries import masses_of, per_dof_names, positions_of
from openmm_cg.simulation.simulation import Simulation

_NEVER = 1e18
# In nm: a place that the tip never reaches, where its force is finite.
_FAR_AWAY = 1e4
_TIP_ENERGY = (
    "(tip_c12*w^6 + tip_c6)*w^6;"
    "w = 1/(sqrt((x - tip_x)^2 + (y - tip_y)^2 + (z - tip_z)^2) - tip_radius)"
)
# The force of that energy at `place`. Asking OpenMM for it would cost a second evaluation.
# It has no 1/x, which OpenCL cannot compile in a per-dof statement in mixed precision.
_TIP_FORCE = (
    "push = arm*((12*tip_c12/gap^6 + 6*tip_c6)/(gap^7*r)); gap = r - tip_radius;"
    "r = sqrt(dot(arm, arm)); arm = {place} - vector(tip_x, tip_y, tip_z)"
)
# What is averaged over the tip's moves, each as the variable tip_mean_NAME.
_AVERAGED = {
    **{axis: f"tip_force_{axis}" for axis in AXES},
    "size": "sqrt(tip_force_x^2 + tip_force_y^2 + tip_force_z^2)",
    "spring": "tip_spring",
}


class Reading(NamedTuple):
    """The state of an indentation at the tip's last move. All is measured along its direction."""

    force: Quantity
    """That of the tip on the model, as a mean over `averaging` steps."""
    depth: Quantity
    """How much nearer the tip is to the surface than at the start."""
    travel: Quantity
    """How far the base, or the moving surface, is from its start."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Indentation(Wall, Protocol):
    """A protocol that presses a sphere on the model, through a spring from a moving base.

    Every `period` steps the base advances, and the tip follows it against `friction` and the mean
    force of the beads over those steps (SOP-GPU manual, 3.5). A bead at a distance d from the
    sphere's surface has the energy that `epsilon`, `sigma`, `a` and `b` give.

    Args:
        base: Where the cantilever's base starts, in nm.
        direction: That of its motion, as a vector of any length.
        speed: That of its motion, in nm/ps.
        radius: The tip's, in nm.
        stiffness: The cantilever's, in kJ/mol/nm² or as a quantity such as N/m.
        friction: The tip's, in u/ps.
        surface: A FlatSurface or a DiscreteSurface for the model to lie on.
        tip: Where the sphere's centre starts, in nm. By default it is at the base.
        period: The steps between the tip's moves.
        averaging: The steps over which `measure` averages the force, counted from step 0. By
            default they are `period`.
        retract_at: The step at which the motion turns back.
        on_axis: Whether the tip may move along `direction` only.
        move_surface: Whether the surface moves along `direction`, and the base stays.
        epsilon: The energy in epsilon·(a·(sigma/d)¹² + b·(sigma/d)⁶), in kJ/mol.
        sigma: The length in it, in nm.
        a: A number. The defaults only repel; a = 1 and b = -2 make a well at sigma.
        b: A number.
    """

    base: Quantity
    direction: Quantity
    speed: Quantity
    radius: Quantity
    stiffness: Quantity
    friction: Quantity
    surface: Surface | None = None
    tip: Quantity = None
    period: int = 100
    averaging: int | None = None
    retract_at: int | None = None
    on_axis: bool = False
    move_surface: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        keep(
            self,
            base=point(self.base, "cantilever's base"),
            tip=point(self.base if self.tip is None else self.tip, "tip's position"),
            direction=unit_vector(self.direction, "direction of indentation"),
            speed=number(self.speed, SPEED, "speed"),
            radius=positive(self.radius, LENGTH, "tip's radius"),
            stiffness=positive(self.stiffness, STIFFNESS, "cantilever's stiffness"),
            friction=positive(self.friction, FRICTION, "tip's friction"),
            period=whole(self.period, "period"),
        )
        if self.averaging is not None:
            keep(self, averaging=whole(self.averaging, "period of averaging"))
        if self.retract_at is not None:
            keep(self, retract_at=whole(self.retract_at, "step of retraction", least=0))
        expect(self.surface, Surface | None, "surface", "Give a FlatSurface or a DiscreteSurface.")
        if self.move_surface and not self.surface:
            raise InputError("there is no surface to move", "Give one, or move the cantilever.")

    def measure(self, simulation: Simulation) -> Reading:
        """The `force`, `depth` and `travel` at the tip's last move, as quantities."""
        check_in_use(self, simulation, "tip_travel")
        force = self.direction @ vector_of(simulation, "tip_mean")
        depth = self.direction @ vector_of(simulation, "tip") - self.direction @ self.tip
        travel = simulation.variable("tip_travel")
        if self.move_surface:
            # The direction then points from the surface to the tip.
            force, depth = -force, travel - depth
        return Reading(
            in_piconewtons(force), float(depth) * unit.nanometer, travel * unit.nanometer
        )

    def _attach(self, model: Model, system: openmm.System, integrator: openmm.Integrator) -> None:
        count_steps(integrator)
        self._check_step(plain(integrator.getStepSize()))
        add_globals(integrator, **self._constants(), **self._first_state())
        shape = self._coefficients("tip") | {"tip_radius": self.radius}
        tip = external_force(_TIP_ENERGY, shape | components("tip", self.tip), len(model.beads))
        add_force(system, tip, "tip")
        if self.surface:
            add_force(system, self.surface._create_force(len(model.beads)), "surface")

        integrator.addPerDofVariable("tip_sum", 0)
        integrator.addComputePerDof("tip_sum", "tip_sum + push;" + _TIP_FORCE.format(place="x"))
        with every(integrator, self.period):
            self._add_mean_force(system, integrator)
            self._add_advance(integrator)
            self._add_tip_move(integrator)
            self._add_averages(integrator)

    def start(self, simulation: Simulation) -> None:
        check_in_use(self, simulation, "tip_travel")
        positions = positions_of(simulation)
        self._check_clearance(simulation.model, positions)
        start_counting(simulation)
        state = self._first_state() | components("tip", self.tip)
        if self.surface:
            state |= components("surface", self.surface.position)
        set_variables(simulation, **state | {"tip_moved_at": simulation.currentStep})
        simulation.integrator.setPerDofVariableByName("tip_sum", np.zeros_like(positions))
        _hand_over_fixed_beads(simulation, positions)

    def _check_step(self, step_size: float) -> None:
        """The tip moves by Euler's method, which diverges if a move overshoots twofold."""
        if self.period * step_size * self.stiffness >= 2 * self.friction:
            raise InputError(
                "the tip would swing ever wider about the cantilever's base",
                "Move it more often, or give it more friction or a softer spring.",
            )

    def _check_clearance(self, model: Model, positions: Floats) -> None:
        distances = np.linalg.norm(positions - self.tip, axis=1)
        if distances.min() <= self.radius:
            raise InputError(
                f"{model.beads.label(int(distances.argmin()))} starts inside the tip",
                "Start the tip farther away, or make it smaller.",
            )

    def _constants(self) -> dict[str, float]:
        return components("tip_axis", self.direction) | {
            "tip_speed": self.speed,
            "tip_stiffness": self.stiffness,
            "tip_friction": self.friction,
            "tip_turns_at": _NEVER if self.retract_at is None else self.retract_at,
            "tip_averaging": self.averaging or self.period,
        }

    def _first_state(self) -> dict[str, float]:
        spring = self.stiffness * float(np.linalg.norm(self.base - self.tip))
        counters = ("moved_at", "steps", "advance", "travel", "moves", "mean_size")
        return {
            **{f"tip_{name}": 0.0 for name in counters},
            **components("tip_base", self.base),
            **components("tip_force"),
            **components("tip_net"),
            **components("tip_mean"),
            "tip_spring": spring,
            "tip_mean_spring": spring,
        }

    def _add_mean_force(self, system: openmm.System, integrator: openmm.CustomIntegrator) -> None:
        """Sums skip fixed beads, so in each layer a moving bead carries the place of one."""
        integrator.addComputeGlobal("tip_steps", f"{STEP} - tip_moved_at")
        fixed = int(np.count_nonzero(masses_of(system) == 0))
        moving = max(1, system.getNumParticles() - fixed)
        # One layer at least, since a later protocol may fix beads.
        for layer in range(max(1, math.ceil(fixed / moving))):
            place, is_used = f"tip_fixed{layer}", f"tip_has_fixed{layer}"
            integrator.addPerDofVariable(place, 0)
            integrator.addPerDofVariable(is_used, 0)
            integrator.addComputePerDof(
                "tip_sum", f"tip_sum + tip_steps*{is_used}*push;" + _TIP_FORCE.format(place=place)
            )
        sum_by_axis(integrator, "tip_force", "tip_sum/tip_steps")
        integrator.addComputePerDof("tip_sum", "0")

    def _add_advance(self, integrator: openmm.CustomIntegrator) -> None:
        # After the turn, the count of steps runs backwards.
        now, before = (f"min({step}, 2*tip_turns_at - {step})" for step in (STEP, "tip_moved_at"))
        integrator.addComputeGlobal("tip_advance", f"tip_speed*dt*({now} - {before})")
        integrator.addComputeGlobal("tip_travel", "tip_travel + tip_advance")
        moving = "surface" if self.move_surface else "tip_base"
        for c in AXES:
            integrator.addComputeGlobal(f"{moving}_{c}", f"{moving}_{c} + tip_advance*tip_axis_{c}")

    def _add_tip_move(self, integrator: openmm.CustomIntegrator) -> None:
        stretch = " + ".join(f"(tip_base_{c} - tip_{c})^2" for c in AXES)
        integrator.addComputeGlobal("tip_spring", f"tip_stiffness*sqrt({stretch})")
        for c in AXES:
            net = f"tip_stiffness*(tip_base_{c} - tip_{c}) - tip_force_{c}"
            integrator.addComputeGlobal(f"tip_net_{c}", net)
        along = " + ".join(f"tip_net_{c}*tip_axis_{c}" for c in AXES)
        for c in AXES:
            net = f"({along})*tip_axis_{c}" if self.on_axis else f"tip_net_{c}"
            integrator.addComputeGlobal(f"tip_{c}", f"tip_{c} + tip_steps*dt*{net}/tip_friction")

    def _add_averages(self, integrator: openmm.CustomIntegrator) -> None:
        """Running means, which start afresh at the first move of each span of `averaging` steps."""
        now, before = (f"floor(({step} - 0.5)/tip_averaging)" for step in (STEP, "tip_moved_at"))
        integrator.addComputeGlobal("tip_moves", f"1 + tip_moves*delta({now} - {before})")
        for name, value in _AVERAGED.items():
            mean = f"tip_mean_{name}"
            integrator.addComputeGlobal(mean, f"{mean} + ({value} - {mean})/tip_moves")
        integrator.addComputeGlobal("tip_moved_at", STEP)


def _hand_over_fixed_beads(simulation: Simulation, positions: Floats) -> None:
    """Fill the layers of `Indentation._add_mean_force`."""
    integrator, is_fixed = simulation.integrator, masses_of(simulation.system) == 0
    layers = sum(name.startswith("tip_fixed") for name in per_dof_names(integrator))
    fixed, moving = np.flatnonzero(is_fixed), np.flatnonzero(~is_fixed)
    if len(fixed) > layers * len(moving):
        raise InputError(
            "too many beads are fixed for the tip's force to be summed",
            "Leave a bead free, and list the indentation after any protocol that fixes beads.",
        )
    for layer in range(layers):
        share = fixed[layer * len(moving) :][: len(moving)]
        places, is_used = np.full_like(positions, _FAR_AWAY), np.zeros_like(positions)
        places[moving[: len(share)]], is_used[moving[: len(share)]] = positions[share], 1
        integrator.setPerDofVariableByName(f"tip_fixed{layer}", places)
        integrator.setPerDofVariableByName(f"tip_has_fixed{layer}", is_used)
