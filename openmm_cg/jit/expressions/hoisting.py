"""Taking out of an expression what depends only on parameters, to compute it once."""

import math
from collections.abc import Mapping, Sequence, Set
from typing import Any, Protocol

import numpy as np

from openmm_cg.jit.errors import UnsupportedError
from openmm_cg.jit.expressions.algebra import Expr, rewrite, variable, with_args
from openmm_cg.jit.expressions.functions import PRIMITIVES


class Tabulated(Protocol):
    def evaluate(self, args: Sequence[Any], order: int) -> Any: ...


def hoist(
    roots: Sequence[Expr], fixed: Set[str], prefix: str = "hoisted"
) -> tuple[list[Expr], dict[str, Expr]]:
    """Put a new variable for each largest part that depends on `fixed` variables alone.

    Returns the rewritten expressions, and what each new variable stands for.
    """
    names: dict[Expr, str] = {}

    def stand_in(part: Expr) -> Expr:
        if not part.variables:
            return part
        # No expression can spell a name with a blank, so this one is free.
        return variable(names.setdefault(part, f"{prefix} {len(names)}"))

    def rule(node: Expr) -> Expr | None:
        if node.variables <= fixed:
            return stand_in(node)
        constant = [arg for arg in node.args if arg.variables <= fixed]
        if node.op not in ("sum", "product") or len(constant) < 2:
            return None
        varying = [rewrite(arg, rule) for arg in node.args if arg not in constant]
        return with_args(node, [stand_in(with_args(node, constant)), *varying])

    rewritten = [rewrite(root, rule) for root in roots]
    return rewritten, {name: part for part, name in names.items()}


def evaluate(root: Expr, values: Mapping[str, Any], tables: Mapping[str, Tabulated]) -> Any:
    """The value of an expression for NumPy arrays."""
    done: dict[Expr, Any] = {}

    def value(node: Expr) -> Any:
        if node not in done:
            done[node] = operate(node, [value(arg) for arg in node.args])
        return done[node]

    def operate(node: Expr, args: list[Any]) -> Any:
        match node.op:
            case "number":
                return np.float64(node.value)
            case "variable":
                return values[node.name]
            case "sum":
                return sum(args)
            case "product":
                return math.prod(args)
            case "power":
                return np.power(args[0], node.value)
            case "table":
                return tables[node.name].evaluate(args, int(node.value))
            case function if function in PRIMITIVES:
                return PRIMITIVES[function].evaluate(*args)
        raise UnsupportedError(f"the function '{node.op}'")

    with np.errstate(all="ignore"):
        return value(root)
