"""ATOMTYPE: from atoms to beads (RedMDStream manual, section 2.2.2)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from openmm_cg.builders.backbone import refuse_overlaps
from openmm_cg.common.arrays import Bools, Floats, Ints
from openmm_cg.common.errors import InputError
from openmm_cg.common.units import ANGSTROM
from openmm_cg.formats.redmdstream.expressions import Variables
from openmm_cg.formats.redmdstream.nodes import Node
from openmm_cg.formats.redmdstream.topology.atom_rules import (
    AtomRule,
    has_name,
    in_residue,
    read_atom_rule,
)
from openmm_cg.formats.redmdstream.topology.sites import Sites
from openmm_cg.formats.redmdstream.topology.values import Context, Expression, read_vars
from openmm_cg.model import Beads
from openmm_cg.structure.tables import run_indices, run_starts

_AGGREGATES = {"sum": np.add, "avg": np.add, "min": np.minimum, "max": np.maximum}
_USUAL_AGGREGATES = {"mass": "sum", "charge": "sum", "serialNum": "min"}


@dataclass(frozen=True, eq=False)
class _Group:
    """The beads that one tag makes. Each has a run of `members`, from its entry in `starts`."""

    sites: Sites
    members: Ints
    starts: Ints
    weights: Floats


class _NewAtom:
    """One bead in each residue, at the centre of some of its atoms."""

    def __init__(self, node: Node, type_name: str) -> None:
        self._node = node
        self._name = node.string("atomName", type_name)
        self._by_mass = node.flag("centreOfMass")
        self._residues = [child.string("name") for child in node.all("RESIDUE")]
        self._atoms = [child.string("name") for child in node.all("ATOM")]
        self._aggregates: dict[str, str] = {}
        for child in node.all("VAR"):
            name, how = child.string("name"), child.choice("aggr")
            if self._aggregates.setdefault(name, how) != how:
                raise child.error(f"NEW_ATOM combines '{name}' in two ways", "Keep one of them.")

    def group(self, atoms: Sites) -> _Group:
        chosen = has_name(atoms, self._atoms) if self._atoms else np.ones(len(atoms), bool)
        if self._residues:
            chosen &= in_residue(atoms, self._residues)
        members = np.flatnonzero(chosen)
        is_first = np.diff(atoms.residues[members], prepend=-1) != 0
        starts, owners = np.flatnonzero(is_first), run_indices(is_first)
        columns = {}
        chosen_ways = {atoms.spelling(name): how for name, how in self._aggregates.items()}
        ways = dict.fromkeys(atoms.columns, "avg") | _USUAL_AGGREGATES | chosen_ways
        for name, how in ways.items():
            with self._node.placing_errors():
                values = atoms.column(name)[members]
            totals = _AGGREGATES[how].reduceat(values, starts)
            columns[name] = totals / np.bincount(owners) if how == "avg" else totals
        weights = atoms.columns["mass"][members] if self._by_mass else np.ones(len(members))
        names, residues = np.full(len(starts), self._name), atoms.residues[members[starts]]
        sites = Sites(atoms.structure, names, residues, columns, atoms.shared)
        return _Group(sites, members, starts, weights / np.bincount(owners, weights)[owners])


class AtomType:
    def __init__(self, node: Node, saved: dict[str, AtomRule]) -> None:
        self.name = node.string("name")
        self._vars = read_vars(node)
        self._columns = {name: role for role, name in node.roles(self._vars).items()}
        self._rules = [read_atom_rule(child, saved) for child in node.all("ATOMRULE")]
        self._new_atoms = [_NewAtom(child, self.name) for child in node.all("NEW_ATOM")]
        if not (self._rules or self._new_atoms):
            raise node.error(f"type {self.name} has no beads", "Add an ATOMRULE or a NEW_ATOM.")
        self.expressions = [*self._vars.values(), *(e for r in self._rules for e in r.expressions)]

    def groups(self, atoms: Sites, variables: Variables, is_free: Bools) -> list[_Group]:
        """An atom on which it puts a bead is no longer free."""
        groups = [new_atom.group(atoms) for new_atom in self._new_atoms]
        for rule in self._rules:
            rows = np.flatnonzero(rule.holds(atoms, variables) & is_free)
            is_free[rows] = False
            columns = {name: column[rows] for name, column in atoms.columns.items()}
            names, residues = atoms.names[rows], atoms.residues[rows]
            sites = Sites(atoms.structure, names, residues, columns, atoms.shared)
            groups.append(_Group(sites, rows, np.arange(len(rows)), np.ones(len(rows))))
        for sites in (group.sites for group in groups):
            context = Context(sites.look_up)
            for name, expression in self._vars.items():
                values = expression.finite_values(variables, context, len(sites))
                _check(self._columns.get(name, name), values, expression)
                context[name] = values
            sites.columns.update({self._columns.get(n, n): context[n] for n in self._vars})
        return groups


def _check(name: str, values: Floats, expression: Expression) -> None:
    if name in ("mass", "HR") and (values < 0).any():
        raise expression.node.error(f"{name} is negative", "Correct it.")


class Placement:
    """The beads of a structure: by residue, and within one in the order of their types."""

    def __init__(self, types: Sequence[AtomType], atoms: Sites, variables: Variables) -> None:
        is_free = np.ones(len(atoms), bool)
        named = [(t.name, group) for t in types for group in t.groups(atoms, variables, is_free)]
        self._groups = [group for _, group in named]
        parts = [group.sites for group in self._groups]
        if not sum(map(len, parts)):
            raise InputError(
                f"no ATOMTYPE finds an atom in {atoms.structure.source}",
                "Check the names of atoms and residues in the rules.",
            )
        residues = np.concatenate([part.residues for part in parts])
        self._order = order = np.argsort(residues, kind="stable")
        columns = {
            name: np.concatenate([p.columns.get(name, np.full(len(p), np.nan)) for p in parts])
            for name in dict.fromkeys([*(name for part in parts for name in part.columns), "HR"])
        }
        self.sites = Sites(
            atoms.structure,
            np.concatenate([part.names for part in parts])[order],
            residues[order],
            {name: column[order] for name, column in columns.items()},
            atoms.shared,
        )
        names = np.repeat([name for name, _ in named], list(map(len, parts)))
        self.beads = self._beads(names[order])
        refuse_overlaps(self.beads, "Make the ATOMTYPEs choose different atoms.")

    def positions_from(self, atoms: Floats) -> Floats:
        """Of the beads, given those of all atoms, for one frame or several."""
        centres = [
            np.add.reduceat(atoms[..., g.members, :] * g.weights[:, None], g.starts, axis=-2)
            for g in self._groups
        ]
        return np.concatenate(centres, axis=-2)[..., self._order, :]

    def _beads(self, types: np.ndarray) -> Beads:
        sites = self.sites
        residues = sites.structure.residues.take(sites.residues)
        breaks = run_starts(residues.fragments)
        breaks[1:] |= np.diff(sites.residues) > 1
        properties = {"charge": sites.columns["charge"]}
        if np.isfinite(sites.columns["HR"]).all():
            properties["radius"] = sites.columns["HR"] * ANGSTROM
        return Beads(
            positions=self.positions_from(sites.structure.atoms.positions),
            masses=sites.columns["mass"],
            names=types,
            residue_names=residues.names,
            residue_numbers=residues.numbers,
            insertion_codes=residues.insertion_codes,
            chains=residues.chains,
            fragments=run_indices(breaks),
            molecules=np.zeros(len(sites), np.int64),
            properties=properties,
        )
