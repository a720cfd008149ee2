"""The tags of a BONDRULE."""

from collections.abc import Collection

from openmm_cg.common.errors import unknown
from openmm_cg.formats.redmdstream.nodes import Node
from openmm_cg.formats.redmdstream.topology import bond_rules as rules
from openmm_cg.formats.redmdstream.topology.atom_rules import AtomRule, all_inside
from openmm_cg.formats.redmdstream.topology.bond_rules import Rule
from openmm_cg.formats.redmdstream.topology.grammar import PLACES
from openmm_cg.formats.redmdstream.topology.values import Expression, optional

_TYPE_PLACES = {"type": None, "type1": 0, "type2": 1, "type3": 2, "type4": 3}
_COMBINATIONS = {"OR": rules.AnyOf, "AND": rules.Every, "NOT": rules.Not}


def _numbered(stem: str) -> list[str]:
    return [f"{stem}{place}" for place in PLACES]


class RuleReader:
    def __init__(self, types: Collection[str], atom_rules: dict[str, AtomRule]) -> None:
        self.types = types
        self.atom_rules = atom_rules
        self.saved: dict[str, Rule] = {}

    def read(self, node: Node) -> Rule:
        """A BONDRULE. With a name, it is saved if it has rules inside, and recalled if not."""
        name = node.string("name", "")
        if name and not node.children:
            if name not in self.saved:
                raise unknown("bond rule", name, self.saved, node.path, node.line)
            return self.saved[name]
        rule = rules.Every(node, self._inside(node))
        if name and self.saved.setdefault(name, rule).node is not node:
            raise node.error(f"a second bond rule is called '{name}'", "Rename it.")
        return rule

    def type_name(self, node: Node, attribute: str) -> str:
        return node.choice(attribute, self.types)

    def _inside(self, node: Node) -> list[Rule]:
        if not node.children:
            raise node.error(f"{node.tag} is empty", "Put a rule such as NEIGHBOR in it.")
        return [self._rule(child) for child in node.children]

    def _rule(self, node: Node) -> Rule:
        match node.tag:
            case "BONDRULE":
                return self.read(node)
            case "ATOM":
                return self._atom(node)
            case "DIST":
                return rules.Distance(node, optional(node, "min"), optional(node, "max"))
            case "INTERACTION":
                return _interaction(node)
            case "POSITION":
                return _position(node)
            case "NEIGHBOR":
                return rules.AnyOf(node, [rules.EvenlySpaced(node, step) for step in (1, -1)])
            case "RESIDUE":
                return rules.EvenlySpaced(node, 0)
            case "EXPR":
                return rules.Condition(node, Expression.read(node, node.text))
            case "SHIFT":
                shifts = [node.integer(name) for name in _numbered("shift")]
                return rules.Shifted(node, self._inside(node), shifts)
        return _COMBINATIONS[node.tag](node, self._inside(node))

    def _atom(self, node: Node) -> Rule:
        parts: list[Rule] = [
            rules.OfType(node, place, self.type_name(node, name))
            for name, place in _TYPE_PLACES.items()
            if node.has(name)
        ]
        places: list[int | None] = [
            n for n, name in enumerate(_numbered("atom")) if node.flag(name)
        ]
        if node.children or places or not parts:
            inner = all_inside(node, self.atom_rules)
            parts += [rules.OfAtomRule(node, place, inner) for place in places or [None]]
        return rules.Every(node, parts)


def _interaction(node: Node) -> Rule:
    first, second = node.integer("pos1"), node.integer("pos2")
    if first == second:
        raise node.error("pos1 and pos2 must name two beads", "Give two of 1, 2, 3 and 4.")
    places = (first - 1, second - 1)
    return rules.Interacting(node, node.string("name"), places, node.flag("directional"))


def _position(node: Node) -> Rule:
    names = _numbered("pos")
    offsets = {place: node.integer(name) for place, name in enumerate(names) if node.has(name)}
    if 0 not in offsets.values() or len(offsets) == 1:
        offsets = {0: 0} | offsets
    if len(offsets) < 2:
        raise node.error("POSITION places no second bead", 'Add an offset such as pos2="1".')
    return rules.Position(node, offsets)
