"""What the ways of drawing correlated noise have in common."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import ClassVar

from openmm_cg.common.arrays import Floats
from openmm_cg.jit.codegen.memory import Size
from openmm_cg.jit.codegen.values import Value
from openmm_cg.jit.state import PerDof, State
from openmm_cg.jit.team import Team


@dataclass
class Workspace:
    """A method sets `drift` to M·`force`, and turns `white` into `coloured`, of covariance M."""

    state: State
    team: Team
    radii: Floats
    force: PerDof = field(init=False)
    white: PerDof = field(init=False)
    drift: PerDof = field(init=False)
    coloured: PerDof = field(init=False)

    def __post_init__(self) -> None:
        self.beads = Size(self.state.beads)
        self.force, self.white, self.drift, self.coloured = (
            PerDof(self.state.beads) for _ in range(4)
        )


# Writes that code for a worker and a step. All workers answer 0, or the key of a failure.
Solver = Callable[[Value, Value], Value]


class Noise(ABC):
    """A frozen dataclass of a method's options."""

    _failures: ClassVar[Mapping[int, str]]
    _global_variables: ClassVar[tuple[str, ...]] = ()
    _per_dof_variables: ClassVar[tuple[str, ...]] = ()
    """What it keeps from step to step, in the integrator so that checkpoints hold it."""

    def _check_size(self, beads: int) -> None:  # noqa: B027
        """Refuse a model that is too large."""

    @abstractmethod
    def _bind(self, work: Workspace) -> Solver: ...
