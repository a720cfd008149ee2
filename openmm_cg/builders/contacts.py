"""The pair terms that models share: springs at rest in the structure, and RedMD's Morse wells."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np
from numpy.typing import ArrayLike

from openmm_cg.builders.backbone import KINDS, Backbone
from openmm_cg.builders.parameters import Parameters
from openmm_cg.common.arrays import Bools, Floats, Ints
from openmm_cg.model import Beads, NonbondedTerm, Term, pair_keys

_OPTIONS = {
    "CA": ("edicE", "edicR", "cutoffCA", "rMorseCA"),
    "P": ("edipE", "edipR", "cutoffP", "rMorseP"),
}


@dataclass(frozen=True)
class Wells:
    """The Morse wells of one kind of bead. Unlike kinds take geometric means."""

    energy: float
    decay_length: float
    local_cutoff: float
    nonlocal_length: float

    @classmethod
    def of(cls, kind: str, parameters: Parameters) -> "Wells":
        return cls(*(parameters[option] for option in _OPTIONS[kind]))

    def depth(self, length: Floats | float) -> Floats:
        """The depth of a well with its minimum at `length` (RedMD manual, Eq. 8)."""
        return np.asarray(self.energy * np.exp(-length / self.decay_length))


def native_springs(beads: Beads, pairs: Ints, k: ArrayLike, rigid: ArrayLike = False) -> Term:
    """Springs that are at rest in the structure."""
    return Term("harmonic_bond", pairs, {"r0": beads.distances(pairs), "k": k}, rigid=rigid)


def are_neighbours(beads: Beads, pairs: Ints) -> Bools:
    """Which pairs follow each other in an unbroken chain of one bead for each residue."""
    return np.isin(pair_keys(pairs), pair_keys(beads.runs(2)))


def without(pairs: Ints, taken: Ints) -> Ints:
    """The pairs that are not among those `taken`, in either order."""
    return pairs[~np.isin(pair_keys(pairs), pair_keys(taken))]


def local_morse(
    backbone: Backbone, wells: Sequence[Wells], alpha: float, bonded: Iterable[Term]
) -> Term:
    """A well at the native distance for each close pair that shares no `bonded` term.

    `wells` has an entry for each of the `KINDS` that the model knows.
    """
    taken = np.concatenate([term._excluded_pairs() for term in bonded])
    return native_wells(backbone, wells, alpha, without(local_pairs(backbone, wells), taken))


def local_pairs(backbone: Backbone, wells: Sequence[Wells]) -> Ints:
    cutoffs = np.array([kind.local_cutoff for kind in wells])
    return backbone.pairs_within(np.sqrt(np.outer(cutoffs, cutoffs)))


def native_wells(backbone: Backbone, wells: Sequence[Wells], alpha: float, pairs: Ints) -> Term:
    lengths = backbone.beads.distances(pairs)
    first, second = np.choose(backbone.kinds[pairs.T], [kind.depth(lengths) for kind in wells])
    return Term("morse", pairs, {"depth": np.sqrt(first * second), "alpha": alpha, "r0": lengths})


def nonlocal_morse(
    backbone: Backbone, wells: Sequence[Wells], depths: ArrayLike, alpha: float, cutoff: float
) -> NonbondedTerm:
    """A well for all other pairs, which depends on their kinds alone."""
    rows = np.array(list(combinations_with_replacement(np.unique(backbone.kinds), 2)))

    def mixed(values: ArrayLike) -> Floats:
        return np.asarray(np.sqrt(np.asarray(values)[rows].prod(axis=1)))

    lengths = [kind.nonlocal_length for kind in wells]
    parameters = {"depth": mixed(depths), "alpha": alpha, "r0": mixed(lengths)}
    return NonbondedTerm("morse", cutoff, parameters, types=np.array(KINDS)[rows])
