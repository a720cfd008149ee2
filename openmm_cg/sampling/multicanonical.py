"""Multicanonical dynamics (Hansmann, Okamoto and Eisenmenger, Chem. Phys. Lett. 259, 321, 1996).

With the forces scaled by s(U), a thermostat at T samples exp(-W(U)/kT), where W' = s. The energy
is spread evenly if s(U) is T over the microcanonical temperature at U.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import openmm

from openmm_cg.common.arrays import Floats
from openmm_cg.common.errors import InputError
from openmm_cg.common.files import check_destination
from openmm_cg.common.units import BOLTZMANN, KCAL
from openmm_cg.integrators.rewriting import scale_table, with_scaled_forces
from openmm_cg.model import Model
from openmm_cg.sampling.exchange.tables import Tables
from openmm_cg.simulation import RunSettings
from openmm_cg.simulation.coupling import Coupling, Share
from openmm_cg.simulation.methods import Rewritten
from openmm_cg.simulation.ranks import current_ranks

_KNOTS = 16
# One at each end of the range of temperatures, and then those that flatten the histogram.
_STAGES = 10
_FEWEST_SAMPLES_IN_STAGE = 10
# Counts that every bin starts with, so that one seldom visited cannot swing the table.
_PRIOR = 5.0
_TABLE = "multicanonical.csv"
_COLUMNS = ["step", "trajectory", "potential", "log_weight", "is_final"]


def multicanonical_runs(
    runs: Sequence[RunSettings],
    temperatures: tuple[float, float],
    folder: Path,
    period: int,
    learning_steps: int,
) -> list[RunSettings]:
    """Runs with a thermostat at the lower temperature, which cover the energies up to the higher.

    They learn one table together, from their energies every `period` steps, and then keep it.
    """
    if not 0 < temperatures[0] < temperatures[1]:
        raise InputError(
            "the multicanonical range of temperatures is empty", "Put its top above the bath's."
        )
    if learning_steps < (fewest := _STAGES * _FEWEST_SAMPLES_IN_STAGE * period):
        raise InputError(
            f"{learning_steps} steps are too few to learn multicanonical weights",
            f"Give {fewest} or more.",
        )
    check_destination(folder / _TABLE, {})
    stage_steps = learning_steps // (_STAGES * period) * period
    learner = _Learner(folder, period, temperatures, stage_steps, len(runs))
    dynamics = _Scaled(runs[0].dynamics)
    return [replace(run, dynamics=dynamics, coupling=learner) for run in runs]


def canonical_weights(folder: Path, temperature: float) -> tuple[Floats, Floats]:
    """The rows of the folder's table that follow the learning, and their weights, of sum 1."""
    rows = np.loadtxt(folder / _TABLE, delimiter=",", skiprows=1, ndmin=2)
    rows = rows[rows[:, _COLUMNS.index("is_final")] == 1]
    _, _, potentials, log_weights, _ = rows.T
    logs = -log_weights - potentials * KCAL / (BOLTZMANN * temperature)
    weights = np.exp(logs - logs.max())
    return rows, weights / weights.sum()


@dataclass(frozen=True)
class _Scaled(Rewritten):
    def create_integrator(self, model: Model) -> openmm.CustomIntegrator:
        return with_scaled_forces(self.method.create_integrator(model), _KNOTS)


@dataclass(eq=False)
class _Weights:
    """The table of s(U), and all that has been seen under it and its forerunners."""

    energies: Floats = field(default_factory=lambda: np.arange(float(_KNOTS)))
    scales: Floats = field(default_factory=lambda: np.ones(_KNOTS))
    counts: Floats = field(default_factory=lambda: np.full(_KNOTS + 1, _PRIOR))
    """In the bins between the knots, and one beyond each end."""
    scale_sums: Floats = field(default_factory=lambda: np.zeros(_KNOTS))
    """For each knot, its scale summed over the counts on both sides."""

    def span(self, cold: Floats, hot: Floats, ratio: float) -> None:
        """Guess that the temperature rises linearly, by `ratio`, between two sets of energies."""
        low, high = sorted((cold.mean(), hot.mean()))
        self.energies = np.linspace(low - cold.std(), high + hot.std() + 1e-6, _KNOTS)
        self.scales = 1 / np.interp(self.energies, (low, high), (1, ratio))
        self.scale_sums = 2 * _PRIOR * self.scales

    def learn(self, seen: Floats, thermal_energy: float, ratio: float) -> None:
        """By ST-WHAM (Kim, Keyes and Straub, J. Chem. Phys. 135, 061103, 2011)."""
        width = self.energies[1] - self.energies[0]
        edges = self.energies[0] + width * np.arange(-1, _KNOTS + 1)
        counts = np.histogram(seen, edges)[0]
        self.counts += counts
        self.scale_sums += (counts[1:] + counts[:-1]) * self.scales
        applied = self.scale_sums / (self.counts[1:] + self.counts[:-1])
        slopes = np.diff(np.log(self.counts)) / width
        self.scales = np.clip(applied + thermal_energy * slopes, 1 / ratio, 1)
        # Beyond the table, the ensemble is the canonical one of the nearer end.
        self.scales[[0, -1]] = 1, 1 / ratio

    def effective(self, energies: Floats) -> Floats:
        """W(U), the integral of the scale."""
        width = self.energies[1] - self.energies[0]
        past = (energies[:, None] - self.energies[:-1]) / width
        ramps = 0.5 * np.clip(past, 0, 1) ** 2 + np.maximum(past - 1, 0)
        return np.asarray(self.scales[0] * energies + width * ramps @ np.diff(self.scales))


@dataclass(eq=False)
class _Learner(Coupling):
    """Gives all runs a new table after each of the `_STAGES`, and records their energies."""

    folder: Path
    period: int
    temperatures: tuple[float, float]
    stage_steps: int
    runs: int

    def identity(self) -> Any:
        return [self.period, self.temperatures, self.stage_steps, self.runs]

    def earlier_files(self) -> list[Path]:
        return [self.folder / _TABLE]

    def start(self, share: Share, seed: int, saved: Mapping[str, Any] | None) -> None:
        self._tables = Tables(self.folder, {_TABLE: _COLUMNS})
        arrays = saved["weights"] if saved else {}
        self._weights = _Weights(**{name: np.array(values) for name, values in arrays.items()})
        self._seen: list[list[float]] = saved["seen"] if saved else []
        if saved and current_ranks().rank == 0:
            self._tables.expect(saved["tables"])

    def open_files(self) -> None:
        self._tables.open()

    def report(self, share: Share) -> dict[int, float]:
        return {number: sum(each.term_energies().values()) for number, each in share.items()}

    def act(self, share: Share, step: int, reports: Sequence[dict[int, float]]) -> None:
        by_number = dict(sorted(item for report in reports for item in report.items()))
        is_final = step > _STAGES * self.stage_steps
        if current_ranks().rank == 0:
            self._write(step, np.array(list(by_number.values())), is_final)
        if is_final:
            return
        self._seen.append(list(by_number.values()))
        if step % self.stage_steps == 0:
            self._end_stage(step // self.stage_steps)
            energies, scales = self._weights.energies, self._weights.scales
            for number, trajectory in share.items():
                now = {"force_scale": float(np.interp(by_number[number], energies, scales))}
                for name, value in (scale_table(energies, scales) | now).items():
                    trajectory.set_variable(name, value)

    def save(self) -> dict[str, Any]:
        weights = {name: values.tolist() for name, values in vars(self._weights).items()}
        return {"weights": weights, "seen": self._seen, "tables": self._tables.secure()}

    def record_counts(self) -> dict[Path, int]:
        return self._tables.row_counts

    def _end_stage(self, stage: int) -> None:
        """The first stage runs cold and the second hot. Their later halves give the first table."""
        low, high = self.temperatures
        seen = np.array(self._seen)
        if stage == 1:
            self._weights.scales = np.full(_KNOTS, low / high)
            return
        if stage == 2:
            _, cold, _, hot = np.array_split(seen, 4)
            self._weights.span(cold, hot, high / low)
        else:
            self._weights.learn(seen, BOLTZMANN * low, high / low)
        self._seen = []

    def _write(self, step: int, energies: Floats, is_final: bool) -> None:
        logs = -self._weights.effective(energies) / (BOLTZMANN * self.temperatures[0])
        rows = (
            (step, number, f"{energy / KCAL:.6f}", f"{log:.6f}", int(is_final))
            for number, (energy, log) in enumerate(zip(energies, logs, strict=True))
        )
        self._tables.append(_TABLE, rows)
