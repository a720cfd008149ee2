"""The pair list misses no pair, and threads change nothing but the order of sums."""

import numpy as np
import openmm
import pytest
from scipy.spatial import KDTree

import openmm_cg as cg
from openmm_cg.jit import machine
from support.systems import (
    assert_agrees_with_reference,
    compiled,
    pair_force,
    positions_of,
    springs,
    system_of,
)

COUNT, CUTOFF = 1000, 1.0
GRID = 0.5 * np.indices((10, 10, 10)).reshape(3, -1).T - 2.25
EXCLUDED = [(bead, bead + gap) for bead in range(0, COUNT - 3, 2) for gap in (1, 3)]


def hot_gas(threads, temperature=3000):
    """Soft beads in a bowl, fast enough to cross the skin in a few steps. Group 1 counts pairs."""
    bowl = openmm.CustomExternalForce("10*(x^2 + y^2 + z^2)")
    for bead in range(COUNT):
        bowl.addParticle(bead, [])
    soft = pair_force(COUNT, "20*(1 - r)^2", CUTOFF, EXCLUDED)
    counter = pair_force(COUNT, "1", CUTOFF, EXCLUDED)
    counter.setForceGroup(1)
    integrator = cg.BBKIntegrator(temperature, 1, 0.02)
    integrator.setRandomNumberSeed(7)
    system = system_of(np.full(COUNT, 30.0), bowl, soft, counter)
    return compiled(system, GRID, integrator, threads)


@pytest.mark.slow
@pytest.mark.parametrize("threads", [1, 3])
def test_no_pair_is_missed_at_any_step_of_a_hot_run(threads):
    context, engine = hot_gas(threads)
    first, second = np.transpose(EXCLUDED)
    for _ in range(400):
        context.getIntegrator().step(1)
        positions = positions_of(context)
        tree = KDTree(positions)
        # Single precision may put a pair within 1e-6 nm of the cut-off on either side.
        radii = CUTOFF + np.array([-1e-6, 1e-6])
        lengths = np.linalg.norm(positions[first] - positions[second], axis=1)
        excluded = (lengths[:, None] < radii).sum(axis=0)
        least, most = (tree.count_neighbors(tree, radii) - COUNT) // 2 - excluded
        assert least <= engine.group_energies()[1] <= most
    assert np.median(np.linalg.norm(positions - GRID, axis=1)) > CUTOFF
    assert_agrees_with_reference(context, engine)


def test_the_list_grows_when_the_system_collapses():
    context, engine = compiled(system_of(np.ones(COUNT), pair_force(COUNT, "r^2")), 10 * GRID)
    assert engine.group_energies()[0] == 0
    context.setPositions(0.101 * GRID)
    assert_agrees_with_reference(context, engine)


def test_the_number_of_cores_does_not_change_a_run(monkeypatch):
    ends = []
    for cores in (1, 2, 3):
        monkeypatch.setattr(machine, "available_cores", lambda cores=cores: cores)
        context, engine = hot_gas(threads=3)
        assert engine.threads == cores
        context.getIntegrator().step(100)
        ends.append(positions_of(context))
    np.testing.assert_array_equal(ends[0], ends[1])
    np.testing.assert_array_equal(ends[0], ends[2])


def test_where_blocks_end_and_what_is_read_between_them_does_not_change_a_run():
    (whole, _), (pieces, engine) = hot_gas(2), hot_gas(2)
    whole.getIntegrator().step(120)
    for steps in (1, 7, 52, 60):
        pieces.getIntegrator().step(steps)
        engine.group_energies()
        engine.forces()
    np.testing.assert_array_equal(positions_of(whole), positions_of(pieces))


def test_a_run_continues_exactly_from_a_checkpoint():
    (original, engine), (resumed, other) = hot_gas(2), hot_gas(2)
    original.getIntegrator().step(70)
    resumed.getIntegrator().step(3)
    resumed.loadCheckpoint(original.createCheckpoint())
    other.restore_pair_lists(engine.pair_list_origin())
    for context in (original, resumed):
        context.getIntegrator().step(70)
    np.testing.assert_array_equal(positions_of(original), positions_of(resumed))


def test_small_systems_keep_to_one_thread():
    _, engine = compiled(system_of(np.ones(30), springs(30)), GRID[:30], threads=8)
    assert engine.threads == 1


@pytest.mark.parametrize("threads", [1, 2])
def test_a_run_that_blows_up_stops_and_can_be_set_right(threads):
    context, engine = hot_gas(threads)
    context.getIntegrator().setStepSize(50)
    with pytest.raises(openmm.OpenMMException, match="NaN or infinite in step"):
        context.getIntegrator().step(1000)
    assert 0 < context.getStepCount() < 20
    context.setPositions(1.01 * GRID)
    assert_agrees_with_reference(context, engine)
