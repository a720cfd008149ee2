"""The saved frames of a simulation, in memory or in a DCD file."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from openmm_cg.analysis.trajectories import read_trajectory
from openmm_cg.common.arrays import Floats
from openmm_cg.common.errors import InputError
from openmm_cg.common.files import replacing
from openmm_cg.formats.redmdstream.nodes import Node
from openmm_cg.formats.redmdstream.protocol.session import Session
from openmm_cg.model import Beads
from openmm_cg.simulation import DcdWriter

_POSITIONS_IN_CHUNK = 200_000


@dataclass(eq=False)
class Frames:
    """Those in the file at `path` come first, and then those in memory."""

    path: Path | None = None
    count: int = 0
    """In all. A rehearsal counts frames that it does not have."""
    in_memory: list[Floats] = field(default_factory=list)

    @classmethod
    def of_file(cls, path: Path) -> "Frames":
        return cls(path, sum(len(chunk) for chunk in cls(path).chunks()))

    def chunks(self) -> Iterator[Floats]:
        if self.path:
            yield from (frames.positions for frames in read_trajectory(self.path).chunks())
        if self.in_memory:
            size = max(1, _POSITIONS_IN_CHUNK // len(self.in_memory[0]))
            for start in range(0, len(self.in_memory), size):
                yield np.array(self.in_memory[start : start + size])

    def copy(self) -> "Frames":
        return Frames(self.path, self.count, list(self.in_memory))


class Recording:
    """Where a SIMULATION's frames go: to its `dcd` if that is written, and else into memory."""

    def __init__(self, node: Node, session: Session, beads: Beads) -> None:
        self.frames = Frames()
        self._files, self._bead_count = session.files, len(beads)
        self._path: Path | None = None
        self._writer: DcdWriter | None = None
        self._is_wanted = node.has("dcd") or bool(node.all("ANALYZE|ANALYSIS"))
        if node.has("dcd"):
            self._open(node, session)
        elif node.flag("dcdProc") or node.flag("dcdAppend"):
            node.warn("dcdProc and dcdAppend have no effect without dcd.")

    def _open(self, node: Node, session: Session) -> None:
        path, appends = Path(node.string("dcd")), node.flag("dcdAppend")
        if node.flag("dcdProc"):
            path = path.with_stem(f"{path.stem}.{os.getpid()}")
        session.files.claim(node, path, backs_up=not appends)
        if appends and path.resolve() in session.trajectories:
            self.frames = session.trajectories[path.resolve()].copy()
        elif appends and path.is_file():
            if (found := len(read_trajectory(path).first_frame)) != self._bead_count:
                problem = f"'{path}' has {found} beads, and the molecule {self._bead_count}"
                raise InputError(problem, "Append to a trajectory of this molecule.")
            self.frames = Frames.of_file(path)
        session.trajectories[path.resolve()] = self.frames
        self._path = path if session.files.are_written else None

    def add(self, positions: Floats, period: int, step_size: float) -> None:
        self.frames.count += 1
        if self._path is None:
            if self._is_wanted:
                self.frames.in_memory.append(positions)
            return
        self._writer = self._writer or self._begin(self._path, period, step_size)
        with self._path.open("r+b") as file:
            file.seek(0, os.SEEK_END)
            file.write(self._writer.pack(positions))
            self._writer.update_header(file)
        self._files.record_counts[self._path] = self.frames.count

    def _begin(self, path: Path, period: int, step_size: float) -> DcdWriter:
        """Earlier frames are written anew, since another program's header is not ours to amend."""
        writer = DcdWriter(self._bead_count, period)
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as draft, draft.open("w+b") as file:
            file.write(writer.header_from(period, step_size))
            for chunk in self.frames.chunks():
                file.writelines(map(writer.pack, chunk))
            writer.update_header(file)
        self.frames.path = path
        return writer
