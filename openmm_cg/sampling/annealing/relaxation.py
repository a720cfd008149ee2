"""Minimisation as a function of plain numbers, which any process can carry out."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import openmm

from openmm_cg.common.arrays import Floats
from openmm_cg.model import Model
from openmm_cg.simulation import Simulation
from openmm_cg.simulation.minimisation import Landscape, Minimiser
from openmm_cg.simulation.protocol import Protocol


@dataclass(frozen=True, eq=False)
class Relaxed:
    positions: Floats
    energy: float
    evaluations: int

    @classmethod
    def of(cls, values: Sequence[float]) -> "Relaxed":
        """From what a `Relaxation` gives."""
        return cls(np.reshape(values[2:], (-1, 3)), values[0], round(values[1]))


@dataclass(eq=False)
class Relaxation:
    """It makes its Simulation when first called, and keeps it. A copy makes its own."""

    model: Model
    minimiser: Minimiser
    platform: str
    restraints: tuple[Protocol, ...] = ()

    def __call__(self, coordinates: Floats, _seed: int = 0) -> list[float]:
        """The energy of the minimum, the evaluations that it took, and its coordinates."""
        context = self.simulation.context
        # This clears the pair lists, whose history would otherwise set the order of sums.
        context.setState(context.getState(positions=True))
        landscape = _CountingLandscape(self.simulation)
        minimum = self.minimiser._descend(landscape, coordinates.reshape(-1, 3))
        return [minimum.energy, landscape.evaluations, *minimum.positions.ravel()]

    def __reduce__(self) -> tuple[object, ...]:
        return Relaxation, (self.model, self.minimiser, self.platform, self.restraints)

    @cached_property
    def simulation(self) -> Simulation:
        idle = openmm.VerletIntegrator(0.001)
        return Simulation(self.model, idle, self.platform, threads=1, protocols=self.restraints)


class _CountingLandscape(Landscape):
    evaluations = 0

    def evaluate(self, positions: Floats) -> tuple[float, Floats]:
        self.evaluations += 1
        return super().evaluate(positions)
