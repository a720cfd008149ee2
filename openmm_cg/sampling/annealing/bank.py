"""The bank: low minima that are kept apart from each other."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from openmm_cg.common.arrays import Floats
from openmm_cg.sampling.monte_carlo import SAME_ENERGY


@dataclass(frozen=True, eq=False)
class Conformation:
    positions: Floats
    energy: float
    angles: Floats
    """θ, γ, α and β in a row for each residue, with NaN for those that it lacks."""


def distances(one: Conformation, others: Sequence[Conformation], kinds: int) -> Floats:
    """The sum of the differences in the first so many kinds of angle, each the short way round."""
    differences = np.array([other.angles - one.angles for other in others])[..., :kinds]
    return np.asarray(np.nansum(np.abs((differences + np.pi) % (2 * np.pi) - np.pi), axis=(1, 2)))


def mean_distance(members: Sequence[Conformation], kinds: int) -> float:
    total = sum(distances(member, members, kinds).sum() for member in members)
    return float(total / (len(members) * (len(members) - 1)))


@dataclass(eq=False)
class Bank:
    members: list[Conformation] = field(default_factory=list)
    is_used: list[bool] = field(default_factory=list)
    """Whether each has been a seed in this cycle."""

    def __len__(self) -> int:
        return len(self.members)

    @property
    def energies(self) -> Floats:
        return np.array([member.energy for member in self.members])

    def add(self, member: Conformation) -> None:
        self.members.append(member)
        self.is_used.append(False)

    def offer(self, trial: Conformation, cutoff: float, kinds: int, capacity: int = 0) -> None:
        """A trial competes with the nearest member within `cutoff`, or else with the highest."""
        apart = distances(trial, self.members, kinds) if self.members else np.array([np.inf])
        is_new = apart.min() >= cutoff
        if is_new and len(self) < capacity:
            self.add(trial)
            return
        rival = int(self.energies.argmax() if is_new else apart.argmin())
        gain = self.members[rival].energy - trial.energy
        if gain > 0:
            self.members[rival] = trial
            # The same minimum, a little better converged, would keep a cycle from ever ending.
            self.is_used[rival] &= bool(gain < SAME_ENERGY and not is_new)

    def draw_seeds(self, count: int, kinds: int, rng: np.random.Generator) -> list[int]:
        """Unused members: one at random, then each time the lowest of those far from the seeds."""
        unused = [index for index, is_used in enumerate(self.is_used) if not is_used]
        seeds = [unused.pop(rng.integers(len(unused)))]
        while unused and len(seeds) < count:
            chosen = [self.members[seed] for seed in seeds]
            apart = np.array([distances(self.members[i], chosen, kinds).min() for i in unused])
            is_far = apart >= min(apart.mean(), apart.max())
            seeds.append(unused.pop(np.where(is_far, self.energies[unused], np.inf).argmin()))
        for seed in seeds:
            self.is_used[seed] = True
        return seeds
