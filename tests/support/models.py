"""Small models made from nothing but coordinates."""

import numpy as np
from scipy.spatial.distance import cdist

import openmm_cg as cg


def chain_of(positions, masses=100.0, names="CA", **properties):
    """Beads at `positions` (nm) as one unbroken chain of alanines."""
    count = len(positions)

    def column(values, dtype=None):
        return np.array(np.broadcast_to(values, count), dtype)

    return cg.Beads(
        positions=np.array(positions, float),
        masses=column(masses, float),
        names=column(names),
        residue_names=column("ALA"),
        residue_numbers=np.arange(1, count + 1),
        insertion_codes=column(""),
        chains=column("A"),
        fragments=column(0),
        molecules=column(0),
        properties={name: column(values, float) for name, values in properties.items()},
    )


def coil(count, seed=0):
    """Positions (nm) of a compact chain with steps of 0.38 nm and no two beads much closer."""
    rng = np.random.default_rng(seed)
    radius = 0.4 * count ** (1 / 3) + 0.3
    positions, placed, failures = np.zeros((count, 3)), 1, 0
    while placed < count:
        step = rng.normal(size=3)
        trial = positions[placed - 1] + 0.38 * step / np.linalg.norm(step)
        is_inside = np.linalg.norm(trial) < radius
        if is_inside and (cdist([trial], positions[: placed - 1]) > 0.48).all():
            positions[placed] = trial
            placed, failures = placed + 1, 0
        elif (failures := failures + 1) > 50:
            placed, failures = max(1, placed - 6), 0
    return positions
