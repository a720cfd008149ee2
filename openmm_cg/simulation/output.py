"""What a run writes, where, and how often."""

import sys
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from tqdm import tqdm

from openmm_cg.simulation.files import back_up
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
    """Steps between records, counted from step 0. None writes step 0 alone."""

    def is_due(self, step: int) -> bool:
        return step % self.period == 0 if self.period else step == 0


class Recorder:
    """The open outputs of a run."""

    def __init__(self, outputs: Sequence[Output], files: Sequence[BinaryIO | None]) -> None:
        self._targets = list(zip(outputs, files, strict=True))
        self.record_counts = {output.path: 0 for output in outputs if output.path}

    def write_headers(self, first: Frame) -> None:
        for output, file in self._targets:
            _append(output, file, output.writer.header(first))

    def write_records(self, frame: Frame) -> None:
        due = [(output, file) for output, file in self._targets if output.is_due(frame.step)]
        # All are formatted first, so that a frame which proves bad reaches no file.
        records = [output.writer.record(frame) for output, _ in due]
        for (output, file), record in zip(due, records, strict=True):
            _append(output, file, record)
            if output.path:
                self.record_counts[output.path] += 1


@contextmanager
def start_outputs(outputs: Sequence[Output], first: Frame) -> Iterator[Recorder]:
    """Begin every output afresh, after moving an earlier run's files out of the way."""
    back_up([output.path for output in outputs if output.path])
    with ExitStack() as stack:
        files = [stack.enter_context(_create(output.path)) for output in outputs]
        recorder = Recorder(outputs, files)
        recorder.write_headers(first)
        yield recorder


def _create(path: Path | None) -> AbstractContextManager[BinaryIO | None]:
    if path is None:
        return nullcontext()
    path.parent.mkdir(parents=True, exist_ok=True)
    # Unbuffered, so that a run which is killed leaves every record it wrote.
    return path.open("wb", buffering=0)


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
