"""MBAR (Shirts and Chodera, J. Chem. Phys. 129, 124105, 2008), with a block bootstrap.

A block is a stretch of time of the whole ensemble, so it keeps the correlation in time and that
between trajectories. Each result is computed for the run and for every replicate at once: along
its first axis, place 0 is the run's.
"""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from openmm_cg.analysis.exchange.mixing import inefficiency
from openmm_cg.analysis.exchange.record import Record
from openmm_cg.common.arrays import Bools, Floats, Ints
from openmm_cg.common.blas import one_blas_thread
from openmm_cg.common.errors import InputError
from openmm_cg.common.units import BOLTZMANN

logger = logging.getLogger(__name__)

_REPLICATES = 100
_FEWEST_BLOCKS, _MOST_BLOCKS = 5, 32
_CORRELATION_TIMES_IN_BLOCK = 5
_FEWEST_SHARED_SAMPLES = 10
_FEWEST_EFFECTIVE_SAMPLES = 50


class Estimate(NamedTuple):
    """A value and its standard error, each shaped like what was asked for."""

    value: Floats
    error: Floats


class Reweighting:
    """The samples from exchange `first` on. Arrays of values are by exchange and trajectory."""

    @one_blas_thread()
    def __init__(self, record: Record, first: int) -> None:
        self._record, self._first = record, first
        states = record.states[first:]
        if len(states) < _FEWEST_BLOCKS:
            problem = f"{len(states)} exchanges are too few to reweight"
            raise InputError(problem, "Run for longer, or discard less.", record.folder)
        reduced = np.array(
            [
                self._potentials(k).ravel() / (BOLTZMANN * t)
                for k, t in enumerate(record.temperatures)
            ]
        )
        sizes = record.counts * len(states)
        self._log_mixture, shares = _mixture(reduced, sizes, states.ravel())
        coupling = shares @ shares.T
        self.overlaps = _is_connected(coupling >= _FEWEST_SHARED_SAMPLES)
        own = np.take_along_axis(reduced, states.reshape(1, -1), 0).reshape(states.shape)
        by_state = [(own * (states == k)).sum(1) for k in range(len(sizes))]
        self.inefficiency = max(map(inefficiency, [own.sum(1), *by_state]))
        blocks = len(states) / (_CORRELATION_TIMES_IN_BLOCK * self.inefficiency)
        self.blocks = int(np.clip(blocks, _FEWEST_BLOCKS, _MOST_BLOCKS))
        self._factors = _bootstrap(shares, coupling, states, self.blocks)
        self._check_length(self.inefficiency, "the energy")
        if not self.overlaps:
            logger.warning(
                "Some states hardly overlap with the others, so reweighted results and their "
                "errors are unreliable. Put the states closer together, or run for longer."
            )

    def _potentials(self, state: int) -> Floats:
        return self._record.potentials_in(state)[self._first :]

    def weights(self, temperature: float, state: int, values: Floats) -> Floats:
        """The probability of each sample, flat, among those whose value is not NaN."""
        logs = -self._potentials(state).ravel() / (BOLTZMANN * temperature) - self._log_mixture
        logs[np.isnan(values.ravel())] = -np.inf
        weights = np.exp(logs - logs.max())
        return np.asarray(weights / weights.sum())

    @one_blas_thread()
    def means(self, values: Floats, temperatures: Floats, state: int) -> tuple[Floats, Floats]:
        """The mean and the variance of `values`, by replicate and temperature."""
        means, variances = np.empty((2, len(self._factors), len(temperatures)))
        filled = np.nan_to_num(values.ravel())
        for place, temperature in enumerate(temperatures):
            weights = self.weights(temperature, state, values)
            centre = weights @ filled
            offsets = filled - centre
            powers = np.array([weights, weights * offsets, weights * offsets**2])
            total, first, second = powers @ self._factors.T
            with np.errstate(invalid="ignore"):  # a replicate may hold none of the weight
                means[:, place] = centre + first / total
                variances[:, place] = second / total - (first / total) ** 2
        return means, variances

    def populations(self, labels: Floats, count: int, temperature: float, state: int) -> Floats:
        """The probability of each label from 0 to `count` − 1, by replicate and label."""
        weights = self.weights(temperature, state, labels)
        places = np.nan_to_num(labels.ravel()).astype(np.int64)
        sums = np.array([np.bincount(places, weights * row, count) for row in self._factors])
        with np.errstate(invalid="ignore"):
            return np.asarray(sums[:, :count] / sums.sum(1, keepdims=True))

    def estimate(self, results: Floats) -> Estimate:
        """The error is NaN where some replicate has no result."""
        with np.errstate(invalid="ignore"):
            variance = results[1:].var(0, ddof=1) * self.blocks / (self.blocks - 1)
        return Estimate(results[0], np.sqrt(variance))

    def check(self, values: Floats, temperatures: Floats, state: int) -> None:
        """Warn if the samples cannot support results for `values` at these temperatures."""
        low, high = self._record.temperatures.min(), self._record.temperatures.max()
        if outside := [t for t in temperatures if not low <= t <= high]:
            message = "%s lies outside the sampled %g to %g K: results there are extrapolated."
            logger.warning(message, _span(outside), low, high)
        sizes = (1 / (self.weights(t, state, values) ** 2).sum() for t in temperatures)
        pairs = zip(temperatures, sizes, strict=True)
        if thin := [t for t, size in pairs if size < _FEWEST_EFFECTIVE_SAMPLES]:
            message = "At %s fewer than %d samples carry the weight: results there are unreliable."
            logger.warning(message, _span(thin), _FEWEST_EFFECTIVE_SAMPLES)

    def check_memory(self, values: Floats) -> None:
        """Warn if `values` change too slowly for the blocks, which were cut for the energy."""
        measured = values[~np.isnan(values).any(1)]
        if len(measured):
            exchanges = inefficiency(measured.sum(1)) * len(values) / len(measured)
            if exchanges > 2 * self.inefficiency:
                self._check_length(exchanges, "the observable")

    def _check_length(self, exchanges: float, what: str) -> None:
        length = (len(self._record.steps) - self._first) // self.blocks
        if length < _CORRELATION_TIMES_IN_BLOCK * exchanges / 2:
            logger.warning(
                "The run is short: %s stays correlated over about %.0f exchanges, and a block "
                "has %d. Error bars may be too small; run for longer.",
                *(what, exchanges, length),
            )


def _span(temperatures: list[float]) -> str:
    if len(temperatures) == 1:
        return f"{temperatures[0]:g} K"
    return f"part of {min(temperatures):g} to {max(temperatures):g} K"


def _mixture(reduced: Floats, sizes: Ints, states: Ints) -> tuple[Floats, Floats]:
    """The log density of all states together at each sample, and each state's share of it."""
    logs = (_free_energies(reduced, sizes, states) + np.log(sizes))[:, None] - reduced
    log_mixture = np.logaddexp.reduce(logs, axis=0)
    return log_mixture, np.exp(logs - log_mixture)


def _free_energies(reduced: Floats, sizes: Ints, states: Ints) -> Floats:
    if len(sizes) == 1:
        return np.zeros(1)
    # The mean work between neighbours, both ways, starts the solver close to its answer.
    works = np.diff(reduced, axis=0)
    rises = [work[(states == k) | (states == k + 1)].mean() for k, work in enumerate(works)]
    guess = np.concatenate([[0], np.cumsum(rises)])
    with _pymbar_silenced():
        from pymbar import MBAR

        return np.asarray(MBAR(reduced, sizes, initial_f_k=guess, solver_protocol="robust").f_k)


def _bootstrap(shares: Floats, coupling: Floats, states: Ints, blocks: int) -> Floats:
    """The factor on each sample's weight, by replicate and sample.

    A replicate's free energies come from one Newton step away from the run's, which is exact to
    first order, as a standard error is.
    """
    draws = np.random.default_rng(0).multinomial(blocks, [1 / blocks] * blocks, _REPLICATES)
    block_of = (np.arange(len(states)) * blocks // len(states)).repeat(states.shape[1])
    factors = np.vstack([np.ones(blocks), draws]).take(block_of, axis=1)
    excess = shares - (states.ravel() == np.arange(len(shares))[:, None])
    hessian = np.diag(coupling.sum(1)) - coupling
    shifts = -factors @ excess.T @ np.linalg.pinv(hessian, rcond=1e-10, hermitian=True)
    shifts[0] = 0
    # Without overlap the shifts have no bound.
    factors /= np.exp(shifts.clip(-50, 50)) @ shares
    return np.asarray(factors)


def _is_connected(links: Bools) -> bool:
    from scipy.sparse.csgraph import connected_components

    return bool(connected_components(links, return_labels=False) == 1)


@contextmanager
def _pymbar_silenced() -> Iterator[None]:
    """On import, pymbar recommends JAX and cautions against a module that we do not use."""
    pymbar = logging.getLogger("pymbar")
    level = pymbar.level
    pymbar.setLevel(logging.ERROR)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    finally:
        pymbar.setLevel(level)
