"""The tables that a replica exchange leaves in its folder, as arrays in OpenMM's units."""

import logging
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from openmm_cg.common.arrays import Bools, Floats, Ints
from openmm_cg.common.errors import InputError, check_version
from openmm_cg.common.saved import expect, read_json, refusing_damage
from openmm_cg.common.text import parse_float, read_text
from openmm_cg.common.units import KCAL

logger = logging.getLogger(__name__)

_FORMAT = "openmm-cg ensemble"
_VERSION = 1
_LARGEST = 10**12
_RESTORE = "Restore the file as the run wrote it."


@dataclass(frozen=True, eq=False)
class Record:
    folder: Path
    period: int
    frame_period: int
    step_size: float
    temperatures: Floats
    """Of each state."""
    counts: Ints
    """The trajectories in each state."""
    steps: Ints
    """Of each exchange."""
    states: Ints
    """By exchange and trajectory: the state that led up to that exchange."""
    potentials: Floats
    """By exchange and trajectory, in that state."""
    energies: Floats | None
    """By exchange, trajectory and state; None if the states differ in temperature alone."""
    swaps: Ints
    """Step, first state, second state and 1 if accepted, for each attempt."""

    def potentials_in(self, state: int) -> Floats:
        """The potential that every conformation would have in `state`."""
        if not 0 <= state < len(self.counts):
            remedy = f"Give a number from 0 to {len(self.counts) - 1}."
            raise InputError(f"there is no state {state}", remedy, self.folder)
        return self.potentials if self.energies is None else self.energies[:, :, state]


def read_record(folder: Path) -> Record:
    """Everything up to the last exchange that was written whole."""
    ensemble = _read_ensemble(folder / "ensemble.json")
    counts, period = ensemble["counts"], ensemble["period"]
    path = folder / "exchange.csv"
    rows = _by_exchange(path, ["state", "temperature", "potential"], counts.sum(), period)
    energies = None
    if ensemble.pop("hamiltonians_differ") or (folder / "energies.csv").exists():
        names = [f"state_{state}" for state in range(len(counts))]
        energies = _by_exchange(folder / "energies.csv", names, counts.sum(), period) * KCAL
        rows, energies = rows[: len(energies)], energies[: len(rows)]
    misfits = np.sort(rows[:, :, 0]) != np.repeat(np.arange(len(counts)), counts)
    _refuse(misfits.any(1).repeat(counts.sum()), "this step's states do not fit the ensemble", path)
    return Record(
        folder=folder,
        steps=period * np.arange(1, len(rows) + 1),
        states=rows[:, :, 0].astype(np.int64),
        potentials=rows[:, :, 2] * KCAL,
        energies=energies,
        swaps=_read_swaps(folder / "swaps.csv", len(counts), period * len(rows)),
        **ensemble,
    )


def _read_ensemble(path: Path) -> dict[str, Any]:
    if not path.is_file():
        remedy = "Give the folder of a replica exchange, which `replica_dir` names."
        raise InputError("there is no ensemble.json here", remedy, path.parent)
    with refusing_damage("this is not JSON that we can read", _RESTORE, path):
        content = read_json(path, _RESTORE)
    if not isinstance(content, dict) or content.get("format") != _FORMAT:
        raise InputError("this does not describe an ensemble of ours", _RESTORE, path)
    if isinstance(version := content.get("version"), int):
        check_version(version, _VERSION, path)
    with refusing_damage("an entry is missing, or is not a positive number", _RESTORE, path):
        states = content["states"]
        hamiltonians = [
            (each.get("weights") or {}, each.get("parameters") or {}) for each in states
        ]
        ensemble: dict[str, Any] = {
            "period": int(content["period"]),
            "step_size": float(content["step_size"]),
            "temperatures": np.array([float(each["temperature"]) for each in states]),
            "counts": np.array([int(each["count"]) for each in states]),
        }
        expect(states and version == _VERSION)
        expect(all(np.all((value > 0) & (value < _LARGEST)) for value in ensemble.values()))
        expect(0 <= (frame_period := int(content["frame_period"] or 0)) < _LARGEST)
        return ensemble | {
            "frame_period": frame_period,
            "hamiltonians_differ": any(each != hamiltonians[0] for each in hamiltonians),
        }


def _by_exchange(path: Path, names: list[str], trajectories: int, period: int) -> Floats:
    """The columns `names`, by exchange, trajectory and column."""
    rows = _read_table(path, ["step", "trajectory", *names])
    exchange, trajectory = np.divmod(np.arange(len(rows)), trajectories)
    misplaced = (rows[:, 0] != (exchange + 1) * period) | (rows[:, 1] != trajectory)
    _refuse(misplaced, "a row is missing or out of order here", path)
    whole, rest = divmod(len(rows), trajectories)
    if not whole:
        raise InputError("no exchange is complete yet", "Let the run go on.", path)
    if rest:
        logger.warning("%s: the last exchange is incomplete, and is left out.", path)
    return rows[: whole * trajectories, 2:].reshape(whole, trajectories, -1)


def _read_swaps(path: Path, state_count: int, last_step: int) -> Ints:
    rows = _read_table(path, ["step", "first_state", "second_state", "accepted"])
    valid = np.isin(rows[:, 1:3], np.arange(state_count)).all(1) & np.isin(rows[:, 3], (0, 1))
    _refuse(~valid, "a swap needs two states of the ensemble, then 0 or 1", path)
    _refuse(rows[:, 0] < 0, "the step is negative", path)
    return rows[rows[:, 0] <= last_step].astype(np.int64)


def _read_table(path: Path, names: list[str]) -> Floats:
    header, *lines = read_text(path).split("\n")
    if [name.strip().lower() for name in header.split(",")] != names:
        raise InputError(f"the header is not '{','.join(names)}'", _RESTORE, path, 1)
    # A line without its end may have lost digits, and still look like numbers.
    if lines and lines.pop().strip():
        logger.warning("%s: the last line is cut short, and is left out.", path)
    while lines and not lines[-1].strip():
        lines.pop()
    if lines:
        with suppress(ValueError):
            rows = np.loadtxt(lines, delimiter=",", comments=None, ndmin=2)
            if rows.shape == (len(lines), len(names)) and np.isfinite(rows).all():
                return rows
    # The slow way names the line.
    parsed = [_parse_row(text, names, path, line) for line, text in enumerate(lines, start=2)]
    return np.array(parsed).reshape(-1, len(names))


def _parse_row(text: str, names: list[str], path: Path, line: int) -> list[float]:
    words = text.split(",")
    if len(words) != len(names):
        raise InputError(f"the row has {len(words)} values, not {len(names)}", _RESTORE, path, line)
    try:
        return [parse_float(word, f"'{name}'") for word, name in zip(words, names, strict=True)]
    except InputError as error:
        raise InputError(error.problem, _RESTORE, path, line) from None


def _refuse(bad_rows: Bools, problem: str, path: Path) -> None:
    if bad_rows.any():
        raise InputError(problem, _RESTORE, path, int(bad_rows.argmax()) + 2)
