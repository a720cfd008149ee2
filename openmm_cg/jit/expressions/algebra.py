"""Expressions in a normal form, in which like terms and like factors are merged."""

import hashlib
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cached_property

# (a/r)^n becomes a^n·r^-n, whose first factor can be computed in advance. Past this exponent the
# two factors could overflow single precision where their product does not.
_HIGHEST_DISTRIBUTED_POWER = 12


class Expr:
    """A node of an expression. Build nodes with the functions below, which simplify them.

    `op` is "number", "variable", "sum", "product", "power", "table" or the name of a function.
    `value` is a number's value, a power's exponent, or how often a table is differentiated.
    """

    def __init__(
        self, op: str, args: tuple["Expr", ...] = (), value: float = 0.0, name: str = ""
    ) -> None:
        self.op, self.args, self.value, self.name = op, args, float(value) + 0.0, name
        # Sorting by content fixes the order of the arithmetic, and so its rounding, in every run.
        content = f"{op} {self.value!r} {name} ".encode() + b"".join(arg.key for arg in args)
        self.key: bytes = hashlib.blake2b(content, digest_size=12).digest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Expr) and self.key == other.key

    def __hash__(self) -> int:
        return hash(self.key)

    def __repr__(self) -> str:
        if not self.args:
            return self.name or repr(self.value)
        exponent = [repr(self.value)] if self.op == "power" else []
        return f"{self.name or self.op}({', '.join([*map(repr, self.args), *exponent])})"

    @cached_property
    def variables(self) -> frozenset[str]:
        if self.op == "variable":
            return frozenset([self.name])
        return frozenset().union(*(arg.variables for arg in self.args))

    def __add__(self, other: "Expr | float") -> "Expr":
        return add([self, _lift(other)])

    def __sub__(self, other: "Expr | float") -> "Expr":
        return self + -_lift(other)

    def __rsub__(self, other: float) -> "Expr":
        return -self + other

    def __neg__(self) -> "Expr":
        return self * -1

    def __mul__(self, other: "Expr | float") -> "Expr":
        return multiply([self, _lift(other)])

    def __truediv__(self, other: "Expr | float") -> "Expr":
        return self * _lift(other) ** -1

    def __pow__(self, exponent: float) -> "Expr":
        return power(self, exponent)

    __radd__ = __add__
    __rmul__ = __mul__


def number(value: float) -> Expr:
    return Expr("number", value=value)


def variable(name: str) -> Expr:
    return Expr("variable", name=name)


ZERO, ONE = number(0), number(1)


def add(terms: Iterable[Expr]) -> Expr:
    weights: dict[Expr, float] = {}

    def collect(term: Expr, sign: float) -> None:
        weight, rest = split_weight(term)
        if rest.op == "sum" and abs(weight) == 1:
            for inner in rest.args:
                collect(inner, sign * weight)
        else:
            weights[rest] = weights.get(rest, 0.0) + sign * weight

    for term in terms:
        collect(term, 1.0)
    return _join("sum", [rest * weight for rest, weight in weights.items() if weight], ZERO)


def multiply(factors: Iterable[Expr]) -> Expr:
    weight = 1.0
    exponents: dict[Expr, float] = {}
    for factor in factors:
        for base, exponent in powers_in(factor):
            if base.op == "number":
                weight *= base.value
            else:
                exponents[base] = exponents.get(base, 0.0) + exponent
    if weight == 0:
        return ZERO
    merged = [power(base, exponent) for base, exponent in exponents.items() if exponent]
    if any(factor.op == "product" for factor in merged):
        return multiply([number(weight), *merged])
    return _join("product", merged if weight == 1 else [number(weight), *merged], ONE)


def power(base: Expr, exponent: float) -> Expr:
    if exponent in (0, 1):
        return base if exponent else ONE
    if base.op == "number":
        try:
            return number(math.pow(base.value, exponent))
        except (ValueError, OverflowError):
            return number(math.nan if base.value < 0 else math.inf)
    # Neither rule holds for a fractional exponent and a negative base.
    if exponent == int(exponent):
        if base.op == "power":
            return power(base.args[0], base.value * exponent)
        if base.op == "product" and abs(exponent) <= _HIGHEST_DISTRIBUTED_POWER:
            return multiply(power(factor, exponent) for factor in base.args)
    return Expr("power", (base,), exponent)


def call(function: str, *args: Expr) -> Expr:
    if function == "pow" and args[1].op == "number":
        return power(args[0], args[1].value)
    if function == "select" and (args[0].op == "number" or args[1] == args[2]):
        return args[2] if args[0] == ZERO else args[1]
    return Expr(function, args)


def powers_in(term: Expr) -> Iterator[tuple[Expr, float]]:
    """The base and exponent of each of a term's factors."""
    for factor in term.args if term.op == "product" else [term]:
        yield (factor.args[0], factor.value) if factor.op == "power" else (factor, 1)


def split_weight(term: Expr) -> tuple[float, Expr]:
    """A term's numerical factor, and the rest of it."""
    if term.op == "number":
        return term.value, ONE
    if term.op == "product" and term.args[0].op == "number":
        return term.args[0].value, _join("product", list(term.args[1:]), ONE)
    return 1.0, term


def with_args(node: Expr, args: Iterable[Expr]) -> Expr:
    """The same operation on other arguments."""
    match node.op:
        case "number" | "variable":
            return node
        case "sum":
            return add(args)
        case "product":
            return multiply(args)
        case "power":
            return power(next(iter(args)), node.value)
        case "table":
            return Expr("table", tuple(args), node.value, node.name)
    return call(node.op, *args)


def rewrite(root: Expr, rule: Callable[[Expr], Expr | None]) -> Expr:
    """Replace the outermost nodes for which `rule` gives a replacement."""
    done: dict[Expr, Expr] = {}

    def visit(node: Expr) -> Expr:
        if node not in done:
            done[node] = rule(node) or with_args(node, map(visit, node.args))
        return done[node]

    return visit(root)


def substitute(root: Expr, values: Mapping[str, Expr]) -> Expr:
    return rewrite(root, lambda node: values.get(node.name) if node.op == "variable" else None)


def _lift(value: Expr | float) -> Expr:
    return value if isinstance(value, Expr) else number(value)


def _join(op: str, args: list[Expr], neutral: Expr) -> Expr:
    if len(args) < 2:
        return args[0] if args else neutral
    return Expr(op, tuple(sorted(args, key=lambda arg: (arg.op != "number", arg.key))))
