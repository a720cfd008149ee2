"""Files with one vector for each bead: .coord and .mom (RedMD manual, 7.6), and XYZ (7.4)."""

import logging
from itertools import islice

import numpy as np

from openmm_cg.common.arrays import Floats, Strings
from openmm_cg.common.errors import InputError, placed_at
from openmm_cg.common.limits import check_coordinates
from openmm_cg.common.lines import numbered_lines, read_rows
from openmm_cg.common.text import PathLike, parse_float, parse_int, read_text
from openmm_cg.common.units import ANGSTROM

logger = logging.getLogger(__name__)

_Row = tuple[int, list[str]]


def read_vectors(path: PathLike, bead_count: int) -> Floats:
    """Coordinates (Å in the file) or momenta (u·Å/ps), after an optional line with the step."""
    rows = list(read_rows(path, "#"))
    if rows and len(rows[0][1]) == 1:
        _leading_integer(path, rows.pop(0), "the step")
    return _vectors(path, rows, bead_count)


def read_velocities(path: PathLike, masses: Floats) -> Floats:
    """From a file of momenta. A bead without mass is at rest."""
    return read_vectors(path, len(masses)) / np.where(masses > 0, masses, np.inf)[:, None]


def read_step(path: PathLike) -> int | None:
    """The step at which such a file was written, if it says."""
    first = next(read_rows(path, "#"), (1, []))
    return _leading_integer(path, first, "the step") if len(first[1]) == 1 else None


def read_xyz(path: PathLike, bead_count: int) -> Floats:
    """The positions in the first frame."""
    lines = numbered_lines(read_text(path))
    first, words = next(lines, (1, ""))
    count = _leading_integer(path, (first, words.split()), "the number of beads")
    with placed_at(path, first):
        _check_count(count, bead_count)
    # The title may be blank.
    atoms = ((line, text.split()[1:4]) for line, text in lines if line > first + 1)
    positions = _vectors(path, list(islice(atoms, count)), count)
    if next(atoms, None):
        logger.warning("%s has several frames; the first is used.", path)
    return positions


def xyz_template(names: Strings) -> str:
    """The rows of a frame, to be filled by `%` with the components of all vectors."""
    return "".join(f"{name.replace('%', '%%')} %.6f %.6f %.6f\n" for name in names.tolist())


def _leading_integer(path: PathLike, row: _Row, what: str) -> int:
    line, words = row
    with placed_at(path, line):
        if (value := parse_int(" ".join(words), what)) < 0:
            raise InputError(f"{what} cannot be {value}", "Give 0 or more.")
    return value


def _vectors(path: PathLike, rows: list[_Row], bead_count: int) -> Floats:
    vectors = []
    for line, words in rows:
        with placed_at(path, line):
            if len(words) != 3:
                problem = f"a vector has 3 components, not {len(words)}"
                raise InputError(problem, "Give x, y and z, separated by spaces.")
            vectors.append([parse_float(word, "a component") for word in words])
            check_coordinates(vectors[-1])
    with placed_at(path):
        _check_count(len(vectors), bead_count)
    return np.multiply(vectors, ANGSTROM, dtype=np.float64)


def _check_count(vectors: int, beads: int) -> None:
    if vectors != beads:
        raise InputError(
            f"the file has {vectors} vectors, and the model {beads} beads",
            "Give one line for each bead, in the model's order.",
        )
