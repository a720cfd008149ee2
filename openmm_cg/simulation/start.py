"""A batch made ready for its first block, afresh or from checkpoints."""

import logging
import secrets
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from openmm_cg.jit import Lanes, UnsupportedError, available_cores
from openmm_cg.jit.cores import affinity, share_cores
from openmm_cg.simulation.batch import Batch, SeparateBatch
from openmm_cg.simulation.checkpoint import Checkpoint
from openmm_cg.simulation.copies import CopiesBatch, check_size
from openmm_cg.simulation.copying import CopyError
from openmm_cg.simulation.motion import maxwell_velocities
from openmm_cg.simulation.platforms import GPU_PLATFORMS, announce, choose_platform
from openmm_cg.simulation.ranks import current_ranks
from openmm_cg.simulation.settings import RunSettings
from openmm_cg.simulation.simulation import Simulation
from openmm_cg.simulation.snapshot import Snapshot, restore_snapshot, take_snapshot
from openmm_cg.simulation.stacked import LaneBatch

logger = logging.getLogger(__name__)

_LARGEST_OPENMM_SEED = 2**31 - 1
# Keys that keep the random numbers for these two purposes apart.
_VELOCITIES, _NOISE = range(2)
# With fewer runs than this in all, too many lanes would be idle.
_FEWEST_RUNS_IN_LANES = 8
# It gives the energies of every run that shares a Context, so it has to be quick.
_HOST_PLATFORM = "JIT"


@dataclass(frozen=True)
class Start:
    """A run with its seed settled, and the checkpoint that it resumes from, if any."""

    settings: RunSettings
    seed: int
    checkpoint: Checkpoint | None

    @property
    def step(self) -> int:
        return (
            int(self.checkpoint.snapshot["step"]) if self.checkpoint else self.settings.first_step
        )


def choose_seed() -> int:
    seed = secrets.randbelow(_LARGEST_OPENMM_SEED)
    logger.info("No seed was given; chose seed %d", seed)
    return seed


def take_share(runs: int) -> range:
    """Which of so many runs are this rank's. The busy ranks of a machine divide its cores."""
    ranks = current_ranks()
    share = ranks.share(runs)
    if ranks.size > 1:
        busy = ranks.allgather(affinity() if share else set())
        share_cores([busy[rank] for rank in ranks.neighbours if busy[rank]])
        layout = f"{runs} run{'s' * (runs > 1)}, at most {len(share)} on each"
        idle = f"; {ranks.size - runs} of them idle" * (ranks.size > runs)
        logger.info("%d ranks share %s%s", ranks.size, layout, idle)
    return share


def find_starts(runs: Sequence[RunSettings]) -> list[Start]:
    """This rank's share of a job's runs. All ranks call it, and agree on the seed."""
    ranks, lead = current_ranks(), runs[0]
    runs = [runs[index] for index in take_share(len(runs))]
    checkpoints = [_find_checkpoint(settings) for settings in runs]
    found = ranks.allgather([checkpoint.seed for checkpoint in checkpoints if checkpoint])
    if lead.resume and not any(found):
        logger.warning("There is no checkpoint to resume from, so the run starts afresh.")
    seed = lead.seed if lead.seed is not None else next(chain(*found), None)
    if seed is None:
        seed = ranks.broadcast(choose_seed() if ranks.rank == 0 else 0)
    starts = []
    for settings, checkpoint in zip(runs, checkpoints, strict=True):
        if checkpoint:
            if checkpoint.steps is not None and not settings.steps_are_overridden:
                settings = replace(settings, steps=checkpoint.steps, steps_are_overridden=True)
            settings = replace(settings, threads=settings.threads or checkpoint.threads)
        starts.append(Start(settings, checkpoint.seed if checkpoint else seed, checkpoint))
    return starts


def open_batch(starts: Sequence[Start]) -> Batch:
    """Runs that are at one step, have one seed, and differ only in number, positions and files.

    How they are run depends on the size of the whole job, and not on this share of it, so that on
    the JIT a trajectory is the same on any number of ranks.
    """
    lead = starts[0]
    settings = lead.settings
    platform = choose_platform(settings.platform, settings.threads).name
    batch = None
    if settings.dynamics.can_be_stacked and settings.runs_in_job > 1:
        if platform == "JIT":
            batch = _in_lanes(starts)
        elif platform in GPU_PLATFORMS and len(starts) > 1:
            batch = _in_one_context(starts, platform)
    batch = batch or _separately(starts, platform)
    announce(settings.platform, platform, batch.description)
    if lead.checkpoint:
        is_exact = lead.checkpoint.platform == batch.platform_name == "JIT"
        is_exact &= batch.parts is None or lead.checkpoint.parts == batch.parts
        caveat = "" if is_exact else " (bit for bit only from JIT to JIT, with the same threads)"
        logger.info("Resuming from step %d of %s%s", lead.step, settings.checkpoint, caveat)
    return batch


class _QuietSimulation(Simulation):
    """The batch says once how all of its trajectories run."""

    def _announce(self, requested: str, chosen: str) -> None:
        pass


def _find_checkpoint(settings: RunSettings) -> Checkpoint | None:
    if not (settings.resume and settings.checkpoint and settings.checkpoint.exists()):
        return None
    checkpoint = Checkpoint.read(settings.checkpoint)
    checkpoint.check(settings)
    return checkpoint


def _separately(starts: Sequence[Start], platform: str) -> Batch:
    settings, seed = starts[0].settings, starts[0].seed
    threads, at_once = settings.threads, 1
    if platform == "JIT" and settings.runs_in_job > 1:
        # Whole runs share out better than the steps of one, so they get the threads first.
        threads = max(1, (settings.threads or 1) // settings.runs_in_job)
        cores = available_cores()
        at_once = max(1, min(len(starts), min(settings.threads or cores, cores) // threads))
    simulations = [_begin(_create(start, platform, threads), start) for start in starts]
    return SeparateBatch(
        simulations, lambda each, steps: settings.dynamics.advance(each, steps, seed), at_once
    )


def _in_lanes(starts: Sequence[Start]) -> Batch | None:
    lead = starts[0]
    beads = len(lead.settings.model.beads)
    if lead.settings.runs_in_job < _FEWEST_RUNS_IN_LANES or not Lanes.suit(beads):
        return None
    template = _create(lead, "Reference", None)
    numbers = [start.settings.trajectory for start in starts]
    try:
        seed = _noise_seed(lead.seed)
        lanes = Lanes(template.system, template.integrator, numbers, seed, lead.settings.threads)
    except UnsupportedError:
        return None
    return LaneBatch(template, _first_snapshots(template, starts), lanes)


def _in_one_context(starts: Sequence[Start], platform: str) -> Batch | None:
    lead = starts[0]
    try:
        check_size(len(lead.settings.model.beads), len(starts))
        template = _create(lead, _HOST_PLATFORM, 1)
        choice = choose_platform(platform, lead.settings.threads)
        return CopiesBatch(template, _first_snapshots(template, starts), choice)
    except CopyError as reason:
        logger.info("Each run gets a Context of its own, because %s.", reason)
        return None


def _first_snapshots(template: Simulation, starts: Sequence[Start]) -> list[Snapshot]:
    untouched, snapshots = take_snapshot(template), []
    for start in starts:
        restore_snapshot(template, untouched)
        snapshots.append(take_snapshot(_begin(template, start)))
    return snapshots


def _create(start: Start, platform: str, threads: int | None) -> Simulation:
    settings = start.settings
    integrator = settings.dynamics.create_integrator(settings.model)
    integrator.setConstraintTolerance(settings.constraint_tolerance)
    # OpenMM's generators start from their seed, and must not give a continued run its noise again.
    integrator.setRandomNumberSeed(_noise_seed(start.seed, start.step, settings.trajectory))
    simulation = _QuietSimulation(
        settings.model, integrator, platform, threads=threads, protocols=settings.protocols
    )
    if engine := simulation._jit:
        engine.seed, engine.trajectory = _noise_seed(start.seed), settings.trajectory
        engine.constraint_iterations = settings.constraint_iterations
    return simulation


def _begin(simulation: Simulation, start: Start) -> Simulation:
    """Put the simulation in the state from which this run takes its first step."""
    settings = start.settings
    if start.checkpoint:
        restore_snapshot(simulation, start.checkpoint.snapshot)
        return simulation
    simulation.currentStep = start.step
    simulation.context.setTime(start.step * settings.dynamics.step_size)
    simulation.context.setPositions(settings.model.beads.positions)
    if settings.minimise:
        settings.minimise(simulation)
    velocities = settings.velocities
    if velocities is None:
        rng = _generator(start.seed, _VELOCITIES, settings.trajectory)
        masses = settings.model.beads.masses
        velocities = maxwell_velocities(masses, settings.initial_temperature, rng)
    simulation.context.setVelocities(velocities)
    for protocol in settings.protocols:
        protocol.start(simulation)
    settings.dynamics.prepare(simulation)
    return simulation


def _generator(seed: int, *purpose: int) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=purpose))


def _noise_seed(seed: int, step: int = 0, trajectory: int = 0) -> int:
    """OpenMM takes 32-bit seeds only, and reads 0 as "choose one"."""
    return int(_generator(seed, _NOISE, step, trajectory).integers(1, _LARGEST_OPENMM_SEED))
