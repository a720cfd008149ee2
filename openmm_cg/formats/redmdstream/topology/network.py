"""How the beads of a molecule relate: in sequence, in space and by named interactions."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from openmm_cg.common.arrays import Bools, Floats, Ints
from openmm_cg.common.errors import InputError, unknown
from openmm_cg.common.lines import known_spelling
from openmm_cg.common.units import ANGSTROM
from openmm_cg.formats.redmdstream.topology.atom_types import Placement
from openmm_cg.formats.redmdstream.topology.candidates import matches
from openmm_cg.formats.redmdstream.topology.interactions import Interaction, by_name, usual_name
from openmm_cg.formats.redmdstream.topology.values import Context

# Each distance, and the place of its first bead.
DISTANCES = {"dist": 0, "dist12": 0, "dist23": 1, "dist34": 2}
_LEAST_BEADS = {"mu": 2, "angle": 3, "dih": 4, "dihedral": 4} | {
    name: place + 2 for name, place in DISTANCES.items()
}


class Network:
    def __init__(self, placement: Placement, interactions: Sequence[Interaction]) -> None:
        self.beads, self.sites = placement.beads, placement.sites
        self._interactions = by_name(self.sites.structure, interactions)
        self._fragments = self.sites.structure.residues.fragments[self.sites.residues]

    def are_apart(self, first: Ints, second: Ints, offset: int) -> Bools:
        """Whether `second` is `offset` residues after `first`, with no chain break between."""
        residues, fragments = self.sites.residues, self._fragments
        in_step = residues[second] - residues[first] == offset
        return np.asarray(in_step & (fragments[first] == fragments[second]))

    def pairs_apart(self, offset: int) -> Ints:
        pairs = np.column_stack(matches(self.sites.residues + offset, self.sites.residues))
        return pairs[self.are_apart(pairs[:, 0], pairs[:, 1], offset)]

    def shifted(self, offset: int) -> Ints:
        """For each bead, its counterpart so many residues further on, or -1.

        Beads of one type correspond. So do the rest, in order, if both residues have equally many.
        """
        pairs = self.pairs_apart(offset)
        counterparts = np.full(len(self.beads), -1)
        first, second = pairs[self._roles[pairs[:, 0]] == self._roles[pairs[:, 1]]].T
        counterparts[first] = second
        here, there = (self._ranks_without(matched) for matched in (first, second))
        is_alike = (here[pairs[:, 0]] == there[pairs[:, 1]]).all(axis=1)
        first, second = pairs[is_alike & (counterparts[pairs[:, 0]] < 0)].T
        counterparts[first] = second
        return counterparts

    def _ranks_without(self, matched: Ints) -> Ints:
        """Each other bead's place among the others of its residue, counted from both ends."""
        rest = np.setdiff1d(np.arange(len(self.beads)), matched)
        residues = self.sites.residues[rest]
        ends = np.column_stack([np.searchsorted(residues, residues + step) for step in (0, 1)])
        ranks = np.full((len(self.beads), 2), -1)
        ranks[rest] = np.abs(ends - np.arange(len(rest))[:, None])
        return ranks

    @cached_property
    def _roles(self) -> Ints:
        """The same number for beads that are the nth of one type in their residues."""
        counts: dict[tuple[int, str], int] = {}
        roles: dict[tuple[str, int], int] = {}
        found = []
        for key in zip(self.sites.residues.tolist(), self.beads.names.tolist(), strict=True):
            counts[key] = counts.get(key, 0) + 1
            found.append(roles.setdefault((key[1], counts[key]), len(roles)))
        return np.array(found)

    def pairs_within(self, distance: float) -> Ints:
        """In both orders, and with room for rounding. The distance is in Å."""
        pairs = self.beads.pairs_within(max(distance, 0) * ANGSTROM * (1 + 1e-9))
        return np.concatenate([pairs, pairs[:, ::-1]])

    def has_interaction(self, name: str) -> bool:
        return usual_name(name) in self._interactions

    def interacting(self, name: str) -> Ints:
        """Every bead of one residue with every bead of the other, in both orders."""
        pairs, _ = self._listed(name, directional=False)
        rows, first = matches(pairs[:, 0], self.sites.residues)
        kept, second = matches(pairs[rows, 1], self.sites.residues)
        return np.column_stack([first[kept], second])

    def strengths(self, name: str, pairs: Ints, directional: bool = False) -> Floats:
        """The greatest with which each pair of beads is listed, or 0."""
        listed, strengths = self._listed(name, directional)
        key = np.array([len(self.sites.structure.residues), 1])
        rows, entries = matches(self.sites.residues[pairs] @ key, listed @ key)
        found = np.zeros(len(pairs))
        np.maximum.at(found, rows, strengths[entries])
        return found

    def _listed(self, name: str, directional: bool) -> tuple[Ints, Floats]:
        if not self.has_interaction(name):
            remedy = f"Load a file that lists it, or choose from {', '.join(self._interactions)}."
            raise InputError(f"the molecule has no interaction '{name}'", remedy)
        sources = self._interactions[usual_name(name)]
        pairs = np.concatenate([source.pairs for source in sources])
        strengths = np.concatenate([source.strengths for source in sources])
        if directional:
            return pairs, strengths
        return np.concatenate([pairs, pairs[:, ::-1]]), np.tile(strengths, 2)

    def context(self, rows: Ints) -> Context:
        """The variables of these bonds, angles or dihedrals."""
        return Context(lambda name: self._look_up(name, rows))

    def _look_up(self, name: str, rows: Ints) -> Floats:
        owner, _, variable = name.partition(".")
        if owner in ("atom", "residue"):
            raise InputError(f"'{name}' does not say which bead", f"Write {owner}1.{variable}.")
        if owner == "bond" and not self.has_interaction(variable):
            variable = known_spelling(variable, _LEAST_BEADS) or variable
        needed = _LEAST_BEADS.get(variable, 2) if owner == "bond" else int(owner[-1])
        if needed > rows.shape[1]:
            problem = f"'{name}' needs {needed} beads, and here there are {rows.shape[1]}"
            raise InputError(problem, "Use it in an angle or a dihedral that has them.")
        if owner == "bond":
            return self._bond_variable(variable, rows)
        return self.sites.look_up(f"{owner[:-1]}.{variable}")[rows[:, needed - 1]]

    def _bond_variable(self, name: str, rows: Ints) -> Floats:
        if name in DISTANCES:
            return self.beads.distances(rows[:, DISTANCES[name] :][:, :2]) / ANGSTROM
        if name == "angle":
            return self.beads.angles(rows[:, :3])
        if name in ("dih", "dihedral"):
            return -self.beads.dihedrals(rows)  # RedMD's sign is opposite to IUPAC's.
        if name == "mu":
            masses = self.beads.masses[rows[:, :2]]
            return np.asarray(masses.prod(axis=1) / masses.sum(axis=1))
        if not self.has_interaction(name):
            raise unknown("bond variable", name, [*_LEAST_BEADS, *self._interactions])
        return self.strengths(name, rows[:, :2])
