"""Families of conformations by RMSD (Daura et al., Angew. Chem. Int. Ed. 38, 236, 1999).

The centres are chosen among a sample of bounded size, drawn by weight, and then every frame is
assigned in one pass. So memory does not grow as the square of the run's length.
"""

from typing import NamedTuple

import numpy as np

from openmm_cg.analysis.exchange.frames import EnsembleFrames
from openmm_cg.common.arrays import Floats, Ints

_MOST_CANDIDATES, _FEWEST_CANDIDATES = 1000, 100
_POSITIONS_OF_CANDIDATES = 2_000_000


class Cluster(NamedTuple):
    weight: float
    error: float
    frames: int
    """How many frames belong to it, from all states."""
    step: int
    trajectory: int
    positions: Floats
    """Of its centre, which is that trajectory's frame at that step; in nm."""


def choose_centres(
    frames: EnsembleFrames, places: Ints, weights: Floats, cutoff: float, most: int
) -> Ints:
    """The place with the most weight within `cutoff`, then the same among what is left."""
    size = _POSITIONS_OF_CANDIDATES // len(frames.beads)
    size = min(max(size, _FEWEST_CANDIDATES), _MOST_CANDIDATES)
    drawn = np.searchsorted(np.cumsum(weights), (np.arange(size) + 0.5) / size)
    candidates, left = np.unique(drawn, return_counts=True)
    positions = np.concatenate(list(frames.positions(places[candidates])))
    distances = _rmsds(positions, positions)
    np.fill_diagonal(distances, 0)
    near = distances <= cutoff
    centres: list[int] = []
    while left.any() and len(centres) < most:
        held = near @ left * (left > 0)
        ties = np.flatnonzero(held == held.max())
        centres.append(ties[np.argmin((distances[ties] * near[ties]) @ left)])
        left[near[centres[-1]]] = 0
    return np.asarray(places[candidates[centres]])


def assign(positions: Floats, centres: Floats, cutoff: float) -> Floats:
    """The first centre within `cutoff` of each frame; one past the last if there is none."""
    near = _rmsds(centres, positions) <= cutoff
    return np.where(near.any(0), near.argmax(0), len(centres)).astype(np.float64)


def _rmsds(references: Floats, positions: Floats) -> Floats:
    """By reference and frame. MDTraj's method needs no rotation, and is the faster by far."""
    import mdtraj

    first, second = (mdtraj.Trajectory(each, None) for each in (references, positions))
    first.center_coordinates()
    second.center_coordinates()
    rows = [
        mdtraj.rmsd(second, first, n, parallel=False, precentered=True) for n in range(len(first))
    ]
    return np.array(rows)
