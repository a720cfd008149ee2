"""The TOPOLOGY tag."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from openmm_cg.common.limits import IncludeChain
from openmm_cg.common.text import PathLike
from openmm_cg.formats.redmdstream.expressions import Variables
from openmm_cg.formats.redmdstream.nodes import Node, read_document
from openmm_cg.formats.redmdstream.topology.atom_rules import AtomRule, read_atom_rule
from openmm_cg.formats.redmdstream.topology.atom_types import AtomType, Placement
from openmm_cg.formats.redmdstream.topology.bond_rules import Rule
from openmm_cg.formats.redmdstream.topology.grammar import BONDED, TOPOLOGY
from openmm_cg.formats.redmdstream.topology.interactions import Interaction
from openmm_cg.formats.redmdstream.topology.molecule import Design, Layout, Molecule
from openmm_cg.formats.redmdstream.topology.network import Network
from openmm_cg.formats.redmdstream.topology.potentials import PotentialTag
from openmm_cg.formats.redmdstream.topology.rule_reader import RuleReader
from openmm_cg.formats.redmdstream.topology.sites import Sites
from openmm_cg.formats.redmdstream.topology.terms import PairTag, assign_types
from openmm_cg.formats.redmdstream.topology.values import optional, read_vars
from openmm_cg.model import ANY_TYPE, Model
from openmm_cg.structure import Structure

_REMEMBERED_LAYOUTS = 8


class Topology:
    def __init__(self, node: Node) -> None:
        self.node = node
        self.variables = Variables()
        for expression in read_vars(node).values():
            expression.node.define_in(self.variables)
        atom_rules: dict[str, AtomRule] = {}
        self._types: list[AtomType] = []
        for child in node.all("ATOMRULE|ATOMTYPE"):
            if child.tag == "ATOMTYPE":
                self._types.append(AtomType(child, atom_rules))
            else:
                read_atom_rule(child, atom_rules)
        if not self._types:
            raise node.error("the topology makes no beads", "Add an ATOMTYPE.")
        self._design = _design(node, RuleReader([kind.name for kind in self._types], atom_rules))
        self._layouts: dict[object, Layout] = {}

    def apply(
        self,
        structure: Structure,
        variables: Variables | None = None,
        interactions: Iterable[Interaction] = (),
    ) -> Molecule:
        """`variables` override the topology's own. `interactions` add to those of the structure.

        Given the same structure and interactions again, it redoes only what the variables affect.
        """
        variables = (variables or Variables()).over(self.variables)
        given = tuple(interactions)
        inputs = (each.expanded(variables) for kind in self._types for each in kind.expressions)
        key = (structure, given, *inputs)
        # Taken out and put back, so that the first is the one used longest ago.
        if (layout := self._layouts.pop(key, None)) is None:
            with self.node.placing_errors():
                placement = Placement(self._types, Sites.of_atoms(structure), variables)
            layout = Layout(placement, Network(placement, given))
        self._layouts[key] = layout
        if len(self._layouts) > _REMEMBERED_LAYOUTS:
            del self._layouts[next(iter(self._layouts))]
        description = f"{Path(structure.source).name} under the topology {self.node.path.name}"
        return Molecule(self._design, layout, variables, description)

    def build(
        self,
        structure: Structure,
        variables: Variables | None = None,
        interactions: Iterable[Interaction] = (),
    ) -> Model:
        return self.apply(structure, variables, interactions).model()


def read_topology(source: PathLike | Node) -> Topology:
    """From a file, or from a TOPOLOGY tag, which holds the rules or names their file."""
    node = source if isinstance(source, Node) else read_document(source, TOPOLOGY)
    return Topology(_rules(node, IncludeChain()))


def _rules(node: Node, chain: IncludeChain) -> Node:
    if not node.has("file"):
        return node
    if node.children:
        raise node.error("TOPOLOGY has both a file and rules", "Move the rules into the file.")
    path = node.input_file("file")
    with node.placing_errors(), chain.entering(path):
        return _rules(read_document(path, TOPOLOGY), chain)


def _design(node: Node, rules: RuleReader) -> Design:
    bonded: list[tuple[PotentialTag, Rule]] = []
    for child in node.children:
        if child.tag == "BONDRULE":
            rules.read(child)
        elif child.grammar in BONDED:
            tag = PotentialTag(child)
            bonded.append((tag, rules.read(child.child("BONDRULE"))))
    blocks = node.all("NONBONDED")
    pairs = [tag for block in blocks for tag in _pair_tags(block, rules)]
    for pair, types in assign_types(pairs, rules.types).items():
        if not len(types):
            pair.tag.node.warn("other potentials take all its pairs of types, so it has no effect.")
    spheres = [PotentialTag(each) for block in blocks for each in block.all("B_SPHERE")]
    return Design(rules, bonded, pairs, spheres)


def _pair_tags(block: Node, rules: RuleReader) -> Iterator[PairTag]:
    for node in (child for child in block.children if child.tag != "B_SPHERE"):
        tag = PotentialTag(node)
        first, second = (
            rules.type_name(node, name) if node.has(name) else ANY_TYPE
            for name in ("type1", "type2")
        )
        yield PairTag(tag, (first, second), tag.attribute("cutoff") or optional(block, "cutoff"))
