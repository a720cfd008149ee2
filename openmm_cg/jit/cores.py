"""How many threads to use."""

import os
from collections.abc import Sequence
from pathlib import Path

from openmm_cg.jit.prelude import Prelude
from openmm_cg.jit.reading.description import System

# Rough nanoseconds of one step, and the least that repays a thread for meeting the others.
_PER_BEAD, _PER_LISTED_BEAD, _PER_BEAD_IN_PAIR_FORCE = 15, 1.2, 60
_LEAST_PER_THREAD = 15_000

_allowance: int | None = None


def useful_threads(system: System, prelude: Prelude | None) -> int:
    """Judged from the System alone, never by a clock, because it sets the order of sums."""
    beads = len(system.masses)
    work: float = beads * (_PER_BEAD + _PER_BEAD_IN_PAIR_FORCE * len(system.pair_forces))
    work += sum(force.beads.size for force in system.listed_forces) * _PER_LISTED_BEAD
    return threads_for(work + (prelude.nanoseconds(beads) if prelude else 0))


def threads_for(nanoseconds: float) -> int:
    return max(1, int(nanoseconds / _LEAST_PER_THREAD))


def available_cores() -> int:
    """The cores that this process may use, within its affinity, its quota and its share."""
    cores = len(affinity())
    return _allowance or min(cores, _quota() or cores)


def affinity() -> set[int]:
    if hasattr(os, "sched_getaffinity"):
        return os.sched_getaffinity(0)
    return set(range(os.cpu_count() or 1))


def share_cores(affinities: Sequence[set[int]]) -> None:
    """Keep to a fair share, given the affinity of each busy process here, this one included."""
    global _allowance
    own = affinity()
    cores = len(own) // max(1, sum(bool(own & other) for other in affinities))
    if quota := _quota():
        cores = min(cores, quota // max(1, len(affinities)))
    _allowance = max(1, cores)


def _quota() -> int | None:
    cgroup = Path("/sys/fs/cgroup")
    for names in (["cpu.max"], ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"]):
        try:
            quota, period = map(int, " ".join((cgroup / n).read_text() for n in names).split())
        except (OSError, ValueError):
            continue
        return max(1, quota // period) if quota > 0 else None
    return None
