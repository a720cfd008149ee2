"""From kernels written in Python to machine code that Python can call."""

import ctypes
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import llvmlite.binding as llvm
import numpy as np

from openmm_cg.jit.codegen.control import outlined
from openmm_cg.jit.codegen.memory import scratch
from openmm_cg.jit.codegen.module import Module, writing
from openmm_cg.jit.codegen.values import I32, I64, Value, call

# An entry point takes the worker's number and one more integer, and returns an integer.
Entry = Callable[[Value, Value], Value]
_SIGNATURE = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_void_p, ctypes.c_int64, ctypes.c_int64)
_FLUSH_DENORMALS = 0x8040
_PASSES = "sroa", "aggressive_dce", "new_gvn", "instruction_combine", "simplify_cfg", "loop_rotate"


@dataclass(frozen=True)
class Target:
    """The processor to compile for."""

    triple: str
    cpu: str
    features: str = ""

    @classmethod
    def host(cls) -> "Target":
        """This processor, or the older one that OPENMM_CG_JIT_CPU names, such as `haswell`."""
        triple = llvm.get_process_triple()
        if cpu := os.environ.get("OPENMM_CG_JIT_CPU"):
            return cls(triple, cpu)
        return cls(triple, llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten())

    def machine(self) -> Any:
        llvm.initialize_native_target()
        llvm.initialize_native_asmprinter()
        target = llvm.Target.from_triple(self.triple)
        return target.create_target_machine(self.cpu, self.features, opt=2, jit=True)


class Library:
    """Compiled entry points, bound to the Buffers that they use. They run without the GIL."""

    def __init__(self, entries: Mapping[str, Entry]) -> None:
        target = Target.host()
        self._module = write_module(entries, target)
        self._table = np.array([slot.word for slot in self._module.slots], np.int64)
        self._table_address = self._table.ctypes.data
        self._code = _compile(str(self._module), target)
        self._entries = {
            name: _SIGNATURE(self._code.get_function_address(name)) for name in entries
        }

    def call(self, name: str, worker: int = 0, argument: int = 0) -> int:
        return int(self._entries[name](self._table_address, worker, argument))


def write_module(entries: Mapping[str, Entry], target: Target) -> Module:
    module = Module(
        is_x86=target.triple.startswith("x86_64"), has_avx512="+avx512dq" in target.features
    )
    for name, entry in entries.items():
        with writing(module) as function:
            args = [Value(f"%a{place}", I64) for place in range(2)]
            body = outlined(_named(name, entry))
            result = _without_denormals(body, args) if module.is_x86 else body(*args)
            function.do(f"ret {result}")
            function.finish(f"i64 @{name}(ptr %table, {', '.join(map(str, args))})")
    return module


def optimise(text: str, machine: Any) -> Any:
    module = llvm.parse_assembly(text)
    module.triple = machine.triple
    module.data_layout = str(machine.target_data)
    module.verify()
    # The kernels are vectorised, unrolled and hoisted already. LLVM's usual pipeline takes three
    # times as long as this one, and its code is no faster.
    passes = llvm.create_new_module_pass_manager()
    for name in _PASSES:
        getattr(passes, f"add_{name}_pass")()
    passes.run(module, llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options()))
    return module


@lru_cache(maxsize=64)
def _compile(text: str, target: Target) -> Any:
    """Sizes and parameters are not in the text, so Systems of one form share their code."""
    machine = target.machine()
    code = llvm.create_mcjit_compiler(optimise(text, machine), machine)
    code.finalize_object()
    return code


def _named(name: str, entry: Entry) -> Entry:
    """`outlined` names a function by its `__qualname__`, and LLVM cannot spell a lambda's."""

    def body(worker: Value, argument: Value) -> Value:
        return entry(worker, argument)

    body.__qualname__ = name
    return body


def _without_denormals(body: Entry, args: list[Value]) -> Value:
    """The tails of potentials underflow, and x86 is a hundred times slower on denormal numbers."""
    modes = scratch(I32, 2)
    call("llvm.x86.sse.stmxcsr", "void", 1, modes)
    modes[1] = modes[0] | _FLUSH_DENORMALS
    call("llvm.x86.sse.ldmxcsr", "void", 1, modes + 1)
    result = body(*args)
    call("llvm.x86.sse.ldmxcsr", "void", 1, modes)
    return result
