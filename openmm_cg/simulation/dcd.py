"""Binary trajectories: DCD, and XTC in its place."""

from pathlib import Path
from typing import BinaryIO

from openmm_cg.common.frame_formats import FrameFormat, format_for
from openmm_cg.simulation.frame import Frame
from openmm_cg.simulation.output import Writer


class TrajectoryWriter(Writer):
    def __init__(self, form: FrameFormat) -> None:
        self._form = form

    @property
    def kind(self) -> str:
        return self._form.name

    def header(self, first: Frame) -> bytes:
        return self._form.header(first.step, first.step_size)

    def record(self, frame: Frame) -> bytes:
        return self._form.pack(frame.positions, frame.step, frame.time)

    def update_header(self, file: BinaryIO) -> None:
        self._form.update_header(file)


def trajectory_writer(path: Path, bead_count: int, period: int) -> TrajectoryWriter:
    """XTC for a name that ends in .xtc, and DCD for any other."""
    return TrajectoryWriter(format_for(path, bead_count, period))
