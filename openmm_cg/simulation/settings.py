"""What a run is, in OpenMM's units, whichever program's file described it."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

import openmm

from openmm_cg.common.arrays import Floats
from openmm_cg.model import Model
from openmm_cg.simulation.batch import Trajectory
from openmm_cg.simulation.coupling import Coupling
from openmm_cg.simulation.protocol import Protocol
from openmm_cg.simulation.simulation import Simulation

if TYPE_CHECKING:
    from openmm_cg.simulation.output import Output


class Dynamics(ABC):
    """A method of moving the beads: a frozen dataclass of its parameters.

    So that a run can be resumed exactly, a method keeps its state in the Context and in its
    integrator's variables, and makes a random choice from the seed and the step alone.
    """

    step_size: float
    has_velocities: ClassVar[bool] = True
    can_be_stacked: ClassVar[bool] = True
    """Whether the integrator's statements are all there is to a step."""

    @abstractmethod
    def create_integrator(self, model: Model) -> openmm.CustomIntegrator: ...

    def prepare(self, simulation: Simulation) -> None:  # noqa: B027
        """Called once in a fresh run, when positions and velocities are set."""

    def advance(self, simulation: Simulation, steps: int, seed: int) -> None:
        simulation.step(steps)

    def on_step_velocities(self, trajectory: Trajectory, velocities: Floats) -> Floats:
        """The velocities at the time of the positions, from those that the Context holds."""
        return velocities


@dataclass(frozen=True, kw_only=True, eq=False)
class RunSettings:
    """One run, which starts from the model's positions."""

    model: Model
    dynamics: Dynamics
    steps: int
    """The step at which the run ends."""
    first_step: int = 0
    trajectory: int = 0
    """The run's number, which gives it noise of its own."""
    runs_in_job: int = 1
    """How many runs the input asks for, on all ranks together."""
    coupling: Coupling | None = None
    """The same object in all runs of a job, if they act on each other."""
    protocols: tuple[Protocol, ...] = ()
    velocities: Floats | None = None
    """Those to start with. If None, they are drawn at `initial_temperature`."""
    initial_temperature: float = 0.0
    minimise: Callable[[Simulation], object] | None = None
    """Called before the first step of a fresh run."""
    seed: int | None = None
    """Any integer that is not negative. If None, one is chosen and logged."""
    rigid_motion_period: int = 0
    """Steps between removals of overall translation and rotation; 0 for never."""
    constraint_tolerance: float = 1e-5
    """Relative to a bond's length."""
    constraint_iterations: int = 1000
    """The most that the JIT makes. OpenMM's platforms have a limit of their own."""
    time_limit: float | None = None
    """Seconds on the clock after which the run stops at a checkpoint, and does not fail."""
    outputs: tuple["Output", ...] = ()
    shows_progress: bool = True
    platform: str = "auto"
    threads: int | None = None
    checkpoint: Path | None = None
    resume: bool = False
    steps_are_overridden: bool = False
    """Whether `steps` comes from the command line, and so must be remembered for a resume."""


@dataclass(frozen=True, kw_only=True)
class Overrides:
    """What the command line sets, in place of whatever the input file says."""

    steps: int | None = None
    platform: str = "auto"
    threads: int | None = None
    resume: bool = False
    model: str | None = None
    """The name of the model to build, for a kind of file that brings none."""
