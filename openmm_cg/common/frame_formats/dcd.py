"""CHARMM's DCD format: single precision, Å, no unit cell."""

import struct
from dataclasses import dataclass
from typing import BinaryIO

import numpy as np

from openmm_cg.common.arrays import Floats
from openmm_cg.common.units import AKMA_TIME, ANGSTROM

_CHARMM_VERSION = 24
_LARGEST_INT32 = 2**31 - 1
_TITLE = struct.pack("<i80s", 1, b"Written by openmm-cg".ljust(80))
_CONTROL = struct.Struct("<4s4i20xf36xi")
_COUNTS_OFFSET = 8
_MARKERS = 8  # Fortran puts its length before and after each record.
_HEADER_SIZE = _CONTROL.size + len(_TITLE) + 4 + 3 * _MARKERS


@dataclass(frozen=True)
class Dcd:
    """The header gives the times of all frames."""

    name = "dcd"

    bead_count: int
    period: int

    def header(self, step: int, step_size: float) -> bytes:
        step_size /= AKMA_TIME
        first_due = -(-step // self.period) * self.period
        control = _CONTROL.pack(b"CORD", *self._counts(0, first_due), step_size, _CHARMM_VERSION)
        return b"".join(map(_fortran, (control, _TITLE, struct.pack("<i", self.bead_count))))

    def pack(self, positions: Floats, step: int, time: float) -> bytes:
        axes = np.ascontiguousarray(positions.T / ANGSTROM, "<f4")
        return b"".join(_fortran(axis.tobytes()) for axis in axes)

    def update_header(self, file: BinaryIO) -> None:
        """Count the frames before the file's position, and keep that."""
        end = file.tell()
        frames = (end - _HEADER_SIZE) // (3 * (4 * self.bead_count + _MARKERS))
        file.seek(_COUNTS_OFFSET)
        _, first = struct.unpack("<2i", file.read(8).ljust(8, b"\0"))
        file.seek(_COUNTS_OFFSET)
        file.write(struct.pack("<4i", *self._counts(frames, first)))
        file.seek(end)

    def _counts(self, frames: int, first: int) -> list[int]:
        """Frames, first step, period and last step. A count too large for its field saturates."""
        counts = (frames, first, self.period, first + max(frames - 1, 0) * self.period)
        return [min(count, _LARGEST_INT32) for count in counts]


def _fortran(content: bytes) -> bytes:
    marker = struct.pack("<i", len(content))
    return marker + content + marker
