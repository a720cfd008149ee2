"""A structure as tables of NumPy columns."""

from dataclasses import dataclass, field, fields, replace
from typing import Self

import numpy as np

from openmm_cg.common.arrays import Bools, Floats, Ints, Strings


@dataclass(frozen=True, eq=False)
class Table:
    """Columns of one length."""

    names: Strings
    properties: dict[str, Floats] = field(default_factory=dict, kw_only=True)
    """Columns that only some files have, in the file's units."""

    def __len__(self) -> int:
        return len(self.names)

    def take(self, rows: Ints | Bools) -> Self:
        """The table of these rows. Columns that index another table are left as they are."""
        names = [f.name for f in fields(self) if f.name != "properties"]
        properties = {name: column[rows] for name, column in self.properties.items()}
        return replace(self, **{n: getattr(self, n)[rows] for n in names}, properties=properties)


@dataclass(frozen=True, eq=False)
class Atoms(Table):
    """The atoms of one conformer, grouped by residue, under their modern wwPDB names.

    Their properties are `serial`, `charge` and, from a PQR file, `radius`.
    """

    elements: Strings  # "C", "Se"
    residues: Ints
    positions: Floats  # nm
    occupancies: Floats
    b_factors: Floats  # as in the file: Å², or whatever else the column was used for


@dataclass(frozen=True, eq=False)
class Residues(Table):
    """The amino acids and nucleotides of polymer chains, in the order of the file.

    Their properties are `helix_class`, `helix_length` and `is_strand`.
    """

    parents: Strings  # the standard residue; "UNK" or "N" if that is unknown
    numbers: Ints
    insertion_codes: Strings
    chains: Strings  # no two chains share a label
    fragments: Ints  # shared by the residues of an unbroken stretch; counts up from 0
    is_nucleotide: Bools
    sites: Ints  # the index of the CA or P atom, or -1
    secondary: Strings  # "HELI", "COIL", "TAIL", or "" for nucleotides and if the file is silent

    def label(self, index: int) -> str:
        """A residue as messages name it: "A:GLY27"."""
        number = f"{self.numbers[index]}{self.insertion_codes[index]}"
        return f"{self.chains[index]}:{self.names[index]}{number}"


@dataclass(frozen=True, eq=False)
class Structure:
    """The polymers of a structure file."""

    atoms: Atoms
    residues: Residues
    base_pairs: Ints  # sorted, unique rows of residue indices i < j
    source: str
    links: dict[str, Ints] = field(default_factory=dict)
    """The pairs of residues that the file lists, by kind: disulf, saltbr, hydrog and link; and
    the base pairs that it classifies, as watson_crick or noncanonical."""


def by_residue(positions: Floats, residues: Ints, chosen: Bools, count: int) -> Floats:
    """The position of the `chosen` atom of each of `count` residues, or NaN if it has none."""
    found = np.full((count, 3), np.nan)
    found[residues[chosen]] = positions[chosen]
    return found


def run_starts(*columns: Ints | Strings | Bools) -> Bools:
    """Which rows differ from the row before them in any column. The first row does."""
    starts = np.ones(len(columns[0]), dtype=bool)
    starts[1:] = np.any([column[1:] != column[:-1] for column in columns], axis=0)
    return starts


def run_indices(starts: Bools) -> Ints:
    """For each row, the index of its run."""
    return np.cumsum(starts, dtype=np.int64) - 1
