"""A simulation made ready for its first block, afresh or from a checkpoint."""

import logging
import secrets
from dataclasses import replace

import numpy as np

from openmm_cg.simulation.checkpoint import Checkpoint
from openmm_cg.simulation.motion import maxwell_velocities
from openmm_cg.simulation.settings import RunSettings
from openmm_cg.simulation.simulation import Simulation
from openmm_cg.simulation.snapshot import restore_snapshot

logger = logging.getLogger(__name__)

_LARGEST_OPENMM_SEED = 2**31 - 1
_VELOCITIES, _NOISE = range(2)


def find_checkpoint(settings: RunSettings) -> Checkpoint | None:
    """The checkpoint to resume from, if that is asked for and there is one."""
    if not settings.resume:
        return None
    if settings.checkpoint is None or not settings.checkpoint.exists():
        logger.warning("There is no checkpoint to resume from, so the run starts afresh.")
        return None
    checkpoint = Checkpoint.read(settings.checkpoint)
    checkpoint.check(settings)
    return checkpoint


def completed(settings: RunSettings, checkpoint: Checkpoint | None) -> RunSettings:
    """The settings with a seed, and with what the run that is resumed was given."""
    if checkpoint is None:
        if settings.seed is None:
            settings = replace(settings, seed=secrets.randbelow(_LARGEST_OPENMM_SEED))
            logger.info("No seed was given; chose seed %d", settings.seed)
        return settings
    if checkpoint.steps is not None and not settings.steps_are_overridden:
        settings = replace(settings, steps=checkpoint.steps, steps_are_overridden=True)
    return replace(settings, seed=checkpoint.seed, threads=settings.threads or checkpoint.threads)


def start_afresh(settings: RunSettings, seed: int) -> Simulation:
    simulation = _create(settings, seed, settings.first_step)
    if settings.minimise:
        settings.minimise(simulation)
    velocities = settings.velocities
    if velocities is None:
        rng = np.random.default_rng([_VELOCITIES, seed])
        velocities = maxwell_velocities(
            settings.model.beads.masses, settings.initial_temperature, rng
        )
    simulation.context.setVelocities(velocities)
    settings.dynamics.prepare(simulation)
    return simulation


def resume(settings: RunSettings, checkpoint: Checkpoint) -> Simulation:
    step = int(checkpoint.snapshot["step"])
    simulation = _create(settings, checkpoint.seed, step)
    restore_snapshot(simulation, checkpoint.snapshot)
    engine = simulation._jit
    is_exact = engine and (checkpoint.platform, checkpoint.threads) == ("JIT", engine.parts)
    caveat = "" if is_exact else " (bit for bit only from JIT to JIT, with the same threads)"
    logger.info("Resuming from step %d of %s%s", step, settings.checkpoint, caveat)
    return simulation


def _create(settings: RunSettings, seed: int, step: int) -> Simulation:
    integrator = settings.dynamics.create_integrator(settings.model)
    integrator.setConstraintTolerance(settings.constraint_tolerance)
    # OpenMM's generators start from their seed, and must not give a continued run its noise again.
    integrator.setRandomNumberSeed(_noise_seed(seed, step))
    simulation = Simulation(settings.model, integrator, settings.platform, threads=settings.threads)
    simulation.currentStep = step
    simulation.context.setTime(step * settings.dynamics.step_size)
    if engine := simulation._jit:
        engine.seed = _noise_seed(seed, 0)
        engine.constraint_iterations = settings.constraint_iterations
    return simulation


def _noise_seed(seed: int, step: int) -> int:
    """OpenMM takes 32-bit seeds only, and reads 0 as "choose one"."""
    sequence = np.random.SeedSequence(seed, spawn_key=(_NOISE, step))
    return int(np.random.default_rng(sequence).integers(1, _LARGEST_OPENMM_SEED))
