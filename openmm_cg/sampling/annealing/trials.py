"""Trial conformations: a seed with some of its angles taken from another conformation."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from openmm_cg.common.arrays import Bools, Floats
from openmm_cg.sampling.annealing.bank import Conformation

_BACKBONE, _SIDE_CHAIN = slice(0, 2), slice(2, 4)


@dataclass(frozen=True)
class Recipe:
    """How many trials of each kind a seed gives."""

    by_angles: int = 6
    by_groups: int = 4
    """A group is a residue's two backbone angles, or the two of its side chain."""
    by_windows: int = 10
    window: tuple[int, int] = (1, 8)
    """The fewest and the most residues in a row."""

    def trials(
        self,
        seed: Conformation,
        banks: Sequence[Sequence[Conformation]],
        most: int,
        rng: np.random.Generator,
    ) -> Iterator[Floats]:
        """The angles of each trial. The `banks` in turn give up to `most` angles or groups."""
        exists = np.isfinite(seed.angles)
        angles, pairs = single_angles(exists), groups(exists)
        masks = [
            *(_some(exists, angles, most, rng) for _ in range(self.by_angles)),
            *(_some(exists, pairs, most, rng) for _ in range(self.by_groups)),
            *(self._window(exists, rng) for _ in range(self.by_windows)),
        ]
        for turn, mask in enumerate(masks):
            donors = [member for member in banks[turn % len(banks)] if member.energy != seed.energy]
            donors = donors or [seed]
            yield np.where(mask, donors[rng.integers(len(donors))].angles, seed.angles)

    def _window(self, exists: Bools, rng: np.random.Generator) -> Bools:
        residues = np.flatnonzero(exists.any(axis=1))
        length = min(int(rng.integers(*self.window, endpoint=True)), len(residues))
        first = rng.integers(len(residues) - length, endpoint=True)
        mask = np.zeros_like(exists)
        mask[residues[first : first + length]] = True
        return mask


Part = tuple[int, slice]
"""A residue, and some columns of its angles."""


def single_angles(exists: Bools) -> list[Part]:
    return [(int(row), slice(column, column + 1)) for row, column in np.argwhere(exists)]


def groups(exists: Bools) -> list[Part]:
    parts = ((row, columns) for row in range(len(exists)) for columns in (_BACKBONE, _SIDE_CHAIN))
    return [part for part in parts if exists[part].any()]


def _some(exists: Bools, parts: Sequence[Part], most: int, rng: np.random.Generator) -> Bools:
    mask = np.zeros_like(exists)
    for index in rng.permutation(len(parts))[: rng.integers(1, most, endpoint=True)]:
        mask[parts[index]] = True
    return mask
