"""Each statement of a CustomIntegrator, and OpenMM's own integrators, against Reference."""

import numpy as np
import openmm
import pytest

import openmm_cg as cg
from openmm_cg.jit import machine
from support.models import coil
from support.systems import (
    compiled,
    pair_force,
    positions_of,
    reference_context,
    springs,
    system_of,
    velocities_of,
)

COUNT = 40
POSITIONS = coil(COUNT)
VELOCITIES = np.random.default_rng(0).normal(0, 0.2, (COUNT, 3))


def chain(constrained=False):
    """Springs in group 0, repulsion and a trap in group 1, and one fixed bead."""
    repulsion = pair_force(COUNT, "(0.4/r)^6", None)
    trap = openmm.CustomExternalForce("5*(x - trap)^2")
    trap.addGlobalParameter("trap", 0.1)
    trap.addParticle(3, [])
    for force in (repulsion, trap):
        force.setForceGroup(1)
    system = system_of([0, *np.linspace(50, 150, COUNT - 1)], springs(COUNT), repulsion, trap)
    for bead in range(1, COUNT - 1) if constrained else []:
        system.addConstraint(bead, bead + 1, 0.38)
    return system


def custom(*statements, globals_=(), per_dof=()):
    integrator = openmm.CustomIntegrator(0.01)
    for name in globals_:
        integrator.addGlobalVariable(name, 0)
    for name in per_dof:
        integrator.addPerDofVariable(name, 0.25)
    for method, *args in statements:
        getattr(integrator, method)(*args)
    return integrator


KICK, DRIFT = ("addComputePerDof", "v", "v + dt*f/m"), ("addComputePerDof", "x", "x + dt*v")


def multiple_time_steps():
    slow = ("addComputePerDof", "v", "v + 0.5*dt*f1/m")
    return custom(
        slow,
        ("addComputeGlobal", "n", "0"),
        ("beginWhileBlock", "n < 3"),
        ("addComputePerDof", "v", "v + dt/3*f0/m"),
        ("addComputePerDof", "x", "x + dt/3*v"),
        ("addComputeGlobal", "n", "n + 1"),
        ("endBlock",),
        slow,
        globals_=["n"],
    )


def sums_and_energies():
    return custom(
        KICK,
        ("addComputeSum", "kinetic", "0.5*m*v^2"),
        ("addComputeSum", "virial", "x*f"),
        ("addComputePerDof", "v", "v*(200/kinetic)^0.1"),
        DRIFT,
        ("addComputeGlobal", "seen", "seen + energy1"),
        ("addComputePerDof", "trace", "trace + energy"),
        globals_=["kinetic", "virial", "seen"],
        per_dof=["trace"],
    )


def moving_trap():
    return custom(
        KICK,
        ("addComputeGlobal", "n", "n + 1"),
        ("beginIfBlock", "n = 5*floor(n/5)"),
        ("addComputeGlobal", "trap", "trap + 0.5"),
        ("addComputeGlobal", "dt", "0.9*dt"),
        ("endBlock",),
        KICK,
        DRIFT,
        globals_=["n"],
    )


def vector_functions():
    return custom(
        ("addComputePerDof", "turn", "cross(v, vector(0.1, _z(x), _x(turn)))*dot(v, x) + _y(v)"),
        ("addComputePerDof", "v", "v + dt*(f/m + turn)"),
        DRIFT,
        per_dof=["turn"],
    )


def one_group():
    integrator = custom(KICK, DRIFT)
    integrator.setIntegrationForceGroups({1})
    return integrator


def assert_same_run(create, system):
    integrators = create(), create()
    for integrator in integrators:
        integrator.setConstraintTolerance(1e-9)
    expected = reference_context(system, POSITIONS, integrators[0])
    actual, _ = compiled(system, POSITIONS, integrators[1], threads=2)
    for context in (expected, actual):
        context.setVelocities(VELOCITIES * (np.arange(COUNT) > 0)[:, None])
        context.applyVelocityConstraints(1e-9)
        context.getIntegrator().step(12)
        context.getIntegrator().step(13)
    np.testing.assert_allclose(positions_of(actual), positions_of(expected), atol=2e-6)
    np.testing.assert_allclose(velocities_of(actual), velocities_of(expected), atol=2e-5)
    assert actual.getStepCount() == 25
    assert actual.getParameter("trap") == expected.getParameter("trap")
    return expected, actual


@pytest.mark.parametrize(
    "create", [multiple_time_steps, sums_and_energies, moving_trap, vector_functions, one_group]
)
@pytest.mark.parametrize("parts", [1, 2])
def test_custom_integrators(create, parts, monkeypatch):
    monkeypatch.setattr(machine, "useful_threads", lambda *_: 100 * (parts - 1) + 1)
    contexts = assert_same_run(create, chain())
    expected, actual = (context.getIntegrator() for context in contexts)
    for index in range(expected.getNumGlobalVariables()):
        value = expected.getGlobalVariable(index)
        assert actual.getGlobalVariable(index) == pytest.approx(value, rel=1e-4)
    for index in range(expected.getNumPerDofVariables()):
        values = expected.getPerDofVariable(index)
        np.testing.assert_allclose(actual.getPerDofVariable(index), values, rtol=1e-4, atol=1e-5)


@pytest.mark.parametrize(
    "create",
    [
        lambda: cg.VelocityVerletIntegrator(0.01),
        lambda: cg.BBKIntegrator(0, 2, 0.01),
        lambda: openmm.VerletIntegrator(0.01),
        lambda: openmm.LangevinMiddleIntegrator(0, 2, 0.01),
        lambda: openmm.BrownianIntegrator(0, 20, 0.01),
    ],
    ids=["velocity Verlet", "BBK", "Verlet", "LangevinMiddle", "Brownian"],
)
@pytest.mark.parametrize("constrained", [False, True], ids=["free", "constrained"])
def test_integrators_without_noise(create, constrained, monkeypatch):
    monkeypatch.setattr(machine, "useful_threads", lambda *_: 100)
    _, context = assert_same_run(create, chain(constrained))
    assert context.getTime()._value == pytest.approx(0.25)


@pytest.mark.parametrize("kind", [openmm.LangevinMiddleIntegrator, openmm.BrownianIntegrator])
def test_openmms_integrators_make_free_beads_diffuse_as_theory_says(kind):
    count, mass, friction, duration = 4000, 100.0, 5.0, 40.0
    integrator = kind(300, friction, 0.02)
    integrator.setRandomNumberSeed(1)
    context, _ = compiled(system_of(np.full(count, mass)), np.zeros((count, 3)), integrator)
    integrator.step(2000)
    expected = 2 * 0.0083144626 * 300 / (mass * friction) * duration
    error = np.sqrt(2 / (3 * count))
    assert np.mean(positions_of(context) ** 2) == pytest.approx(expected, rel=4 * error)


def test_constraints_that_cannot_be_met_stop_the_run():
    system = system_of(np.ones(3))
    for pair, length in [((0, 1), 0.3), ((1, 2), 0.3), ((0, 2), 1.0)]:
        system.addConstraint(*pair, length)
    context, _ = compiled(system, POSITIONS[:3])
    with pytest.raises(openmm.OpenMMException, match="constraints could not be satisfied"):
        context.getIntegrator().step(1)
