"""Strands of one P bead for each nucleotide, and the rows of beads that their terms act on."""

from dataclasses import dataclass

import numpy as np

from openmm_cg.builders.contacts import without
from openmm_cg.common.arrays import Ints
from openmm_cg.model import Beads, unique_pairs


@dataclass(frozen=True, eq=False)
class Strands:
    """Beads in the order 5' to 3', and how their bases pair."""

    beads: Beads
    helical_pairs: Ints
    """Base pairs of the Watson-Crick kind."""
    other_pairs: Ints
    is_circular: bool = False

    def ends(self) -> Ints:
        """The first and last bead of each strand."""
        firsts = np.flatnonzero(np.diff(self.beads.fragments, prepend=-1))
        return np.column_stack([firsts, np.append(firsts[1:], len(self.beads)) - 1])

    def shifted(self, rows: Ints, steps: Ints | tuple[int, ...]) -> Ints:
        """Each column moved so many beads towards 3'. Rows that leave their strand are dropped."""
        ends = self.ends()
        strands = np.searchsorted(ends[:, 1], rows)
        first, last = ends[strands, 0], ends[strands, 1]
        moved = rows + np.asarray(steps)
        if self.is_circular:
            return np.asarray(first + (moved - first) % (last - first + 1))
        return np.asarray(moved[((moved >= first) & (moved <= last)).all(axis=1)])

    def along(self, *steps: int) -> Ints:
        """The beads i + each of `steps`, for every i: `along(0, 1, 2)` gives the angles."""
        return self.shifted(np.tile(np.arange(len(self.beads))[:, None], len(steps)), steps)

    def across(self, own: int, other: int) -> Ints:
        """The pairs i+own:j+other, from both partners of each helical pair i:j, each once."""
        both_ways = np.concatenate([self.helical_pairs, self.helical_pairs[:, ::-1]])
        pairs = self.shifted(both_ways, (own, other))
        return unique_pairs(pairs[pairs[:, 0] != pairs[:, 1]])

    def neighbours(self) -> Ints:
        """The pairs that share a bond, an angle or a dihedral."""
        return np.concatenate([self.along(0, step) for step in (1, 2, 3)])

    def rungs(self) -> list[Ints]:
        """The pairs for q = 0, 1 and 2 of Eq. 25 in the RedMD manual. None has a second term."""
        rungs: list[Ints] = []
        for steps in ((0, 0), (0, 1), (1, 1)):
            rungs.append(without(self.across(*steps), np.concatenate([self.neighbours(), *rungs])))
        return rungs

    def ties(self) -> Ints:
        """Those of the other base pairs that no strand or helix joins already."""
        return without(self.other_pairs, np.concatenate([self.neighbours(), *self.rungs()]))
