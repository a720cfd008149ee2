"""The functions of OpenMM's expression language, and the derivative of an expression."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from openmm_cg.jit.errors import UnsupportedError
from openmm_cg.jit.expressions.algebra import (
    ONE,
    ZERO,
    Expr,
    add,
    call,
    multiply,
    powers_in,
    with_args,
)


@dataclass(frozen=True)
class Primitive:
    """A function that generated code computes directly: its NumPy form and partial derivatives."""

    evaluate: Callable[..., Any]
    partials: Callable[..., list[Expr]]


def _exp(x: Expr) -> Expr:
    return call("exp2", x / math.log(2))


def _flat(_: Expr) -> list[Expr]:
    return [ZERO]


def _either(first_applies: Expr) -> list[Expr]:
    return [call("step", first_applies), 1 - call("step", first_applies)]


PRIMITIVES = {
    # In base 2, as processors compute it; the change of base merges with the argument's factors.
    "exp2": Primitive(np.exp2, lambda x: [call("exp2", x) * math.log(2)]),
    "log": Primitive(np.log, lambda x: [x**-1]),
    "sin": Primitive(np.sin, lambda x: [call("cos", x)]),
    "cos": Primitive(np.cos, lambda x: [-call("sin", x)]),
    "atan2": Primitive(np.arctan2, lambda y, x: [x / (x * x + y * y), -y / (x * x + y * y)]),
    "tanh": Primitive(np.tanh, lambda x: [1 - call("tanh", x) ** 2]),
    "erfc": Primitive(
        np.vectorize(math.erfc, otypes=[float]),
        lambda x: [_exp(-x * x) * (-2 / math.sqrt(math.pi))],
    ),
    "pow": Primitive(
        np.power, lambda x, y: [y * call("pow", x, y - 1), call("pow", x, y) * call("log", x)]
    ),
    "min": Primitive(np.minimum, lambda x, y: _either(x - y)[::-1]),
    "max": Primitive(np.maximum, lambda x, y: _either(x - y)),
    "abs": Primitive(np.abs, lambda x: [2 * call("step", x) - 1]),
    "floor": Primitive(np.floor, _flat),
    "step": Primitive(lambda x: np.where(x >= 0, 1.0, 0.0), _flat),
    "delta": Primitive(lambda x: np.where(x == 0, 1.0, 0.0), _flat),
    # `derivative` takes select apart itself, so that the branch not taken may be NaN.
    "select": Primitive(lambda test, x, y: np.where(test != 0, x, y), lambda *_: []),
}

DERIVED: dict[str, Callable[..., Expr]] = {
    "exp": _exp,
    "sqrt": lambda x: x**0.5,
    "square": lambda x: x**2,
    "cube": lambda x: x**3,
    "recip": lambda x: x**-1,
    "tan": lambda x: call("sin", x) / call("cos", x),
    "cot": lambda x: call("cos", x) / call("sin", x),
    "sec": lambda x: call("cos", x) ** -1,
    "csc": lambda x: call("sin", x) ** -1,
    "asin": lambda x: call("atan2", x, ((1 - x) * (1 + x)) ** 0.5),
    "acos": lambda x: call("atan2", ((1 - x) * (1 + x)) ** 0.5, x),
    "atan": lambda x: call("atan2", x, ONE),
    "sinh": lambda x: (_exp(x) - _exp(-x)) / 2,
    "cosh": lambda x: (_exp(x) + _exp(-x)) / 2,
    "erf": lambda x: 1 - call("erfc", x),
    "ceil": lambda x: -call("floor", -x),
}


def derivative(root: Expr, name: str) -> Expr:
    """The derivative of an expression with respect to one of its variables."""
    done: dict[Expr, Expr] = {}

    def slope(node: Expr) -> Expr:
        if name not in node.variables:
            return ZERO
        if node not in done:
            done[node] = _chain_rule(node, [slope(arg) for arg in node.args])
        return done[node]

    return slope(root)


def _chain_rule(node: Expr, slopes: list[Expr]) -> Expr:
    args = node.args
    match node.op:
        case "variable":
            return ONE
        case "sum":
            return add(slopes)
        case "select":
            return with_args(node, [args[0], *slopes[1:]])
        case "product":
            # Constant factors stay outside the sum, where they can be merged with others.
            constant = [arg for arg, slope in zip(args, slopes, strict=True) if slope == ZERO]
            varying = [arg for arg in args if arg not in constant]
            terms = [
                multiply([slope, *(other for other in varying if other != arg)])
                for arg, slope in zip(args, slopes, strict=True)
            ]
            return multiply([*constant, _factored_sum([term for term in terms if term != ZERO])])
        case "power":
            partials = [node.value * args[0] ** (node.value - 1)]
        case "table":
            partials = [Expr("table", args, node.value + 1, node.name)] * len(args)
        case function if function in PRIMITIVES:
            partials = PRIMITIVES[function].partials(*args)
        case function:
            raise UnsupportedError(f"the function '{function}'")
    return add(partial * slope for partial, slope in zip(partials, slopes, strict=True))


def _factored_sum(terms: list[Expr]) -> Expr:
    """The sum, with the factors that all terms share taken out, as the product rule leaves many."""
    if not terms:
        return ZERO
    exponents = [dict(powers_in(term)) for term in terms]
    shared = {
        base: min((own[base] for own in exponents), key=abs)
        for base in exponents[0]
        if all(base in own for own in exponents)
    }
    common = multiply(base**exponent for base, exponent in shared.items())
    rests = (
        multiply(base ** (exponent - shared.get(base, 0)) for base, exponent in own.items())
        for own in exponents
    )
    return common * add(rests)
