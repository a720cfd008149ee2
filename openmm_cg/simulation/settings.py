"""What a run is, in OpenMM's units, whichever program's file described it."""

from dataclasses import dataclass
from typing import Protocol

import openmm

from openmm_cg.common.arrays import Floats
from openmm_cg.integrators import BBKIntegrator, VelocityVerletIntegrator
from openmm_cg.model import Model
from openmm_cg.simulation.output import Output


class Dynamics(Protocol):
    """A method of moving the beads, with its parameters."""

    @property
    def step_size(self) -> float: ...

    def create_integrator(self) -> openmm.CustomIntegrator: ...


@dataclass(frozen=True)
class VelocityVerlet:
    step_size: float

    def create_integrator(self) -> openmm.CustomIntegrator:
        return VelocityVerletIntegrator(self.step_size)


@dataclass(frozen=True)
class Langevin:
    step_size: float
    temperature: float
    friction: float

    def create_integrator(self) -> openmm.CustomIntegrator:
        return BBKIntegrator(self.temperature, self.friction, self.step_size)


@dataclass(frozen=True, kw_only=True, eq=False)
class RunSettings:
    """One run, which starts from the model's positions."""

    model: Model
    dynamics: Dynamics
    steps: int
    velocities: Floats | None = None
    """Those to start with. If None, they are drawn at `initial_temperature`."""
    initial_temperature: float = 0.0
    seed: int | None = None
    """Any integer that is not negative. If None, one is chosen and logged."""
    rigid_motion_period: int = 0
    """Steps between removals of overall translation and rotation; 0 for never."""
    outputs: tuple[Output, ...] = ()
    platform: str = "auto"
    threads: int | None = None


@dataclass(frozen=True, kw_only=True)
class Overrides:
    """What the command line sets, in place of whatever the input file says."""

    steps: int | None = None
    platform: str = "auto"
    threads: int | None = None
