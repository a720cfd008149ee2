"""The integrators against their formulas, on each platform and in a plain OpenMM Simulation."""

import numpy as np
import pytest
from openmm import unit

import openmm_cg as cg
from support.dynamics import KT, oscillators, phase_point, thermal_velocities
from support.runs import MASSES, POSITIONS, spring_chain


@pytest.mark.parametrize("gamma", [None, 5.0], ids=["Verlet", "BBK"])
def test_a_step_without_noise_follows_the_manual(simulate, gamma):
    dt, k, m = 0.05, 300.0, MASSES[:, None]
    model, system = oscillators(POSITIONS, MASSES, k)
    integrator = cg.BBKIntegrator(0, gamma, dt) if gamma else cg.VelocityVerletIntegrator(dt)
    simulation = simulate(model, integrator, system)
    simulation.context.setVelocities(thermal_velocities())
    simulation.step(1)

    gamma = gamma or 0
    momenta = m * thermal_velocities()
    halfway = momenta + dt / 2 * (-k * POSITIONS - gamma * momenta)
    moved = POSITIONS + dt * halfway / m
    positions, velocities = phase_point(simulation)
    np.testing.assert_allclose(positions, moved, atol=1e-6)
    # The manual's second half step is implicit: the new momenta stand on both sides.
    implied = halfway + dt / 2 * (-k * moved - gamma * m * velocities)
    np.testing.assert_allclose(velocities, implied / m, atol=1e-5)


def test_verlet_conserves_energy_with_an_error_that_falls_as_dt_squared(simulate):
    simulation = simulate(spring_chain(), cg.VelocityVerletIntegrator(0.02))

    def energy():
        positions, velocities = phase_point(simulation)
        stretches = np.linalg.norm(np.diff(positions, axis=0), axis=1) - 0.4
        return 0.5 * 4184 * (stretches**2).sum() + 0.5 * (MASSES @ velocities**2).sum()

    def relative_error(dt):
        simulation.integrator.setStepSize(dt)
        simulation.context.setPositions(POSITIONS)
        simulation.context.setVelocities(thermal_velocities())
        start, errors = energy(), []
        for _ in range(40):
            simulation.step(round(0.1 / dt))
            errors.append(energy() / start - 1)
        return np.sqrt(np.mean(np.square(errors)))

    coarse, fine = relative_error(0.02), relative_error(0.01)
    # No mode errs by more than (ω dt)²/4, and none is faster than ω² = 4k/m.
    assert coarse < 4184 / MASSES.min() * 0.02**2
    assert coarse / fine == pytest.approx(4, rel=0.1)


def test_bbk_gives_light_and_heavy_oscillators_their_exact_discrete_variances(simulate):
    """At ω·dt = 1 and γ·dt = 0.4, these are 33 % and 17 % from the continuous values."""
    dt, gamma, omega = 0.1, 4.0, 10.0
    masses = np.repeat([50.0, 300.0], 250)
    stiffness = masses * omega**2
    model, system = oscillators(np.zeros((500, 3)), masses, stiffness)
    simulation = simulate(model, cg.BBKIntegrator(300, gamma, dt), system)
    simulation.step(40)
    samples = []
    for _ in range(60):
        simulation.step(5)
        samples.append(phase_point(simulation))

    x2, v2 = np.square(samples).mean(axis=(0, 3))
    # Each mean is of 45,000 nearly independent squares, so its standard error is 0.7 %.
    potential = (stiffness * x2).reshape(2, -1).mean(axis=1)
    kinetic = (masses * v2).reshape(2, -1).mean(axis=1)
    np.testing.assert_allclose(potential, KT / (1 - (omega * dt) ** 2 / 4), rtol=0.03)
    np.testing.assert_allclose(kinetic, KT / (1 + gamma * dt / 2), rtol=0.03)


def test_bbk_brings_free_beads_to_the_temperature_that_is_set(simulate):
    model, system = oscillators(np.zeros((1000, 3)), 100.0, 0.0)
    simulation = simulate(model, cg.BBKIntegrator(300, 5, 0.02), system)
    for kelvin in (300, 600):
        simulation.integrator.setTemperature(kelvin * unit.kelvin)
        simulation.step(40)
        squares = []
        for _ in range(12):
            simulation.step(10)
            squares.append(phase_point(simulation)[1] ** 2)
        measured = 300 * 100.0 * np.mean(squares) / KT
        assert measured == pytest.approx(kelvin / (1 + 5 * 0.02 / 2), rel=0.03)
