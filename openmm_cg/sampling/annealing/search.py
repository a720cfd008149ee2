"""Conformational space annealing (Lee, Scheraga and Rackovsky, J. Comput. Chem. 18, 1222, 1997).

Random numbers are keyed by the seed, the run and the round, and trials enter the bank in the order
in which they were made. So it does not matter who minimises them, nor where a search is resumed.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from openmm_cg.common.arrays import Floats
from openmm_cg.common.errors import SimulationError
from openmm_cg.common.units import DEGREE, KCAL
from openmm_cg.sampling.annealing.bank import Bank, Conformation, mean_distance
from openmm_cg.sampling.annealing.relaxation import Relaxed
from openmm_cg.sampling.annealing.space import Space
from openmm_cg.sampling.annealing.trials import Recipe

Relax = Callable[[Sequence[Floats]], Sequence[Relaxed | None]]
"""The minimum below each of some positions, in order. None where the minimisation failed."""

_MOST_FILLING_ROUNDS = 10


@dataclass(frozen=True, kw_only=True)
class Schedule:
    """All that sets the course of a search."""

    bank_size: int = 50
    seeds: int = 20
    recipe: Recipe = field(default_factory=Recipe)
    substitutions: tuple[int, int] = (4, 2)
    """The most angles or groups that a trial takes over: early in the search, and later."""
    early_rounds: int = 1
    divisors: tuple[float, float] = (2.0, 5.0)
    """The cut-off falls from the first bank's mean distance over one, to that over the other."""
    annealing_minimisations: int = 10_000
    cycles: int = 3
    largest_bank: int = 0
    kinds: int = 2
    """Distances count θ and γ (2), or α and β as well (4)."""
    archive_size: int = 0
    archive_span: float = 20 * KCAL
    archive_cutoff: float = 720 * DEGREE


@dataclass(eq=False)
class Progress:
    """All that a search has found out, and needs to go on."""

    run: int = 1
    bank: Bank = field(default_factory=Bank)
    first_bank: Bank = field(default_factory=Bank)
    archive: Bank = field(default_factory=Bank)
    """Distinct low minima, whether or not the bank kept them."""
    rounds: int = 0
    cycle: int = 0
    minimisations: int = 0
    evaluations: int = 0
    mean_distance: float = 0.0
    annealed_since: int = 0
    """The minimisations that had been done when the bank last grew."""


@dataclass(eq=False)
class Annealing:
    space: Space
    schedule: Schedule
    relax: Relax
    seed: int
    progress: Progress = field(default_factory=Progress)

    @property
    def cutoff(self) -> float:
        """Conformations closer than this compete for one place in the bank."""
        first, last = self.schedule.divisors
        done = self.progress.minimisations - self.progress.annealed_since
        fraction = min(done / self.schedule.annealing_minimisations, 1)
        return self.progress.mean_distance / first * math.pow(first / last, fraction)

    @property
    def needs_members(self) -> bool:
        return not self.progress.bank or self.progress.cycle > self.schedule.cycles

    @property
    def is_exhausted(self) -> bool:
        """Whether the cycles are over, and the bank may not grow."""
        size, schedule = len(self.progress.bank), self.schedule
        return (
            bool(size) and self.needs_members and size + schedule.bank_size > schedule.largest_bank
        )

    def enlarge(self, given: Sequence[Floats] = ()) -> list[Conformation]:
        """Add minima below `given` and random positions to both banks, and anneal afresh."""
        progress, size, rng = self.progress, self.schedule.bank_size, self._next_generator()
        found = self._minimise(given)
        for _ in range(_MOST_FILLING_ROUNDS):
            found += self._minimise([self.space.random(rng) for _ in range(size - len(found))])
        if len(found) < size:
            raise SimulationError(
                "hardly any random conformation could be minimised. "
                "Check that the model has a finite energy when its chains are unfolded."
            )
        for member in sorted(found, key=lambda each: each.energy):
            progress.bank.add(member)
            progress.first_bank.add(member)
        progress.mean_distance = mean_distance(progress.first_bank.members, self.schedule.kinds)
        progress.cycle, progress.annealed_since = 0, progress.minimisations
        return found

    def advance(self) -> list[int]:
        """A round: draw seeds, which it gives, and offer their minimised trials to the bank."""
        progress, schedule, rng = self.progress, self.schedule, self._next_generator()
        bank, cutoff = progress.bank, self.cutoff
        # The first round filled the bank.
        most = schedule.substitutions[progress.rounds > schedule.early_rounds + 1]
        seeds = bank.draw_seeds(schedule.seeds, schedule.kinds, rng)
        donors = bank.members, progress.first_bank.members
        starts = [
            self.space.positions(angles, like=bank.members[seed].positions)
            for seed in seeds
            for angles in schedule.recipe.trials(bank.members[seed], donors, most, rng)
        ]
        for trial in self._minimise(starts):
            bank.offer(trial, cutoff, schedule.kinds)
        if all(bank.is_used):
            bank.is_used = [False] * len(bank)
            progress.cycle += 1
        return seeds

    def _next_generator(self) -> np.random.Generator:
        self.progress.rounds += 1
        return np.random.default_rng([self.seed, self.progress.run, self.progress.rounds])

    def _minimise(self, starts: Sequence[Floats]) -> list[Conformation]:
        if not starts:
            return []
        minima = [each for each in self.relax(starts) if each]
        self.progress.minimisations += len(starts)
        self.progress.evaluations += sum(each.evaluations for each in minima)
        found = [
            Conformation(m.positions, m.energy, self.space.angles(m.positions)) for m in minima
        ]
        if found and self.schedule.archive_size:
            self._archive(found)
        return found

    def _archive(self, found: Sequence[Conformation]) -> None:
        archive, schedule = self.progress.archive, self.schedule
        for each in found:
            archive.offer(each, schedule.archive_cutoff, schedule.kinds, schedule.archive_size)
        ceiling = archive.energies.min() + schedule.archive_span
        kept = [member for member in archive.members if member.energy <= ceiling]
        self.progress.archive = Bank(kept, [False] * len(kept))
