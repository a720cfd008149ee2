"""Custom formulas as exact OpenMM expressions, whose variables have become parameters."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from openmm_cg.formats.redmdstream.expressions import Scope, Variables
from openmm_cg.formats.redmdstream.nodes import Node
from openmm_cg.formats.redmdstream.syntax import VARIABLE, Call, Tree, names_in
from openmm_cg.formats.redmdstream.topology.values import Expression
from openmm_cg.potentials import Formula, Geometry, formula
from openmm_cg.potentials.tabulated import creep

_TEMPLATES = {
    **{sign: f"({{0}} {sign} {{1}})" for sign in "+-"},
    **{sign: f"({{0}}{sign}{{1}})" for sign in "*/^"},
    VARIABLE: "{0}",
    "negative": "(-{0})",
    "ln": "log({0})",
    "log10": f"(log({{0}})/{np.log(10)})",
    "deg": f"({{0}}*{np.pi / 180})",
    "eq": "delta({0} - {1})",
    "neq": "(1 - delta({0} - {1}))",
    "gte": "step({0} - {1})",
    "lte": "step({1} - {0})",
    "lt": "(1 - step({0} - {1}))",
    "gt": "(1 - step({1} - {0}))",
    "and": "(1 - delta({0}*{1}))",
    "or": "(1 - delta({0})*delta({1}))",
    "not": "delta({0})",
    "?": "select({0}, {1}, {2})",
}


@dataclass(frozen=True, eq=False)
class Factor:
    """A function of one distance or angle."""

    expression: Expression
    argument: str
    """What the file calls it."""
    coordinate: str
    """What OpenMM does."""
    least: Expression | None
    most: Expression | None


def translate(
    node: Node,
    factors: Collection[Factor],
    acts_on: Geometry,
    variables: Variables,
    properties: Mapping[str, str],
) -> tuple[Formula, dict[str, Expression]]:
    """The product of the factors, and what each of its parameters stands for.

    `properties` are the names that stay in the expression, with OpenMM's for them.
    """
    parameters: dict[str, Tree] = {}
    limits: dict[str, Expression] = {}
    product, definitions = [], []
    trees = {factor: factor.expression.expanded(variables, factor.argument) for factor in factors}
    for number, (factor, tree) in enumerate(trees.items(), start=1):
        ends = {f"low{number}": factor.least, f"high{number}": factor.most}
        given = {name: limit for name, limit in ends.items() if limit}
        argument = factor.coordinate
        if given and factor.argument in names_in(tree):
            limits |= given
            argument = f"held{number}"
            definitions.append(f"{argument} = {_held(factor.coordinate, given)}")
        product.append(openmm_text(tree, {factor.argument: argument, **properties}, parameters))
    if not any(factor.argument in names_in(tree) for factor, tree in trees.items()):
        arguments = " or ".join(factor.argument for factor in factors)
        raise node.error(f"the formula does not depend on {arguments}", "Make it a function of it.")
    with node.placing_errors():
        potential = _formula("; ".join(["*".join(product), *definitions]), acts_on)
    return potential, {name: Expression(tree, node) for name, tree in parameters.items()} | limits


@lru_cache(maxsize=256)
def _formula(source: str, acts_on: Geometry) -> Formula:
    return formula(source, acts_on, in_file_units=True)


def _held(x: str, limits: Collection[str]) -> str:
    """`x` kept within limits, but with a slope of 1: both energy and force stay as at the limit."""
    held = x
    for limit in limits:
        held = f"{'max' if limit.startswith('low') else 'min'}({held}, {limit})"
    return f"select({held} - {x}, {held} + ({creep(x)}), {x})"


def openmm_text(tree: Tree, live: Mapping[str, str], parameters: dict[str, Tree]) -> str:
    """With the names in `live` replaced by OpenMM's for them.

    A part that has none of them becomes a number if it is a literal, and else joins `parameters`.
    """
    if isinstance(tree, str) and tree in live:
        return live[tree]
    if isinstance(tree, Call) and not names_in(tree).isdisjoint(live):
        arguments = [openmm_text(each, live, parameters) for each in tree.arguments]
        if tree.name in _TEMPLATES:
            return _TEMPLATES[tree.name].format(*arguments)
        return f"{tree.name}({', '.join(arguments)})"
    if _is_literal(tree) and np.isfinite(number := float(Scope(Variables()).evaluate(tree))):
        return f"({number})" if number < 0 else str(number).removesuffix(".0")
    # Two variables that happen to be equal keep a parameter each, so the text never changes.
    name = f"c{len(parameters) + 1}"
    parameters[name] = tree
    return name


def _is_literal(tree: Tree) -> bool:
    if isinstance(tree, Call):
        return tree.name != VARIABLE and all(map(_is_literal, tree.arguments))
    return not isinstance(tree, str)
