"""Histograms of distances, angles and dihedrals, summed over frames and structures."""

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from openmm_cg.common.arrays import Floats, Ints

_ROWS_AT_ONCE = 500_000


def measure(frames: Floats, rows: Ints) -> Floats:
    """By frame and row: the distance of 2 beads, the angle of 3, or the IUPAC dihedral of 4."""
    steps = [end - start for start, end in pairwise(frames.take(beads, 1) for beads in rows.T)]
    if len(steps) == 1:
        return np.asarray(np.sqrt(np.einsum("...i,...i", steps[0], steps[0])))
    normal = np.cross(steps[0], steps[1])
    if len(steps) == 2:
        return np.asarray(np.arctan2(np.linalg.norm(normal, axis=-1), -np.vecdot(*steps)))
    sine = np.linalg.norm(steps[1], axis=-1) * np.vecdot(normal, steps[2])
    return np.asarray(np.arctan2(sine, np.vecdot(normal, np.cross(steps[1], steps[2]))))


@dataclass(eq=False)
class Distribution:
    """Counts in equal bins from `low` to `high`, in nm or radians. Other values are ignored.

    A dihedral is taken in the turn that starts at `low`.
    """

    low: float
    high: float
    bins: int
    counts: Ints = field(init=False)

    def __post_init__(self) -> None:
        self.counts = np.zeros(self.bins, np.int64)

    @property
    def centres(self) -> Floats:
        return self.low + (np.arange(self.bins) + 0.5) * (self.high - self.low) / self.bins

    def add(self, frames: Floats, rows: Ints) -> None:
        """Count what `measure` gives for these rows of beads, in bounded memory."""
        size = max(1, _ROWS_AT_ONCE // len(frames))
        for start in range(0, len(rows), size):
            values = measure(frames, rows[start : start + size])
            if rows.shape[1] == 4:
                values = self.low + (values - self.low) % (2 * np.pi)
            self.counts += np.histogram(values, self.bins, (self.low, self.high))[0]


def hodgkin_distance(first: Floats, second: Floats) -> float:
    """One minus Hodgkin's index: 0 for equal histograms, 1 if they share no bin or are empty."""
    squares = first @ first + second @ second
    return float(1 - 2 * (first @ second) / squares) if squares else 1.0


def kolmogorov_smirnov(first: Floats, second: Floats) -> float:
    """The largest gap between the cumulative distributions, or 1 if a histogram is empty."""
    if not (first.sum() and second.sum()):
        return 1.0
    return float(np.abs(np.cumsum(first / first.sum() - second / second.sum())).max())
