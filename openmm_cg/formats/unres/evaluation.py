"""Calculations without sampling: energies of one or many conformations, MINIMIZE and REGULAR."""

import logging
import time
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from openmm_cg.common.arrays import Floats
from openmm_cg.common.errors import SimulationError
from openmm_cg.common.units import ANGSTROM, KCAL
from openmm_cg.formats.unres.job import Job
from openmm_cg.formats.unres.minimiser import CardMinimiser
from openmm_cg.formats.unres.output import Comparison
from openmm_cg.formats.unres.results import Results, record_early_stop
from openmm_cg.model.internal import ABSENT
from openmm_cg.simulation import RunSummary, Simulation
from openmm_cg.simulation.minimisation import Landscape
from openmm_cg.simulation.ranks import current_ranks

logger = logging.getLogger(__name__)

T = TypeVar("T")

# Of WEIDIS, in the three minimisations of REGULAR.
_SHARES = (1.0, 0.1, 0.0)


class Serial(ABC):
    """A calculation that the first rank does alone."""

    def carry_out(self, job: Job) -> RunSummary:
        if current_ranks().rank:
            return RunSummary()
        simulation = job.simulation()
        results = Results(job, has_table=bool(job.control["MULTCONF"] or job.control["MAP"]))
        self.calculate(job, simulation, results)
        return results.summary()

    @abstractmethod
    def calculate(self, job: Job, simulation: Simulation, results: Results) -> None: ...


@dataclass(frozen=True, eq=False)
class Evaluation(Serial):
    conformations: Sequence[tuple[int, Floats]]

    def calculate(self, job: Job, simulation: Simulation, results: Results) -> None:
        landscape = Landscape(simulation)
        for number, positions in in_time(self.conformations, job):
            if job.control["MINIMIZE"]:
                positions = minimised(job.minimiser, landscape, positions)
            results.describe(number, positions, energies_at(simulation, positions))


class Regularisation(Serial):
    def calculate(self, job: Job, simulation: Simulation, results: Results) -> None:
        positions, landscape = job.model.beads.positions, _Held(simulation, job)
        comparison = Comparison(job, positions)
        for share in _SHARES:
            weight = share * job.control["WEIDIS"]
            landscape.stiffness = weight * KCAL / ANGSTROM**2
            positions = minimised(job.minimiser, landscape, positions)
            results.say(f"Weight {weight:g}: {comparison.rmsd(positions):.4f} Å from the start")
        results.describe(1, positions, energies_at(simulation, positions))


class _Held(Landscape):
    """With `stiffness` (d - d0)² for each pair of CA beads, where d0 is that of the start."""

    def __init__(self, simulation: Simulation, job: Job) -> None:
        super().__init__(simulation)
        self.stiffness = 0.0
        self._alphas = job.sites.backbone[job.sites.backbone != ABSENT]
        self._lengths = self._pairs(job.model.beads.positions)[1]

    def evaluate(self, positions: Floats) -> tuple[float, Floats]:
        energy, forces = super().evaluate(positions)
        steps, lengths = self._pairs(positions)
        stretches = lengths - self._lengths
        forces[self._alphas] -= (
            2 * self.stiffness * np.einsum("ij,ijk->ik", stretches / lengths, steps)
        )
        return energy + self.stiffness * float((stretches**2).sum()) / 2, forces

    def _pairs(self, positions: Floats) -> tuple[Floats, Floats]:
        steps = positions[self._alphas, None] - positions[self._alphas]
        return steps, np.linalg.norm(steps, axis=-1) + np.eye(len(steps))


def minimised(minimiser: CardMinimiser, landscape: Landscape, start: Floats) -> Floats:
    minimum, is_done = minimiser.descend_fully(landscape, start)
    if not is_done:
        logger.warning(
            "Minimisation stopped at MAXMIN or MAXFUN, after %d iterations.", minimum.iterations
        )
    return minimum.positions


def energies_at(simulation: Simulation, positions: Floats) -> dict[str, float]:
    simulation.context.setPositions(positions)
    energies = simulation.term_energies()
    for name, energy in energies.items():
        if not np.isfinite(energy):
            raise SimulationError(
                f"the energy of {name} is not finite. Check for beads that overlap."
            )
    return energies


def in_time(items: Iterable[T], job: Job) -> Iterator[T]:
    """As many as TIMLIM allows, and at least one."""
    deadline = time.monotonic() + job.time_limit
    for count, item in enumerate(items):
        if count and time.monotonic() > deadline:
            logger.warning("TIMLIM ended the calculation after conformation %d.", count)
            record_early_stop()
            return
        yield item
