"""What every method works through: random numbers, evaluation, comparison and reports."""

import hashlib
import logging
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from openmm_cg.common.arrays import Floats
from openmm_cg.fitting.journal import Journal
from openmm_cg.fitting.problem import Candidate, Problem
from openmm_cg.fitting.workers import Evaluator, Trial

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Row:
    iteration: int
    member: int
    candidate: Candidate
    remark: str = ""
    """Whether it is of the elite, or which move of a simplex made it."""


class Method(Protocol):
    def run(self, search: "Search") -> object:
        """Take all randomness from the search, and go on from the points of its candidates."""


class Search:
    """One optimisation. A resumed one starts again, with the scores that its journal holds."""

    def __init__(
        self,
        problem: Problem,
        evaluator: Evaluator,
        journal: Journal,
        on_rows: Callable[[Sequence[Row]], None] = lambda rows: None,
    ) -> None:
        self.problem, self.starts = problem, journal.starts
        # Unlike Generator, RandomState promises the same numbers in every version of NumPy.
        self.random = np.random.RandomState(_derive_seed(journal.seed))
        self.best: Candidate | None = None
        self.evaluated = self.failed = 0
        self._evaluator, self._journal, self._on_rows = evaluator, journal, on_rows
        self._has_diverged = False

    def random_points(self, count: int) -> Floats:
        fractions = self.random.random_sample((count, len(self.problem.parameters)))
        return self.problem.low + fractions * self.problem.span

    def first_points(self, count: int) -> Floats:
        """The starts, filled up with random points."""
        points = self.random_points(count)
        for point, start in zip(points, np.array(self.starts, float), strict=False):
            np.copyto(point, start, where=~np.isnan(start))
        return points

    def evaluate(self, points: Iterable[Floats]) -> list[Candidate]:
        """Those that the journal has are not run again, and keep the point that it records."""
        results, runs = self._journal.results, range(self.problem.runs)
        chosen = {n: self._recall(n, point) for n, point in enumerate(points, self.evaluated)}
        trials = [
            Trial(number, run, point.tolist(), _derive_seed(self._journal.seed, number, run))
            for number, point in chosen.items()
            for run in runs
            if (number, run) not in results
        ]
        for result in self._evaluator(trials):
            self._journal.add(result)
            if result.failure:
                logger.warning(
                    "Candidate %d (%s) gets the worst score: %s",
                    result.candidate,
                    self.problem.describe(chosen[result.candidate]),
                    result.failure,
                )
        candidates = [
            self.problem.judge(point, [results[number, run].values for run in runs])
            for number, point in chosen.items()
        ]
        self.evaluated += len(candidates)
        self.failed += sum(each.has_failed for each in candidates)
        return candidates

    def is_better(self, one: Candidate, other: Candidate) -> bool:
        if self.problem.compares_by_chance:
            return bool(self.random.random_sample() < one.chance_to_beat(other))
        return one.standing < other.standing

    def report(self, rows: Sequence[Row]) -> None:
        """Keep the best so far, and pass the rows on."""
        known = {} if self.best is None else {self.best.point.tobytes(): self.best}
        # A later estimate of the same point replaces the earlier one.
        known |= {row.candidate.point.tobytes(): row.candidate for row in rows}
        self.best = ranked(known.values())[0]
        self._on_rows(rows)

    def try_out(self, iteration: int, points: Iterable[Floats]) -> list[Candidate]:
        """Evaluate and report one iteration."""
        candidates = self.evaluate(points)
        self.report([Row(iteration, member, each) for member, each in enumerate(candidates)])
        return candidates

    def _recall(self, number: int, proposed: Floats) -> Floats:
        """The point that the journal has for this candidate, or else the proposed one."""
        records = (self._journal.results.get((number, run)) for run in range(self.problem.runs))
        recorded = next((np.array(each.point) for each in records if each), None)
        if recorded is None:
            return np.array(proposed, float)
        if not self._has_diverged and not np.allclose(recorded, proposed, rtol=1e-9, atol=1e-12):
            self._has_diverged = True
            logger.warning(
                "From candidate %d on, the saved search tried other points than this one would, "
                "as after an upgrade of a library. Its points and scores are kept, but what "
                "follows may differ from a search that was never stopped.",
                number,
            )
        return recorded


def ranked(candidates: Iterable[Candidate]) -> list[Candidate]:
    return sorted(candidates, key=lambda each: each.standing)


def _derive_seed(*keys: int) -> int:
    """From 1 to 2³¹ − 1, since OpenMM takes 0 as a request for any seed."""
    digest = hashlib.sha256(" ".join(map(str, keys)).encode()).digest()
    return int.from_bytes(digest[:8]) % (2**31 - 1) + 1
