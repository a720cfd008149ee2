"""The one run loop, which serves every kind of input file."""

import logging
import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

from openmm_cg.simulation.batch import Batch, EmptyBatch, Trajectory, TrajectoryError
from openmm_cg.simulation.blow_up import Inquest
from openmm_cg.simulation.checkpoint import Checkpoint, identify
from openmm_cg.simulation.frame import BreakdownError, Frame
from openmm_cg.simulation.interruption import Interruption, deferred_signals
from openmm_cg.simulation.jobs import Job, find_jobs
from openmm_cg.simulation.motion import without_rigid_motion
from openmm_cg.simulation.output import Recorder, check_sizes
from openmm_cg.simulation.progress import show_progress
from openmm_cg.simulation.record import current_record
from openmm_cg.simulation.settings import RunSettings
from openmm_cg.simulation.start import Start, open_batch

logger = logging.getLogger(__name__)

T = TypeVar("T")

# Blocks grow until they take this long, so that progress and signals show between rare events.
_BLOCK_SECONDS = 0.25
# A checkpoint has no effect on the trajectory, so the clock may decide when one is due.
_LEAST_SECONDS_BETWEEN_CHECKPOINTS = 5.0
_SHARE_OF_TIME_FOR_CHECKPOINTS = 0.005
# Ranks agree on it as they do on a signal, and those that we catch have higher numbers.
_OUT_OF_TIME = 1


@dataclass
class RunSummary:
    """What was done now, which a resumed run counts from its checkpoint. Runs are summed."""

    runs: int = 0
    steps: int = 0
    simulated_time: float = 0.0
    """In ps."""
    seconds: float = 0.0
    stepping_seconds: float = 0.0
    """The part of `seconds` spent in taking steps."""
    record_counts: dict[Path, int] = field(default_factory=dict)
    """The number of frames or rows in each file written."""
    other_files: list[Path] = field(default_factory=list)
    """Those written whole."""


def run(*runs: RunSettings) -> RunSummary:
    """Carry out runs that differ only in their number, their starting state and their files.

    No file is touched until the simulation stands ready.
    """
    summary = RunSummary()
    deadline = time.monotonic() + (runs[0].time_limit or math.inf)
    for job in (jobs := find_jobs(runs)):
        _Loop(job, deadline, runs if job is jobs[0] else ()).carry_out(summary)
    return summary


class _Run:
    """One trajectory of a batch, with its files."""

    def __init__(self, start: Start, trajectory: Trajectory) -> None:
        self.start, self.settings, self.trajectory = start, start.settings, trajectory
        self.recorder = Recorder(start.settings.outputs)
        self._identity = identify(start.settings)

    def frame(self) -> Frame:
        return Frame(self.trajectory, self.settings.dynamics, self.start.seed)

    def settle(self) -> Frame:
        """Do what is due between blocks, and give the state that results."""
        frame, period = self.frame(), self.settings.rigid_motion_period
        if period and frame.step % period == 0:
            masses = frame.model.beads.masses
            velocities = without_rigid_motion(masses, frame.positions, frame.held_velocities)
            self.trajectory.set_velocities(velocities)
            return self.frame()
        return frame

    def first_frame(self) -> Frame:
        if self.start.checkpoint:
            check_sizes(self.start.checkpoint.outputs)
        return (self.frame() if self.start.checkpoint else self.settle()).checked()

    def open_outputs(self, first: Frame) -> None:
        if self.start.checkpoint:
            self.recorder.cut_back(self.start.checkpoint.outputs, first)
        else:
            self.recorder.begin(first, self.settings.checkpoint)

    def save(self, batch: Batch, path: Path | None) -> None:
        settings = self.settings
        if path:
            Checkpoint(
                snapshot=self.trajectory.snapshot(),
                seed=self.start.seed,
                steps=settings.steps if settings.steps_are_overridden else None,
                platform=batch.platform_name,
                threads=batch.parts if settings.runs_in_job == 1 else settings.threads,
                parts=batch.parts,
                identity=self._identity,
                outputs=self.recorder.secure(),
            ).write(path)


class _Loop:
    def __init__(self, job: Job, deadline: float, for_record: Sequence[RunSettings]) -> None:
        self._job, self._step, self._deadline = job, job.first_step, deadline
        self._for_record = for_record
        self._batch = open_batch(job.starts) if job.starts else EmptyBatch()
        self._runs = [
            _Run(*pair) for pair in zip(job.starts, self._batch.trajectories, strict=True)
        ]
        self._share = {run.settings.trajectory: run.trajectory for run in self._runs}
        self._inquest = Inquest(self._batch, [run.settings for run in self._runs], self._advance)
        self._checkpoint_due = self._stepping_seconds = 0.0
        self._saved_step = job.first_step if job.is_resumed else None

    def carry_out(self, summary: RunSummary) -> None:
        job = self._job
        job.start(self._share)
        try:
            frames = self._each(lambda run, _: run.first_frame())
        except TrajectoryError as failure:
            raise self._inquest.verdict("before its first step", failure) from failure
        start = time.perf_counter()
        with self._advice_on_failed_output():
            signal = self._run_from(frames)
        if self._step < job.last_step:
            advice = "; add --resume to go on" if job.can_resume else ""
            if signal != _OUT_OF_TIME:
                raise Interruption(f"stopped at step {self._step}{advice}.", signal)
            logger.warning("The time limit stopped the run at step %d%s.", self._step, advice)
            if record := current_record():
                record.has_stopped_early = True
        summary.seconds += time.perf_counter() - start
        summary.stepping_seconds += self._stepping_seconds
        for run in self._runs:
            summary.runs += 1
            summary.steps += self._step - job.first_step
            summary.simulated_time += (self._step - job.first_step) * frames[0].step_size
            summary.record_counts |= run.recorder.record_counts
        summary.record_counts |= job.record_counts()

    @contextmanager
    def _advice_on_failed_output(self) -> Iterator[None]:
        """Nothing more is written: the last checkpoint is whole, and a resume cuts back to it."""
        try:
            yield
        except OSError as error:
            if self._job.can_resume and self._saved_step is not None:
                error.add_note(f"Then add --resume to go on from step {self._saved_step}.")
            elif self._job.can_resume:
                error.add_note("Then start the run again: it has no checkpoint yet.")
            raise

    def _run_from(self, frames: list[Frame]) -> int:
        """To the end, or to a signal, which it then gives."""
        job, signal = self._job, 0
        is_shown = all(run.settings.shows_progress for run in self._runs)
        progress = show_progress(job.last_step, job.first_step, is_shown=is_shown)
        with deferred_signals() as signals, progress as show:
            job.open_files()
            self._each(lambda run, place: run.open_outputs(frames[place]))
            self._save()
            self._note_stage()
            for latest in self._blocks():
                frames = latest
                show(self._step)
                is_due = time.monotonic() >= self._checkpoint_due
                signal = max(signals, default=_OUT_OF_TIME * (time.monotonic() >= self._deadline))
                is_due, signal = job.agree(self._share, self._step, is_due, signal)
                if signal:
                    break
                if is_due:
                    self._save()
            self._each(lambda run, place: run.recorder.write_last(frames[place]))
            if self._step >= job.last_step:
                self._each(lambda run, place: run.recorder.write_final(frames[place]))
            self._save()
        return signal

    def _note_stage(self) -> None:
        job, record = self._job, current_record()
        # A run of no steps and no files only evaluates something for its caller.
        has_effect = job.last_step or any(run.recorder.record_counts for run in self._runs)
        if record and job.starts and self._for_record and has_effect:
            platform, seed = self._batch.platform_name, job.starts[0].seed
            record.add_stage(self._for_record, platform, seed, job.last_step)

    def _blocks(self) -> Iterator[list[Frame]]:
        """Take all the steps, in blocks that pass no event, and record the state after each."""
        job = self._job
        periods = {output.period for run in self._runs for output in run.settings.outputs}
        periods |= {job.period, *(run.settings.rigid_motion_period for run in self._runs)}
        longest_block = 1
        while self._step < job.last_step:
            waits = [period - self._step % period for period in periods if period]
            block = min(longest_block, job.last_step - self._step, *waits)
            rewind, start = self._batch.mark(), time.perf_counter()
            try:
                frames = self._advance(block)
                seconds, end = time.perf_counter() - start, self._step + block
                if end == job.last_step or (job.period and end % job.period == 0):
                    self._check(frames)
                self._record(frames)
            except TrajectoryError as failure:
                raise self._inquest.replay(rewind, block, failure) from failure
            if block == longest_block and seconds < _BLOCK_SECONDS:
                longest_block *= 2
            self._step = end
            yield frames

    def _advance(self, steps: int) -> list[Frame]:
        if not steps:
            return self._each(lambda run, _: run.frame())
        start = time.perf_counter()
        self._batch.step(steps)
        self._stepping_seconds += time.perf_counter() - start
        return self._each(lambda run, _: run.settle())

    def _check(self, frames: list[Frame]) -> None:
        """A run whose energy is undefined must neither end in success nor act on others."""
        self._each(lambda _, place: frames[place].checked())

    def _record(self, frames: list[Frame]) -> None:
        self._each(lambda run, place: run.recorder.write_records(frames[place]))

    def _each(self, action: Callable[[_Run, int], T]) -> list[T]:
        results = []
        for place, run in enumerate(self._runs):
            try:
                results.append(action(run, place))
            except BreakdownError as error:
                raise TrajectoryError(place, error) from error
        return results

    def _save(self) -> None:
        start = time.monotonic()
        for run in self._runs:
            run.save(self._batch, self._job.checkpoint_of(run.settings))
        self._job.commit()
        self._saved_step = self._step
        now = time.monotonic()
        wait = (now - start) / _SHARE_OF_TIME_FOR_CHECKPOINTS
        self._checkpoint_due = now + max(wait, _LEAST_SECONDS_BETWEEN_CHECKPOINTS)
