"""Trajectories in DCD, PDB or XYZ format, read a chunk of frames at a time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from openmm_cg.analysis import trajectory_files as files
from openmm_cg.common.arrays import Floats, Ints
from openmm_cg.common.errors import InputError
from openmm_cg.common.text import PathLike
from openmm_cg.common.units import ANGSTROM
from openmm_cg.model import Beads

_POSITIONS_IN_CHUNK = 200_000


class Frames(NamedTuple):
    numbers: Ints
    """Places in the file, from 0."""
    times: Floats
    """In ps; NaN if the file does not say."""
    positions: Floats
    """In nm, indexed by frame, bead and axis."""


@dataclass(frozen=True, eq=False)
class Trajectory:
    """A file of frames. Every pass over it reads the file again."""

    path: Path
    beads: Beads
    """Those of the topology. Masses that no file gives are 1, and such labels are blank."""
    first_frame: Floats
    _read: Callable[[Path], Iterator[files.Snapshot]]

    def chunks(self, stride: int = 1) -> Iterator[Frames]:
        """Every `stride`-th frame from the first, a few megabytes at a time."""
        frames = islice(enumerate(self._read(self.path)), 0, None, stride)
        size = max(1, _POSITIONS_IN_CHUNK // len(self.beads))
        while batch := list(islice(frames, size)):
            numbers, snapshots = zip(*batch, strict=True)
            yield Frames(
                np.array(numbers),
                np.array([snapshot.time for snapshot in snapshots]),
                np.array([self._positions(*frame) for frame in batch]),
            )

    def positions(self, stride: int = 1) -> Floats:
        """All frames at once."""
        return np.concatenate([frames.positions for frames in self.chunks(stride)])

    def _positions(self, number: int, snapshot: files.Snapshot) -> Floats:
        if len(snapshot.angstroms) != len(self.beads):
            problem = f"frame {number} has {len(snapshot.angstroms)} beads, not {len(self.beads)}"
            remedy = "Every frame and the topology must hold the same beads."
            raise InputError(problem, remedy, self.path, snapshot.line)
        _check_finite(snapshot, number, self.path)
        return snapshot.angstroms * ANGSTROM


def read_trajectory(path: PathLike, topology: PathLike | Beads | None = None) -> Trajectory:
    """A DCD, PDB or XYZ trajectory, told apart by content.

    `topology` labels the beads: a model's beads, or a PDB file of them. By default a PDB file
    labels its own, and `run.dcd` or `run.xyz` takes `run.topology.pdb` if that lies beside it.
    """
    path = Path(path)
    read = files.reader_for(path)
    first = next(read(path), None)
    if first is None or not len(first.angstroms):
        raise InputError("the file holds no frame", "Give a DCD, PDB or XYZ trajectory.", path)
    _check_finite(first, 0, path)
    beside = path.with_name(f"{path.stem}.topology.pdb")
    if topology is None and read is not files.pdb_snapshots and beside.is_file():
        topology = beside
    if topology is None:
        beads = _beads_of(first, read is files.pdb_snapshots)
    else:
        beads = topology if isinstance(topology, Beads) else read_trajectory(topology).beads
    if len(beads) != len(first.angstroms):
        source = "the model" if isinstance(topology, Beads) else f"'{topology}'"
        problem = f"a frame has {len(first.angstroms)} beads, and {source} has {len(beads)}"
        raise InputError(problem, "Give the topology of this run.", path)
    return Trajectory(path, beads, first.angstroms * ANGSTROM, read)


def _check_finite(snapshot: files.Snapshot, number: int, path: Path) -> None:
    if not np.isfinite(snapshot.angstroms).all():
        problem = f"frame {number} has coordinates that are not finite"
        raise InputError(problem, "Cut the file before that frame.", path, snapshot.line)


def _beads_of(first: files.Snapshot, is_pdb: bool) -> Beads:
    count = len(first.angstroms)

    def column(start: int, end: int) -> np.ndarray:
        return np.array([row[start:end].strip() for row in first.rows] if is_pdb else [""] * count)

    names = [row.split()[0] for row in first.rows] or [""] * count
    words = column(22, 26).tolist()
    numbers = np.array(
        [int(word) if word.removeprefix("-").isdecimal() else n for n, word in enumerate(words, 1)]
    )
    # Our PDB files keep a chain's full label in the segment columns.
    chains = np.where(column(72, 76) != "", column(72, 76), column(21, 22))
    breaks = (chains[1:] != chains[:-1]) | ~np.isin(np.diff(numbers), (0, 1))
    return Beads(
        positions=first.angstroms * ANGSTROM,
        masses=np.ones(count),
        names=column(12, 16) if is_pdb else np.array(names),
        residue_names=column(17, 20),
        residue_numbers=numbers,
        insertion_codes=column(26, 27),
        chains=chains,
        fragments=np.cumsum(np.concatenate([[0], breaks])),
        molecules=np.zeros(count, np.int64),
    )
