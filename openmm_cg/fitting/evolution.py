"""The evolutionary algorithm (RedMDStream manual, section 2.4.2)."""

from dataclasses import dataclass

import numpy as np

from openmm_cg.common.arrays import Floats
from openmm_cg.fitting.problem import Candidate
from openmm_cg.fitting.search import Row, Search, ranked

# The standard deviation of a Gaussian mutation, as a fraction of the range. Our choice.
_MUTATION_WIDTH = 0.1


@dataclass(frozen=True, kw_only=True)
class Evolution:
    size: int
    iterations: int
    elite: int = 0
    """How many of the best go on to the next generation unchanged."""
    repeats_elite: bool = False
    """Whether they are evaluated again, and judged by all their runs."""
    mating: str = "tournament"
    """Or "fitness", or "rank"."""
    blending: float = 0.0
    extrapolation: float = 0.0
    """This and `blending` are probabilities; what they leave goes to single-point crossover."""
    extrapolation_factor: float = 0.5
    mutation: float = 0.1
    """The probability for each gene."""
    mutates_nearby: bool = False
    """Whether a mutation is Gaussian about the gene, or uniform over its range."""
    tolerance: float = 0.0
    """How far a gene may leave its range, as a fraction of it."""

    def run(self, search: Search) -> None:
        elite: list[Candidate] = []
        points = search.first_points(self.size)
        for iteration in range(self.iterations):
            repeated = elite if self.repeats_elite else []
            fresh = search.evaluate([*(each.point for each in repeated), *points])
            if repeated:
                elite = [old.with_runs_of(new) for old, new in zip(elite, fresh, strict=False)]
            pool = elite + fresh[len(repeated) :]
            search.report(
                [Row(iteration, n, each, str(int(n < len(elite)))) for n, each in enumerate(pool)]
            )
            pool = ranked(pool)
            elite, points = pool[: self.elite], self._breed(pool, search)

    def _breed(self, pool: list[Candidate], search: Search) -> Floats:
        wanted = self.size - self.elite
        children: list[Floats] = []
        while len(children) < wanted:
            mother = self.choose(pool, search)
            father = self.choose([each for each in pool if each is not mother], search)
            children += self.cross(mother.point, father.point, search.random)
        return search.problem.clip(self.mutate(np.array(children[:wanted]), search), self.tolerance)

    def choose(self, pool: list[Candidate], search: Search) -> Candidate:
        """A parent from a pool that has its best first."""
        if self.mating == "tournament":
            one, other = (pool[search.random.randint(len(pool))] for _ in range(2))
            return one if search.is_better(one, other) else other
        totals = np.array([each.total for each in pool])
        weights = np.arange(len(pool), 0.0, -1) if self.mating == "rank" else totals.max() - totals
        chances = weights / weights.sum() if weights.any() else None
        return pool[search.random.choice(len(pool), p=chances)]

    def cross(self, x: Floats, y: Floats, random: np.random.RandomState) -> list[Floats]:
        kind, beta = random.random_sample(2)
        if kind < self.blending:
            return [x + beta * (y - x), y + beta * (x - y)]
        if kind < self.blending + self.extrapolation:
            reach = self.extrapolation_factor * (x - y)
            return [(x + y) / 2, x + reach, y - reach]
        cut = random.randint(len(x))
        return [
            np.concatenate([a[:cut], [a[cut] + beta * (b[cut] - a[cut])], b[cut + 1 :]])
            for a, b in ((x, y), (y, x))
        ]

    def mutate(self, points: Floats, search: Search) -> Floats:
        if self.mutates_nearby:
            mutants = search.random.normal(points, _MUTATION_WIDTH * search.problem.span)
        else:
            mutants = search.random_points(len(points))
        return np.where(search.random.random_sample(points.shape) < self.mutation, mutants, points)
