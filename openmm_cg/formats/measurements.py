"""Tables of what is measured on a trajectory, in Å and ps, and the reference that they need."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from openmm_cg.analysis import Trajectory, read_trajectory
from openmm_cg.analysis.observables import Observable, distance, rmsf
from openmm_cg.common.arrays import Floats
from openmm_cg.common.content import unpacked_suffix
from openmm_cg.common.errors import InputError, placed_at
from openmm_cg.common.units import ANGSTROM, LENGTH
from openmm_cg.formats import load
from openmm_cg.structure.read import read_entry, structure_of

_NO_TRAJECTORY = {".cif", ".mmcif", ".pqr", ".xml"}


def read_reference(path: Path, bead_count: int) -> Floats:
    """A model's positions, the first frame of a trajectory, or a structure's CA and P atoms."""
    suffix = unpacked_suffix(path)
    if suffix == ".sxml":
        positions = load(path).beads.positions
    elif suffix in _NO_TRAJECTORY:
        positions = _sites(path, bead_count)
    else:
        positions = read_trajectory(path).first_frame
        # A PDB file may be a trajectory of beads, or a structure with all its atoms.
        if len(positions) > bead_count and suffix not in (".dcd", ".xtc", ".xyz"):
            positions = _sites(path, bead_count)
    if len(positions) != bead_count:
        problem = f"the reference has {len(positions)} beads, and the trajectory {bead_count}"
        raise InputError(problem, "Give the same residues in the same order.", path)
    return positions


def numbered_distance(trajectory: Trajectory, first: int, second: int) -> Observable:
    """The distance between two beads that the user counts from 1."""
    count = len(trajectory.beads)
    for number in (first, second):
        if not 1 <= number <= count:
            remedy = f"Give a number from 1 to {count}."
            raise InputError(f"there is no bead {number}", remedy, trajectory.path)
    return distance(first - 1, second - 1)


def frame_table(
    trajectory: Trajectory, observables: Sequence[Observable], stride: int, *, times: bool = True
) -> Iterator[str]:
    """A line for each frame, with its time if that is wanted and the file gives it."""
    titles = [each.name + "[Å]" * (each.dimension == LENGTH) for each in observables]
    for place, frames in enumerate(trajectory.chunks(stride)):
        if place == 0:
            times = times and bool(np.isfinite(frames.times[0]))
            yield _line("# FRAME", ["TIME[ps]"] * times + titles)
        columns = [frames.times] * times
        columns += [
            each.measure(frames.positions) / each.dimension.file_unit for each in observables
        ]
        for number, *values in zip(frames.numbers, *columns, strict=True):
            yield _line(number, [f"{value:.4f}" for value in values])


def bead_table(
    trajectory: Trajectory, reference: Floats, stride: int, *, about_mean: bool, labels: bool
) -> Iterator[str]:
    """A line with each bead's RMSF, and its residue if that is wanted and known."""
    chunks = (frames.positions for frames in trajectory.chunks(stride))
    values = rmsf(chunks, reference, about_mean=about_mean) / ANGSTROM
    beads = trajectory.beads
    labels = labels and all(beads.residue_names)
    yield _line("# BEAD", ["RMSF[Å]", *["RESIDUE"] * labels])
    for bead, value in enumerate(values):
        number = f"{beads.residue_numbers[bead]}{beads.insertion_codes[bead]}"
        residue = f"{beads.chains[bead]}:{beads.residue_names[bead]}{number}"
        yield _line(bead + 1, [f"{value:.4f}", *[residue] * labels])


def _sites(path: Path, bead_count: int) -> Floats:
    entry = read_entry(str(path))
    if len(entry.records) == bead_count:  # The beads themselves, which may have side chains.
        return entry.records.positions * ANGSTROM
    with placed_at(path):
        structure = structure_of(entry, str(path))
    sites = structure.residues.sites
    return structure.atoms.positions[sites[sites >= 0]]


def _line(first: object, cells: Sequence[str]) -> str:
    return f"{first!s:<8}{''.join(f' {cell:>14}' for cell in cells)}\n"
