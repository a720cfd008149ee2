"""What is varied, what is scored, and a candidate with its scores."""

import math
from dataclasses import dataclass

import numpy as np

from openmm_cg.common.arrays import Floats


@dataclass(frozen=True)
class Parameter:
    name: str
    low: float
    high: float


@dataclass(frozen=True)
class Score:
    """An observable that counts as 0 up to `low`, and as `weight` from `high` on."""

    name: str
    low: float = 0.0
    high: float = 1.0
    weight: float = 1.0


@dataclass(frozen=True, eq=False)
class Candidate:
    """A point that has been evaluated."""

    point: Floats
    values: Floats
    """By run: each score as measured, then whatever else the function gave."""
    totals: Floats
    """By run. Lower is better."""
    has_failed: bool = False

    @property
    def total(self) -> float:
        return float(self.totals.mean())

    @property
    def standing(self) -> tuple[bool, float]:
        """The key to sort by, which puts a failure behind one that merely scores as badly."""
        return self.has_failed, self.total

    def chance_to_beat(self, other: "Candidate") -> float:
        """The Z-test's probability that this one's true total is the lower."""
        variance = sum(spread(each.totals) ** 2 / len(each.totals) for each in (self, other))
        if self.has_failed or other.has_failed or not variance:
            return float(self.standing < other.standing)
        return 0.5 * math.erfc((self.total - other.total) / math.sqrt(2 * variance))

    def with_runs_of(self, repeat: "Candidate") -> "Candidate":
        """With the runs of a second evaluation added. A failure in either is a failure."""
        if repeat.has_failed or not np.array_equal(self.point, repeat.point):
            return repeat
        if self.has_failed:
            return self
        values = np.concatenate([self.values, repeat.values])
        return Candidate(self.point, values, np.concatenate([self.totals, repeat.totals]))


@dataclass(frozen=True)
class Problem:
    parameters: tuple[Parameter, ...]
    scores: tuple[Score, ...]
    runs: int = 1
    """How often each candidate is evaluated, with different seeds."""
    normalises_total: bool = False
    """Whether a total is divided by the sum of the weights."""
    compares_by_chance: bool = False
    """Whether one candidate beats another with its `chance_to_beat`, or by its mean alone."""

    @property
    def low(self) -> Floats:
        return np.array([each.low for each in self.parameters])

    @property
    def span(self) -> Floats:
        return np.array([each.high - each.low for each in self.parameters])

    def clip(self, points: Floats, margin: float = 0.0) -> Floats:
        """Bring points into the ranges, widened on both sides by a fraction of their lengths."""
        high = np.array([each.high for each in self.parameters])
        return np.asarray(np.clip(points, self.low - margin * self.span, high + margin * self.span))

    def describe(self, point: Floats) -> str:
        if not self.parameters:
            return "the tables"
        pairs = zip(self.parameters, point, strict=True)
        return ", ".join(f"{each.name} = {value:.6g}" for each, value in pairs)

    def judge(self, point: Floats, runs: list[list[float] | None]) -> Candidate:
        """If any run failed, and is None, the candidate has the worst value of every score."""
        low, high, weights = np.array([(s.low, s.high, s.weight) for s in self.scores], float).T
        values = np.tile(high, (len(runs), 1)) if None in runs else np.array(runs, float)
        totals = np.clip((values[:, : len(low)] - low) / (high - low), 0, 1) @ weights
        scale = weights.sum() if self.normalises_total else 1
        return Candidate(point, values, totals / scale, has_failed=None in runs)


def spread(values: Floats) -> float:
    """The sample standard deviation, or 0 for a single value."""
    return float(values.std(ddof=1)) if len(values) > 1 else 0.0
