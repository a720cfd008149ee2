"""Threads. All run the same compiled code, each on its parts of the work, and meet by spinning.

How the work is cut into parts fixes the order of every sum. How many workers share those parts
changes nothing but the speed.
"""

import ctypes
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager

import numpy as np

from openmm_cg.jit.codegen.control import as_long_as, leave, loop, outlined, when
from openmm_cg.jit.codegen.memory import CACHE_LINE, Buffer, CFunction, Size, Variable
from openmm_cg.jit.codegen.module import current
from openmm_cg.jit.codegen.values import I64, Value, call, instruction

WORDS_PER_LINE = CACHE_LINE // 8
# After this many looks, a waiting worker offers its core to the one that it is waiting for.
_SPINS_BEFORE_YIELDING = 200


class Team:
    def __init__(self, parts: int) -> None:
        self.parts = parts
        self.size = Size(parts)
        self._workers = Buffer(I64, 1)
        self._arrivals = Buffer(I64, 1)
        self._expected = self.private_words()
        self._pool = ThreadPoolExecutor(parts, "openmm-cg JIT")
        if sys.platform == "win32":
            self._yield_core = CFunction(ctypes.windll.kernel32.SwitchToThread)
        else:
            self._yield_core = CFunction(ctypes.CDLL(None).sched_yield)

    def run(self, task: Callable[[int], int], workers: int) -> int:
        """Call `task(worker)` on each worker at once, and return the first one's answer."""
        self._workers.data[0] = workers
        if workers == 1:
            return task(0)
        self._arrivals.data[:] = self._expected.data[:] = 0

        # Ctrl-C strikes the main thread anywhere, and a worker that never starts hangs the rest.
        def lead() -> int:
            others = [self._pool.submit(task, worker) for worker in range(1, workers)]
            answer = task(0)
            wait(others)
            return answer

        leader = self._pool.submit(lead)
        try:
            return leader.result()
        finally:
            wait([leader])

    def private_words(self, kind: str = I64) -> Buffer:
        """A cache line for each worker or part."""
        return Buffer(kind, (self.parts, WORDS_PER_LINE))

    def share_out(self, count: int) -> Callable[[Value], Iterator[Value]]:
        """Cuts `range(count)` into even parts. The result loops over a given part."""
        bounds = Buffer.of(I64, np.arange(self.parts + 1) * count // self.parts)
        return lambda part: loop(bounds[part], bounds[part + 1])

    def parts_of(self, worker: Value) -> Iterator[Value]:
        return loop(worker, self.size, self._workers[0])

    def all_parts(self) -> Iterator[Value]:
        return loop(0, self.size)

    @outlined
    def meet(self, worker: Value) -> None:
        """Wait until every worker is here, and see all that they wrote."""
        workers = self._workers[0]
        with when(workers.equals(1)):
            leave()
        self._expected.row(worker).add(0, workers)
        expected = self._expected.row(worker)[0]
        instruction(f"atomicrmw add {self._arrivals}, i64 1 acq_rel", I64)
        look = f"load atomic i64, {self._arrivals} acquire, align 8"
        spins = Variable(0)
        with as_long_as(lambda: instruction(look, I64) < expected):
            spins.value += 1
            if current().module.is_x86:
                call("llvm.x86.sse2.pause", "void", 1)
            with when(spins.value > _SPINS_BEFORE_YIELDING):
                self._yield_core()

    @contextmanager
    def alone(self, worker: Value) -> Iterator[None]:
        """Code for the first worker only, while the others wait."""
        self.meet(worker)
        with when(worker.equals(0)):
            yield
        self.meet(worker)
