"""Threads. All run the same compiled code, each on its parts of the work, and meet by spinning.

How the work is cut into parts fixes the order of every sum. How many workers share those parts
changes nothing but the speed.
"""

import ctypes
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import Event, Thread

import numpy as np

from openmm_cg.jit.codegen.control import as_long_as, leave, loop, outlined, when
from openmm_cg.jit.codegen.memory import CACHE_LINE, Buffer, CFunction, Size, Variable, padded
from openmm_cg.jit.codegen.module import current
from openmm_cg.jit.codegen.values import I64, Value, call, instruction

_WORDS_PER_LINE = CACHE_LINE // 8
# After this many looks, a waiting worker offers its core to the one that it is waiting for.
_SPINS_BEFORE_YIELDING = 200


class Team:
    """`run` is for Python. The methods that take or give a Value write code."""

    def __init__(self, parts: int) -> None:
        self.parts = parts
        self.size = Size(parts)
        self._workers = Buffer.of(I64, [1])
        self._arrivals = Buffer(I64, 1)
        self._replicas: list[Buffer] = []
        self._expected = self.private_words()
        if sys.platform == "win32":
            self._yield_core = CFunction(ctypes.windll.kernel32.SwitchToThread)
        else:
            self._yield_core = CFunction(ctypes.CDLL(None).sched_yield)

    def run(self, task: Callable[[int], int], workers: int) -> int:
        """Call `task(worker)` on each worker at once, and return the first one's answer."""
        self._workers.data[0] = workers
        for replica in self._replicas:
            replica.data[1:] = replica.data[0]
        if workers == 1:
            return task(0)
        self._arrivals.data[:] = self._expected.data[:] = 0

        answers = []

        # Ctrl-C strikes the main thread anywhere, and a worker that never starts hangs the rest.
        def lead() -> None:
            others = [Thread(target=task, args=(worker,)) for worker in range(1, workers)]
            for other in others:
                other.start()
            answers.append(task(0))
            for other in others:
                other.join()
            finished.set()

        finished = Event()
        Thread(target=lead).start()
        try:
            finished.wait()
        finally:
            finished.wait()  # After Ctrl-C too, as the workers are still writing to the state.
        return answers[0]

    def private_words(self, kind: str = I64, count: int = 1) -> Buffer:
        """A row for each worker or part, in cache lines of its own."""
        return Buffer(kind, (self.parts, padded(count, _WORDS_PER_LINE)))

    def replicated_words(self, kind: str = I64, count: int = 1) -> Buffer:
        """Words that each worker updates in its own row, which spares them meeting to agree.

        Python reads and writes the first row, and every run starts from that.
        """
        self._replicas.append(self.private_words(kind, count))
        return self._replicas[-1]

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
