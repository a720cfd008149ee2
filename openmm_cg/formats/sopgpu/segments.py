"""A structure as sop-top2 sees it: all residues but water, under their own names, in segments."""

import logging
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np

from openmm_cg.common.arrays import Strings
from openmm_cg.common.errors import InputError, placed_at
from openmm_cg.common.units import ANGSTROM
from openmm_cg.structure import Atoms, chemistry
from openmm_cg.structure.chains import unique_labels
from openmm_cg.structure.conformers import first_conformers
from openmm_cg.structure.entry import Records
from openmm_cg.structure.read import read_entry
from openmm_cg.structure.tables import run_starts

logger = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Segmented:
    atoms: Atoms
    residues: Records
    """The first record of each residue."""
    segments: Strings
    parents: Strings
    """The standard residue of each, or its own name if it has none."""
    order: list[int]
    """The residues, segment by segment."""

    def label(self, residue: int) -> str:
        number = f"{self.residues.numbers[residue]}{self.residues.insertion_codes[residue]}"
        return f"{self.segments[residue]}:{self.residues.residue_names[residue]}{number}"

    def successors(self) -> dict[int, int]:
        """The residue of the next number, or of the next insertion code, in the same segment."""
        places = list(zip(self.segments.tolist(), self.residues.numbers.tolist(), strict=True))
        numbered: dict[tuple[str, int], list[int]] = {}
        for residue in self.order:
            numbered.setdefault(places[residue], []).append(residue)
        found: dict[int, int] = {}
        for (segment, number), residues in numbered.items():
            found.update(pairwise(residues + numbered.get((segment, number + 1), [])[:1]))
        return found


def read_segmented(path: Path, use_chains: bool) -> Segmented:
    with placed_at(path):
        entry = read_entry(str(path))
    if entry.model_count > 1:
        logger.warning("%s: reading the first of %d models", path, entry.model_count)
    is_water = np.isin(entry.records.residue_names, chemistry.WATERS)
    if is_water.all():
        raise InputError("there is nothing but water", "Give another structure.", path)
    if is_water.any():
        logger.warning("%s: left out the water", path)
    records, owners = first_conformers(entry.records.take(~is_water))
    atoms = Atoms(
        names=records.names,
        elements=records.elements,
        residues=owners,
        positions=records.positions * ANGSTROM,
        occupancies=records.occupancies,
        b_factors=records.b_factors,
    )
    residues = records.take(run_starts(owners))
    segments = _segments(residues, use_chains)
    _, firsts, members = np.unique(segments, return_index=True, return_inverse=True)
    parents = [
        chemistry.parent_of(name, (), entry.parents.get(name, ""), False) or name
        for name in residues.residue_names.tolist()
    ]
    order = np.argsort(firsts[members], kind="stable").tolist()
    structure = Segmented(atoms, residues, segments, np.array(parents), order)
    _refuse_repeats(structure, path)
    return structure


def _segments(residues: Records, use_chains: bool) -> Strings:
    """A blank segment is taken from the chain, and a blank chain gets a letter."""
    names = residues.chains
    if not use_chains:
        names = np.where(residues.segments == "", names, residues.segments)
    distinct, members = np.unique(names, return_inverse=True)
    return np.array(unique_labels(distinct.tolist()))[members]


def _refuse_repeats(structure: Segmented, path: Path) -> None:
    residues, seen = structure.residues, set()
    places = zip(structure.segments, residues.numbers, residues.insertion_codes, strict=True)
    for residue, place in enumerate(places):
        if place in seen:
            raise InputError(
                f"{structure.label(residue)} is the second residue of its number in its segment",
                "Give each chain its own segment, or its own letter and 'use_chains yes'.",
                path,
                int(residues.lines[residue]) or None,
            )
        seen.add(place)
