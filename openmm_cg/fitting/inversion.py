"""Iterative Boltzmann inversion (Reith, Pütz and Müller-Plathe, J. Comput. Chem. 24, 1624, 2003).

A point holds the energies of all tables in units of kT, at the centres of their bins. The scoring
function gives one score for each table, followed by the counts in all the bins.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from openmm_cg.common.arrays import Floats
from openmm_cg.common.errors import InputError, SimulationError
from openmm_cg.fitting.search import Search

# Bins below this fraction of the fullest are too noisy to invert.
_LEAST_TRUSTED = 0.01
# In kT: the largest correction in one iteration.
_LARGEST_CHANGE = 2.0


@dataclass(frozen=True, eq=False)
class Target:
    counts: Floats
    volumes: Floats
    """What the counts would be proportional to with no potential: r², sin θ, or 1."""
    is_periodic: bool = False

    def __post_init__(self) -> None:
        if (self.counts < 0).any() or not self.counts.any() or len(self._trusted) < 3:
            raise InputError(
                "the reference distribution has negative counts, or fewer than three filled bins",
                "Give counts in narrower bins, over the range in which the values lie.",
            )

    @property
    def _trusted(self) -> np.ndarray:
        return np.flatnonzero(self.counts >= _LEAST_TRUSTED * self.counts.max())

    def first_guess(self) -> Floats:
        """The potential of mean force."""
        return self._complete(-np.log(self.counts[self._trusted] / self.volumes[self._trusted]))

    def correct(self, energies: Floats, counts: Floats, damping: float) -> Floats:
        """U + damping · ln(P / P_reference)."""
        # Half a count keeps the logarithm of an empty bin finite.
        found, wanted = counts[self._trusted] + 0.5, self.counts[self._trusted]
        change = np.log(found / found.sum() * wanted.sum() / wanted)
        change = damping * change.clip(-_LARGEST_CHANGE, _LARGEST_CHANGE)
        return self._complete(energies[self._trusted] + change)

    def mismatch(self, counts: Floats) -> float:
        """The Kolmogorov–Smirnov distance over the trusted bins, which alone are corrected."""
        found, wanted = counts[self._trusted], self.counts[self._trusted]
        if not found.any():
            raise SimulationError("no value fell where the reference distribution lies.")
        return float(np.abs(np.cumsum(found / found.sum() - wanted / wanted.sum())).max())

    def _complete(self, known: Floats) -> Floats:
        """Bridge the gaps between trusted bins, and raise walls beyond the outermost."""
        trusted, bins = self._trusted, np.arange(len(self.counts))
        known = known - known.min()
        if self.is_periodic:
            return np.asarray(np.interp(bins, trusted, known, period=len(bins)))
        energies = np.asarray(np.interp(bins, trusted, known))
        bottom = trusted[known.argmin()]
        for end, inner, outward in ((0, 1, -1), (-1, -2, 1)):
            beyond = (outward * (bins - trusted[end])).clip(0)
            slope = (known[end] - known[inner]) / abs(trusted[end] - trusted[inner])
            # The parabola from the bottom through the last trusted bin, unless the end is steeper.
            reach = max(1, abs(trusted[end] - bottom))
            parabola = max(known[end], 1) * ((1 + beyond / reach) ** 2 - 1)
            energies += np.maximum(parabola, slope * beyond)
        return energies


@dataclass(frozen=True, kw_only=True)
class Inversion:
    targets: Sequence[Target]
    iterations: int
    damping: float = 1.0

    def run(self, search: Search) -> list[Floats]:
        """The energies of each table in the iteration that scored best."""
        tables = [target.first_guess() for target in self.targets]
        for iteration in range(self.iterations):
            (candidate,) = search.try_out(iteration, [np.concatenate(tables)])
            if not candidate.has_failed:
                counts = self.split(candidate.values[:, len(tables) :].sum(axis=0))
                parts = zip(self.targets, self.split(candidate.point), counts, strict=True)
                tables = [target.correct(old, found, self.damping) for target, old, found in parts]
            elif search.best and not search.best.has_failed:
                tables = self.split((candidate.point + search.best.point) / 2)
        assert search.best
        return self.split(search.best.point)

    def split(self, joined: Floats) -> list[Floats]:
        return np.split(joined, np.cumsum([len(each.counts) for each in self.targets])[:-1])
