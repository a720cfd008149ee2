"""Beads, as NumPy columns."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from openmm_cg.common.arguments import (
    check_finite,
    check_sign,
    column_of,
    converted,
    rows_of,
    single,
    whole,
    whole_numbers,
    words,
)
from openmm_cg.common.arrays import Floats, Ints, Strings
from openmm_cg.common.errors import InputError
from openmm_cg.common.units import LENGTH, MASS, Quantity
from openmm_cg.potentials import BEAD_PROPERTIES

_READERS: dict[str, Callable[[Any, str], np.ndarray]] = {
    "masses": lambda values, what: converted(values, MASS, what),
    **dict.fromkeys(["names", "residue_names", "insertion_codes", "chains"], words),
    **dict.fromkeys(["residue_numbers", "fragments", "molecules"], whole_numbers),
}


@dataclass(kw_only=True, eq=False)
class Beads:
    """The beads of a model, as NumPy columns that can be edited. Those of a residue are adjacent.

    `positions` (nm) has a row of x, y and z for each bead. Each other column may be given as one
    value for all beads, or one for each:

    - `masses` (u). A bead without mass is fixed.
    - `names`, such as CA or P. A bead's name is its type in nonbonded terms.
    - `residue_names`, `residue_numbers`, `insertion_codes` and `chains`, as in a PDB file.
    - `fragments`: the beads of one unbroken stretch of chain share a number.
    - `molecules`: the beads of one molecule, which may hold several chains, share a number.
    - `properties`: further columns by name, for the potentials and integrators that need them,
      such as `charge` (e), `epsilon` (kJ/mol), `size` and `radius` (nm).
    """

    positions: Floats
    masses: Floats
    names: Strings
    residue_names: Strings
    residue_numbers: Ints
    insertion_codes: Strings
    chains: Strings
    fragments: Ints
    molecules: Ints
    properties: dict[str, Floats] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.positions = rows_of(3, converted(self.positions, LENGTH, "positions"), "positions")
        for name, read in _READERS.items():
            what = f"beads' {name}"
            setattr(self, name, column_of(len(self), read(getattr(self, name), what), what))
        self.properties = {name: self._property(name) for name in self.properties}

    def __len__(self) -> int:
        return len(self.positions)

    def take(self, rows: ArrayLike) -> "Beads":
        """A copy of the beads in `rows`: indices from 0, which may repeat, or a mask."""
        try:
            rows = np.arange(len(self))[rows].ravel()  # type: ignore[index]
        except (IndexError, ValueError):
            raise self._no_such_beads() from None
        columns = {name: each[rows] for name, each in vars(self).items() if name != "properties"}
        properties = {name: column[rows] for name, column in self.properties.items()}
        return Beads(**columns, properties=properties)

    def label(self, bead: int) -> str:
        """A bead as messages name it: `CA of ILE A:50`."""
        residue = f"{self.residue_numbers[bead]}{self.insertion_codes[bead]}"
        return f"{self.names[bead]} of {self.residue_names[bead]} {self.chains[bead]}:{residue}"

    def centre_of_mass(self) -> Floats:
        """In nm. It is the centroid, if no bead has a mass."""
        weights = self.masses if self.masses.any() else None
        return np.asarray(np.average(self.positions, axis=0, weights=weights))

    def pairs_within(self, cutoff: Quantity) -> Ints:
        """Every pair closer than `cutoff` (nm), once, as rows of indices in ascending order."""
        from scipy.spatial import KDTree

        reach = single(check_sign(converted(cutoff, LENGTH, "cut-off"), "cut-off"), "cut-off")
        check_finite(self.positions, "positions")
        pairs: Ints = KDTree(self.positions).query_pairs(reach, output_type="ndarray")
        pairs = unique_pairs(pairs)
        return pairs[self.distances(pairs) < reach]

    def runs(self, length: int) -> Ints:
        """Every run of `length` consecutive beads that no chain break interrupts, as rows."""
        length = whole(length, "length of a run")
        runs = np.arange(len(self) - length + 1)[:, None] + np.arange(length)
        unbroken = (self.fragments[runs] == self.fragments[runs[:, :1]]).all(axis=1)
        return np.asarray(runs[unbroken], dtype=np.int64)

    def distances(self, pairs: ArrayLike) -> Floats:
        """The distance (nm) for each row of two indices."""
        return np.asarray(np.linalg.norm(self._steps(pairs, 2)[0], axis=1))

    def angles(self, triples: ArrayLike) -> Floats:
        """The angle (radians) at the middle bead of each row of three indices."""
        first, second = self._steps(triples, 3)
        sine = np.linalg.norm(np.cross(first, second), axis=1)
        return np.asarray(np.arctan2(sine, -np.vecdot(first, second)))

    def dihedrals(self, quadruples: ArrayLike) -> Floats:
        """The dihedral angle (radians, with IUPAC's sign) for each row of four indices."""
        first, axis, last = self._steps(quadruples, 4)
        far_normal = np.cross(axis, last)
        sine = np.linalg.norm(axis, axis=1) * np.vecdot(first, far_normal)
        return np.asarray(np.arctan2(sine, np.vecdot(np.cross(first, axis), far_normal)))

    def _steps(self, rows: ArrayLike, width: int) -> Floats:
        """The vectors from each column of beads to the next."""
        table = rows_of(width, whole_numbers(rows, "beads"), "beads")
        if table.size and not 0 <= table.min() <= table.max() < len(self):
            raise self._no_such_beads()
        return np.diff(self.positions[table.T], axis=0)

    def _property(self, name: str) -> Floats:
        what = f"beads' {name}"
        values = converted(self.properties[name], BEAD_PROPERTIES.get(name), what)
        return column_of(len(self), values, what)

    def _no_such_beads(self) -> InputError:
        return InputError("there is no such bead", f"Use indices from 0 to {len(self) - 1}.")


def pair_keys(pairs: Ints) -> Ints:
    """One integer for each pair, the same in either order, for use with `np.isin`."""
    first, second = np.asarray(pairs, dtype=np.int64).T
    return np.asarray(np.minimum(first, second) << 32 | np.maximum(first, second))


def unique_pairs(pairs: Ints) -> Ints:
    """Each pair once, the lower index first, in ascending order."""
    keys = np.unique(pair_keys(pairs))
    return np.column_stack((keys >> 32, keys & 0xFFFFFFFF))
