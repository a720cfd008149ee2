"""The expressions of a topology, whose atom, residue and bond variables are arrays."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from openmm_cg.common.arrays import Floats
from openmm_cg.common.lines import contradiction
from openmm_cg.formats.redmdstream.expressions import Scope, Value, Variables, check_name
from openmm_cg.formats.redmdstream.nodes import Node
from openmm_cg.formats.redmdstream.syntax import Tree, parse

# A condition holds above this (RedMDStream manual, footnotes 9 and 10).
THRESHOLD = 1e-6

LookUp = Callable[[str], Floats]
_BOUND = re.compile(r"((atom|residue)[1-4]?|bond)\.")


class Context(dict[str, Value]):
    """Every name such as `atom1.mass` or `bond.dist`, each looked up when it is first needed."""

    def __init__(self, look_up: LookUp | None = None, /, **given: Value) -> None:
        super().__init__(given)
        self._look_up = look_up

    def __contains__(self, name: object) -> bool:
        return super().__contains__(name) or bool(self._look_up and _BOUND.match(str(name)))

    def __missing__(self, name: str) -> Value:
        assert self._look_up is not None
        self[name] = self._look_up(name)
        return self[name]


def _no_values(name: str) -> Floats:
    """For expanding an expression, which asks only whether a name is bound."""
    return np.empty(0)


@dataclass(frozen=True, eq=False)
class Expression:
    tree: Tree
    node: Node
    own: Mapping[str, Tree] = field(default_factory=dict)
    """The VARs of the tag that it belongs to."""

    @classmethod
    def read(cls, node: Node, text: str, own: Mapping[str, Tree] | None = None) -> "Expression":
        with node.placing_errors():
            return cls(parse(text), node, own or {})

    def expanded(self, variables: Variables, *arguments: str) -> Tree:
        """With global variables in place. Equal trees have equal values on the same beads."""
        context = Context(_no_values, **dict.fromkeys(arguments))
        with self.node.placing_errors():
            return Scope(variables, context, self.own).expand(self.tree)

    def values(self, variables: Variables, context: Context, count: int) -> Floats:
        with self.node.placing_errors():
            value = Scope(variables, context, self.own).evaluate(self.tree)
        return np.full(count, value, np.float64)

    def finite_values(self, variables: Variables, context: Context, count: int) -> Floats:
        if not np.isfinite(values := self.values(variables, context, count)).all():
            raise self.node.error(
                f"this {self.node.tag} does not always give a finite number",
                "Avoid dividing by zero, and define each atom variable for every type it meets.",
            )
        return values

    def number(self, variables: Variables) -> float:
        return float(self.finite_values(variables, Context(), 1)[0])


def optional(
    node: Node, attribute: str, own: Mapping[str, Tree] | None = None
) -> Expression | None:
    return Expression.read(node, node.string(attribute), own) if node.has(attribute) else None


def read_vars(parent: Node) -> dict[str, Expression]:
    """The VARs of a tag, which may use each other in any order."""
    own: dict[str, Tree] = {}
    expressions: dict[str, Expression] = {}
    for node in parent.all("VAR"):
        name = node.string("name")
        with node.placing_errors():
            check_name(name)
            tree = parse(node.text)
        if own.setdefault(name, tree) != tree:
            first = expressions[name].node
            later, earlier = (f"{name} = {' '.join(each.text.split())}" for each in (node, first))
            raise contradiction(later, earlier, first.line).at(node.path, node.line)
        expressions.setdefault(name, Expression(name, node, own))
    return expressions
