"""Loops, branches and functions of the generated code."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import Any, TypeVar, cast

from openmm_cg.jit.codegen.memory import Pointer, Variable
from openmm_cg.jit.codegen.module import current, writing
from openmm_cg.jit.codegen.values import I64, Operand, Value, instruction, lift

Method = TypeVar("Method", bound=Callable[..., Value | None])


@contextmanager
def when(test: Value) -> Iterator[None]:
    function = current()
    body, after = function.fresh(), function.fresh()
    function.do(f"br {test}, label %{body}, label %{after}\n{body}:")
    yield
    function.do(f"br label %{after}\n{after}:")


@contextmanager
def as_long_as(test: Callable[[], Value]) -> Iterator[None]:
    function = current()
    head, body, after = function.fresh(), function.fresh(), function.fresh()
    function.do(f"br label %{head}\n{head}:")
    function.do(f"br {test()}, label %{body}, label %{after}\n{body}:")
    yield
    function.do(f"br label %{head}\n{after}:")


def loop(start: Operand, stop: Operand, stride: Operand = 1) -> Iterator[Value]:
    """`for index in loop(...)` writes its body once, as a loop. Python's own `range` unrolls."""
    counter = Variable(lift(start, I64).to(I64))
    end = lift(stop, I64).to(I64)
    with as_long_as(lambda: counter.value < end):
        index = counter.value
        yield index
        counter.value = index + stride


def leave(result: Value | None = None) -> None:
    """Return from the generated function."""
    function = current()
    function.do(f"ret {'void' if result is None else result}\n{function.fresh()}:")


def outlined(method: Method) -> Method:
    """Makes a method a function of the generated code, written once however often it is called.

    Values and Pointers become its arguments. Any other argument selects a variant of it.
    """

    @wraps(method)
    def call(*args: Any) -> Value | None:
        module = current().module
        passed = [arg for arg in args if isinstance(arg, Value | Pointer)]
        key = (method, *(arg.type if isinstance(arg, Value | Pointer) else arg for arg in args))
        if key not in module.outlined:
            module.outlined[key] = _define(method, args)
        name, kind = module.outlined[key]
        text = f"call {kind} @{name}({', '.join(['ptr %table', *map(str, passed)])})"
        if kind == "void":
            current().do(text)
            return None
        return instruction(text, kind)

    return cast(Method, call)


def _define(method: Callable[..., Value | None], args: tuple[Any, ...]) -> tuple[str, str]:
    with writing(current().module) as function:
        inner = [_parameter(arg, f"%a{place}") for place, arg in enumerate(args)]
        result = method(*inner)
        kind = "void" if result is None else result.type
        function.do(f"ret {'void' if result is None else result}")
        name = f"{method.__qualname__}.{len(function.module.functions)}"
        declared = [str(arg) for arg in inner if isinstance(arg, Value | Pointer)]
        function.finish(f"internal {kind} @{name}({', '.join(['ptr %table', *declared])})")
    return name, kind


def _parameter(arg: Any, name: str) -> Any:
    if isinstance(arg, Value):
        return Value(name, arg.kind, arg.lanes)
    return Pointer(name, arg.kind) if isinstance(arg, Pointer) else arg
