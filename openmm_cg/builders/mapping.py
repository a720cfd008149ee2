"""Mappings, which say what beads a residue has, where they sit and how they are bonded."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from openmm_cg.builders.backbone import backbone_mass
from openmm_cg.builders.native import beyond_two_bonds, touching
from openmm_cg.builders.parameters import read_forcefield
from openmm_cg.common.arrays import Floats, Ints, Strings
from openmm_cg.common.errors import InputError
from openmm_cg.model import Beads, unique_pairs
from openmm_cg.structure import Atoms
from openmm_cg.structure.chemistry import modern_name

BACKBONE_ATOMS = ("N", "CA", "C", "O")


@dataclass(frozen=True)
class BeadRule:
    name: str
    represents: tuple[str, ...]
    """The atoms whose contacts count as the bead's."""
    placed_at: tuple[str, ...]
    """The bead sits at the centroid of these atoms."""
    links: tuple[str, ...]
    """The beads to which it is bonded: +X is in the next residue, and -X in the one before."""
    charge: float
    mass: float


Templates = Mapping[str, Sequence[BeadRule]]


@dataclass(frozen=True, eq=False)
class Placed:
    """The beads that a mapping makes of some atoms."""

    rules: list[BeadRule]
    residues: Ints
    positions: Floats
    members: Atoms
    """The atoms that the beads represent, once for each bead that does."""
    owners: Ints
    """The bead of each member."""

    @property
    def names(self) -> Strings:
        return np.array([rule.name for rule in self.rules])

    def bonds(self, successors: Mapping[int, int]) -> Ints:
        """`successors` gives the residue that follows each, if one does."""
        neighbours = {"+": successors, "-": {after: one for one, after in successors.items()}}
        beads: dict[int, dict[str, int]] = {}
        for bead, residue in enumerate(self.residues.tolist()):
            beads.setdefault(residue, {})[self.rules[bead].name] = bead
        bonds = []
        for bead, residue in enumerate(self.residues.tolist()):
            for link in self.rules[bead].links:
                if link[0] not in neighbours:
                    bonds.append((bead, beads[residue][link]))
                elif others := beads.get(neighbours[link[0]].get(residue, -1)):
                    if link[1:] in others:
                        bonds.append((bead, others[link[1:]]))
                    elif link[0] == "+":  # as sop-top2 does
                        bonds.append((bead, min(others.values())))
        return unique_pairs(np.array(bonds, np.int64).reshape(-1, 2))

    def contacts(self, beads: Beads, bonds: Ints, cutoff: float, atom_cutoff: float) -> Ints:
        """Beads more than two bonds apart that are close, or represent atoms that are."""
        close = [beads.pairs_within(cutoff)]
        if atom_cutoff:
            close.append(touching(self.members.positions, self.owners, atom_cutoff))
        return beyond_two_bonds(unique_pairs(np.concatenate(close)), bonds, len(beads))


def place_beads(
    atoms: Atoms, templates: Mapping[int, Sequence[BeadRule]], label: Callable[[int], str]
) -> Placed:
    """The beads of each residue in `templates`, in that order. `label` names a residue."""
    names = atoms.names.tolist()
    rules: list[BeadRule] = []
    residues, positions, members, owners = [], [], [], []
    for residue, template in templates.items():
        start, stop = np.searchsorted(atoms.residues, [residue, residue + 1]).tolist()
        rows = dict(zip(names[start:stop], range(start, stop), strict=True))
        for rule in template:
            if missing := [name for name in rule.placed_at if name not in rows]:
                raise InputError(
                    f"bead {rule.name} of {label(residue)} cannot be placed: "
                    f"the residue has no atom {', '.join(missing)}",
                    "Complete the residue, or use a mapping that fits its atoms.",
                )
            found = [rows[name] for name in dict.fromkeys(rule.represents) if name in rows]
            members += found
            owners += [len(rules)] * len(found)
            rules.append(rule)
            residues.append(residue)
            positions.append(atoms.positions[[rows[name] for name in rule.placed_at]].mean(axis=0))
    return Placed(
        rules,
        np.array(residues),
        np.array(positions),
        atoms.take(np.array(members, np.int64)),
        np.array(owners, np.int64),
    )


def built_in_templates(side_chains: bool) -> Templates:
    """For the standard amino acids, with the atom names that `standard_atom_names` gives."""
    tables = read_forcefield("sop")
    masses = read_forcefield("residues")["amino_acids"]
    templates: dict[str, list[BeadRule]] = {}
    backbone = backbone_mass()
    for residue, listed in tables["side_chains"].items():
        side, charge = tuple(listed.split()), tables["charges"].get(residue, 0)
        mass = masses[residue]
        if not (side_chains and side):
            stands_for = BACKBONE_ATOMS if side_chains else ("CA",)
            templates[residue] = [BeadRule("CA", stands_for, ("CA",), ("+CA",), charge, mass)]
            continue
        templates[residue] = [
            BeadRule("CA", BACKBONE_ATOMS, ("CA",), ("+CA", "CB"), 0, backbone),
            BeadRule("CB", side, side, (), charge, mass - backbone),
        ]
    return templates


def standard_atom_names(atoms: Atoms, parents: Strings) -> Strings:
    """The names in wwPDB's spelling of each residue's standard parent."""
    substitutes = read_forcefield("sop")["substitutes"]
    return np.array(
        [
            substitutes.get(parent, {}).get(name) or modern_name(name, parent)
            for name, parent in zip(
                atoms.names.tolist(), parents[atoms.residues].tolist(), strict=True
            )
        ]
    )
