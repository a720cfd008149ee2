"""CMA-ES (Hansen, arXiv:1604.00772), from the `cmaes` library."""

from dataclasses import dataclass

import numpy as np

from openmm_cg.fitting.search import Search


@dataclass(frozen=True, kw_only=True)
class CovarianceAdaptation:
    iterations: int
    size: int | None = None
    """By default 4 + ⌊3 ln n⌋ for n parameters."""
    start: float = 0.5
    width: float = 0.25
    """The first standard deviation. This and `start` are fractions of each range."""

    def run(self, search: Search) -> None:
        from cmaes import CMA

        problem = search.problem
        low, span = problem.low, problem.span
        mean = np.full(len(low), self.start)
        if search.starts:
            mean = (search.first_points(1)[0] - low) / span
        strategy = CMA(
            mean.clip(0, 1),
            self.width,
            bounds=np.tile([0.0, 1.0], (len(low), 1)),
            seed=search.random.randint(2**31),
            population_size=self.size,
        )
        for iteration in range(self.iterations):
            points = [low + span * strategy.ask() for _ in range(strategy.population_size)]
            candidates = search.try_out(iteration, problem.clip(np.array(points)))
            # Only the order counts, and a failure comes last even among equal totals.
            strategy.tell([((c.point - low) / span, c.total + c.has_failed) for c in candidates])
