import json

import numpy as np
import pytest

from openmm_cg.common.errors import InputError
from openmm_cg.model.internal import Sites
from openmm_cg.sampling.annealing import Bank, Conformation, Progress, Recipe, Restart, Space
from openmm_cg.sampling.annealing.bank import distances
from openmm_cg.sampling.monte_carlo import WalkSettings
from support.models import chain_of, coil


def at(degrees, energy):
    """One residue with a dihedral alone."""
    angles = np.radians([[np.nan, degrees, np.nan, np.nan]])
    return Conformation(np.zeros((1, 3)), energy, angles)


def test_distances_go_the_short_way_round():
    found = distances(at(170, 0), [at(-170, 0), at(80, 0)], 2)
    np.testing.assert_allclose(np.degrees(found), [20, 90])


@pytest.mark.parametrize(
    ("trial", "energies", "is_used"),
    [
        (at(10, -2), [-2, 5], [False, True]),
        (at(10, 1), [0, 5], [True, True]),
        (at(180, 1), [0, 1], [True, False]),
        (at(180, 6), [0, 5], [True, True]),
        (at(0, -1e-6), [-1e-6, 5], [True, True]),
    ],
)
def test_a_trial_competes_with_its_neighbour_or_else_the_highest(trial, energies, is_used):
    bank = Bank([at(0, 0), at(90, 5)], [True, True])
    bank.offer(trial, np.radians(30), 2)
    assert (bank.energies.tolist(), bank.is_used) == (energies, is_used)


def test_trials_take_an_angle_a_group_or_a_window_from_a_donor():
    seed, donor = (Conformation(np.zeros(0), n, np.full((9, 4), n)) for n in (0.0, 1.0))
    trials = Recipe(1, 1, 1, (3, 3)).trials(seed, [[seed, donor]], 1, np.random.default_rng(0))
    angle, group, window = trials
    assert (angle.sum(), group.sum(), group.any(axis=1).sum(), window.sum()) == (1, 2, 1, 12)
    assert np.diff(np.flatnonzero(window.all(axis=1))).tolist() == [1, 1]


def test_positions_take_the_angles_given():
    beads = chain_of(coil(12), names=["CA", "CB"] * 6)
    space = Space(Sites.of(beads), beads.positions, None)
    like = beads.positions
    angles = space.angles(space.sites.random(like, np.random.default_rng(0)))
    # Six residues have four angles and three dihedrals.
    assert np.isfinite(angles).sum(axis=0).tolist() == [4, 3, 6, 6]
    np.testing.assert_allclose(space.angles(space.positions(angles, like)), angles, atol=1e-9)


def test_a_walk_heats_and_cools_along_geometric_ladders():
    settings = WalkSettings(temperatures=(100, 1600), heating_steps=4, cooling_steps=2)
    assert [settings.adapt(t, False) for t in (100, 1600)] == pytest.approx([200, 1600])
    assert [settings.adapt(t, True) for t in (1600, 200)] == pytest.approx([400, 100])


def test_a_newer_or_damaged_restart_is_refused(tmp_path):
    path = tmp_path / "restart.npz"
    Restart(Progress(), {}, {}).write(path)
    path.write_bytes(path.read_bytes()[:100])
    with pytest.raises(InputError, match="damaged"):
        Restart.read(path)
    np.savez(path, header=np.frombuffer(json.dumps({"version": 2}).encode(), np.uint8))
    with pytest.raises(InputError, match="version 2"):
        Restart.read(path)
