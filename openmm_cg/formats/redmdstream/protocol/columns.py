"""Files of two columns of numbers, as text or in our binary format."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from openmm_cg.common.arrays import Floats
from openmm_cg.common.errors import InputError
from openmm_cg.common.text import parse_float, read_bytes, read_text

# After this line, pairs of little-endian doubles.
_BINARY_NAME = b"openmm-cg distribution "
_BINARY_HEADER = _BINARY_NAME + b"1\n"


def format_columns(first: Iterable[float], second: Iterable[float]) -> bytes:
    return "".join(f"{a:z.12g} {b:z.12g}\n" for a, b in zip(first, second, strict=True)).encode()


def read_columns(path: Path) -> Floats:
    """Both columns. What follows a # is a comment."""
    rows = []
    for number, line in enumerate(read_text(path).split("\n"), start=1):
        words = line.partition("#")[0].split()
        try:
            if len(words) == 2:
                rows.append([parse_float(word, "each column") for word in words])
            elif words:
                raise InputError(f"the line has {len(words)} columns", "Give two numbers.")
        except InputError as error:
            raise error.at(path, number) from None
    return np.reshape(rows, (-1, 2)).T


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
    return np.frombuffer(content, "<f8", offset=len(_BINARY_HEADER)).reshape(-1, 2).T
