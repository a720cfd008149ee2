"""Any frames of an ensemble's DCD files, a few megabytes at a time.

Frames of our DCD files have one size, so each is found by its number. Only one file is open at a
time, however many trajectories there are.
"""

import logging
import math
import struct
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from openmm_cg.analysis.exchange.record import Record
from openmm_cg.analysis.trajectories import read_trajectory
from openmm_cg.common.arrays import Floats, Ints
from openmm_cg.common.errors import InputError
from openmm_cg.common.files import replacing
from openmm_cg.common.units import ANGSTROM

logger = logging.getLogger(__name__)

_POSITIONS_IN_CHUNK = 200_000
_CONTROL_END = 92
_FRAME_COUNT_AT, _STEP_SIZE_AT = 8, 44
_RESTORE = "Restore the files as the run wrote them."


class EnsembleFrames:
    """The frames that all trajectories have. A place is a frame's number and its trajectory."""

    def __init__(self, record: Record) -> None:
        if record.frame_period <= 0:
            raise InputError("the run wrote no frames", _RESTORE, record.folder)
        period = math.lcm(record.frame_period, record.period)
        self._stride = period // record.frame_period
        if self._stride > 1:
            logger.warning(
                "Only frames at exchanges have energies, so one in %d is used.", self._stride
            )
        self.topology = record.folder / "topology.pdb"
        self.beads = read_trajectory(self.topology).beads
        self.paths = [record.folder / f"trajectory_{n}.dcd" for n in range(record.counts.sum())]
        self._record = record
        self._header = self._read_header(self.paths[0])
        sizes = [path.stat().st_size - len(self._read_header(path)) for path in self.paths]
        self._frame_size = 3 * 4 * (len(self.beads) + 2)
        present = -(-(min(sizes) // self._frame_size) // self._stride)
        self.steps = np.arange(min(present, record.steps[-1] // period + 1)) * period

    def positions(self, places: Ints) -> Iterator[Floats]:
        """Chunks in nm, by frame, bead and axis."""
        for chunk in self._chunks(places):
            yield chunk[:, :, 1:-1].mT.astype(np.float64) * ANGSTROM

    def places_in(self, state: int) -> Ints:
        """In order of time, then of trajectory."""
        exchanges = np.maximum(self.steps // self._record.period - 1, 0)
        return np.argwhere(self._record.states[exchanges] == state)

    def write_state(self, state: int, path: Path) -> None:
        places = self.places_in(state)
        header = bytearray(self._header)
        struct.pack_into("<i", header, _FRAME_COUNT_AT, len(places))
        struct.pack_into("<i", header, _FRAME_COUNT_AT + 12, 0)  # the last step: optional
        # Frames that share a time, or skip some, have no time step.
        if self._record.counts[state] > 1 or self._stride > 1:
            struct.pack_into("<f", header, _STEP_SIZE_AT, 0)
        with replacing(path) as draft, draft.open("wb") as file:
            file.write(header)
            file.writelines(chunk.tobytes() for chunk in self._chunks(places))

    def _chunks(self, places: Ints) -> Iterator[NDArray[np.float32]]:
        """Frames as they are stored: each axis between two record markers."""
        size = max(1, _POSITIONS_IN_CHUNK // len(self.beads))
        for start in range(0, len(places), size):
            numbers, trajectories = places[start : start + size].T
            chunk = np.empty((len(numbers), 3, len(self.beads) + 2), "<f4")
            for trajectory in np.unique(trajectories):
                with self.paths[trajectory].open("rb") as file:
                    for row in np.flatnonzero(trajectories == trajectory):
                        file.seek(
                            len(self._header) + numbers[row] * self._stride * self._frame_size
                        )
                        file.readinto(chunk[row].data)
            markers = chunk.view("<i4")[:, :, [0, -1]]
            sound = (markers == 4 * len(self.beads)).all((1, 2)) & np.isfinite(chunk).all((1, 2))
            if not sound.all():
                row = sound.argmin()
                path = self.paths[trajectories[row]]
                raise InputError(f"frame {numbers[row] * self._stride} is damaged", _RESTORE, path)
            yield chunk

    def _read_header(self, path: Path) -> bytes:
        if not path.is_file():
            raise InputError("the trajectory is missing", _RESTORE, path)
        with path.open("rb") as file:
            header = file.read(_CONTROL_END + 4)
            if header[4:8] == b"CORD":
                title_size = int.from_bytes(header[_CONTROL_END:], "little")
                header += file.read(min(title_size, 2**16) + 16)
        if header[-12:] != struct.pack("<3i", 4, len(self.beads), 4):
            problem = f"this is not a DCD file of the {len(self.beads)} beads in topology.pdb"
            raise InputError(problem, _RESTORE, path)
        return header
