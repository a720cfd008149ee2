"""Methods that map the score and do not minimise it (RedMDStream manual, 2.4.5 to 2.4.7)."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import product

import numpy as np

from openmm_cg.common.arrays import Floats
from openmm_cg.common.errors import SimulationError
from openmm_cg.fitting.search import Search

# Central differences: the weight of f(x + nΔ) − f(x − nΔ) for n = 1, 2, 3.
_WEIGHTS = {2: (1 / 2,), 4: (8 / 12, -1 / 12), 6: (45 / 60, -9 / 60, 1 / 60)}


@dataclass(frozen=True, kw_only=True)
class Grid:
    steps: int
    """Points on each axis between its two ends."""

    def run(self, search: Search) -> None:
        axes = [np.linspace(p.low, p.high, self.steps + 2) for p in search.problem.parameters]
        search.try_out(0, map(np.array, product(*axes)))


@dataclass(frozen=True, kw_only=True)
class RandomSample:
    size: int

    def run(self, search: Search) -> None:
        search.try_out(0, search.random_points(self.size))


@dataclass(frozen=True, kw_only=True)
class Derivatives:
    """Of the total, in the middle of the ranges: the gradient, or for order 2 the Hessian."""

    order: int
    step: float = 0.001
    """As a fraction of each range."""
    accuracy: int = 2

    def run(self, search: Search) -> Floats:
        problem = search.problem
        count, steps = len(problem.parameters), self.step * problem.span
        stencils = self._stencils(count)
        middle = problem.low + problem.span / 2
        candidates = search.try_out(0, [middle + np.array(place) * steps for place in stencils])
        if any(each.has_failed for each in candidates):
            raise SimulationError(
                "there are no derivatives, because a point blew up. "
                "Move the ranges, or take smaller differences."
            )
        sums = np.tensordot([each.total for each in candidates], list(stencils.values()), 1)
        return np.asarray(sums / (steps if self.order == 1 else np.outer(steps, steps)))

    def _stencils(self, count: int) -> dict[tuple[int, ...], Floats]:
        """For each place, in steps from the middle, its weight in each derivative."""
        weights = enumerate(_WEIGHTS[self.accuracy], 1)
        first = [(sign * n, sign * weight) for n, weight in weights for sign in (-1, 1)]
        stencils: dict[tuple[int, ...], Floats] = defaultdict(
            lambda: np.zeros((count,) * self.order)
        )
        for axes in product(range(count), repeat=self.order):
            for terms in product(first, repeat=self.order):
                shifts, factors = zip(*terms, strict=True)
                place = np.bincount(axes, shifts, count).astype(int)
                stencils[tuple(place)][axes] += np.prod(factors)
        return stencils
