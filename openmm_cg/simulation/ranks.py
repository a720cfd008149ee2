"""The processes of a job under mpirun or srun, which succeed or fail together.

Ranks talk only at meetings, which all attend in the same order. A rank that fails brings its
failure to the next meeting, whichever that is, and sounds an alarm for those that are far from
one. So nobody waits for a rank that will not come.
"""

import logging
import os
import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

from openmm_cg.common.errors import InputError
from openmm_cg.simulation.interruption import Interruption

logger = logging.getLogger(__name__)

T = TypeVar("T")

# Size and rank from Open MPI, MPICH and its kin, and srun. SLURM_NTASKS will not do: a batch
# script has it too, and is one process.
_LAUNCHERS = (
    ("OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"),
    ("PMI_SIZE", "PMI_RANK"),
    ("SLURM_STEP_NUM_TASKS", "SLURM_PROCID"),
)
_SIGNALS = (signal.SIGINT, signal.SIGTERM)
# How long a rank that has failed waits for the others to write their checkpoints.
_PATIENCE_SECONDS = 60.0
# A waiting rank first spins, so that frequent meetings are quick, and then frees its core.
_SPIN_SECONDS, _LONGEST_NAP_SECONDS = 0.002, 0.01


class Ranks:
    """A job of one process, and the interface of any job."""

    rank, size, local_rank = 0, 1, 0
    neighbours: tuple[int, ...] = (0,)
    """The ranks on this machine, among which `local_rank` is this one's place."""

    def allgather(self, value: T) -> list[T]:
        """Every rank's value. If a rank has failed, this raises SystemExit with its status."""
        return [value]

    def broadcast(self, value: T) -> T:
        """The first rank's value."""
        return self.allgather(value if self.rank == 0 else None)[0]  # type: ignore[return-value]

    def share(self, count: int) -> range:
        """This rank's part of so many runs. The first ranks take what is left over."""
        each, extra = divmod(count, self.size)
        first = self.rank * each + min(self.rank, extra)
        return range(first, first + each + (self.rank < extra))

    def heed_alarm(self) -> None:
        """Within `deferred_signals`, let a failure on another rank act as SIGTERM on this one."""


_current = Ranks()


def current_ranks() -> Ranks:
    """Those of the enclosing `joined_ranks`, or else this process alone."""
    return _current


@contextmanager
def working_alone() -> Iterator[None]:
    """Runs started within are this rank's own, and the other ranks need not attend."""
    global _current
    joined, _current = _current, Ranks()
    try:
        yield
    finally:
        _current = joined


def launched_as() -> tuple[int, int]:
    """The rank and the number of ranks, according to the environment."""
    for size, rank in _LAUNCHERS:
        if os.environ.get(size, "").isdigit() and os.environ.get(rank, "").isdigit():
            return int(os.environ[rank]), int(os.environ[size])
    return 0, 1


@contextmanager
def joined_ranks() -> Iterator[Ranks]:
    """Work as one of the launcher's ranks, if there is one.

    If any rank fails, one of them raises its error and the others raise SystemExit.
    """
    global _current
    if launched_as()[1] == 1 or _current.size > 1:
        yield _current
        return
    alone, ranks = _current, _MpiRanks(_connect())
    _current = ranks
    try:
        with ranks.together():
            yield ranks
    finally:
        _current = alone


def _connect() -> Any:
    rank, size = launched_as()
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError) as error:
        problem = f"mpi4py does not load ({str(error).splitlines()[0]})"
        remedy = "Run `pip install 'openmm-cg[mpi]'`, or '[mpi,mpich]' if there is no MPI library."
    else:
        if MPI.COMM_WORLD.size == size:
            return MPI.COMM_WORLD.Dup()
        problem = f"MPI connected {MPI.COMM_WORLD.size} of them"
        remedy = "Use the mpirun of the MPI library that mpi4py loads, or give srun its --mpi flag."
    if rank:
        # With any other status, the launcher might end the first rank before it has spoken.
        raise SystemExit(0)
    raise InputError(f"{size} ranks were started, but {problem}", remedy)


@dataclass(frozen=True)
class _Failure:
    status: int
    is_interruption: bool

    @classmethod
    def of(cls, error: BaseException) -> "_Failure":
        if isinstance(error, KeyboardInterrupt):
            return cls(getattr(error, "exit_status", 128 + signal.SIGINT), True)
        return cls(2 if isinstance(error, InputError) else 1, False)


class _MpiRanks(Ranks):
    def __init__(self, communicator: Any) -> None:
        from mpi4py import MPI

        self._world, self.rank, self.size = communicator, communicator.rank, communicator.size
        machine = communicator.Split_type(MPI.COMM_TYPE_SHARED, key=self.rank)
        self.local_rank, self.neighbours = machine.rank, tuple(machine.allgather(self.rank))
        machine.Free()
        self._is_meeting = self._has_failed = False
        self._interruption: Interruption | None = None
        self._alarms: list[Any] = []
        self._said: set[str] = set()
        self._held_warnings: list[str] = []

    def allgather(self, value: T) -> list[T]:
        return self._meet(value, None)

    def heed_alarm(self) -> None:
        if self._world.Iprobe():
            signal.raise_signal(signal.SIGTERM)

    @contextmanager
    def together(self) -> Iterator[None]:
        """However the block ends on this rank, the others learn of it at a last meeting."""
        handlers = list(logging.getLogger("openmm_cg").handlers)
        usual = {number: signal.signal(number, self._interrupt) for number in _SIGNALS}
        for handler in handlers:
            handler.addFilter(self._is_to_be_said)
        try:
            yield
            self._meet(None, None)
        except BaseException as error:
            if not self._has_failed:
                self._meet(None, error)
            raise
        finally:
            for handler in handlers:
                handler.removeFilter(self._is_to_be_said)
            for number, action in usual.items():
                # A launcher may signal the ranks that are left, before one has given the reason.
                signal.signal(number, signal.SIG_IGN if self._has_failed else action)

    def _interrupt(self, number: int, _: object) -> None:
        """A rank that died of a signal would have the others killed before their checkpoints."""
        if self._interruption is None:
            self._interruption = Interruption("interrupted.", number)
            if not self._is_meeting:
                raise self._interruption

    def _is_to_be_said(self, record: logging.LogRecord) -> bool:
        """The first rank speaks for all. The others bring their warnings to the next meeting."""
        if self.rank == 0:
            self._said.add(record.getMessage())
        elif record.levelno == logging.WARNING:
            self._held_warnings.append(record.getMessage())
        return self.rank == 0 or record.levelno > logging.WARNING

    def _meet(self, value: T, error: BaseException | None) -> list[T]:
        """Every rank's value. If any has failed, one raises its error and the others exit."""
        self._is_meeting = True
        self._wait_for_all(error)
        error = error or self._interruption
        report = value, error and _Failure.of(error), self._held_warnings, bool(self._alarms)
        values, failures, warnings, alarms = zip(*self._world.allgather(report), strict=True)
        self._held_warnings = []
        if self.rank == 0:
            for message in (message for held in warnings for message in held):
                if message not in self._said:
                    logger.warning("%s", message)
        if not any(failures):
            self._is_meeting = False
            return list(values)
        self._has_failed = True
        self._clear_alarms(alarms)
        # An interruption may be a mere consequence, and one outside a run has the least to tell.
        is_idle = self._world.allgather(error is self._interruption)
        failed = (rank for rank, failure in enumerate(failures) if failure)
        speaker = min(failed, key=lambda rank: (failures[rank].is_interruption, is_idle[rank]))
        raise error if error and speaker == self.rank else SystemExit(failures[speaker].status)

    def _wait_for_all(self, error: BaseException | None) -> None:
        """A rank that has failed sounds the alarm meanwhile, unless it hears another's."""
        arrival, start = self._world.Ibarrier(), time.monotonic()
        while not arrival.Test():
            waited = time.monotonic() - start
            if (error or self._interruption) and not self._alarms and not self._world.Iprobe():
                others = (rank for rank in range(self.size) if rank != self.rank)
                self._alarms = [self._world.isend(None, rank) for rank in others]
            # A signal gives no cause to cut a long block short: whoever sent it can send SIGKILL.
            if error and not isinstance(error, KeyboardInterrupt) and waited > _PATIENCE_SECONDS:
                logger.error("%s", error)
                self._world.Abort(_Failure.of(error).status)
            if waited > _SPIN_SECONDS:
                time.sleep(min(waited / 20, _LONGEST_NAP_SECONDS))

    def _clear_alarms(self, was_sounded_by: tuple[bool, ...]) -> None:
        """MPI may not end with messages under way."""
        for rank, was_sounded in enumerate(was_sounded_by):
            if was_sounded and rank != self.rank:
                self._world.recv(source=rank)
        for alarm in self._alarms:
            alarm.wait()
