"""Runs of a scoring function, in this process or in several."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, as_completed
from dataclasses import dataclass
from multiprocessing.connection import Connection, wait

import numpy as np

from openmm_cg.common.arrays import Floats
from openmm_cg.common.errors import SimulationError
from openmm_cg.fitting.journal import Result

Function = Callable[[Floats, int], Sequence[float]]
"""From a point and a seed to the scores. It raises SimulationError if the point blows up."""


@dataclass(frozen=True)
class Trial:
    candidate: int
    run: int
    point: list[float]
    seed: int


Evaluator = Callable[[Sequence[Trial]], Iterable[Result]]
"""It gives each result as soon as it can, in any order."""


class Workers:
    """An Evaluator, to be closed. Each process keeps its function, and so its compiled kernels."""

    def __init__(self, function: Function, count: int = 1) -> None:
        self._function, self.count = function, count
        self._pool: ProcessPoolExecutor | None = None
        self._lifeline: tuple[Connection, ...] = ()

    def __call__(self, trials: Sequence[Trial]) -> Iterator[Result]:
        if min(self.count, len(trials)) < 2:
            yield from (_attempt(self._function, trial) for trial in trials)
            return
        if self._pool is None:
            # A fork would inherit threads, GPU contexts and MPI.
            context = multiprocessing.get_context("spawn")
            self._lifeline = context.Pipe(duplex=False)
            arguments = self._function, self._lifeline[0]
            self._pool = ProcessPoolExecutor(self.count, context, _start_worker, arguments)
        try:
            for future in as_completed([self._pool.submit(_work, trial) for trial in trials]):
                yield future.result()
        except BrokenExecutor:
            raise SimulationError(
                "a worker process died, perhaps for lack of memory. "
                "Go on with --resume and fewer --threads."
            ) from None

    def close(self) -> None:
        for end in self._lifeline:
            end.close()
        if self._pool:
            self._pool.shutdown(cancel_futures=True)


def _attempt(function: Function, trial: Trial) -> Result:
    try:
        values = [float(value) for value in function(np.array(trial.point), trial.seed)]
        if not np.isfinite(values).all():
            raise SimulationError("a score is not a finite number.")
    except SimulationError as error:
        return Result(trial.candidate, trial.run, trial.point, None, str(error))
    return Result(trial.candidate, trial.run, trial.point, values)


_worker_function: Function


def _start_worker(function: Function, lifeline: Connection) -> None:
    """A worker ends when its parent lets go of the lifeline, as it does even when it is killed."""
    global _worker_function
    _worker_function = function
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def follow_parent() -> None:
        wait([lifeline])
        os._exit(0)

    threading.Thread(target=follow_parent, daemon=True).start()


def _work(trial: Trial) -> Result:
    return _attempt(_worker_function, trial)
