"""The saved frames of a simulation, in memory or in a DCD or XTC file."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path

import numpy as np

from openmm_cg.analysis.trajectories import frames_in_chunk, read_trajectory
from openmm_cg.common.arrays import Floats
from openmm_cg.common.errors import InputError
from openmm_cg.common.files import append_whole, replace_file, replacing
from openmm_cg.common.frame_formats import FrameFormat, format_for
from openmm_cg.formats.redmdstream.nodes import Node
from openmm_cg.formats.redmdstream.protocol.session import Session
from openmm_cg.model import Beads
from openmm_cg.model.structure_files import Sketch, topology_stem
from openmm_cg.simulation.record import current_record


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
            size = frames_in_chunk(len(self.in_memory[0]))
            for start in range(0, len(self.in_memory), size):
                yield np.array(self.in_memory[start : start + size])

    def copy(self) -> "Frames":
        return Frames(self.path, self.count, list(self.in_memory))


class Recording:
    """Where a SIMULATION's frames go: to its `dcd` if that is written, and else into memory."""

    def __init__(self, node: Node, session: Session, beads: Beads) -> None:
        self.frames = Frames()
        self._files, self._bead_count = session.files, len(beads)
        self._sketch = Sketch.of(beads)
        self._topologies: list[Path] = []
        self._path: Path | None = None
        self._format: FrameFormat | None = None
        self._step = 0
        self._is_wanted = node.has("dcd") or bool(node.all("ANALYZE"))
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
        for topology in self._sketch.topology_paths(topology_stem(path)):
            if not (appends and topology.is_file()):
                session.files.claim(node, topology)
                self._topologies.append(topology)
        session.trajectories[path.resolve()] = self.frames
        self._path = path if session.files.are_written else None

    def add(self, positions: Floats, period: int, step_size: float) -> None:
        self.frames.count += 1
        if self._path is None:
            if self._is_wanted:
                self.frames.in_memory.append(positions)
            return
        if self._format is None:
            self._format = self._begin(self._path, period, step_size)
            self._write_topologies(positions)
        self._step += period
        content = self._format.pack(positions, self._step, self._step * step_size)
        append_whole(self._path, content, self._format.update_header)
        self._files.record_counts[self._path] = self.frames.count

    def _begin(self, path: Path, period: int, step_size: float) -> FrameFormat:
        """Earlier frames are written anew, since another program's header is not ours to amend."""
        form = format_for(path, self._bead_count, period)
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as draft, draft.open("w+b") as file:
            file.write(form.header(period, step_size))
            for positions in chain.from_iterable(self.frames.chunks()):
                self._step += period
                file.write(form.pack(positions, self._step, self._step * step_size))
            form.update_header(file)
        self.frames.path = path
        _note(path, form.name)
        return form

    def _write_topologies(self, positions: Floats) -> None:
        if self._topologies:
            self._sketch.announce(self._topologies)
        for path in self._topologies:
            replace_file(path, self._sketch.text(path.suffix, positions).encode())
            self._files.written.append(path)
            _note(path, "topology")


def _note(path: Path, kind: str) -> None:
    if record := current_record():
        record.note_file(path, kind)
