"""Files of two columns of numbers, as text or in our binary format."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from openmm_cg.common.arrays import Floats
from openmm_cg.common.errors import InputError, placed_at
from openmm_cg.common.lines import read_rows
from openmm_cg.common.text import parse_float, read_bytes
from openmm_cg.formats.redmdstream.nodes import LARGEST_NUMBER

# After this line, pairs of little-endian doubles.
_BINARY_NAME = b"openmm-cg distribution "
_BINARY_HEADER = _BINARY_NAME + b"1\n"


def format_columns(first: Iterable[float], second: Iterable[float]) -> bytes:
    return "".join(f"{a:z.12g} {b:z.12g}\n" for a, b in zip(first, second, strict=True)).encode()


def read_columns(path: Path) -> Floats:
    """Both columns. What follows a # is a comment."""
    rows = []
    for line, words in read_rows(path, "#"):
        with placed_at(path, line):
            if len(words) != 2:
                remedy = "Give two numbers with blanks between them, and put # before a heading."
                raise InputError(f"the line has {len(words)} columns", remedy)
            rows.append([parse_float(word, "each column") for word in words])
    return _checked(np.reshape(rows, (-1, 2)), path)


def pack_columns(first: Floats, second: Floats) -> bytes:
    return _BINARY_HEADER + np.column_stack([first, second]).astype("<f8").tobytes()


def unpack_columns(path: Path) -> Floats:
    content = read_bytes(path)
    if not content.startswith(_BINARY_NAME):
        remedy = "RedMDStream's own binary format is not published: save it there with TXTFILE."
        raise InputError("this is not a distribution that openmm-cg saved", remedy, path)
    if not content.startswith(_BINARY_HEADER):
        raise InputError("the distribution has a newer format", "Upgrade openmm-cg.", path)
    if (len(content) - len(_BINARY_HEADER)) % 16:
        raise InputError("the distribution is cut short", "Save it again.", path)
    return _checked(np.frombuffer(content, "<f8", offset=len(_BINARY_HEADER)).reshape(-1, 2), path)


def _checked(rows: Floats, path: Path) -> Floats:
    if not len(rows):
        raise InputError("the file holds no numbers", "Check that it was written completely.", path)
    if not (is_sound := (np.abs(rows) <= LARGEST_NUMBER).all(axis=1)).all():
        row = is_sound.argmin()
        problem = f"row {row + 1} of the numbers is {rows[row, 0]:g} {rows[row, 1]:g}"
        raise InputError(problem, f"Make both finite, within ±{LARGEST_NUMBER:g}.", path)
    return rows.T
