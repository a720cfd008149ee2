"""The one run loop, which serves every kind of input file."""

import logging
import secrets
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import openmm

from openmm_cg.simulation.frame import Frame, blown_up
from openmm_cg.simulation.motion import maxwell_velocities, without_rigid_motion
from openmm_cg.simulation.output import start_outputs
from openmm_cg.simulation.progress import show_progress
from openmm_cg.simulation.settings import RunSettings
from openmm_cg.simulation.simulation import Simulation

logger = logging.getLogger(__name__)

# Blocks grow until they take this long, so that progress and failure show between rare events.
_BLOCK_SECONDS = 0.25
_LARGEST_OPENMM_SEED = 2**31 - 1


@dataclass(frozen=True)
class RunSummary:
    steps: int
    simulated_time: float
    """In ps."""
    seconds: float
    record_counts: dict[Path, int]
    """The number of frames or rows in each file written."""


def run(settings: RunSettings) -> RunSummary:
    """Carry out a run. No file is touched until the simulation stands ready."""
    simulation = _prepare(settings)
    frame = _settle(simulation, settings)
    start = time.perf_counter()
    with (
        start_outputs(settings.outputs, frame) as recorder,
        show_progress(settings.steps) as progress,
    ):
        recorder.write_records(frame)
        for frame in _frames(simulation, settings):
            recorder.write_records(frame)
            progress(frame.step)
    return RunSummary(frame.step, frame.time, time.perf_counter() - start, recorder.record_counts)


def _prepare(settings: RunSettings) -> Simulation:
    seed = settings.seed
    if seed is None:
        seed = secrets.randbelow(_LARGEST_OPENMM_SEED)
        logger.info("No seed was given; chose seed %d", seed)
    for_noise, for_velocities = np.random.default_rng(seed).spawn(2)

    integrator = settings.dynamics.create_integrator()
    # OpenMM takes 32-bit seeds only, and reads 0 as "choose one".
    integrator.setRandomNumberSeed(int(for_noise.integers(1, _LARGEST_OPENMM_SEED)))
    simulation = Simulation(settings.model, integrator, settings.platform, threads=settings.threads)

    velocities = settings.velocities
    if velocities is None:
        masses = settings.model.beads.masses
        velocities = maxwell_velocities(masses, settings.initial_temperature, for_velocities)
    simulation.context.setVelocities(velocities)
    return simulation


def _frames(simulation: Simulation, settings: RunSettings) -> Iterator[Frame]:
    """Take all the steps, in blocks that pass no event, and give the state after each."""
    wanted = [settings.rigid_motion_period, *(output.period for output in settings.outputs)]
    periods = {period for period in wanted if period}
    longest_block = 16
    while (step := simulation.currentStep) < settings.steps:
        waits = [period - step % period for period in periods]
        block = min(longest_block, settings.steps - step, *waits)
        start = time.perf_counter()
        try:
            simulation.step(block)
            frame = _settle(simulation, settings)
        except openmm.OpenMMException as error:
            raise blown_up(step + block, str(error).split(".  ")[0].rstrip(". ")) from error
        if block == longest_block and time.perf_counter() - start < _BLOCK_SECONDS:
            longest_block *= 2
        yield frame


def _settle(simulation: Simulation, settings: RunSettings) -> Frame:
    """Do what is due between blocks, and give the state that results."""
    frame = Frame(simulation)
    if settings.rigid_motion_period and frame.step % settings.rigid_motion_period == 0:
        masses = frame.model.beads.masses
        simulation.context.setVelocities(
            without_rigid_motion(masses, frame.positions, frame.velocities)
        )
        return Frame(simulation)
    return frame
