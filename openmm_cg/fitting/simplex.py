"""The simplex method, by the rules of the RedMDStream manual, section 2.4.4."""

from collections.abc import Generator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from openmm_cg.common.arrays import Floats
from openmm_cg.fitting.problem import Candidate
from openmm_cg.fitting.search import Row, Search, ranked

# It asks for points, giving the iteration and the move, and is sent their candidates.
_Walk = Generator[tuple[int, str, list[Floats]], list[Candidate], None]


@dataclass(frozen=True, kw_only=True)
class Simplex:
    iterations: int
    size: int = 1
    """How many simplices there are, each from a start of its own."""
    start: float | None = 0.25
    edge: float | None = 0.5
    """This and `start` are fractions of each range, or None for random ones."""
    reflection: float = 1.0
    expansion: float = 2.0
    contraction: float = -0.5
    reduction: float = 0.5

    def run(self, search: Search) -> None:
        """The simplices advance together, so that their points can be evaluated together."""
        starts = search.first_points(self.size)
        if self.start is not None and not search.starts:
            starts[0] = search.problem.low + self.start * search.problem.span
        walks = [self._walk(start, search) for start in starts]
        requests = {member: next(walk) for member, walk in enumerate(walks)}
        while requests:
            results = iter(search.evaluate(p for *_, points in requests.values() for p in points))
            for member, (iteration, move, points) in list(requests.items()):
                candidates = list(islice(results, len(points)))
                search.report([Row(iteration, member, each, move) for each in candidates])
                try:
                    requests[member] = walks[member].send(candidates)
                except StopIteration:
                    del requests[member]

    def _walk(self, start: Floats, search: Search) -> _Walk:
        edges = search.random.uniform(0.05, 0.5, len(start)) if self.edge is None else self.edge
        nodes = yield 0, "start", [start, *(start + np.diag(edges * search.problem.span))]
        for iteration in range(1, self.iterations + 1):
            *others, worst = ranked(nodes)
            centre = np.mean([each.point for each in others], axis=0)
            away = centre - worst.point
            (trial,) = yield iteration, "reflect", [centre + self.reflection * away]
            if search.is_better(trial, worst):
                (further,) = yield iteration, "expand", [centre + self.expansion * away]
                nodes = [*others, further if search.is_better(further, trial) else trial]
                continue
            (trial,) = yield iteration, "contract", [centre + self.contraction * away]
            if search.is_better(trial, worst):
                nodes = [*others, trial]
                continue
            best, *rest = *others, worst
            nearer = [best.point + self.reduction * (each.point - best.point) for each in rest]
            nodes = [best, *(yield iteration, "reduce", nearer)]
