"""The files that tabulated tags name: rows of r, E and dE/dr (RedMD manual, section 7.2.3)."""

import logging

import numpy as np

from openmm_cg.common.arrays import Floats
from openmm_cg.common.errors import InputError, placed_at
from openmm_cg.common.lines import read_rows
from openmm_cg.common.text import PathLike, parse_float
from openmm_cg.common.units import ANGSTROM, KCAL
from openmm_cg.potentials import Geometry, Tabulated, tabulated

logger = logging.getLogger(__name__)

_COLUMNS = {"the distance": ANGSTROM, "the energy": KCAL, "the derivative": KCAL / ANGSTROM}
_UNITS = np.array(list(_COLUMNS.values()))
# Both leave room for numbers printed with few digits.
_SPACING_TOLERANCE = 0.01
_SLOPE_TOLERANCE = 0.05
_LARGEST = 1e100  # so that a change of units and a spline cannot overflow


def read_pot(path: PathLike) -> Tabulated:
    lines, rows = _rows(path)
    _check_spacing(rows[:, 0], path, lines)
    _check_slopes(rows, path, lines)
    distances, energies, slopes = (rows * _UNITS).T.tolist()
    return tabulated(Geometry.DISTANCE, distances[0], distances[-1], tuple(energies), tuple(slopes))


def pot_text(table: Tabulated) -> str:
    distances = np.linspace(table.start, table.stop, len(table.energies))
    rows = np.column_stack([distances, table.energies, table.slopes]) / _UNITS
    return "".join(f"{r:.12g} {energy:.12g} {slope:.12g}\n" for r, energy, slope in rows.tolist())


def _rows(path: PathLike) -> tuple[list[int], Floats]:
    rows = {}
    for line, words in read_rows(path, "#"):
        with placed_at(path, line):
            if len(words) != len(_COLUMNS):
                raise InputError(f"the row has {len(words)} columns", "Give r, E and dE/dr.")
            rows[line] = list(map(parse_float, words, _COLUMNS))
            if max(map(abs, rows[line])) > _LARGEST:
                raise InputError(f"a number is beyond {_LARGEST:g}", "Start the table further out.")
    if len(rows) < 2:
        raise InputError("the table has fewer than two rows", "Add rows of r, E and dE/dr.", path)
    return list(rows), np.array(list(rows.values()))


def _check_spacing(distances: Floats, path: PathLike, lines: list[int]) -> None:
    steps = np.diff(distances)
    for row in np.flatnonzero(steps <= 0):
        raise InputError(
            "the distances do not ascend", "Sort the rows and drop repeats.", path, lines[row + 1]
        )
    uneven = np.flatnonzero(np.abs(steps - steps[0]) > _SPACING_TOLERANCE * steps[0]) + 1
    # Steps that each pass may still add up to a drift.
    drift = np.abs(distances - np.linspace(distances[0], distances[-1], len(distances)))
    for row in [*uneven, *np.flatnonzero(drift > _SPACING_TOLERANCE * steps[0])]:
        raise InputError(
            f"the distance {distances[row]:g} breaks the spacing of {steps[0]:g} Å",
            "Space the rows equally, and print enough digits.",
            path,
            lines[row],
        )


def _check_slopes(rows: Floats, path: PathLike, lines: list[int]) -> None:
    """The slope from one row to the next should lie between the derivatives of the two."""
    distances, energies, slopes = rows.T
    secants = np.diff(energies) / np.diff(distances)
    low, high = np.sort([slopes[:-1], slopes[1:]], axis=0)
    sizes = np.abs(secants)
    margin = _SLOPE_TOLERANCE * (sizes + np.median(sizes)) + 1e-3
    wrong = np.flatnonzero((secants < low - margin) | (secants > high + margin))
    if len(wrong):
        logger.warning(
            "%s:%d: the third column says dE/dr = %g, but the energies have a slope of %g "
            "(%d of %d steps disagree). Inside the table, forces come from the energies.",
            *(path, lines[wrong[0]], slopes[wrong[0]], secants[wrong[0]], len(wrong), len(secants)),
        )
