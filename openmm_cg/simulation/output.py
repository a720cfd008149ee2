"""What a run writes, where, and how often."""

import os
import sys
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from tqdm import tqdm

from openmm_cg.common.errors import InputError
from openmm_cg.common.files import append_whole, back_up, naming, replace_file, secure
from openmm_cg.simulation.frame import Frame

# For each output's path, its bytes and its records.
Sizes = Mapping[str, tuple[int, int]]


class Writer(ABC):
    """A file format: a header, then one record for each frame.

    A writer remembers nothing of earlier frames. So a file that is cut back to the end of any
    record, and passed to `update_header`, is whole and can be continued.
    """

    @property
    def kind(self) -> str:
        """The format's name in the run record, which stored records rely on."""
        return "other"

    def header(self, first: Frame) -> bytes:
        return b""

    @abstractmethod
    def record(self, frame: Frame) -> bytes: ...

    def update_header(self, file: BinaryIO) -> None:  # noqa: B027
        """Make the header agree with the records before the file's position, and keep that."""


@dataclass(frozen=True)
class Output:
    writer: Writer
    path: Path | None
    """None is standard output."""
    period: int | None
    """Steps between records, counted from step 0. None writes the run's first step alone."""
    is_replaced: bool = False
    """Whether the file holds the latest record only. It gets a run's first and last step too."""
    is_final: bool = False
    """Whether a replaced file is written only when the run has reached its end."""

    def is_due(self, step: int, *, is_first: bool = False) -> bool:
        if self.is_final:
            return False
        if is_first and (self.is_replaced or not self.period):
            return True
        return step % self.period == 0 if self.period else False


class Recorder:
    """The outputs of a run. A file is open only while it is written, since a job may have many."""

    def __init__(self, outputs: Sequence[Output]) -> None:
        self._outputs = outputs
        self.record_counts = {output.path: 0 for output in outputs if output.path}

    def begin(self, first: Frame, checkpoint: Path | None) -> None:
        """Start every output with the first frame, after moving an earlier run's files away."""
        # The checkpoint goes first: one left without its outputs could not be resumed.
        back_up([path for path in (checkpoint, *self.record_counts) if path])
        for output in self._outputs:
            if not output.is_replaced:
                if output.path:
                    output.path.parent.mkdir(parents=True, exist_ok=True)
                    output.path.write_bytes(b"")
                _append(output, output.writer.header(first))
        self._write(first, [o for o in self._outputs if o.is_due(first.step, is_first=True)])

    def cut_back(self, sizes: Sizes, first: Frame) -> None:
        """Bring every output back to what `secure` gave at the checkpoint."""
        for output in self._outputs:
            if output.path is None:
                _append(output, output.writer.header(first))
            elif str(output.path) in sizes:
                size, self.record_counts[output.path] = sizes[str(output.path)]
                os.truncate(output.path, size)
                _append(output, b"")

    def write_records(self, frame: Frame) -> None:
        self._write(frame, [output for output in self._outputs if output.is_due(frame.step)])

    def write_last(self, frame: Frame) -> None:
        """The frame at which a run stops, be that its end or not."""
        self._write(frame, [o for o in self._outputs if o.is_replaced and not o.is_final])

    def write_final(self, frame: Frame) -> None:
        self._write(frame, [output for output in self._outputs if output.is_final])

    def secure(self) -> Sizes:
        """Put the files on the disk, and give the bytes and the records in each."""
        sizes = {}
        for output in self._outputs:
            if output.path and output.path.is_file() and not output.is_replaced:
                sizes[str(output.path)] = secure(output.path), self.record_counts[output.path]
        return sizes

    def _write(self, frame: Frame, outputs: list[Output]) -> None:
        # All are formatted first, so that a frame which proves bad reaches no file.
        records = [output.writer.record(frame) for output in outputs]
        for output, record in zip(outputs, records, strict=True):
            if output.path and output.is_replaced:
                replace_file(output.path, output.writer.header(frame) + record)
                self.record_counts[output.path] = 1
                continue
            _append(output, record)
            if output.path:
                self.record_counts[output.path] += 1


def check_sizes(sizes: Sizes) -> None:
    for name, (size, _) in sizes.items():
        if not Path(name).is_file() or Path(name).stat().st_size < size:
            raise InputError(
                "this output is missing, or shorter than it was at the checkpoint",
                "Put the file back, or run without --resume to start afresh.",
                name,
            )


def _append(output: Output, content: bytes) -> None:
    if output.path:
        append_whole(output.path, content, output.writer.update_header)
    elif content:
        pause = tqdm.external_write_mode() if sys.stdout.isatty() else nullcontext()
        with naming("standard output"), pause:
            print(content.decode(), end="", flush=True)
