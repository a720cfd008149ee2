"""The text of an LLVM module, as it is being written."""

from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Protocol

_ATTRIBUTES = (
    'attributes #0 = { noinline nounwind "reciprocal-estimates"="vec-sqrtf,vec-divf" '
    '"prefer-vector-width"="512" "min-legal-vector-width"="512" "no-jump-tables"="true" }'
)


class Slot(Protocol):
    """An address or a size that the code finds in a table, so that the code serves any System."""

    @property
    def word(self) -> int: ...


@dataclass
class Module:
    functions: list[str] = field(default_factory=list)
    declarations: dict[str, str] = field(default_factory=dict)
    slots: dict[Slot, int] = field(default_factory=dict)
    outlined: dict[Hashable, tuple[str, str]] = field(default_factory=dict)
    is_x86: bool = False
    has_avx512: bool = False

    def __str__(self) -> str:
        return "\n".join([*self.declarations.values(), *self.functions, _ATTRIBUTES])


@dataclass
class Function:
    module: Module
    prologue: list[str] = field(default_factory=list)
    body: list[str] = field(default_factory=list)
    slots: dict[Slot, str] = field(default_factory=dict)
    names: int = 0

    def fresh(self) -> str:
        self.names += 1
        return f"n{self.names}"

    def do(self, line: str) -> None:
        self.body.append(line)

    def compute(self, instruction: str, *, in_prologue: bool = False) -> str:
        name = f"%{self.fresh()}"
        (self.prologue if in_prologue else self.body).append(f"{name} = {instruction}")
        return name

    def read_slot(self, slot: Slot, kind: str) -> str:
        if slot not in self.slots:
            index = self.module.slots.setdefault(slot, len(self.module.slots))
            place = self.compute(f"getelementptr i64, ptr %table, i64 {index}", in_prologue=True)
            self.slots[slot] = self.compute(f"load {kind}, ptr {place}", in_prologue=True)
        return self.slots[slot]

    def finish(self, signature: str) -> None:
        lines = "\n".join([*self.prologue, *self.body])
        self.module.functions.append(f"define {signature} #0 {{\n{lines}\n}}")


_current: ContextVar[Function] = ContextVar("function")


def current() -> Function:
    """The function being written."""
    return _current.get()


@contextmanager
def writing(module: Module) -> Iterator[Function]:
    function = Function(module)
    token = _current.set(function)
    try:
        yield function
    finally:
        _current.reset(token)
