"""Histograms of distances, angles and dihedrals, summed over frames and structures."""

from dataclasses import dataclass, field

import numpy as np

from openmm_cg.common.arrays import Floats, Ints

_ROWS_AT_ONCE = 500_000


def measure(frames: Floats, rows: Ints) -> Floats:
    """By frame and row: the distance of 2 beads, the angle of 3, or the IUPAC dihedral of 4."""
    steps = np.moveaxis(np.diff(frames[:, rows], axis=2), 2, 0)
    if len(steps) == 1:
        return np.asarray(np.linalg.norm(steps[0], axis=-1))
    normal = np.cross(steps[0], steps[1])
    if len(steps) == 2:
        return np.asarray(np.arctan2(np.linalg.norm(normal, axis=-1), -np.vecdot(*steps)))
    sine = np.linalg.norm(steps[1], axis=-1) * np.vecdot(normal, steps[2])
    return np.asarray(np.arctan2(sine, np.vecdot(normal, np.cross(steps[1], steps[2]))))


@dataclass(eq=False)
class Distribution:
    """Counts in equal bins from `low` to `high`, in nm or radians. Other values are ignored."""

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
            self.counts += np.histogram(values, self.bins, (self.low, self.high))[0]
