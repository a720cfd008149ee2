"""Files with one vector for each bead: .coord and .mom (RedMD manual, 7.6), and XYZ (7.4)."""

import logging

import numpy as np

from openmm_cg.common.arrays import Floats
from openmm_cg.common.errors import InputError, placed_at
from openmm_cg.common.text import PathLike, parse_float, parse_int, read_text
from openmm_cg.common.units import ANGSTROM

logger = logging.getLogger(__name__)

_Row = tuple[int, list[str]]


def read_vectors(path: PathLike, bead_count: int) -> Floats:
    """Coordinates (Å in the file) or momenta (u·Å/ps), after an optional line with the step."""
    rows = [(line, words) for line, words in _rows(path) if words]
    if rows and len(rows[0][1]) == 1:
        _leading_integer(path, rows.pop(0), "the step")
    return _vectors(path, rows, bead_count)


def read_step(path: PathLike) -> int | None:
    """The step at which such a file was written, if it says."""
    first = next((row for row in _rows(path) if row[1]), (1, []))
    return _leading_integer(path, first, "the step") if len(first[1]) == 1 else None


def read_xyz(path: PathLike, bead_count: int) -> Floats:
    """The positions in the first frame."""
    rows = _rows(path)
    start = next((place for place, (_, words) in enumerate(rows) if words), 0)
    count = _leading_integer(path, rows[start], "the number of beads")
    atoms = [(line, words[1:4]) for line, words in rows[start + 2 :] if words]
    if len(atoms) > count:
        logger.warning("%s has several frames; the first is used.", path)
    return _vectors(path, atoms[:count], bead_count)


def _rows(path: PathLike) -> list[_Row]:
    return list(enumerate(map(str.split, read_text(path).split("\n")), start=1))


def _leading_integer(path: PathLike, row: _Row, what: str) -> int:
    line, words = row
    with placed_at(path, line):
        return parse_int(" ".join(words), what)


def _vectors(path: PathLike, rows: list[_Row], bead_count: int) -> Floats:
    vectors = []
    for line, words in rows:
        if len(words) != 3:
            raise InputError(
                f"a vector has 3 components, not {len(words)}",
                "Give x, y and z, separated by spaces.",
                path,
                line,
            )
        try:
            vectors.append([parse_float(word, "a component") for word in words])
        except InputError as error:
            raise error.at(path, line) from None
    if len(vectors) != bead_count:
        raise InputError(
            f"the file has {len(vectors)} vectors, and the model {bead_count} beads",
            "Give one line for each bead, in the model's order.",
            path,
        )
    return np.multiply(vectors, ANGSTROM, dtype=np.float64)
