"""From an expression to the code that computes it."""

import operator
from collections.abc import Callable, Mapping, Sequence
from functools import reduce

from openmm_cg.jit.codegen import elementary
from openmm_cg.jit.codegen.tables import Table
from openmm_cg.jit.codegen.values import F64, Value, constant
from openmm_cg.jit.errors import UnsupportedError
from openmm_cg.jit.expressions.algebra import Expr, variable
from openmm_cg.jit.expressions.functions import PRIMITIVES
from openmm_cg.jit.expressions.hoisting import hoist

_HIGHEST_POWER_BY_SQUARING = 128


class Emitter:
    """Writes expressions at one place in a kernel, computing each shared part once.

    What is the same in all lanes stays a scalar in double precision, and takes the precision of
    the vectors where it meets them.
    """

    def __init__(
        self,
        variables: Mapping[str, Value],
        tables: Mapping[str, Table],
        known: Mapping[Expr, Value] | None = None,
    ) -> None:
        self._tables = tables
        self._done = {variable(name): value for name, value in variables.items()}
        self._done.update(known or {})

    def __call__(self, node: Expr) -> Value:
        if node not in self._done:
            self._done[node] = self._compute(node)
        return self._done[node]

    def _compute(self, node: Expr) -> Value:
        match node.op:
            case "number":
                return constant(node.value, F64)
            case "variable":
                raise UnsupportedError(f"the variable '{node.name}'")
            case "sum":
                return self._combine(operator.add, node.args)
            case "product":
                return self._combine(operator.mul, node.args)
            case "power":
                return self._power(node.args[0], node.value)
            case "table":
                args = _in_one_precision([self(arg) for arg in node.args])
                return self._tables[node.name].emit(args, int(node.value))
            case function if function in PRIMITIVES:
                return elementary.apply(function, *_in_one_precision(list(map(self, node.args))))
        raise UnsupportedError(f"the function '{node.op}'")

    def _combine(self, operation: Callable[[Value, Value], Value], args: Sequence[Expr]) -> Value:
        scalars_first = sorted(map(self, args), key=lambda value: value.lanes)
        return reduce(lambda a, b: operation(*_in_one_precision([a, b])), scalars_first)

    def _power(self, base: Expr, exponent: float) -> Value:
        """Whole and half powers by squaring, through nodes that other powers of `base` share."""

        def raised(to: float) -> Value:
            return self(base if to == 1 else Expr("power", (base,), to))

        size, sign = abs(exponent), -1 if exponent < 0 else 1
        if (2 * size) % 1 or size > _HIGHEST_POWER_BY_SQUARING:
            return elementary.apply("pow", self(base), constant(exponent, self(base).kind))
        if exponent == 0.5:
            return elementary.sqrt(self(base))
        if exponent in (-1, -0.5):
            return 1 / raised(size)
        if size % 1:
            return raised(sign * (size - 0.5)) * raised(sign * 0.5)
        if size % 2:
            return raised(sign * (size - 1)) * raised(sign)
        return raised(exponent / 2) * raised(exponent / 2)


def invariants(
    roots: Sequence[Expr], globals_: Mapping[str, Value], tables: Mapping[str, Table]
) -> tuple[list[Expr], dict[str, Value]]:
    """Computes here, before a loop, all that depends on the `globals_` alone.

    Gives the expressions that remain, and the new variables in them.
    """
    remaining, parts = hoist(roots, globals_.keys(), "invariant")
    emit = Emitter(globals_, tables)
    return remaining, {name: emit(part) for name, part in parts.items()}


def _in_one_precision(values: list[Value]) -> list[Value]:
    """That of the widest value, and single precision if those differ."""
    kind = max(values, key=lambda value: (value.lanes, value.kind != F64)).kind
    return [value.to(kind) for value in values]
