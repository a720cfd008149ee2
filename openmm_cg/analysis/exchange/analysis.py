"""The questions that can be put to the folder of a replica exchange."""

import logging
import os
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from openmm_cg.analysis.exchange import mixing
from openmm_cg.analysis.exchange.clusters import Cluster, assign, choose_centres
from openmm_cg.analysis.exchange.frames import EnsembleFrames
from openmm_cg.analysis.exchange.ladder import Ladder, even_ladder
from openmm_cg.analysis.exchange.record import read_record
from openmm_cg.analysis.exchange.reweighting import Estimate, Reweighting
from openmm_cg.common.arguments import (
    check_shape,
    check_sign,
    converted,
    expect,
    number,
    numbers,
    positive,
    whole,
)
from openmm_cg.common.arrays import Floats, Ints
from openmm_cg.common.errors import InputError
from openmm_cg.common.files import make_room
from openmm_cg.common.text import PathLike
from openmm_cg.common.units import BOLTZMANN, LENGTH, NUMBER, TEMPERATURE, Quantity

logger = logging.getLogger(__name__)

_GRID_POINTS = 101


class Profile(NamedTuple):
    centres: Floats
    free_energy: Floats
    """Above the lowest bin; NaN in an empty one."""
    error: Floats


class ExchangeAnalysis:
    """A replica exchange, without the first fraction `discard` of its exchanges.

    Results are plain numbers in K, kJ/mol and nm. Arguments are in the same, or are quantities.
    `state`, counted from 0, chooses whose term weights and parameters hold, and matters only if the
    states differ in them. `values` has a row for each of `steps` and a column for each trajectory,
    with NaN where nothing was measured.

    The attribute `temperatures` (K) has one for each state. `states` and `potentials` (kJ/mol) are
    laid out as `values` are.
    """

    def __init__(self, folder: PathLike, discard: float = 0.1) -> None:
        discard = number(discard, NUMBER, "fraction to discard")
        if not 0 <= discard < 1:
            remedy = "Give a fraction from 0 to below 1."
            raise InputError(f"cannot discard {discard:g} of a run", remedy)
        self._record = read_record(_folder(folder))
        self._first = int(discard * len(self._record.steps))
        self.temperatures = self._record.temperatures
        self.steps = self._record.steps[self._first :]
        self.states = self._record.states[self._first :]
        self.potentials = self._record.potentials[self._first :]

    def acceptance(self) -> mixing.Acceptance:
        """Over the whole run."""
        return mixing.acceptance(self._record.swaps)

    def round_trips(self) -> Ints:
        """Of each trajectory over the whole run: from the first state to the last and back."""
        return mixing.round_trips(self._record.states)

    def sort(self, folder: PathLike) -> list[Path]:
        """Write the frames of each state to `state_N.dcd` or `.xtc`. Old files become backups."""
        folder, frames = _folder(folder), self._frames
        paths = [folder / f"state_{n}{frames.ending}" for n in range(len(self.temperatures))]
        make_room(paths, dict.fromkeys(frames.paths, "a trajectory of the run"))
        for state, path in enumerate(paths):
            frames.write_state(state, path)
        return paths

    def frame_index(self) -> dict[str, Ints]:
        """The origin of each sorted frame: columns `state`, `frame`, `step` and `trajectory`."""
        frames = self._frames
        places = [frames.places_in(state) for state in range(len(self.temperatures))]
        ordinals, trajectories = np.concatenate(places).T
        return {
            "state": np.repeat(np.arange(len(places)), [len(each) for each in places]),
            "frame": np.concatenate([np.arange(len(each)) for each in places]),
            "step": frames.steps[ordinals],
            "trajectory": trajectories,
        }

    def potentials_in(self, state: int) -> Floats:
        """`values`: the potential (kJ/mol) that each conformation would have in `state`."""
        return self._record.potentials_in(_state(state))[self._first :]

    def measure(self, function: Callable[[Floats], Floats]) -> Floats:
        """`values` from a function that takes positions (nm), by frame, bead and axis.

        It must return one number for each frame, or a quantity, which is converted.
        """
        expect(function, Callable, "function", "Give one that takes positions.")
        places = self._places
        values = np.full(self.states.shape, np.nan)
        measured = [_measured(function, positions) for positions in self._frames.positions(places)]
        values[self._samples(places)] = np.concatenate(measured)
        return values

    def mean(self, values: Floats, temperature: Quantity, *, state: int = 0) -> Estimate:
        """The mean of `values`, in their unit, at one temperature (K) or at several."""
        values = self._checked(values)
        return self._shaped(self._moments(values, temperature, state)[0], temperature)

    def energy(self, temperature: Quantity, *, state: int = 0) -> Estimate:
        """The mean potential energy (kJ/mol), at one temperature (K) or at several."""
        means, _ = self._moments(self.potentials_in(state), temperature, state)
        return self._shaped(means, temperature)

    def heat_capacity(self, temperature: Quantity, *, state: int = 0) -> Estimate:
        """The variance of the potential energy over kT², in kJ/mol/K, without the kinetic part.

        At one temperature (K) or at several.
        """
        return self._shaped(self._heat_capacities(temperature, state), temperature)

    def melting_temperature(self, *, state: int = 0) -> Estimate | None:
        """Where the heat capacity peaks (K); None without a clear peak in the sampled range."""
        grid = np.linspace(self.temperatures.min(), self.temperatures.max(), _GRID_POINTS)
        curves = self._heat_capacities(grid, state)
        top = curves[0].argmax()
        heights, errors = self._reweighting.estimate(curves[:, [top]] - curves[:, [0, -1]])
        if grid[0] == grid[-1] or not (heights > 3 * errors).all():
            return None
        return self._reweighting.estimate(np.array([_summit(grid, curve) for curve in curves]))

    def profile(
        self, values: Floats, temperature: Quantity, *, bins: int | Floats = 40, state: int = 0
    ) -> Profile:
        """−kT ln of the probability density of `values`, in kJ/mol, at one temperature (K).

        `bins` is their number, or their rising edges in the unit of `values`.
        """
        values, state = self._checked(values), _state(state)
        kelvin = self._one(temperature, values, state)
        edges = np.histogram_bin_edges(values[~np.isnan(values)], _bins(bins))
        count = len(edges) - 1
        labels = np.where(np.isnan(values), np.nan, np.digitize(values, edges[1:-1]))
        labels[(values < edges[0]) | (values > edges[-1])] = count
        densities = self._reweighting.populations(labels, count, kelvin, state) / np.diff(edges)
        energies = -BOLTZMANN * kelvin * np.log(np.where(densities > 0, densities, np.nan))
        energies -= energies[:, [densities[0].argmax()]]
        return Profile((edges[1:] + edges[:-1]) / 2, *self._reweighting.estimate(energies))

    def clusters(
        self, temperature: Quantity, cutoff: Quantity, *, most: int = 10, state: int = 0
    ) -> list[Cluster]:
        """Frames within an RMSD of `cutoff` (nm) from a centre, in up to `most` clusters.

        The heaviest at the one `temperature` (K) comes first.
        """
        cutoff, most = positive(cutoff, LENGTH, "cut-off"), whole(most, "number of clusters")
        state, frames, reweighting = _state(state), self._frames, self._reweighting
        framed, samples = np.full(self.states.shape, np.nan), self._samples(self._places)
        framed[samples] = 0
        kelvin = self._one(temperature, framed, state)
        weights = reweighting.weights(kelvin, state, framed).reshape(framed.shape)[samples]
        places = choose_centres(frames, self._places, weights, cutoff, most)
        centres = np.concatenate(list(frames.positions(places)))
        labels = self._checked(self.measure(lambda positions: assign(positions, centres, cutoff)))
        shares, errors = reweighting.estimate(
            reweighting.populations(labels, len(centres), kelvin, state)
        )
        return [
            Cluster(
                weight=float(shares[n]),
                error=float(errors[n]),
                frames=int((labels == n).sum()),
                step=int(frames.steps[places[n, 0]]),
                trajectory=int(places[n, 1]),
                positions=centres[n],
            )
            for n in np.argsort(-shares)
        ]

    def ladder(
        self, acceptance: float = 0.3, *, low: Quantity = None, high: Quantity = None
    ) -> Ladder:
        """The fewest temperatures from `low` to `high` (K) that swap at least this often.

        `acceptance` is a fraction. The range is by default the one that was sampled.
        """
        acceptance = number(acceptance, NUMBER, "acceptance")
        sampled = np.unique(self.temperatures)
        low = sampled[0] if low is None else positive(low, TEMPERATURE, "low temperature")
        high = sampled[-1] if high is None else positive(high, TEMPERATURE, "high temperature")
        if self._record.energies is not None:
            remedy = "Use a run whose states differ in temperature alone."
            raise InputError("no ladder follows from a Hamiltonian exchange", remedy)
        if not 0 < acceptance < 1:
            raise InputError(
                f"the acceptance cannot be {acceptance:g}", "Give one between 0 and 1."
            )
        if low >= high:
            remedy = "Give a low and a higher temperature."
            raise InputError(f"a ladder cannot rise from {low:g} to {high:g} K", remedy)
        if low < sampled[0] or high > sampled[-1]:
            message = "Outside the sampled %g to %g K the heat capacity is taken as constant."
            logger.warning(message, sampled[0], sampled[-1])
        if self._reweighting.overlaps:
            sampled = np.linspace(sampled[0], sampled[-1], _GRID_POINTS)
            capacities = self._heat_capacities(sampled, 0)[0]
        else:
            kelvins = self.temperatures[self.states]
            variances = [self.potentials[kelvins == each].var() for each in sampled]
            capacities = np.array(variances) / (BOLTZMANN * sampled**2)
        grid = np.geomspace(low, high, 4 * _GRID_POINTS)
        return even_ladder(grid, np.interp(grid, sampled, capacities), acceptance)

    @cached_property
    def _reweighting(self) -> Reweighting:
        return Reweighting(self._record, self._first)

    @cached_property
    def _frames(self) -> EnsembleFrames:
        return EnsembleFrames(self._record)

    @cached_property
    def _places(self) -> Ints:
        """The frames that are not discarded, one trajectory after another."""
        kept = self._frames.steps >= self.steps[0]
        if not kept.any():
            remedy = "Run for longer, or discard less."
            raise InputError("no frame is left to analyse", remedy, self._record.folder)
        return np.argwhere(np.tile(kept, (self.states.shape[1], 1)))[:, ::-1]

    def _samples(self, places: Ints) -> tuple[Ints, Ints]:
        return np.searchsorted(self.steps, self._frames.steps[places[:, 0]]), places[:, 1]

    def _checked(self, values: Floats) -> Floats:
        remedy = "Give a row for each of `steps`, a column per trajectory."
        values = converted(values, None, "values")
        check_shape(values, [self.states.shape], "values", remedy)
        if np.isnan(values).all() or np.isinf(values).any():
            raise InputError("the values are infinite or all NaN", "Give finite numbers.")
        self._reweighting.check_memory(values)
        return values

    def _one(self, temperature: Quantity, values: Floats, state: int) -> float:
        kelvin = positive(temperature, TEMPERATURE, "temperature")
        self._reweighting.check(values, np.array([kelvin]), state)
        return kelvin

    def _moments(self, values: Floats, temperature: Quantity, state: int) -> tuple[Floats, Floats]:
        kelvins, state = _kelvins(temperature).ravel(), _state(state)
        self._reweighting.check(values, kelvins, state)
        return self._reweighting.means(values, kelvins, state)

    def _heat_capacities(self, temperature: Quantity, state: int) -> Floats:
        _, variances = self._moments(self.potentials_in(state), temperature, state)
        return np.asarray(variances / (BOLTZMANN * _kelvins(temperature).ravel() ** 2))

    def _shaped(self, results: Floats, temperature: Quantity) -> Estimate:
        return self._reweighting.estimate(results.reshape(-1, *_kelvins(temperature).shape))


def _folder(folder: PathLike) -> Path:
    expect(folder, str | os.PathLike, "folder", "Give its name.")
    return Path(folder)


def _state(state: int) -> int:
    return whole(state, "state", least=0)


def _kelvins(temperature: Quantity) -> Floats:
    kelvins = numbers(temperature, TEMPERATURE, "temperature")
    if not kelvins.size:
        raise InputError("the list of temperatures is empty", "Give at least one.")
    return check_sign(kelvins, "temperature", may_be_zero=False)


def _bins(bins: int | Floats) -> int | Floats:
    edges = numbers(bins, None, "bins")
    if not edges.ndim:
        return whole(bins, "number of bins")
    if edges.ndim > 1 or len(edges) < 2 or (np.diff(edges) <= 0).any():
        raise InputError("the edges of the bins do not rise", "Give two or more, in rising order.")
    return edges


def _measured(function: Callable[[Floats], Floats], positions: Floats) -> Floats:
    what, remedy = "function's result", "Return one number for each frame."
    return check_shape(
        converted(function(positions), None, what), [(len(positions),)], what, remedy
    )


def _summit(grid: Floats, curve: Floats) -> float:
    """The top of the parabola through the highest point and its neighbours."""
    top = int(curve.argmax())
    if top in (0, len(grid) - 1):
        return float(grid[top])
    left, middle, right = curve[top - 1 : top + 2]
    return float(grid[top] + (grid[1] - grid[0]) * (left - right) / (left - 2 * middle + right) / 2)
