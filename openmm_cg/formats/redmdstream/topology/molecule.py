"""A structure under a topology, for one set of values of the variables."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from openmm_cg.common.arrays import Floats, Ints
from openmm_cg.common.errors import InputError, unknown
from openmm_cg.formats.redmdstream.expressions import Variables
from openmm_cg.formats.redmdstream.nodes import Node
from openmm_cg.formats.redmdstream.topology.atom_types import Placement
from openmm_cg.formats.redmdstream.topology.bond_rules import Rule, Search
from openmm_cg.formats.redmdstream.topology.network import Network
from openmm_cg.formats.redmdstream.topology.potentials import PotentialTag
from openmm_cg.formats.redmdstream.topology.rule_reader import RuleReader
from openmm_cg.formats.redmdstream.topology.terms import (
    PairTag,
    bonded_terms,
    nonbonded_terms,
    sphere_term,
)
from openmm_cg.model import Beads, Model, free_name


@dataclass(frozen=True, eq=False)
class Design:
    """What a topology says of the energy."""

    rules: RuleReader
    bonded: Sequence[tuple[PotentialTag, Rule]]
    nonbonded: Sequence[PairTag]
    spheres: Sequence[PotentialTag]


@dataclass(eq=False)
class Layout:
    """Beads, and the rows last chosen among them. It outlives changes to other variables."""

    placement: Placement
    network: Network
    selections: dict[tuple[Node, int], tuple[object, Ints]] = field(default_factory=dict)
    assigned: tuple[list[Ints], list[Ints]] = field(default_factory=lambda: ([], []))
    """The rows that each potential's rule chose, and those of them that it was first to choose."""


@dataclass(eq=False)
class Molecule:
    _design: Design
    _layout: Layout
    _variables: Variables
    _description: str

    @cached_property
    def beads(self) -> Beads:
        return self._copy_of_beads()

    def model(self) -> Model:
        design, network, variables = self._design, self._layout.network, self._variables
        model = Model(self._copy_of_beads(), description=self._description)
        tags = [tag for tag, _ in design.bonded]
        for name, term in [
            *bonded_terms(zip(tags, self._assigned(), strict=True), network, variables),
            *nonbonded_terms(design.nonbonded, network, variables),
            *(("B_SPHERE", sphere_term(tag, model.beads, variables)) for tag in design.spheres),
        ]:
            model.terms[free_name(name, model.terms)] = term
        return model

    def select(self, rule: str, width: int = 2) -> Ints:
        """The rows of `width` beads that a bond rule chooses, or that a potential acts on."""
        rules = self._design.rules
        if rule in rules.saved:
            return self._selected(rules.saved[rule], width)
        names = [tag.name for tag, _ in self._design.bonded]
        if rule not in names:
            raise unknown("bond rule", rule, [*rules.saved, *names])
        rows = self._assigned()[names.index(rule)]
        if rows.shape[1] != width:
            problem = f"potential '{rule}' acts on {rows.shape[1]} beads, not {width}"
            raise InputError(problem, "Name another rule.")
        return rows

    def select_beads(self, rule: str) -> Ints:
        """The beads that an atom rule chooses, or that have a type."""
        rules, network = self._design.rules, self._layout.network
        if rule in rules.atom_rules:
            return np.flatnonzero(rules.atom_rules[rule].holds(network.sites, self._variables))
        if rule in rules.types:
            return np.flatnonzero(network.beads.names == rule)
        raise unknown("atom rule", rule, [*rules.atom_rules, *rules.types])

    def column(self, name: str) -> Floats:
        """An atom variable of each bead, in the file's units. It is NaN where a type lacks it."""
        return self._layout.network.sites.column(name).copy()

    def positions_from(self, atoms: Floats) -> Floats:
        """Of the beads, given those of the structure's atoms, for one frame or several."""
        return self._layout.placement.positions_from(atoms)

    def _copy_of_beads(self) -> Beads:
        beads = self._layout.network.beads
        return beads.take(np.arange(len(beads)))

    def _selected(self, rule: Rule, width: int) -> Ints:
        selections, key = self._layout.selections, (rule.node, width)
        inputs = [expression.expanded(self._variables) for expression in rule.expressions()]
        if key not in selections or selections[key][0] != inputs:
            rows = rule.select(Search(self._layout.network, self._variables, width))
            rows.flags.writeable = False
            selections[key] = inputs, rows
        return selections[key][1]

    def _assigned(self) -> list[Ints]:
        chosen = [self._selected(rule, tag.acts_on.value) for tag, rule in self._design.bonded]
        if list(map(id, chosen)) != list(map(id, self._layout.assigned[0])):
            self._layout.assigned = chosen, _first_come(chosen)
        return self._layout.assigned[1]


def _first_come(chosen: list[Ints]) -> list[Ints]:
    """Each table without the sets of beads that an earlier one has."""
    kept = list(chosen)
    for width in {rows.shape[1] for rows in chosen}:
        tables = [index for index, rows in enumerate(chosen) if rows.shape[1] == width]
        owners = np.repeat(tables, [len(chosen[index]) for index in tables])
        rows = np.concatenate([chosen[index] for index in tables])
        sets = np.sort(rows, axis=1)
        order = np.lexsort(sets.T)
        starts = np.diff(sets[order], axis=0, prepend=-1).any(axis=1)
        winners = np.empty_like(owners)
        winners[order] = owners[order[starts]][np.cumsum(starts) - 1]
        for index in tables:
            kept[index] = rows[(owners == index) & (winners == index)]
    return kept
