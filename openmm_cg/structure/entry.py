"""What a file says, in terms common to all formats, before any of it is interpreted."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from openmm_cg.common.arrays import Bools, Floats, Ints, Strings
from openmm_cg.structure.tables import Table


@dataclass(frozen=True, eq=False)
class Records(Table):
    """The atom records of the first model. Blank text is ""."""

    altlocs: Strings
    elements: Strings
    positions: Floats  # Å
    occupancies: Floats
    b_factors: Floats
    residue_names: Strings
    numbers: Ints
    insertion_codes: Strings
    chains: Strings
    segments: Strings
    sections: Ints  # goes up at each TER record, or new label_asym_id
    groups: Strings  # the name by which assemblies select the atom
    is_hetero: Bools  # not vouched for as part of a polymer
    secondary: Strings  # RedMD's HELI, COIL or TAIL in place of ATOM
    lines: Ints  # 0 if unknown


class ResidueId(NamedTuple):
    chain: str
    number: int
    insertion_code: str


class ListedPair(NamedTuple):
    first: ResidueId
    second: ResidueId
    joins_copies: bool  # the partner is in a symmetry mate
    family: int  # Leontis and Westhof's number, in which 1 is cis Watson-Crick; 0 if not given


class Helix(NamedTuple):
    first: ResidueId
    last: ResidueId
    kind: int  # the PDB's class, in which 1 is a right-handed alpha helix; 0 if not given


class Link(NamedTuple):
    kind: str
    first: ResidueId
    second: ResidueId


class Placement(NamedTuple):
    """One step in building an assembly: a copy of some groups of atoms."""

    groups: frozenset[str]
    operator: Floats  # 4 by 4, Å


@dataclass(frozen=True, eq=False)
class Entry:
    records: Records
    model_count: int
    parents: dict[str, str]  # of modified residues
    helices: list[Helix] | None  # None without any secondary structure
    strands: list[tuple[ResidueId, ResidueId]]
    links: list[Link]
    base_pairs: list[ListedPair]
    assemblies: dict[str, list[Placement]]


def serial_numbers(words: list[str]) -> Floats:
    """An atom whose serial is no decimal number gets its place in the file."""
    return np.array([float(w) if w.isdecimal() else n for n, w in enumerate(words, start=1)], float)
