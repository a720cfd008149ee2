"""Trajectories in DCD, XTC, PDB or XYZ format, read a chunk of frames at a time."""

import re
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
from openmm_cg.model.structure_files import topology_stem, topology_structures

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
        """Every `stride`-th frame from the first, a few megabytes at a time.

        All frames before a damaged one are given, and only then is that refused.
        """
        size = frames_in_chunk(len(self.beads))
        batch: list[tuple[int, float, Floats]] = []
        damage = None
        try:
            for number, snapshot in islice(enumerate(self._read(self.path)), 0, None, stride):
                batch.append((number, snapshot.time, self._positions(number, snapshot)))
                if len(batch) == size:
                    yield _stacked(batch)
                    batch = []
        except InputError as error:
            damage = error
        if batch:
            yield _stacked(batch)
        if damage:
            raise damage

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


def frames_in_chunk(bead_count: int) -> int:
    return max(1, _POSITIONS_IN_CHUNK // bead_count)


def read_trajectory(path: PathLike, topology: PathLike | Beads | None = None) -> Trajectory:
    """A DCD, XTC, PDB or XYZ trajectory, told apart by content, or one structure in mmCIF.

    `topology` labels the beads: a model's beads, or a PDB or mmCIF file of them. The default is the
    topology that the run wrote beside the trajectory. Without one, a PDB file labels its own.
    """
    path = Path(path)
    read = files.reader_for(path)
    first = next(read(path), None)
    if first is None or not len(first.angstroms):
        raise InputError("the file holds no frame", "Give a DCD, XTC, PDB or XYZ trajectory.", path)
    _check_finite(first, 0, path)
    count, is_pdb = len(first.angstroms), read is files.pdb_snapshots
    if topology is None:
        beads = _beads_beside(path, count, is_needed=not is_pdb) or _beads_of(first, is_pdb)
    else:
        beads = topology if isinstance(topology, Beads) else read_trajectory(topology).beads
        source = "the model" if isinstance(topology, Beads) else f"'{topology}'"
        if len(beads) != count:
            raise _misfit(path, count, source, beads)
    return Trajectory(path, beads, first.angstroms * ANGSTROM, read)


def _stacked(batch: list[tuple[int, float, Floats]]) -> Frames:
    numbers, times, positions = zip(*batch, strict=True)
    return Frames(np.array(numbers), np.array(times), np.array(positions))


def _beads_beside(path: Path, count: int, *, is_needed: bool) -> Beads | None:
    """From run.topology.pdb or .cif for run.dcd; from an ensemble's topology for state_3.dcd."""
    own = topology_structures(topology_stem(path))
    is_numbered = re.search(r"_\d+$", path.stem)
    shared = topology_structures(path.with_name("topology")) if is_numbered else []
    misfit = None
    for candidate in own + shared:
        if len(beads := read_trajectory(candidate).beads) == count:
            return beads
        if is_needed and candidate in own:
            misfit = _misfit(path, count, f"'{candidate}'", beads)
    if misfit:
        raise misfit
    return None


def _misfit(path: Path, count: int, source: str, beads: Beads) -> InputError:
    problem = f"a frame has {count} beads, and {source} has {len(beads)}"
    return InputError(problem, "Give the topology of this run.", path)


def _check_finite(snapshot: files.Snapshot, number: int, path: Path) -> None:
    if not np.isfinite(snapshot.angstroms).all():
        problem = f"frame {number} has coordinates that are not finite"
        raise InputError(problem, "Cut the file before that frame.", path, snapshot.line)


def _beads_of(first: files.Snapshot, is_pdb: bool) -> Beads:
    if atoms := first.records:
        names, residue_names, numbers = atoms.names, atoms.residue_names, atoms.numbers
        codes, chains = atoms.insertion_codes, atoms.chains
    else:
        names, residue_names, numbers, codes, chains = _labels_in_rows(first, is_pdb)
    breaks = (chains[1:] != chains[:-1]) | ~np.isin(np.diff(numbers), (0, 1))
    return Beads(
        positions=first.angstroms * ANGSTROM,
        masses=np.ones(len(names)),
        names=names,
        residue_names=residue_names,
        residue_numbers=numbers,
        insertion_codes=codes,
        chains=chains,
        fragments=np.cumsum(np.concatenate([[0], breaks])),
        molecules=np.zeros(len(names), np.int64),
    )


def _labels_in_rows(first: files.Snapshot, is_pdb: bool) -> tuple[np.ndarray, ...]:
    """Names, residue names, numbers, insertion codes and chains. XYZ gives the first alone."""
    count = len(first.angstroms)

    def column(start: int, end: int) -> np.ndarray:
        return np.array([row[start:end].strip() for row in first.rows] if is_pdb else [""] * count)

    leads = np.array([row.split()[0] for row in first.rows] or [""] * count)
    words = column(22, 26).tolist()
    numbers = np.array(
        [int(word) if word.removeprefix("-").isdecimal() else n for n, word in enumerate(words, 1)]
    )
    # Our PDB files keep a chain's full label in the segment columns.
    chains = np.where(column(72, 76) != "", column(72, 76), column(21, 22))
    return column(12, 16) if is_pdb else leads, column(17, 21), numbers, column(26, 27), chains
