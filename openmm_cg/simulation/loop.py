"""The one run loop, which serves every kind of input file."""

import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from openmm_cg.simulation.blow_up import FAILURES, Inquest, Mark
from openmm_cg.simulation.checkpoint import Checkpoint, identify
from openmm_cg.simulation.frame import Frame
from openmm_cg.simulation.interruption import Interruption, deferred_signals
from openmm_cg.simulation.motion import without_rigid_motion
from openmm_cg.simulation.output import Recorder, continue_outputs, start_outputs
from openmm_cg.simulation.progress import show_progress
from openmm_cg.simulation.settings import RunSettings
from openmm_cg.simulation.snapshot import take_snapshot
from openmm_cg.simulation.start import completed, find_checkpoint, resume, start_afresh

# Blocks grow until they take this long, so that progress and signals show between rare events.
_BLOCK_SECONDS = 0.25
# A checkpoint has no effect on the trajectory, so the clock may decide when one is due.
_LEAST_SECONDS_BETWEEN_CHECKPOINTS = 5.0
_SHARE_OF_TIME_FOR_CHECKPOINTS = 0.005


@dataclass(frozen=True)
class RunSummary:
    steps: int
    """Those taken now, which a resumed run counts from its checkpoint."""
    simulated_time: float
    """In ps."""
    seconds: float
    record_counts: dict[Path, int]
    """The number of frames or rows in each file written."""


def run(settings: RunSettings) -> RunSummary:
    """Carry out a run. No file is touched until the simulation stands ready."""
    checkpoint = find_checkpoint(settings)
    return _Run(completed(settings, checkpoint), checkpoint).carry_out()


class _Run:
    def __init__(self, settings: RunSettings, resumed: Checkpoint | None) -> None:
        assert settings.seed is not None
        self._settings, self._seed, self._resumed = settings, settings.seed, resumed
        self._simulation = (
            resume(settings, resumed) if resumed else start_afresh(settings, self._seed)
        )
        self._identity = identify(settings)
        self._checkpoint_due = 0.0
        frame_file = settings.checkpoint and settings.checkpoint.with_suffix(".last-good.pdb")
        self._inquest = Inquest(self._simulation, self._advance, frame_file)

    def carry_out(self) -> RunSummary:
        settings, first = self._settings, self._first_frame()
        start = time.perf_counter()
        with (
            deferred_signals() as signals,
            continue_outputs(settings.outputs, self._resumed.outputs, first)
            if self._resumed
            else start_outputs(settings.outputs, first, settings.checkpoint) as recorder,
            show_progress(settings.steps, first.step) as progress,
        ):
            self._save(recorder)
            frame = first
            for frame in self._blocks(recorder):
                progress(frame.step)
                if signals:
                    break
                if time.monotonic() >= self._checkpoint_due:
                    self._save(recorder)
            recorder.write_last(frame)
            self._save(recorder)
        if frame.step < settings.steps:
            advice = "; add --resume to go on" if settings.checkpoint else ""
            raise Interruption(f"stopped at step {frame.step}{advice}.", signals[0])
        seconds = time.perf_counter() - start
        return RunSummary(
            frame.step - first.step, frame.time - first.time, seconds, recorder.record_counts
        )

    def _first_frame(self) -> Frame:
        try:
            frame = self._frame() if self._resumed else self._settle()
            frame.potential_energy  # noqa: B018, it raises if it is not finite
        except FAILURES as failure:
            raise self._inquest.verdict("before its first step", failure) from failure
        return frame

    def _blocks(self, recorder: Recorder) -> Iterator[Frame]:
        """Take all the steps, in blocks that pass no event, and record the state after each."""
        settings = self._settings
        wanted = [settings.rigid_motion_period, *(output.period for output in settings.outputs)]
        periods = {period for period in wanted if period}
        longest_block = 1
        while (step := self._simulation.currentStep) < settings.steps:
            waits = [period - step % period for period in periods]
            block = min(longest_block, settings.steps - step, *waits)
            mark, start = Mark(self._simulation), time.perf_counter()
            try:
                frame = self._advance(block)
                seconds = time.perf_counter() - start
                recorder.write_records(frame)
            except FAILURES as failure:
                raise self._inquest.replay(mark, block, failure) from failure
            if block == longest_block and seconds < _BLOCK_SECONDS:
                longest_block *= 2
            yield frame

    def _advance(self, steps: int) -> Frame:
        if not steps:
            return self._frame()
        self._settings.dynamics.advance(self._simulation, steps, self._seed)
        return self._settle()

    def _settle(self) -> Frame:
        """Do what is due between blocks, and give the state that results."""
        frame, period = self._frame(), self._settings.rigid_motion_period
        if period and frame.step % period == 0:
            masses = frame.model.beads.masses
            velocities = without_rigid_motion(masses, frame.positions, frame.held_velocities)
            self._simulation.context.setVelocities(velocities)
            return self._frame()
        return frame

    def _frame(self) -> Frame:
        return Frame(self._simulation, self._settings.dynamics, self._seed)

    def _save(self, recorder: Recorder) -> None:
        settings, simulation, start = self._settings, self._simulation, time.monotonic()
        if settings.checkpoint is None:
            return
        Checkpoint(
            snapshot=take_snapshot(simulation),
            seed=self._seed,
            steps=settings.steps if settings.steps_are_overridden else None,
            platform=simulation.platform_name,
            threads=simulation._jit.parts if simulation._jit else settings.threads,
            identity=self._identity,
            outputs=recorder.secure(),
        ).write(settings.checkpoint)
        now = time.monotonic()
        wait = (now - start) / _SHARE_OF_TIME_FOR_CHECKPOINTS
        self._checkpoint_due = now + max(wait, _LEAST_SECONDS_BETWEEN_CHECKPOINTS)
