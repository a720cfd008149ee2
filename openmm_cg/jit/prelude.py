"""Kernels that an integrator brings, for what a CustomIntegrator cannot express."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping

from openmm_cg.jit.codegen.random import Draw
from openmm_cg.jit.codegen.values import Value
from openmm_cg.jit.state import State
from openmm_cg.jit.team import Team

# Writes the code for a worker and a draw of random numbers. It answers 0, or a failure's key.
Kernel = Callable[[Value, Draw], Value]


class Prelude(ABC):
    """Runs before each step of the integrator whose attribute `_prelude` it is.

    It finds positions and forces in the State, and may set the integrator's variables there.
    """

    failures: Mapping[int, str]
    """What each key means. Keys are negative."""

    @abstractmethod
    def nanoseconds(self, beads: int) -> float:
        """A rough cost, from which the number of threads follows."""

    @abstractmethod
    def bind(self, state: State, team: Team) -> Kernel:
        """Set up the buffers for this State, and give what writes the code."""
