"""Beads, as NumPy columns."""

from dataclasses import dataclass, field

import numpy as np

from openmm_cg.common.arrays import Floats, Ints, Strings


@dataclass(kw_only=True, eq=False)
class Beads:
    """One row for each bead, in OpenMM's units. The beads of a residue are adjacent."""

    positions: Floats
    masses: Floats
    names: Strings
    """Such as CA or P. A bead's name is its type in nonbonded terms."""
    residue_names: Strings
    residue_numbers: Ints
    insertion_codes: Strings
    chains: Strings
    fragments: Ints
    """Beads of one unbroken stretch of chain share a number."""
    molecules: Ints
    """The beads of one molecule share a number. A molecule may hold several chains."""
    properties: dict[str, Floats] = field(default_factory=dict)
    """Further columns, such as `charge`, for the potentials and integrators that need them."""

    def __len__(self) -> int:
        return len(self.positions)

    def take(self, rows: Ints) -> "Beads":
        """The beads in these rows, which may repeat."""
        columns = {name: each[rows] for name, each in vars(self).items() if name != "properties"}
        properties = {name: column[rows] for name, column in self.properties.items()}
        return Beads(**columns, properties=properties)

    def label(self, bead: int) -> str:
        """A bead as messages name it: `CA of ILE A:50`."""
        residue = f"{self.residue_numbers[bead]}{self.insertion_codes[bead]}"
        return f"{self.names[bead]} of {self.residue_names[bead]} {self.chains[bead]}:{residue}"

    def centre_of_mass(self) -> Floats:
        """The centroid, if no bead has a mass."""
        weights = self.masses if self.masses.any() else None
        return np.asarray(np.average(self.positions, axis=0, weights=weights))

    def pairs_within(self, cutoff: float) -> Ints:
        """Every pair closer than `cutoff`, once, in ascending order."""
        from scipy.spatial import KDTree

        pairs = KDTree(self.positions).query_pairs(cutoff, output_type="ndarray")
        pairs = unique_pairs(pairs)
        return pairs[self.distances(pairs) < cutoff]

    def runs(self, length: int) -> Ints:
        """Every run of `length` consecutive beads that no chain break interrupts."""
        runs = np.arange(len(self) - length + 1)[:, None] + np.arange(length)
        unbroken = (self.fragments[runs] == self.fragments[runs[:, :1]]).all(axis=1)
        return np.asarray(runs[unbroken], dtype=np.int64)

    def distances(self, pairs: Ints) -> Floats:
        return np.asarray(np.linalg.norm(self._steps(pairs)[0], axis=1))

    def angles(self, triples: Ints) -> Floats:
        first, second = self._steps(triples)
        sine = np.linalg.norm(np.cross(first, second), axis=1)
        return np.asarray(np.arctan2(sine, -np.vecdot(first, second)))

    def dihedrals(self, quadruples: Ints) -> Floats:
        """Dihedral angles with IUPAC's sign."""
        first, axis, last = self._steps(quadruples)
        far_normal = np.cross(axis, last)
        sine = np.linalg.norm(axis, axis=1) * np.vecdot(first, far_normal)
        return np.asarray(np.arctan2(sine, np.vecdot(np.cross(first, axis), far_normal)))

    def _steps(self, rows: Ints) -> Floats:
        """The vectors from each column of beads to the next."""
        return np.diff(self.positions[rows.T], axis=0)


def pair_keys(pairs: Ints) -> Ints:
    """One integer for each pair, the same in either order, for use with `np.isin`."""
    first, second = np.asarray(pairs, dtype=np.int64).T
    return np.asarray(np.minimum(first, second) << 32 | np.maximum(first, second))


def unique_pairs(pairs: Ints) -> Ints:
    """Each pair once, the lower index first, in ascending order."""
    keys = np.unique(pair_keys(pairs))
    return np.column_stack((keys >> 32, keys & 0xFFFFFFFF))
