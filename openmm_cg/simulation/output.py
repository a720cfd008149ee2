"""What a run writes, where, and how often."""

import os
import sys
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO, Literal

from tqdm import tqdm

from openmm_cg.common.errors import InputError
from openmm_cg.common.files import back_up, replace_file
from openmm_cg.simulation.frame import Frame


class Writer(ABC):
    """A file format: a header, then one record for each frame.

    A writer remembers nothing of earlier frames. So a file that is cut back to the end of any
    record, and passed to `update_header`, is whole and can be continued.
    """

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

    def is_due(self, step: int, *, is_first: bool = False) -> bool:
        if is_first and (self.is_replaced or not self.period):
            return True
        return step % self.period == 0 if self.period else False


class Recorder:
    """The open outputs of a run."""

    def __init__(self, files: Mapping[Output, BinaryIO | None]) -> None:
        self._files = files
        self.record_counts = {output.path: 0 for output in files if output.path}

    def write_records(self, frame: Frame, *, is_first: bool = False) -> None:
        self._write(frame, [o for o in self._files if o.is_due(frame.step, is_first=is_first)])

    def write_last(self, frame: Frame) -> None:
        self._write(frame, [output for output in self._files if output.is_replaced])

    def secure(self) -> dict[str, tuple[int, int]]:
        """Put the files on the disk, and give the bytes and the records in each."""
        sizes = {}
        for output, file in self._files.items():
            if file and output.path and output.path.is_file():
                os.fsync(file.fileno())
                sizes[str(output.path)] = file.tell(), self.record_counts[output.path]
        return sizes

    def _write(self, frame: Frame, outputs: list[Output]) -> None:
        # All are formatted first, so that a frame which proves bad reaches no file.
        records = [output.writer.record(frame) for output in outputs]
        for output, record in zip(outputs, records, strict=True):
            if output.path and output.is_replaced:
                replace_file(output.path, output.writer.header(frame) + record)
                self.record_counts[output.path] = 1
                continue
            _append(output, self._files[output], record)
            if output.path:
                self.record_counts[output.path] += 1


@contextmanager
def start_outputs(
    outputs: Sequence[Output], first: Frame, checkpoint: Path | None
) -> Iterator[Recorder]:
    """Begin every output with the first frame, after moving an earlier run's files away."""
    # The checkpoint goes first: one left without its outputs could not be resumed.
    back_up([path for path in (checkpoint, *(output.path for output in outputs)) if path])
    with ExitStack() as stack:
        files = {output: stack.enter_context(_open(output, "w+b")) for output in outputs}
        for output, file in files.items():
            if not output.is_replaced:
                _append(output, file, output.writer.header(first))
        recorder = Recorder(files)
        recorder.write_records(first, is_first=True)
        yield recorder


@contextmanager
def continue_outputs(
    outputs: Sequence[Output], sizes: Mapping[str, tuple[int, int]], first: Frame
) -> Iterator[Recorder]:
    """Cut every output back to what `Recorder.secure` gave at the checkpoint."""
    for name, (size, _) in sizes.items():
        if not Path(name).is_file() or Path(name).stat().st_size < size:
            raise InputError(
                "this output is missing, or shorter than it was at the checkpoint",
                "Put the file back, or run without --resume to start afresh.",
                name,
            )
    with ExitStack() as stack:
        files = {output: stack.enter_context(_open(output, "r+b")) for output in outputs}
        recorder = Recorder(files)
        for output, file in files.items():
            if output.path is None:
                _append(output, file, output.writer.header(first))
            elif file and str(output.path) in sizes:
                size, recorder.record_counts[output.path] = sizes[str(output.path)]
                file.truncate(file.seek(size))
                output.writer.update_header(file)
        yield recorder


def _open(output: Output, mode: Literal["w+b", "r+b"]) -> AbstractContextManager[BinaryIO | None]:
    if output.path is not None:
        output.path.parent.mkdir(parents=True, exist_ok=True)
    if output.path is None or output.is_replaced:
        return nullcontext()
    # Unbuffered, so that a run which is killed leaves every record it wrote.
    return output.path.open(mode, buffering=0)


def _append(output: Output, file: BinaryIO | None, content: bytes) -> None:
    if file is None:
        with tqdm.external_write_mode() if sys.stdout.isatty() else nullcontext():
            print(content.decode(), end="", flush=True)
        return
    try:
        while content:
            content = content[file.write(content) :]
        output.writer.update_header(file)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(output.path)) from error
