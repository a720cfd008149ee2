"""Any frames of an ensemble's DCD or XTC files, a few megabytes at a time.

Only one file is open at a time, however many trajectories there are.
"""

import logging
import math
import struct
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

import numpy as np

from openmm_cg.analysis.exchange.record import Record
from openmm_cg.analysis.trajectories import frames_in_chunk, read_trajectory
from openmm_cg.common.arrays import Floats, Ints
from openmm_cg.common.errors import InputError
from openmm_cg.common.files import replacing
from openmm_cg.common.frame_formats import format_for
from openmm_cg.common.frame_formats.xtc import XtcFile
from openmm_cg.common.units import ANGSTROM
from openmm_cg.model.structure_files import topology_structures

logger = logging.getLogger(__name__)

_CONTROL_END = 92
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
        self.beads = read_trajectory(topology_in(record.folder)).beads
        self.ending = ".xtc" if (record.folder / "trajectory_0.xtc").exists() else ".dcd"
        count = record.counts.sum()
        self.paths = [record.folder / f"trajectory_{n}{self.ending}" for n in range(count)]
        self._record, self._period = record, period
        self._files = [_open(path, len(self.beads)) for path in self.paths]
        present = -(-min(map(len, self._files)) // self._stride)
        self.steps = np.arange(min(present, record.steps[-1] // period + 1)) * period

    def positions(self, places: Ints) -> Iterator[Floats]:
        """Chunks in nm, by frame, bead and axis."""
        size = frames_in_chunk(len(self.beads))
        for start in range(0, len(places), size):
            numbers, trajectories = places[start : start + size].T
            chunk = np.empty((len(numbers), len(self.beads), 3))
            for trajectory in np.unique(trajectories):
                rows = trajectories == trajectory
                chunk[rows] = self._files[trajectory].positions(numbers[rows] * self._stride)
            yield chunk

    def places_in(self, state: int) -> Ints:
        """In order of time, then of trajectory."""
        exchanges = np.maximum(self.steps // self._record.period - 1, 0)
        return np.argwhere(self._record.states[exchanges] == state)

    def write_state(self, state: int, path: Path) -> None:
        places, step_size = self.places_in(state), self._record.step_size
        form = format_for(path, len(self.beads), self._period)
        frames = chain.from_iterable(self.positions(places))
        with replacing(path) as draft, draft.open("w+b") as file:
            # Frames that share a time have no time step.
            file.write(form.header(0, step_size if self._record.counts[state] == 1 else 0))
            for step, positions in zip(self.steps[places[:, 0]].tolist(), frames, strict=True):
                file.write(form.pack(positions, step, step * step_size))
            form.update_header(file)


def topology_in(folder: Path) -> Path:
    """An ensemble's PDB or mmCIF file."""
    return next(iter(topology_structures(folder / "topology")), folder / "topology.pdb")


class _DcdFile:
    """Our own DCD files only: their frames have one size, so each is found by its number."""

    def __init__(self, path: Path) -> None:
        with path.open("rb") as file:
            header = file.read(_CONTROL_END + 4)
            if header[4:8] == b"CORD":
                title_size = int.from_bytes(header[_CONTROL_END:], "little")
                header += file.read(min(title_size, 2**16) + 16)
        before, count, after = struct.unpack("<3i", header[-12:].rjust(12))
        self.bead_count = count if before == after == 4 else 0
        self._path, self._start, self._frame_size = path, len(header), 3 * 4 * (count + 2)

    def __len__(self) -> int:
        return int((self._path.stat().st_size - self._start) // self._frame_size)

    def positions(self, numbers: Ints) -> Floats:
        # Each axis is stored between two record markers.
        stored = np.empty((len(numbers), 3, self.bead_count + 2), "<f4")
        with self._path.open("rb") as file:
            for number, frame in zip(numbers.tolist(), stored, strict=True):
                file.seek(self._start + number * self._frame_size)
                file.readinto(frame.data)
        markers = stored.view("<i4")[:, :, [0, -1]]
        sound = (markers == 4 * self.bead_count).all((1, 2)) & np.isfinite(stored).all((1, 2))
        if not sound.all():
            raise InputError(f"frame {numbers[sound.argmin()]} is damaged", _RESTORE, self._path)
        return stored[:, :, 1:-1].mT.astype(np.float64) * ANGSTROM


class _XtcFile(XtcFile):
    def positions(self, numbers: Ints) -> Floats:
        return self.read(numbers.tolist())[0]


def _open(path: Path, bead_count: int) -> _DcdFile | _XtcFile:
    if not path.is_file():
        raise InputError("the trajectory is missing", _RESTORE, path)
    file = _XtcFile(path) if path.suffix == ".xtc" else _DcdFile(path)
    if file.bead_count != bead_count:
        kind = "an XTC" if path.suffix == ".xtc" else "a DCD"
        problem = f"this is not {kind} file of the {bead_count} beads in the topology"
        raise InputError(problem, _RESTORE, path)
    return file
