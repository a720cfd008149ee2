"""Moves that change dihedrals of the backbone, and no bond or angle along it."""

import numpy as np

from openmm_cg.common.arrays import Bools, Floats, Ints
from openmm_cg.model import Beads

_BACKBONE_NAMES = ("CA", "P")


class DihedralMoves:
    """The dihedrals that can vary: four backbone beads in a row, within one unbroken chain.

    A turn carries one end of the chain with its side beads, and leaves other chains where they
    are. It moves the shorter end, unless that holds a fixed bead; if both do, it is not offered.
    """

    def __init__(self, beads: Beads) -> None:
        self._fragments = beads.fragments
        self._carriers = _carriers(beads)
        backbone = np.unique(self._carriers)
        backbone = backbone[np.argsort(beads.fragments[backbone], kind="stable")]
        runs = backbone[np.arange(len(backbone) - 3)[:, None] + np.arange(4)]
        runs = runs[beads.fragments[runs[:, 0]] == beads.fragments[runs[:, 3]]]
        self._fixed = beads.masses == 0
        if self._fixed.any():
            runs = runs[[bool(self._free_ends(run)) for run in runs]]
        self.quadruples: Ints = runs

    def __len__(self) -> int:
        return len(self.quadruples)

    def turn(self, positions: Floats, dihedral: int, angle: float) -> Floats:
        """The positions at which one dihedral is larger by `angle`, with IUPAC's sign."""
        from scipy.spatial.transform import Rotation

        quadruple = self.quadruples[dihedral]
        moved, sense = min(self._free_ends(quadruple), key=lambda end: end[0].sum())
        pivot, tip = positions[quadruple[1:3]]
        axis = (tip - pivot) / np.linalg.norm(tip - pivot)
        turned = positions.copy()
        turned[moved] = pivot + Rotation.from_rotvec(sense * angle * axis).apply(
            positions[moved] - pivot
        )
        return turned

    def randomise(self, positions: Floats, count: int, rng: np.random.Generator) -> Floats:
        """The positions after `count` different dihedrals have taken any value, all as likely."""
        for dihedral in rng.choice(len(self), count, replace=False):
            positions = self.turn(positions, dihedral, rng.uniform(-np.pi, np.pi))
        return positions

    def _free_ends(self, quadruple: Ints) -> list[tuple[Bools, int]]:
        """The beads on either side of the middle bond, and the sense in which they would turn."""
        chain = self._fragments == self._fragments[quadruple[0]]
        chain[quadruple[1:3]] = False
        after = self._carriers >= quadruple[2]
        ends = (chain & after, 1), (chain & ~after, -1)
        return [end for end in ends if not self._fixed[end[0]].any()]


def _carriers(beads: Beads) -> Ints:
    """The backbone bead that each bead follows: its residue's CA or P, or else its first."""
    labels = beads.fragments, beads.chains, beads.residue_numbers, beads.insertion_codes
    starts = np.ones(len(beads), bool)
    starts[1:] = np.any([column[1:] != column[:-1] for column in labels], axis=0)
    residues = np.cumsum(starts) - 1
    carriers = np.flatnonzero(starts)
    named = np.flatnonzero(np.isin(beads.names, _BACKBONE_NAMES))
    carriers[residues[named]] = named
    carriers = carriers[residues]
    carriers[named] = named
    return np.asarray(carriers)
