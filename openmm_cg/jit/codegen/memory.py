"""Memory as the generated code sees it: NumPy arrays, sizes and local variables."""

import ctypes
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from openmm_cg.jit.codegen.module import current
from openmm_cg.jit.codegen.values import (
    BITS,
    BOOL,
    F32,
    F64,
    I16,
    I32,
    I64,
    LANES,
    Operand,
    Value,
    call,
    constant,
    instruction,
    lift,
    suffix_of,
    type_of,
)

CACHE_LINE = 64
_DTYPES = {I16: np.int16, I32: np.int32, I64: np.int64, F32: np.float32, F64: np.float64}


class Pointer:
    """An address in the generated code. Indices count elements of its kind."""

    type = "ptr"

    def __init__(self, name: str, kind: str) -> None:
        self._name, self.kind = name, kind

    @property
    def name(self) -> str:
        return self._name

    def __str__(self) -> str:
        return f"ptr {self.name}"

    def __add__(self, index: Operand) -> "Pointer":
        if isinstance(index, int) and index == 0:
            return self
        text = f"getelementptr {self.kind}, {self}, {lift(index, I64)}"
        return Pointer(current().compute(text), self.kind)

    def __getitem__(self, index: Operand) -> Value:
        return self.vector(index, 1)

    def __setitem__(self, index: Operand, value: Operand) -> None:
        """Stores all the lanes of a vector, from `index` on."""
        current().do(f"store {self._checked(value)}, {self + index}, {self._alignment}")

    def vector(self, index: Operand = 0, lanes: int = LANES) -> Value:
        text = f"load {type_of(self.kind, lanes)}, {self + index}, {self._alignment}"
        return instruction(text, self.kind, lanes)

    def add(self, index: Operand, value: Value) -> None:
        self[index] = self.vector(index, value.lanes) + value

    def subtract(self, index: Operand, value: Value) -> None:
        self[index] = self.vector(index, value.lanes) - value

    def gather(self, indices: Value) -> Value:
        if indices.lanes == 1:
            return self[indices]
        unused = Value("poison", self.kind, indices.lanes)
        function = self._masked("gather", indices.lanes)
        return call(function, self.kind, indices.lanes, *self._each_of(indices), unused)

    def scatter(self, indices: Value, values: Value) -> None:
        function = self._masked("scatter", indices.lanes)
        call(function, "void", 1, self._checked(values), *self._each_of(indices))

    def clear(self, count: Operand) -> None:
        size = lift(count, I64) * (BITS[self.kind] // 8)
        call("llvm.memset.p0.i64", "void", 1, self, Value("0", "i8"), size, constant(0, BOOL))

    def viewed_as(self, kind: str) -> "Pointer":
        return Pointer(self.name, kind)

    @property
    def _alignment(self) -> str:
        return f"align {BITS[self.kind] // 8}"

    def _checked(self, value: Operand) -> Value:
        value = lift(value, self.kind)
        if value.kind != self.kind:
            raise TypeError(f"cannot store {value.kind} as {self.kind}")
        return value

    def _masked(self, operation: str, lanes: int) -> str:
        return f"llvm.masked.{operation}.{suffix_of(self.kind, lanes)}.v{lanes}p0"

    def _each_of(self, indices: Value) -> list[Value]:
        addresses = Value((self + indices).name, "ptr", indices.lanes)
        return [addresses, constant(BITS[self.kind] // 8, I32), constant(1, BOOL, indices.lanes)]


class Buffer(Pointer):
    """A NumPy array, `data`, that the generated code reads and writes as a flat one."""

    def __init__(self, kind: str, shape: int | tuple[int, ...]) -> None:
        self.kind = kind
        size = int(np.prod(shape)) * BITS[kind] // 8
        # A cache line of its own: aligned vectors load faster, and threads do not collide.
        raw = np.zeros(size + 2 * CACHE_LINE, np.uint8)
        start = -raw.ctypes.data % CACHE_LINE
        self.data: np.ndarray = raw[start : start + size].view(_DTYPES[kind]).reshape(shape)
        self.word: int = raw.ctypes.data + start
        self._row_size = Size(int(np.prod(self.data.shape[1:])))

    @classmethod
    def of(cls, kind: str, values: ArrayLike) -> "Buffer":
        buffer = cls(kind, np.shape(values))
        with np.errstate(over="ignore"):
            buffer.data[...] = values
        return buffer

    @property
    def name(self) -> str:
        return current().read_slot(self, "ptr")

    def row(self, index: Operand) -> Pointer:
        """Where `data[index]` starts."""
        return self + self._row_size * index


class Size(Value):
    """An integer that Python knows as `word`, kept out of the code so that it can be reused."""

    def __init__(self, word: int) -> None:
        super().__init__("", I64)
        self.word = int(word)

    @property
    def name(self) -> str:
        return current().read_slot(self, I64)


class CFunction:
    """A function of a C library, which takes and returns integers or addresses."""

    def __init__(self, function: Any) -> None:
        self.word = ctypes.cast(function, ctypes.c_void_p).value or 0

    def __call__(self, *args: Value | Pointer) -> Value:
        address = current().read_slot(self, "ptr")
        return instruction(f"call i64 {address}({', '.join(map(str, args))})", I64)


class Variable:
    """A local variable, which LLVM keeps in a register."""

    def __init__(self, start: Operand) -> None:
        first = lift(start, I64)
        self._like = first
        self._place = current().compute(f"alloca {first.type}", in_prologue=True)
        self.value = first

    @property
    def value(self) -> Value:
        like = self._like
        return instruction(f"load {like.type}, ptr {self._place}", like.kind, like.lanes)

    @value.setter
    def value(self, value: Operand) -> None:
        stored = lift(value, self._like.kind).spread(self._like.lanes)
        if stored.kind != self._like.kind:
            raise TypeError(f"cannot store {stored.kind} as {self._like.kind}")
        current().do(f"store {stored}, ptr {self._place}")


def scratch(kind: str, count: int) -> Pointer:
    """An array on the stack."""
    text = f"alloca {kind}, i64 {count}, align {CACHE_LINE}"
    return Pointer(current().compute(text, in_prologue=True), kind)


def pointer_at(address: Value, kind: str) -> Pointer:
    return Pointer(current().compute(f"inttoptr {address} to ptr"), kind)


def padded(count: int, multiple: int = LANES) -> int:
    """`count` rounded up to whole vectors."""
    return -(-count // multiple) * multiple


def in_whole_vectors(values: np.ndarray, spare: float = 0) -> np.ndarray:
    """The values, with `spare` in the lanes that they leave empty in their last vector."""
    return np.pad(values, (0, padded(len(values)) - len(values)), constant_values=spare)
