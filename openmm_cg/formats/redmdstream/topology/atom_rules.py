"""Rules that choose atoms or beads (RedMDStream manual, section 2.2.2)."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from openmm_cg.common.arrays import Bools
from openmm_cg.common.errors import unknown
from openmm_cg.formats.redmdstream.expressions import Variables
from openmm_cg.formats.redmdstream.extent import RULE_DEPTH, Extent
from openmm_cg.formats.redmdstream.nodes import Node
from openmm_cg.formats.redmdstream.topology.sites import Sites
from openmm_cg.formats.redmdstream.topology.values import THRESHOLD, Context, Expression, optional
from openmm_cg.structure.chemistry import modern_name


@dataclass(frozen=True, eq=False)
class AtomRule:
    holds: Callable[[Sites, Variables], Bools]
    expressions: Sequence[Expression] = ()
    """All through which global variables can change what it chooses."""
    extent: Extent = field(default_factory=Extent)


def read_atom_rule(node: Node, saved: dict[str, AtomRule]) -> AtomRule:
    """An ATOMRULE. With a name, it is saved if it has rules inside, and recalled if not."""
    name = node.string("name", "")
    if name and not node.children:
        if name not in saved:
            raise unknown("atom rule", name, saved, node.path, node.line)
        return saved[name]
    rule = all_inside(node, saved)
    if name and saved.setdefault(name, rule) is not rule:
        raise node.error(f"a second atom rule is called '{name}'", "Rename it.")
    return rule


def all_inside(node: Node, saved: dict[str, AtomRule]) -> AtomRule:
    return _combined(node, saved, lambda masks: np.all(masks, axis=0))


def _combined(
    node: Node, saved: dict[str, AtomRule], combine: Callable[[list[Bools]], Bools]
) -> AtomRule:
    if not node.children:
        raise node.error(f"{node.tag} is empty", "Put a rule such as FIND_ATOM in it.")
    rules = [_read(child, saved) for child in node.children]
    with node.placing_errors():
        extent = Extent.around((rule.extent for rule in rules), "rule", RULE_DEPTH)
    return AtomRule(
        lambda sites, variables: combine([rule.holds(sites, variables) for rule in rules]),
        [expression for rule in rules for expression in rule.expressions],
        extent,
    )


def _read(node: Node, saved: dict[str, AtomRule]) -> AtomRule:
    if node.tag == "ATOMRULE":
        return read_atom_rule(node, saved)
    if node.tag == "FIND_ATOM":
        return _find_atom(node)
    if node.tag == "EXPR":
        return _condition(Expression.read(node, node.text))
    if node.tag == "OR":
        return _combined(node, saved, lambda masks: np.any(masks, axis=0))
    if node.tag == "NOT":
        return _combined(node, saved, lambda masks: ~np.all(masks, axis=0))
    return all_inside(node, saved)


def _condition(test: Expression) -> AtomRule:
    def holds(sites: Sites, variables: Variables) -> Bools:
        return test.values(variables, Context(sites.look_up), len(sites)) > THRESHOLD

    return AtomRule(holds, [test])


def _find_atom(node: Node) -> AtomRule:
    first, last = optional(node, "resSeqMin"), optional(node, "resSeqMax")
    words: Mapping[str, str] = {name: node.string(name) for name in node.attributes}

    def holds(sites: Sites, variables: Variables) -> Bools:
        residues = sites.structure.residues
        found = np.ones(len(residues), bool)
        if "chainID" in words:
            found &= residues.chains == words["chainID"]
        if first:
            found &= residues.numbers >= first.number(variables)
        if last:
            found &= residues.numbers <= last.number(variables)
        mask = found[sites.residues]
        if "atomName" in words:
            mask &= has_name(sites, [words["atomName"]])
        if "resName" in words:
            mask &= in_residue(sites, [words["resName"]])
        return mask

    return AtomRule(holds, [limit for limit in (first, last) if limit])


def has_name(sites: Sites, names: Sequence[str]) -> Bools:
    """Old spellings such as O1P and C1* find their atoms too."""
    return np.isin(sites.names, [*names, *map(modern_name, names)])


def in_residue(sites: Sites, names: Iterable[str]) -> Bools:
    """A modified residue answers to its own name and to its standard parent's."""
    residues, wanted = sites.structure.residues, list(names)
    found = np.isin(residues.names, wanted) | np.isin(residues.parents, wanted)
    return np.asarray(found[sites.residues])
