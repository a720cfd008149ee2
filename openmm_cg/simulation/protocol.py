"""What is done to a model while it moves, such as heating or pulling."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING

import openmm

from openmm_cg.model import Model

if TYPE_CHECKING:
    from openmm_cg.simulation.simulation import Simulation


class Protocol(ABC):
    """A frozen dataclass that adds forces to the System and statements to the integrator.

    All that changes is in global variables and parameters, so that no Python runs at each step
    and a checkpoint holds it. In a batch, each trajectory has its own values of those, but the
    conditions of `if` blocks may depend only on variables that all share, such as a step counter.
    """

    @abstractmethod
    def _attach(self, model: Model, system: openmm.System, integrator: openmm.Integrator) -> None:
        """A Simulation calls this before it has a Context. It may not depend on the positions."""

    def start(self, simulation: "Simulation") -> None:  # noqa: B027
        """Begin from the simulation's present positions and step.

        A new Simulation calls it. Call it again after you minimise or equilibrate.
        """
