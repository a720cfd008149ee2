"""How freely the trajectories move among the states, and how long they remember."""

from typing import NamedTuple

import numpy as np

from openmm_cg.common.arrays import Floats, Ints


class Acceptance(NamedTuple):
    """A row for each pair of states that tried to swap."""

    pairs: Ints
    attempts: Ints
    fractions: Floats


def acceptance(swaps: Ints) -> Acceptance:
    pairs, pair_of, attempts = np.unique(
        np.sort(swaps[:, 1:3]), axis=0, return_inverse=True, return_counts=True
    )
    return Acceptance(pairs, attempts, np.bincount(pair_of.ravel(), swaps[:, 3]) / attempts)


def round_trips(states: Ints) -> Ints:
    """How often each trajectory went from the first state to the last one and back."""
    trips = []
    for path in states.T:
        ends = path[(path == 0) | (path == states.max())]
        from_first_state = ends[np.cumsum(ends == 0) > 0]
        trips.append(np.count_nonzero(np.diff(from_first_state) < 0))
    return np.array(trips)


def inefficiency(series: Floats) -> float:
    """The number of successive values that are worth one independent value.

    The autocorrelation is summed up to its first zero (Chodera et al., JCTC 3, 26, 2007).
    """
    deviations = series - series.mean()
    power = np.abs(np.fft.rfft(deviations, 2 * len(series))) ** 2
    covariances = np.fft.irfft(power)[: len(series)]
    if not np.ptp(series):
        return 1.0
    first_zero = np.argmax(covariances <= 0)
    return float(1 + 2 * covariances[1:first_zero].sum() / covariances[0])
