"""Periodic boxes, and scripts that were written without this package."""

import numpy as np
import openmm
import pytest
from openmm import app
from scipy.spatial import KDTree

import openmm_cg as cg
from support.systems import (
    assert_agrees_with_reference,
    compiled,
    pair_force,
    positions_of,
    reference_context,
    system_of,
    velocities_of,
)

BOX = np.array([2.2, 3.0, 6.0])
GRID = np.indices((4, 6, 10)).reshape(3, -1).T * BOX / (4, 6, 10)
COUNT = len(GRID)
RNG = np.random.default_rng(0)
# Each bead in a periodic image of its own, some of them far away.
SCATTERED = GRID + RNG.normal(0, 0.05, GRID.shape) + RNG.integers(-300, 300, GRID.shape) * BOX


def periodic_pairs(energy, group=0):
    force = pair_force(COUNT, energy, 1.0)
    force.setNonbondedMethod(force.CutoffPeriodic)
    force.setForceGroup(group)
    return force


def liquid(*further):
    bonds, angles = openmm.HarmonicBondForce(), openmm.HarmonicAngleForce()
    for bead in range(0, COUNT, 10):
        bonds.addBond(bead, bead + 9, 0.5, 500)
        angles.addAngle(bead + 9, bead, bead + 1, 2.0, 20)
    for force in (bonds, angles):
        force.setUsesPeriodicBoundaryConditions(True)
    system = system_of(
        np.linspace(30, 60, COUNT), periodic_pairs("20*(1 - r)^2"), bonds, angles, *further
    )
    system.setDefaultPeriodicBoxVectors(*np.diag(BOX))
    return system


def test_forces_act_between_nearest_images_in_whatever_box_is_set():
    context, engine = compiled(liquid(), SCATTERED)
    assert_agrees_with_reference(context, engine)
    context.setPositions(GRID + RNG.normal(0, 0.05, GRID.shape))
    engine.forces()
    context.setPeriodicBoxVectors(*np.diag(0.95 * BOX))
    assert engine.is_compiled
    assert_agrees_with_reference(context, engine)


def test_no_pair_is_missed_as_beads_cross_the_walls():
    integrator = openmm.LangevinMiddleIntegrator(3000, 1, 0.02)
    context, engine = compiled(liquid(periodic_pairs("1", group=1)), SCATTERED, integrator)
    for _ in range(300):
        integrator.step(1)
        tree = KDTree(positions_of(context) % BOX, boxsize=BOX)
        least, most = (tree.count_neighbors(tree, [1 - 2e-6, 1 + 2e-6]) - COUNT) // 2
        assert least <= engine.group_energies()[1] <= most
    assert np.median(np.linalg.norm(positions_of(context) - SCATTERED, axis=1)) > 1


def test_a_slanted_box_is_left_to_openmm(caplog):
    context, engine = compiled(liquid(), GRID)
    context.setPeriodicBoxVectors([2.2, 0, 0], [0.5, 3, 0], [0, 0, 6])
    context.getIntegrator().step(2)
    assert not engine.is_compiled
    assert "not rectangular" in caplog.text


def test_an_existing_script_takes_the_same_steps_with_its_centre_of_mass_held():
    system, velocities = liquid(openmm.CMMotionRemover(7)), RNG.normal(0.5, 0.3, GRID.shape)
    start = GRID + RNG.normal(0, 0.05, GRID.shape)
    expected = reference_context(system, start, openmm.VerletIntegrator(0.01))
    platform = openmm.Platform.getPlatform("CPU")
    simulation = app.Simulation(app.Topology(), system, openmm.VerletIntegrator(0.01), platform)
    assert cg.accelerate(simulation)
    simulation.context.setPositions(start)
    for context in (expected, simulation.context):
        context.setVelocities(velocities)
    expected.getIntegrator().step(30)
    simulation.step(30)
    assert simulation.currentStep == 30
    np.testing.assert_allclose(positions_of(simulation.context), positions_of(expected), atol=1e-5)
    momentum = np.linspace(30, 60, COUNT) @ velocities_of(simulation.context)
    assert momentum == pytest.approx(np.zeros(3), abs=1e-3)
