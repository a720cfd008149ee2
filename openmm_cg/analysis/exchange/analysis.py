"""The questions that can be put to the folder of a replica exchange."""

import logging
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
from openmm_cg.common.arrays import Floats, Ints
from openmm_cg.common.errors import InputError
from openmm_cg.common.files import make_room
from openmm_cg.common.text import PathLike
from openmm_cg.common.units import BOLTZMANN, Quantity, plain

logger = logging.getLogger(__name__)

_GRID_POINTS = 101


class Profile(NamedTuple):
    centres: Floats
    free_energy: Floats
    """Above the lowest bin; NaN in an empty one."""
    error: Floats


class ExchangeAnalysis:
    """A replica exchange, without the first fraction `discard` of its exchanges.

    Results are in K, kJ/mol and nm. `state` chooses whose term weights and parameters hold, and
    matters only if the states differ in them. `values` has a row for each of `steps` and a column
    for each trajectory, with NaN where nothing was measured.
    """

    def __init__(self, folder: PathLike, discard: float = 0.1) -> None:
        if not 0 <= discard < 1:
            raise InputError(f"cannot discard {discard:g} of a run", "Give a fraction below 1.")
        self._record = read_record(Path(folder))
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
        """Write all frames of each state to `state_N.dcd`. Earlier files become backups."""
        frames = self._frames
        paths = [Path(folder) / f"state_{state}.dcd" for state in range(len(self.temperatures))]
        make_room(paths, dict.fromkeys(frames.paths, "a trajectory of the run"))
        for state, path in enumerate(paths):
            frames.write_state(state, path)
        return paths

    def frame_index(self) -> dict[str, Ints]:
        """The origin of each sorted frame: columns `state`, `frame`, `step` and `trajectory`."""
        frames = self._frames
        places = [frames.places_in(state) for state in range(len(self.temperatures))]
        numbers, trajectories = np.concatenate(places).T
        return {
            "state": np.repeat(np.arange(len(places)), [len(each) for each in places]),
            "frame": np.concatenate([np.arange(len(each)) for each in places]),
            "step": frames.steps[numbers],
            "trajectory": trajectories,
        }

    def potentials_in(self, state: int) -> Floats:
        """`values`: the potential that each conformation would have in `state`."""
        return self._record.potentials_in(state)[self._first :]

    def measure(self, function: Callable[[Floats], Floats]) -> Floats:
        """`values` from a function that takes positions, by frame, bead and axis."""
        places = self._places
        values = np.full(self.states.shape, np.nan)
        measured = [function(positions) for positions in self._frames.positions(places)]
        values[self._samples(places)] = np.concatenate(measured)
        return values

    def mean(self, values: Floats, temperature: Quantity, *, state: int = 0) -> Estimate:
        """At one temperature or at several."""
        values = self._checked(values)
        return self._shaped(self._moments(values, temperature, state)[0], temperature)

    def energy(self, temperature: Quantity, *, state: int = 0) -> Estimate:
        """The mean potential energy."""
        means, _ = self._moments(self.potentials_in(state), temperature, state)
        return self._shaped(means, temperature)

    def heat_capacity(self, temperature: Quantity, *, state: int = 0) -> Estimate:
        """The variance of the potential energy over kT². The kinetic part is left out."""
        return self._shaped(self._heat_capacities(temperature, state), temperature)

    def melting_temperature(self, *, state: int = 0) -> Estimate | None:
        """Where the heat capacity is highest; None without a clear peak in the sampled range."""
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
        """−kT ln of the probability density of `values`, in so many bins or between these edges."""
        values, kelvin = self._checked(values), self._one(temperature, values, state)
        edges = np.histogram_bin_edges(values[~np.isnan(values)], bins)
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
        """Frames within an RMSD of `cutoff` from a centre, the heaviest cluster first."""
        cutoff, frames, reweighting = plain(cutoff), self._frames, self._reweighting
        if not (cutoff > 0 and most > 0):
            raise InputError("clusters need a cut-off and a number above 0", "Give larger ones.")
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
        """The fewest temperatures from `low` to `high` that swap at least this often."""
        sampled = np.unique(self.temperatures)
        low = sampled[0] if low is None else _kelvins(low)[0]
        high = sampled[-1] if high is None else _kelvins(high)[0]
        if self._record.energies is not None:
            remedy = "Use a run whose states differ in temperature alone."
            raise InputError("no ladder follows from a Hamiltonian exchange", remedy)
        if not 0 < acceptance < 1:
            raise InputError(f"the acceptance is {acceptance:g}", "Give one between 0 and 1.")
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
        values = np.asarray(plain(values), np.float64)
        if values.shape != self.states.shape:
            problem = f"the values have the shape {values.shape}, not {self.states.shape}"
            raise InputError(problem, "Give a row for each of `steps`, a column per trajectory.")
        if np.isnan(values).all() or np.isinf(values).any():
            raise InputError("the values are infinite or all NaN", "Give finite numbers.")
        self._reweighting.check_memory(values)
        return values

    def _one(self, temperature: Quantity, values: Floats, state: int) -> float:
        kelvins = _kelvins(temperature)
        self._reweighting.check(values, kelvins, state)
        return float(kelvins.item())

    def _moments(self, values: Floats, temperature: Quantity, state: int) -> tuple[Floats, Floats]:
        kelvins = _kelvins(temperature)
        self._reweighting.check(values, kelvins, state)
        return self._reweighting.means(values, kelvins, state)

    def _heat_capacities(self, temperature: Quantity, state: int) -> Floats:
        _, variances = self._moments(self.potentials_in(state), temperature, state)
        return np.asarray(variances / (BOLTZMANN * _kelvins(temperature) ** 2))

    def _shaped(self, results: Floats, temperature: Quantity) -> Estimate:
        return self._reweighting.estimate(results.reshape(-1, *np.shape(plain(temperature))))


def _kelvins(temperature: Quantity) -> Floats:
    kelvins = np.ravel(plain(temperature)).astype(np.float64)
    if not (np.isfinite(kelvins) & (kelvins > 0)).all():
        raise InputError("a temperature must be above 0", "Give it in kelvin.")
    return kelvins


def _summit(grid: Floats, curve: Floats) -> float:
    """The top of the parabola through the highest point and its neighbours."""
    top = int(curve.argmax())
    if top in (0, len(grid) - 1):
        return float(grid[top])
    left, middle, right = curve[top - 1 : top + 2]
    return float(grid[top] + (grid[1] - grid[0]) * (left - right) / (left - 2 * middle + right) / 2)
