"""The frames of each trajectory format, one at a time.

MDTraj reads DCD and XTC. Its PDB reader holds a whole file as objects, and its XYZ reader drops
times and names, so those two are read here.
"""

import ctypes
import logging
import math
import os
import re
import struct
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from openmm_cg.common.arrays import Floats
from openmm_cg.common.errors import InputError, placed_at
from openmm_cg.common.frame_formats import is_xtc, xtc
from openmm_cg.common.text import parse_float, parse_int, read_text
from openmm_cg.common.units import AKMA_TIME, ANGSTROM
from openmm_cg.structure.entry import Records
from openmm_cg.structure.read import read_entry

logger = logging.getLogger(__name__)

_DCD_CONTROL_SIZE = 92
_FRAMES_AT_ONCE = 32
_PDB_COORDINATES_END = 54
_XYZ_TIME = re.compile(r"time \[ps\]:\s*([0-9]+\.?[0-9]*)\s*$")


class Snapshot(NamedTuple):
    angstroms: Floats
    time: float = math.nan
    rows: Sequence[str] = ()
    """In a text file, the line of each bead."""
    line: int | None = None
    records: Records | None = None
    """In an mmCIF file, the labels of the beads."""


def reader_for(path: Path) -> Callable[[Path], Iterator[Snapshot]]:
    head = _head(path)
    if b"CORD" in head[4:12] or (path.suffix.lower() == ".dcd" and path.is_file()):
        return dcd_snapshots
    if head.startswith(xtc.MAGIC) or (is_xtc(path) and path.is_file()):
        return xtc_snapshots
    lines = (text.strip() for _, text in _lines(path))
    first = next((text for text in lines if text and not text.startswith("#")), "")
    if first.lower().startswith("data_"):
        return mmcif_snapshots
    return xyz_snapshots if first.isdecimal() else pdb_snapshots


def xtc_snapshots(path: Path) -> Iterator[Snapshot]:
    file = xtc.XtcFile(path)
    for start in range(0, len(file), _FRAMES_AT_ONCE):
        positions, times = file.read(range(len(file))[start : start + _FRAMES_AT_ONCE])
        yield from map(Snapshot, positions / ANGSTROM, times.tolist())
    if file.is_cut_short:
        _warn_of_cut(path)


def mmcif_snapshots(path: Path) -> Iterator[Snapshot]:
    with placed_at(path):
        entry = read_entry(str(path))
    if entry.model_count > 1:
        logger.warning("%s: reading the first of %d models", path, entry.model_count)
    yield Snapshot(entry.records.positions, records=entry.records)


def dcd_snapshots(path: Path) -> Iterator[Snapshot]:
    from mdtraj.formats import DCDTrajectoryFile

    try:
        with _c_output_discarded():
            # As a string, MDTraj takes an ASCII name only. Its own error has the same limit.
            file = DCDTrajectoryFile(os.fsencode(path))
    except (OSError, UnicodeDecodeError):
        remedy = "Check that it is a DCD file with at least one frame."
        raise InputError("the DCD file is damaged or empty", remedy, path) from None
    head = _head(path)
    time, interval = _dcd_clock(head)
    number = 0
    with file:
        while len(block := file.read(_FRAMES_AT_ONCE)[0]):
            for angstroms in block.astype(np.float64):
                yield Snapshot(angstroms, time + number * interval)
                number += 1
        if number < len(file):
            raise InputError(f"frame {number} is damaged", "Cut the file before it.", path)
    if number < (declared := int.from_bytes(head[8:12], "little" if head[0] else "big")):
        logger.warning("%s: the file is cut short after %d of %d frames.", path, number, declared)


def xyz_snapshots(path: Path) -> Iterator[Snapshot]:
    lines = _lines(path)
    filled = ((line, text) for line, text in lines if text.strip())
    for number, (line, text) in enumerate(filled):
        with placed_at(path, line):
            count = max(parse_int(text, "the number of beads"), 0)
        _, title = next(lines, (line, ""))
        rows = list(islice(filled, count))
        ends_in_mid_row = bool(rows) and len(_xyz_fields(rows[-1][1])) < 3
        if len(rows) < count or (number and ends_in_mid_row and next(filled, None) is None):
            _warn_of_cut(f"{path}:{line}")
            return
        time = _XYZ_TIME.search(title)
        angstroms, texts = _coordinates(path, rows, _xyz_fields), [row for _, row in rows]
        yield Snapshot(angstroms, float(time[1]) if time else math.nan, texts, line)


def pdb_snapshots(path: Path) -> Iterator[Snapshot]:
    def snapshot(rows: list[tuple[int, str]]) -> Snapshot:
        angstroms = _coordinates(path, rows, _pdb_fields)
        return Snapshot(angstroms, math.nan, [row for _, row in rows], rows[0][0])

    rows: list[tuple[int, str]] = []
    earlier_count = 0
    for line, text in _lines(path):
        if text.startswith(("ATOM", "HETATM")):
            rows.append((line, text))
        elif rows and text.startswith(("END", "MODEL")):
            yield snapshot(rows)
            rows, earlier_count = [], len(rows)
    if not rows:
        return
    # Many files lack END, so only the frame before can tell that this one is not whole.
    ends_in_mid_row = len(rows[-1][1].rstrip()) < _PDB_COORDINATES_END
    if earlier_count and (len(rows) < earlier_count or ends_in_mid_row):
        _warn_of_cut(f"{path}:{rows[0][0]}")
    else:
        yield snapshot(rows)


def _xyz_fields(row: str) -> list[str]:
    return row.split()[1:4]


def _pdb_fields(row: str) -> list[str]:
    return [row[30:38], row[38:46], row[46:_PDB_COORDINATES_END]]


def _warn_of_cut(place: Path | str) -> None:
    logger.warning("%s: the last frame is cut short, and is left out.", place)


def _coordinates(
    path: Path, rows: list[tuple[int, str]], fields: Callable[[str], list[str]]
) -> Floats:
    words = [fields(text) for _, text in rows]
    with suppress(ValueError):
        return np.array(words, np.float64).reshape(len(rows), 3)
    # The slow way names the line, and knows Fortran's exponents.
    vectors = []
    for (line, _), vector in zip(rows, words, strict=True):
        padded = [*vector, "", "", ""][:3]
        with placed_at(path, line):
            vectors.append([parse_float(word, "a coordinate") for word in padded])
    return np.array(vectors)


def _head(path: Path) -> bytes:
    """The first bytes; none of a pipe, which would lose them, or of a file that cannot be read.

    `read_text` then reads the one, and says what is wrong with the other.
    """
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return file.read(_DCD_CONTROL_SIZE)
    return b""


def _lines(path: Path) -> Iterator[tuple[int, str]]:
    """Plain text is streamed; what is compressed or in a wide encoding is read whole."""
    if re.fullmatch(rb"[\s -~]+", _head(path)):
        with path.open(encoding="utf-8", errors="replace") as file:
            yield from enumerate(file, start=1)
    else:
        yield from enumerate(read_text(path).split("\n"), start=1)


def _dcd_clock(head: bytes) -> tuple[float, float]:
    """The time of the first frame and the time between frames."""
    order = "<" if head[0] else ">"
    first, period, step, is_charmm = struct.unpack_from(f"{order}2i24xf36xi", head, 12)
    # The X-PLOR variant, which RedMD writes, leaves the unit of its time step open.
    if head[4:8] != b"CORD" or not is_charmm or not step * period > 0:
        return math.nan, math.nan
    step = float(f"{step * AKMA_TIME:.6g}")  # single precision holds no more
    return first * step, period * step


@contextmanager
def _c_output_discarded() -> Iterator[None]:
    """MDTraj's C code describes each DCD header on standard output, where our results go."""
    flush = ctypes.CDLL("ucrtbase" if os.name == "nt" else None).fflush
    flush(None)
    saved, sink = os.dup(1), os.open(os.devnull, os.O_WRONLY)
    try:
        os.dup2(sink, 1)
        yield
    finally:
        flush(None)
        os.dup2(saved, 1)
        os.close(saved)
        os.close(sink)
