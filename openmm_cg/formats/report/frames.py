"""The frames of a trajectory of any length, thinned, and with their times."""

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from openmm_cg.analysis import Frames, read_trajectory
from openmm_cg.analysis.report import Report
from openmm_cg.common.arrays import Floats, Ints
from openmm_cg.common.errors import InputError
from openmm_cg.formats.report.stored import File, StoredRun
from openmm_cg.formats.report.tables import MOST_ROWS, Clock, thinning

# The kinds that hold frames, best first, and about how many bytes a position takes in each.
TRAJECTORIES = {"dcd": 12, "xtc": 4, "xyz": 33, "pdb": 79}

_MOST_POSITIONS = 20_000_000
_FEWEST_FRAMES = 100


class Reel:
    def __init__(self, run: StoredRun, file: File, path: Path, most: int = MOST_ROWS) -> None:
        self.name, self._file, self._run = Path(file.name).name, file, run
        self.trajectory = read_trajectory(path)
        self.size = len(self.trajectory.beads)
        frames = path.stat().st_size // (TRAJECTORIES[file.kind] * self.size)
        most = min(most, max(_MOST_POSITIONS // self.size, _FEWEST_FRAMES))
        self.stride = max(math.ceil(frames / most), 1)
        # The steps of a protocol may each save at another pace, which no header tells.
        self.clock_label = Clock.of(run).label if file.period else "Frame"
        if file.period:
            # The cantilever and the surface of an indentation may follow the beads.
            self.size = min(self.size, run.stage["model"]["beads"])
        self.last = self.trajectory.first_frame[: self.size]
        """Of the frames that have been read, whether thinned away or not."""

    @property
    def remark(self) -> str:
        return thinning(self.stride, "frame")

    def chunks(self, report: Report) -> Iterator[Frames]:
        """With times in the unit of `clock_label`. A damaged frame ends them, with a note."""
        is_begun = False
        try:
            for numbers, _, positions in self.trajectory.chunks():
                self.last, is_begun = positions[-1, : self.size], True
                if (kept := numbers % self.stride == 0).any():
                    clock = self._times(numbers[kept])
                    yield Frames(numbers[kept], clock, positions[kept, : self.size])
        except InputError as error:
            if not is_begun:
                raise
            report.note(f"The end of the trajectory is left out. {error}")

    def _times(self, numbers: Ints) -> Floats:
        if period := self._file.period:
            first = math.ceil(self._run.settings["first_step"] / period)
            return np.asarray((first + numbers) * float(period) * Clock.of(self._run).per_step)
        return numbers.astype(np.float64)
