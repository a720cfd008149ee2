"""What is measured on each frame. Positions are in nm, indexed by frame, bead and axis."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np

from openmm_cg.common.arrays import Floats, Ints
from openmm_cg.common.errors import InputError
from openmm_cg.common.units import LENGTH, NUMBER, Dimension
from openmm_cg.model import Beads

_LEAST_SEPARATION = 3
_CONTACT_STRETCH = 1.2


@dataclass(frozen=True)
class Observable:
    """One number for each frame, in OpenMM's units."""

    name: str
    dimension: Dimension
    measure: Callable[[Floats], Floats]


def rmsd(reference: Floats) -> Observable:
    """The root mean square deviation from `reference` after the best superposition."""

    def measure(positions: Floats) -> Floats:
        deviations = superpose(positions, reference) - reference
        return np.asarray(np.sqrt(np.vecdot(deviations, deviations).mean(axis=1)))

    return Observable("RMSD", LENGTH, measure)


def radius_of_gyration(masses: Floats) -> Observable:
    weights = masses / masses.sum()

    def measure(positions: Floats) -> Floats:
        offsets = positions - (weights @ positions)[:, None]
        return np.asarray(np.sqrt(np.vecdot(offsets, offsets) @ weights))

    return Observable("RG", LENGTH, measure)


def distance(first: int, second: int) -> Observable:
    """Between two beads, which the name counts from 1."""
    pair = np.array([[first, second]])
    name = f"DISTANCE_{first + 1}_{second + 1}"
    return Observable(name, LENGTH, lambda positions: _lengths(positions, pair)[:, 0])


def native_pairs(beads: Beads, reference: Floats, cutoff: float) -> Ints:
    """Pairs closer than `cutoff` in `reference`, and three residues apart or in two chains."""
    pairs = replace(beads, positions=reference).pairs_within(cutoff)
    first, second = pairs.T
    numbers, codes = beads.residue_numbers, beads.insertion_codes
    steps = np.maximum(np.abs(np.diff(numbers)), codes[1:] != codes[:-1])
    places = np.cumsum(np.concatenate([[0], steps]))
    far = places[second] - places[first] >= _LEAST_SEPARATION
    far |= beads.chains[first] != beads.chains[second]
    return np.asarray(pairs[far | (beads.molecules[first] != beads.molecules[second])])


def native_fraction(reference: Floats, pairs: Ints) -> Observable:
    """The fraction of `pairs` that are closer than 1.2 times their distance in `reference`."""
    if not len(pairs):
        raise InputError(
            "the reference has no native contacts", "Give a folded one, or a longer cut-off."
        )
    limits = _CONTACT_STRETCH * _lengths(reference[None], pairs)
    return Observable("Q", NUMBER, lambda positions: (_lengths(positions, pairs) < limits).mean(1))


def rmsf(
    chunks: Iterable[Floats], reference: Floats, *, about_mean: bool = True, aligns: bool = True
) -> Floats:
    """Each bead's root mean square fluctuation. It `aligns` the frames on `reference` first.

    It is taken about the bead's mean position, or else about its place in `reference`.
    """
    count, sums, squares = 0, np.zeros_like(reference), np.zeros_like(reference)
    for positions in chunks:
        deviations = (superpose(positions, reference) if aligns else positions) - reference
        count += len(positions)
        sums += deviations.sum(axis=0)
        squares += (deviations**2).sum(axis=0)
    variances = squares / count - ((sums / count) ** 2 if about_mean else 0)
    return np.asarray(np.sqrt(np.maximum(variances.sum(axis=1), 0)))


def superpose(positions: Floats, reference: Floats) -> Floats:
    """Each frame turned and moved onto `reference` (Kabsch, Acta Cryst. A34, 827), unweighted."""
    centre = reference.mean(axis=0)
    centred = positions - positions.mean(axis=1, keepdims=True)
    left, _, right = np.linalg.svd(centred.mT @ (reference - centre))
    left[:, :, 2] *= np.sign(np.linalg.det(left @ right))[:, None]  # never a mirror image
    return np.asarray(centred @ (left @ right) + centre)


def _lengths(positions: Floats, pairs: Ints) -> Floats:
    steps = positions[:, pairs[:, 0]] - positions[:, pairs[:, 1]]
    return np.asarray(np.sqrt(np.vecdot(steps, steps)))
