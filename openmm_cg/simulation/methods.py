"""The methods of moving the beads, as the settings of a run name them."""

from dataclasses import dataclass, field
from typing import ClassVar
from weakref import WeakKeyDictionary

import numpy as np
import openmm

from openmm_cg import integrators
from openmm_cg.common.arrays import Floats
from openmm_cg.common.units import Quantity
from openmm_cg.integrators.rewriting import with_inner_steps
from openmm_cg.model import Model, Term
from openmm_cg.simulation.batch import Trajectory
from openmm_cg.simulation.motion import kinetic_energy
from openmm_cg.simulation.queries import positions_of, velocities_of
from openmm_cg.simulation.settings import Dynamics
from openmm_cg.simulation.simulation import Simulation


class Stepped(Dynamics):
    """A method that integrates, from positions and velocities that meet the constraints."""

    def prepare(self, simulation: Simulation) -> None:
        if simulation.system.getNumConstraints():
            bonds = _rigid_bonds(simulation)
            positions = bonds.constrain_positions(positions_of(simulation))
            simulation.context.setPositions(positions)
            simulation.context.setVelocities(
                bonds.constrain_motion(positions, velocities_of(simulation))
            )


@dataclass(frozen=True)
class VelocityVerlet(Stepped):
    step_size: float

    def create_integrator(self, model: Model) -> openmm.CustomIntegrator:
        return integrators.VelocityVerletIntegrator(self.step_size)


@dataclass(frozen=True)
class Leapfrog(Stepped):
    """Only the Context's velocities lag by half a step: those given and those written do not."""

    step_size: float

    def create_integrator(self, model: Model) -> openmm.CustomIntegrator:
        return integrators.LeapfrogIntegrator(self.step_size)

    def prepare(self, simulation: Simulation) -> None:
        super().prepare(simulation)
        simulation.context.setVelocities(velocities_of(simulation) - self._half_kick(simulation))

    def on_step_velocities(self, trajectory: Trajectory, velocities: Floats) -> Floats:
        velocities = velocities + self._half_kick(trajectory)
        if trajectory.system.getNumConstraints():
            return _rigid_bonds(trajectory).constrain_motion(trajectory.motion()[1], velocities)
        return velocities

    def _half_kick(self, simulation: Simulation | Trajectory) -> Floats:
        masses = simulation.model.beads.masses[:, None]
        accelerations = simulation.forces() / np.where(masses > 0, masses, np.inf)
        return np.asarray(0.5 * self.step_size * accelerations)


@dataclass(frozen=True)
class MomentumScaling(Stepped):
    step_size: float
    temperature: float

    def create_integrator(self, model: Model) -> openmm.CustomIntegrator:
        freedom = degrees_of_freedom(model)
        return integrators.MomentumScalingIntegrator(self.temperature, self.step_size, freedom)


@dataclass(frozen=True)
class Berendsen(Stepped):
    step_size: float
    temperature: float
    coupling_time: float

    def create_integrator(self, model: Model) -> openmm.CustomIntegrator:
        return integrators.BerendsenIntegrator(
            self.temperature, self.coupling_time, self.step_size, degrees_of_freedom(model)
        )


@dataclass(frozen=True)
class Langevin(Stepped):
    """By the BBK scheme."""

    step_size: float
    temperature: float
    friction: float

    def create_integrator(self, model: Model) -> openmm.CustomIntegrator:
        return integrators.BBKIntegrator(self.temperature, self.friction, self.step_size)


@dataclass(frozen=True)
class BAOAB(Langevin):
    def create_integrator(self, model: Model) -> openmm.CustomIntegrator:
        return integrators.BAOABIntegrator(self.temperature, self.friction, self.step_size)


@dataclass(frozen=True)
class BeadFriction(Stepped):
    """By the BAOAB scheme, with a collision rate for each bead."""

    step_size: float
    temperature: float
    frictions: Floats

    def create_integrator(self, model: Model) -> openmm.CustomIntegrator:
        return integrators.BeadFrictionIntegrator(self.temperature, self.frictions, self.step_size)


@dataclass(frozen=True)
class NoseHoover(Stepped):
    """The variable `first_energy` keeps the value with which the conserved sum began."""

    step_size: float
    temperature: float
    bath_mass: float

    def create_integrator(self, model: Model) -> openmm.CustomIntegrator:
        integrator = integrators.NoseHooverIntegrator(
            self.temperature, self.bath_mass, self.step_size, degrees_of_freedom(model)
        )
        integrator.addGlobalVariable("first_energy", 0)
        return integrator

    def prepare(self, simulation: Simulation) -> None:
        super().prepare(simulation)
        kinetic = kinetic_energy(simulation.model.beads.masses, velocities_of(simulation))
        potential = sum(simulation.term_energies().values())
        simulation._set_variable("first_energy", kinetic + potential)


@dataclass(frozen=True)
class Rewritten(Dynamics):
    """A method whose integrator is made from the statements of another's."""

    method: Dynamics
    step_size: float = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "step_size", self.method.step_size)

    def prepare(self, simulation: Simulation) -> None:
        self.method.prepare(simulation)


@dataclass(frozen=True)
class MultipleSteps(Rewritten, Stepped):
    """Each step of `method` is cut into `splits`, in which the `slow_terms` are not evaluated."""

    splits: int
    slow_terms: tuple[str, ...]

    def create_integrator(self, model: Model) -> openmm.CustomIntegrator:
        groups = [list(model.terms).index(name) for name in self.slow_terms]
        return with_inner_steps(self.method.create_integrator(model), self.splits, groups)


@dataclass(frozen=True)
class Brownian(Stepped):
    """Each bead's hydrodynamic radius is its property `radius`."""

    has_velocities: ClassVar[bool] = False
    step_size: float
    temperature: float
    viscosity: Quantity = field(default_factory=lambda: integrators.WATER_VISCOSITY)

    def create_integrator(self, model: Model) -> openmm.CustomIntegrator:
        radii = model.beads.properties["radius"]
        return integrators.ErmakMcCammonIntegrator(
            self.temperature, self.step_size, radii=radii, viscosity=self.viscosity
        )


@dataclass(frozen=True)
class UniformBrownian(Stepped):
    """With one mobility for all beads."""

    has_velocities: ClassVar[bool] = False
    step_size: float
    temperature: float
    mobility: float

    def create_integrator(self, model: Model) -> openmm.CustomIntegrator:
        return integrators.ErmakMcCammonIntegrator(
            self.temperature, self.step_size, mobility=self.mobility
        )


@dataclass(frozen=True)
class UnstackedBrownian(UniformBrownian):
    """For runs that cannot share a System, because its forces hold their starting positions."""

    can_be_stacked: ClassVar[bool] = False


@dataclass(frozen=True)
class Hydrodynamic(Brownian):
    """With the beads coupled through the solvent, which Python computes at each step."""

    can_be_stacked: ClassVar[bool] = False
    noise: integrators.Noise = field(kw_only=True)

    def create_integrator(self, model: Model) -> openmm.CustomIntegrator:
        radii = model.beads.properties["radius"]
        return integrators.HydrodynamicIntegrator(
            self.temperature,
            self.step_size,
            radii=radii,
            viscosity=self.viscosity,
            noise=self.noise,
        )


@dataclass(frozen=True)
class UniformHydrodynamic(UnstackedBrownian):
    """The `radius` sets the coupling alone, and leaves each bead its `mobility`."""

    radius: float
    noise: integrators.Noise

    def create_integrator(self, model: Model) -> openmm.CustomIntegrator:
        return integrators.HydrodynamicIntegrator(
            self.temperature,
            self.step_size,
            radii=self.radius,
            mobility=self.mobility,
            noise=self.noise,
        )


@dataclass(frozen=True)
class Timeless(Dynamics):
    """No dynamics: a run that only minimises, or the base of one that moves beads from Python."""

    has_velocities: ClassVar[bool] = False
    can_be_stacked: ClassVar[bool] = False
    step_size: float = field(default=0.0, init=False)

    def create_integrator(self, model: Model) -> openmm.CustomIntegrator:
        return openmm.CustomIntegrator(self.step_size)


def rigid_lengths(model: Model) -> Floats:
    """The length of each rigid bond that holds a bead which could otherwise move."""
    moves = model.beads.masses > 0
    lengths = [
        term.parameters["r0"][term.rigid & moves[term.beads].any(axis=1)]
        for term in model.terms.values()
        if isinstance(term, Term) and term.rigid.any()
    ]
    return np.concatenate([np.empty(0), *lengths])


def set_masses_by_drag(model: Model) -> None:
    """SHAKE shares out its corrections by mass. Without inertia, they must go by drag."""
    if len(rigid_lengths(model)):
        masses, radii = model.beads.masses, model.beads.properties["radius"]
        model.beads.masses = np.where(masses > 0, radii * masses.mean() / radii.mean(), 0.0)


def degrees_of_freedom(model: Model) -> int:
    """Three for each bead that can move, less the rigid bonds."""
    return 3 * int(np.count_nonzero(model.beads.masses)) - len(rigid_lengths(model))


# Reading a System takes longer than the frame that needs it.
_bonds_of: WeakKeyDictionary[Simulation | Trajectory, integrators.RigidBonds] = WeakKeyDictionary()


def _rigid_bonds(simulation: Simulation | Trajectory) -> integrators.RigidBonds:
    if simulation not in _bonds_of:
        _bonds_of[simulation] = integrators.RigidBonds(simulation.system)
    return _bonds_of[simulation]
