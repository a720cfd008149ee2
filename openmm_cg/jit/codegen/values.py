"""Scalars and vectors of the generated code, with Python's operators."""

import struct
from collections.abc import Sequence
from functools import lru_cache
from typing import NoReturn, TypeAlias

import numpy as np

from openmm_cg.jit.codegen.module import current

# LLVM splits these vectors in two for AVX2, and in four for SSE and NEON.
LANES = 16

BOOL, I16, I32, I64, F32, F64 = "i1", "i16", "i32", "i64", "float", "double"
BITS = {BOOL: 1, I16: 16, I32: 32, I64: 64, F32: 32, F64: 64}

Operand: TypeAlias = "Value | float"


class Value:
    """Scalars and Python numbers spread to fit a vector; kinds never change without `to`."""

    def __init__(self, name: str, kind: str, lanes: int = 1) -> None:
        self._name, self.kind, self.lanes = name, kind, lanes
        self.type = type_of(kind, lanes)

    @property
    def name(self) -> str:
        return self._name

    @property
    def is_real(self) -> bool:
        return self.kind in (F32, F64)

    def __str__(self) -> str:
        return f"{self.type} {self.name}"

    def __bool__(self) -> NoReturn:
        raise TypeError("a Value is not known until the code runs; use `when` or `select`")

    def __add__(self, other: Operand) -> "Value":
        return _binary("fadd contract", "add", self, other)

    def __sub__(self, other: Operand) -> "Value":
        return _binary("fsub contract", "sub", self, other)

    def __rsub__(self, other: float) -> "Value":
        return constant(other, self.kind) - self

    def __mul__(self, other: Operand) -> "Value":
        return _binary("fmul contract", "mul", self, other)

    def __truediv__(self, other: Operand) -> "Value":
        return _binary("fdiv", "", self, other)

    def __rtruediv__(self, other: float) -> "Value":
        return constant(other, self.kind) / self

    def __floordiv__(self, other: Operand) -> "Value":
        return _binary("", "udiv", self, other)

    def __mod__(self, other: Operand) -> "Value":
        return _binary("", "urem", self, other)

    def __neg__(self) -> "Value":
        return instruction(f"fneg {self}", self.kind, self.lanes) if self.is_real else 0 - self

    def __abs__(self) -> "Value":
        return intrinsic("fabs", self)

    def __and__(self, other: Operand) -> "Value":
        return _binary("", "and", self, other)

    def __or__(self, other: Operand) -> "Value":
        return _binary("", "or", self, other)

    def __xor__(self, other: Operand) -> "Value":
        return _binary("", "xor", self, other)

    def __invert__(self) -> "Value":
        return self ^ -1

    def __lshift__(self, other: Operand) -> "Value":
        return _binary("", "shl", self, other)

    def __rshift__(self, other: Operand) -> "Value":
        """Shifts zeros in."""
        return _binary("", "lshr", self, other)

    def __lt__(self, other: Operand) -> "Value":
        return _binary("fcmp olt", "icmp slt", self, other, BOOL)

    def __le__(self, other: Operand) -> "Value":
        return _binary("fcmp ole", "icmp sle", self, other, BOOL)

    def __gt__(self, other: Operand) -> "Value":
        return _binary("fcmp ogt", "icmp sgt", self, other, BOOL)

    def __ge__(self, other: Operand) -> "Value":
        return _binary("fcmp oge", "icmp sge", self, other, BOOL)

    def equals(self, other: Operand) -> "Value":
        return _binary("fcmp oeq", "icmp eq", self, other, BOOL)

    __radd__ = __add__
    __rmul__ = __mul__

    def to(self, kind: str) -> "Value":
        """The same number as another kind. Integers are signed, and true is 1."""
        if kind == self.kind:
            return self
        wider = BITS[kind] > BITS[self.kind]
        if self.is_real:
            cast = ("fpext" if wider else "fptrunc") if kind in (F32, F64) else "fptosi"
        elif kind in (F32, F64):
            cast = "uitofp" if self.kind == BOOL else "sitofp"
        else:
            cast = ("zext" if self.kind == BOOL else "sext") if wider else "trunc"
        return instruction(f"{cast} {self} to {type_of(kind, self.lanes)}", kind, self.lanes)

    def reinterpret(self, kind: str) -> "Value":
        """The same bits as another kind, in as many lanes as they fill."""
        lanes = self.lanes * BITS[self.kind] // BITS[kind]
        return instruction(f"bitcast {self} to {type_of(kind, lanes)}", kind, lanes)

    def spread(self, lanes: int = LANES) -> "Value":
        """A scalar in every lane."""
        if self.lanes == lanes:
            return self
        empty = f"{type_of(self.kind, lanes)} poison"
        first = instruction(f"insertelement {empty}, {self}, i32 0", self.kind, lanes)
        return shuffle(first, first, [0] * lanes)

    def lane(self, index: Operand) -> "Value":
        return instruction(f"extractelement {self}, {lift(index, I64)}", self.kind)

    def any(self) -> "Value":
        if self.lanes == 1:
            return self
        return call(f"llvm.vector.reduce.or.{suffix_of(self.kind, self.lanes)}", BOOL, 1, self)


def type_of(kind: str, lanes: int) -> str:
    return kind if lanes == 1 else f"<{lanes} x {kind}>"


def instruction(text: str, kind: str, lanes: int = 1) -> Value:
    return Value(current().compute(text), kind, lanes)


# A fit sets up thousands of simulations, and most of that time would go into spelling constants.
@lru_cache(maxsize=4096)
def constant(value: float, kind: str, lanes: int = 1) -> Value:
    if kind in (F32, F64):
        with np.errstate(over="ignore"):
            rounded = float(np.float32(value)) if kind == F32 else value
        # Plus 0, because the cache takes -0 for 0, and must not let the earlier of them win.
        text = "0x" + struct.pack(">d", rounded + 0.0).hex()
    else:
        half = 1 << BITS[kind] - 1
        text = str((int(value) + half) % (2 * half) - half)
    return Value(text if lanes == 1 else f"splat ({kind} {text})", kind, lanes)


def constants(values: Sequence[float], kind: str) -> Value:
    return _constants(tuple(values), kind)


@lru_cache(maxsize=1024)
def _constants(values: tuple[float, ...], kind: str) -> Value:
    return Value(f"<{', '.join(str(constant(v, kind)) for v in values)}>", kind, len(values))


def lift(operand: Operand, kind: str) -> Value:
    return operand if isinstance(operand, Value) else constant(operand, kind)


def alike(*operands: Operand) -> list[Value]:
    """The operands, all of one type."""
    values = [operand for operand in operands if isinstance(operand, Value)]
    kind, lanes = values[0].kind, max(value.lanes for value in values)
    if any(value.kind != kind for value in values):
        raise TypeError(f"cannot mix {' and '.join(value.kind for value in values)}")
    return [
        operand.spread(lanes) if isinstance(operand, Value) else constant(operand, kind, lanes)
        for operand in operands
    ]


def select(test: Value, if_true: Operand, if_false: Operand) -> Value:
    first, second = alike(if_true, if_false)
    lanes = max(test.lanes, first.lanes)
    text = f"select {test}, {first.spread(lanes)}, {second.spread(lanes)}"
    return instruction(text, first.kind, lanes)


def minimum(value: Value, limit: Operand) -> Value:
    """A NaN in `value` passes through, here and in `maximum`."""
    return select(value > limit, limit, value)


def maximum(value: Value, limit: Operand) -> Value:
    return select(value < limit, limit, value)


def shuffle(first: Value, second: Value, picks: Sequence[int]) -> Value:
    """The lanes `picks` of the two vectors laid end to end."""
    text = f"shufflevector {first}, {second}, {constants(picks, I32)}"
    return instruction(text, first.kind, len(picks))


def call(function: str, kind: str, lanes: int, *args: object, flags: str = "") -> Value:
    """Call an LLVM intrinsic or a C function. Each argument prints as its type and its name."""
    result = type_of(kind, lanes)
    types = ", ".join(getattr(arg, "type", "ptr") for arg in args)
    current().module.declarations[function] = f"declare {result} @{function}({types})"
    text = f"call {flags} {result} @{function}({', '.join(map(str, args))})"
    if kind == "void":
        current().do(text)
        return Value("", kind)
    return instruction(text, kind, lanes)


def intrinsic(name: str, *operands: Operand, flags: str = "") -> Value:
    """One of LLVM's functions whose arguments and result are all of one type."""
    args = alike(*operands)
    kind, lanes = args[0].kind, args[0].lanes
    return call(f"llvm.{name}.{suffix_of(kind, lanes)}", kind, lanes, *args, flags=flags)


def suffix_of(kind: str, lanes: int) -> str:
    """A type as the names of LLVM's intrinsics spell it, such as v16f32."""
    element = f"f{BITS[kind]}" if kind in (F32, F64) else kind
    return element if lanes == 1 else f"v{lanes}{element}"


def _binary(real: str, whole: str, left: Value, right: Operand, kind: str = "") -> Value:
    first, second = alike(left, right)
    operation = real if first.is_real else whole
    return instruction(f"{operation} {first}, {second.name}", kind or first.kind, first.lanes)
