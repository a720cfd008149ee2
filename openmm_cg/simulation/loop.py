"""The one run loop, which serves every kind of input file."""

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

from openmm_cg.simulation.batch import Batch, Trajectory, TrajectoryError
from openmm_cg.simulation.blow_up import Inquest
from openmm_cg.simulation.checkpoint import Checkpoint, identify
from openmm_cg.simulation.frame import BreakdownError, Frame
from openmm_cg.simulation.interruption import Interruption, deferred_signals
from openmm_cg.simulation.motion import without_rigid_motion
from openmm_cg.simulation.output import Recorder
from openmm_cg.simulation.progress import show_progress
from openmm_cg.simulation.settings import RunSettings
from openmm_cg.simulation.start import Start, find_starts, open_batch

T = TypeVar("T")

# Blocks grow until they take this long, so that progress and signals show between rare events.
_BLOCK_SECONDS = 0.25
# A checkpoint has no effect on the trajectory, so the clock may decide when one is due.
_LEAST_SECONDS_BETWEEN_CHECKPOINTS = 5.0
_SHARE_OF_TIME_FOR_CHECKPOINTS = 0.005


@dataclass
class RunSummary:
    """What was done now, which a resumed run counts from its checkpoint. Runs are summed."""

    runs: int = 0
    steps: int = 0
    simulated_time: float = 0.0
    """In ps."""
    seconds: float = 0.0
    record_counts: dict[Path, int] = field(default_factory=dict)
    """The number of frames or rows in each file written."""


def run(*runs: RunSettings) -> RunSummary:
    """Carry out runs that differ only in their number, their starting state and their files.

    No file is touched until the simulation stands ready.
    """
    # A kill between the checkpoints of two runs leaves them at different steps.
    batches: dict[tuple[int, int, int], list[Start]] = {}
    for start in find_starts(runs):
        batches.setdefault((start.step, start.settings.steps, start.seed), []).append(start)
    summary = RunSummary()
    for starts in batches.values():
        _Loop(starts).carry_out(summary)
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
            self.recorder.check_sizes(self.start.checkpoint.outputs)
        return (self.frame() if self.start.checkpoint else self.settle()).checked()

    def open_outputs(self, first: Frame) -> None:
        if self.start.checkpoint:
            self.recorder.cut_back(self.start.checkpoint.outputs, first)
        else:
            self.recorder.begin(first, self.settings.checkpoint)

    def save(self, batch: Batch) -> None:
        settings = self.settings
        if settings.checkpoint:
            Checkpoint(
                snapshot=self.trajectory.snapshot(),
                seed=self.start.seed,
                steps=settings.steps if settings.steps_are_overridden else None,
                platform=batch.platform_name,
                threads=batch.parts if settings.runs_in_job == 1 else settings.threads,
                parts=batch.parts,
                identity=self._identity,
                outputs=self.recorder.secure(),
            ).write(settings.checkpoint)


class _Loop:
    def __init__(self, starts: Sequence[Start]) -> None:
        self._batch = open_batch(starts)
        self._runs = [_Run(*pair) for pair in zip(starts, self._batch.trajectories, strict=True)]
        self._first_step, self._last_step = starts[0].step, starts[0].settings.steps
        self._inquest = Inquest(self._batch, [start.settings for start in starts], self._advance)
        self._checkpoint_due = 0.0

    def carry_out(self, summary: RunSummary) -> None:
        try:
            frames = self._each(lambda run, _: run.first_frame())
        except TrajectoryError as failure:
            raise self._inquest.verdict("before its first step", failure) from failure
        start = time.perf_counter()
        with (
            deferred_signals() as signals,
            show_progress(self._last_step, self._first_step) as show,
        ):
            self._each(lambda run, place: run.open_outputs(frames[place]))
            self._save()
            for frames in self._blocks():
                show(frames[0].step)
                if signals:
                    break
                if time.monotonic() >= self._checkpoint_due:
                    self._save()
            self._each(lambda run, place: run.recorder.write_last(frames[place]))
            if frames[0].step >= self._last_step:
                self._each(lambda run, place: run.recorder.write_final(frames[place]))
            self._save()
        if frames[0].step < self._last_step:
            advice = "; add --resume to go on" if self._runs[0].settings.checkpoint else ""
            raise Interruption(f"stopped at step {frames[0].step}{advice}.", signals[0])
        summary.seconds += time.perf_counter() - start
        for run in self._runs:
            summary.runs += 1
            summary.steps += frames[0].step - self._first_step
            summary.simulated_time += (frames[0].step - self._first_step) * frames[0].step_size
            summary.record_counts |= run.recorder.record_counts

    def _blocks(self) -> Iterator[list[Frame]]:
        """Take all the steps, in blocks that pass no event, and record the state after each."""
        periods = {output.period for run in self._runs for output in run.settings.outputs}
        periods.add(self._runs[0].settings.rigid_motion_period)
        step, longest_block = self._first_step, 1
        while step < self._last_step:
            waits = [period - step % period for period in periods if period]
            block = min(longest_block, self._last_step - step, *waits)
            rewind, start = self._batch.mark(), time.perf_counter()
            try:
                frames = self._advance(block)
                seconds = time.perf_counter() - start
                if step + block == self._last_step:
                    self._check(frames)
                self._record(frames)
            except TrajectoryError as failure:
                raise self._inquest.replay(rewind, block, failure) from failure
            if block == longest_block and seconds < _BLOCK_SECONDS:
                longest_block *= 2
            step += block
            yield frames

    def _advance(self, steps: int) -> list[Frame]:
        if not steps:
            return self._each(lambda run, _: run.frame())
        self._batch.step(steps)
        return self._each(lambda run, _: run.settle())

    def _check(self, frames: list[Frame]) -> None:
        """A run must not end in success, with a final structure, if its energy is undefined."""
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
            run.save(self._batch)
        now = time.monotonic()
        wait = (now - start) / _SHARE_OF_TIME_FOR_CHECKPOINTS
        self._checkpoint_due = now + max(wait, _LEAST_SECONDS_BETWEEN_CHECKPOINTS)
