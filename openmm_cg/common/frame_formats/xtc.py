"""GROMACS's XTC format: positions rounded to 0.001 nm and compressed, each frame by itself.

MDTraj does the compression. It works on whole files only, so frames pass through a scratch file.
"""

import errno
import os
import struct
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory, gettempdir
from typing import BinaryIO

import numpy as np

from openmm_cg.common.arrays import Floats
from openmm_cg.common.errors import InputError, SimulationError
from openmm_cg.common.files import naming

MAGIC = struct.pack(">i", 1995)
# In nm. Further out, the format's single precision no longer resolves 0.001 nm.
_FARTHEST = 8192
_LARGEST_INT32 = 2**31 - 1
_MOST_UNCOMPRESSED = 9
# The magic number and the count, the count again, and in a compressed frame its scale and size.
_PLAIN_HEAD = struct.Struct(">4si44xi")
_PACKED_HEAD = struct.Struct(">56x28x2i")
_SCALES = range(9, 73)


class Xtc:
    """There is no header: each frame has its own step and time."""

    name = "xtc"

    def header(self, step: int, step_size: float) -> bytes:
        return b""

    def pack(self, positions: Floats, step: int, time: float) -> bytes:
        from mdtraj.formats import XTCTrajectoryFile

        if not (farthest := np.abs(positions).max()) < _FARTHEST:
            raise SimulationError(
                f"at step {step} a bead is {farthest:,.0f} nm from the origin, and XTC holds "
                f"{_FARTHEST:,} nm at most. Write a DCD file, unless the run has blown up."
            )
        with _scratch() as scratch:
            with XTCTrajectoryFile(str(scratch), "w") as file:
                try:
                    file.write(
                        positions[None].astype(np.float32),
                        np.array([time], np.float32),
                        np.array([min(step, _LARGEST_INT32)], np.int32),
                        np.zeros((1, 3, 3), np.float32),
                    )
                except RuntimeError:
                    raise _no_room(scratch) from None
            content = scratch.read_bytes()
        # MDTraj does not notice a write that fails as the file is closed.
        if _frame_size(content) != len(content):
            raise _no_room(scratch)
        return content

    def update_header(self, file: BinaryIO) -> None:
        pass


class XtcFile:
    """The whole frames of a file, in any order. It is open only while it is read."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._bounds = [0]  # where each frame starts, and where the last whole one ends
        size = path.stat().st_size
        with path.open("rb", buffering=0) as file:
            lead = file.read(8)  # the magic number and the count, with which every frame starts
            self.bead_count = int.from_bytes(lead[4:])
            while (start := self._bounds[-1]) < size:
                file.seek(start)
                head = file.read(_PACKED_HEAD.size)
                length = _frame_size(head)
                if length == 0 or not lead.startswith(head[:8]):
                    raise self._damage(len(self))
                if length is None or start + length > size:
                    break
                self._bounds.append(start + length)
        self.is_cut_short = self._bounds[-1] < size

    def __len__(self) -> int:
        return len(self._bounds) - 1

    def read(self, numbers: Sequence[int]) -> tuple[Floats, Floats]:
        """The positions in nm and the times in ps."""
        from mdtraj.formats import XTCTrajectoryFile

        frames = []
        with self.path.open("rb") as file:
            for number in numbers:
                file.seek(self._bounds[number])
                frames.append(file.read(self._bounds[number + 1] - self._bounds[number]))
        with _scratch() as scratch:
            scratch.write_bytes(b"".join(frames))
            try:
                with XTCTrajectoryFile(str(scratch)) as chosen:
                    positions, times, *_ = chosen.read(len(numbers))
            except RuntimeError:
                positions = ()
        if len(positions) < len(numbers):
            raise self._damage(numbers[len(positions)])
        # Through text, so that a time of 0.2 does not become 0.200000003.
        return positions.astype(np.float64), times.astype(str).astype(np.float64)

    def _damage(self, number: int) -> InputError:
        return InputError(f"frame {number} is damaged", "Cut the file before it.", self.path)


def _frame_size(head: bytes) -> int | None:
    """In bytes; 0 if this is no frame, and None if `head` is too short to tell."""
    if len(head) < _PLAIN_HEAD.size:
        return None
    magic, count, again = _PLAIN_HEAD.unpack_from(head)
    if magic != MAGIC or count != again or count < 1:
        return 0
    if count <= _MOST_UNCOMPRESSED:
        return int(_PLAIN_HEAD.size + 12 * count)
    if len(head) < _PACKED_HEAD.size:
        return None
    scale, size = _PACKED_HEAD.unpack_from(head)
    # MDTraj's C code trusts both. A bead takes at least a bit, and it has room for 14 bytes each.
    if scale not in _SCALES or not count / 8 <= size <= 14 * count:
        return 0
    return int(_PACKED_HEAD.size + size + -size % 4)


@contextmanager
def _scratch() -> Iterator[Path]:
    """MDTraj takes ASCII names only. The last resort is the working directory, as a dot."""
    usable = (p for p in (gettempdir(), "/tmp") if p.isascii() and os.access(p, os.W_OK))
    parent = next(usable, os.curdir)
    with TemporaryDirectory(dir=parent) as folder:
        scratch = Path(parent, Path(folder).name, "frames.xtc")
        with naming(scratch):
            yield scratch


def _no_room(scratch: Path) -> OSError:
    return OSError(errno.ENOSPC, os.strerror(errno.ENOSPC), str(scratch))
