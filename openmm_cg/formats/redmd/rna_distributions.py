"""The distributions from which the RNA model is fitted (RedMD manual, section 8.3.2)."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from openmm_cg.analysis.distributions import Distribution
from openmm_cg.analysis.trajectories import read_trajectory
from openmm_cg.builders.base_pairing import NO_PAIRS, trace_strands
from openmm_cg.builders.contacts import without
from openmm_cg.builders.strands import Strands
from openmm_cg.common.arrays import Floats, Ints
from openmm_cg.common.content import unpacked_suffix
from openmm_cg.common.errors import InputError
from openmm_cg.formats import STRUCTURE_SUFFIXES
from openmm_cg.structure import read_structure

_ANGLE_RANGES = {"angle": (0, math.pi), "dih": (-math.pi, math.pi)}


@dataclass(frozen=True, kw_only=True)
class Survey:
    """Which distributions are wanted. Distances are binned from `low` to `high`, in nm."""

    low: float
    high: float
    bins: int
    total: bool
    along: range
    """The n of each i:i+n."""
    across: range
    """The n of each i:j+n."""
    nonbonded: bool
    angles: bool
    dihedrals: bool
    uses_pairs: bool

    def of(
        self, source: Path, secondary: Path | None = None, trajectory: Path | None = None
    ) -> dict[str, Distribution]:
        """The distributions in a structure, a trajectory of its beads, or a folder of them."""
        found: dict[str, Distribution] = {}
        if source.is_dir() and (secondary or trajectory):
            problem = "a secondary structure or trajectory belongs to one structure"
            raise InputError(problem, "Give one file in place of the folder.", source)
        for path in _structure_files(source):
            strands = self._strands(path, secondary)
            selections = dict(self._selections(strands))
            for frames in _frames(strands, trajectory):
                for name, rows in selections.items():
                    low, high = _ANGLE_RANGES.get(name, (self.low, self.high))
                    found.setdefault(name, Distribution(low, high, self.bins)).add(frames, rows)
        return found

    def _strands(self, path: Path, secondary: Path | None) -> Strands:
        if self.uses_pairs:
            secondary = secondary or _rnaview_beside(path)
            return trace_strands(read_structure(path, pairs_are_given=bool(secondary)), secondary)
        strands = trace_strands(read_structure(path, pairs_are_given=True))
        return replace(strands, helical_pairs=NO_PAIRS, other_pairs=NO_PAIRS)

    def _selections(self, strands: Strands) -> Iterator[tuple[str, Ints]]:
        if self.total:
            yield "total", _all_pairs(strands)
        for step in self.along:
            yield f"i:i+{step}", strands.along(0, step)
        for step in self.across:
            yield f"i:j{step:+}" if step else "i:j", strands.across(0, step)
        if self.nonbonded:
            joined = np.concatenate([strands.neighbours(), *strands.rungs(), strands.other_pairs])
            yield "nbonded", without(_all_pairs(strands), joined)
        if self.angles:
            yield "angle", strands.along(0, 1, 2)
        if self.dihedrals:
            yield "dih", strands.along(0, 1, 2, 3)


def _all_pairs(strands: Strands) -> Ints:
    return np.column_stack(np.triu_indices(len(strands.beads), 1))


def _frames(strands: Strands, trajectory: Path | None) -> Iterable[Floats]:
    if trajectory is None:
        return [strands.beads.positions[None]]
    return (frames.positions for frames in read_trajectory(trajectory, strands.beads).chunks())


def _structure_files(source: Path) -> list[Path]:
    if not source.is_dir():
        return [source]
    paths = [
        path for path in sorted(source.iterdir()) if unpacked_suffix(path) in STRUCTURE_SUFFIXES
    ]
    if not paths:
        remedy = f"Their names must end in {', '.join(STRUCTURE_SUFFIXES)}, or those and .gz."
        raise InputError("the folder holds no structures", remedy, source)
    return paths


def _rnaview_beside(path: Path) -> Path | None:
    """RNAView names its output after the structure: x.pdb.out."""
    name = path.name.removesuffix(".gz")
    candidates = (path.with_name(name + ending) for ending in (".out", ".out.gz"))
    return next((candidate for candidate in candidates if candidate.is_file()), None)
