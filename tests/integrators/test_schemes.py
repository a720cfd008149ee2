"""Leapfrog, the thermostats, BAOAB and Brownian dynamics against their formulas."""

import numpy as np
import pytest
from openmm import unit

from openmm_cg.integrators import (
    BAOABIntegrator,
    BerendsenIntegrator,
    ErmakMcCammonIntegrator,
    LeapfrogIntegrator,
    MomentumScalingIntegrator,
)
from support.dynamics import KT, oscillators, phase_point, thermal_velocities
from support.runs import MASSES, POSITIONS

pytestmark = pytest.mark.parametrize("simulate", ["JIT", "plain OpenMM"], indirect=True)


def test_leapfrog_follows_the_manual(simulate):
    dt, k, m = 0.05, 300.0, MASSES[:, None]
    model, system = oscillators(POSITIONS, MASSES, k)
    simulation = simulate(model, LeapfrogIntegrator(dt), system)
    simulation.context.setVelocities(thermal_velocities())
    simulation.step(2)
    x, p = POSITIONS, m * thermal_velocities()
    for _ in range(2):
        p = p - k * x * dt
        x = x + p / m * dt
    np.testing.assert_allclose(phase_point(simulation), [x, p / m], atol=1e-6)


@pytest.mark.parametrize("tau", [None, 0.5], ids=["scaling", "Berendsen"])
def test_free_beads_relax_by_the_thermostats_law(simulate, tau):
    dt, freedom = 0.02, 3 * len(MASSES)
    model, system = oscillators(POSITIONS, MASSES, 0.0)
    integrator = (
        BerendsenIntegrator(600, tau, dt, freedom)
        if tau
        else MomentumScalingIntegrator(600, dt, freedom)
    )
    simulation = simulate(model, integrator, system)
    simulation.step(1)
    assert not phase_point(simulation)[1].any()

    simulation.context.setVelocities(thermal_velocities())
    simulation.step(25)
    start = 300 * (MASSES @ thermal_velocities() ** 2).sum() / (freedom * KT)
    end = 600 + (start - 600) * (1 - dt / (tau or dt)) ** 25
    scaled = thermal_velocities() * np.sqrt(end / start)
    np.testing.assert_allclose(phase_point(simulation)[1], scaled, rtol=1e-6)


def test_baoab_without_noise_is_its_splitting(simulate):
    dt, k, gamma, m = 0.05, 300.0, 5.0, MASSES[:, None]
    model, system = oscillators(POSITIONS, MASSES, k)
    simulation = simulate(model, BAOABIntegrator(0, gamma, dt), system)
    simulation.context.setVelocities(thermal_velocities())
    simulation.step(1)
    v = thermal_velocities() - dt / 2 * k * POSITIONS / m
    x = POSITIONS + dt / 2 * v * (1 + np.exp(-gamma * dt))
    v = v * np.exp(-gamma * dt) - dt / 2 * k * x / m
    np.testing.assert_allclose(phase_point(simulation), [x, v], atol=1e-6)


def test_baoab_samples_harmonic_positions_exactly_where_bbk_is_a_third_too_wide(simulate):
    dt, omega, masses = 0.1, 10.0, np.repeat([50.0, 300.0], 250)
    model, system = oscillators(np.zeros((500, 3)), masses, masses * omega**2)
    simulation = simulate(model, BAOABIntegrator(300, 4, dt), system)
    simulation.step(40)
    samples = []
    for _ in range(60):
        simulation.step(5)
        samples.append(phase_point(simulation))
    x2, v2 = (masses * np.square(samples).mean(axis=(0, 3))).reshape(2, 2, -1).mean(axis=2)
    # The standard error of each mean is 0.7 %.
    np.testing.assert_allclose(omega**2 * x2, KT, rtol=0.03)
    np.testing.assert_allclose(v2, KT * (1 - (omega * dt / 2) ** 2), rtol=0.03)


def test_a_brownian_bead_drifts_by_its_mobility_and_one_without_mass_is_fixed(simulate):
    mobility, masses = np.linspace(1e-4, 1e-3, 8), MASSES * (np.arange(8) > 0)
    model, system = oscillators(POSITIONS, masses, 300.0)
    simulation = simulate(model, ErmakMcCammonIntegrator(0, 0.5, mobility=mobility), system)
    simulation.step(3)
    kept = np.where(masses > 0, (1 - 300 * mobility * 0.5) ** 3, 1)
    np.testing.assert_allclose(phase_point(simulation)[0], POSITIONS * kept[:, None], atol=1e-6)


def test_free_brownian_beads_diffuse_by_stokes_and_einstein_whatever_their_mass(simulate):
    radii, masses = np.repeat([3.2, 6.4], 1000), np.tile([10.0, 1000.0], 1000)
    model, system = oscillators(np.zeros((2000, 3)), masses, 0.0)
    integrator = ErmakMcCammonIntegrator(300, 0.1, radii=radii * unit.angstrom)
    simulation = simulate(model, integrator, system)
    path = [model.beads.positions]
    for _ in range(20):
        simulation.step(3)
        path.append(phase_point(simulation)[0])
    squares = (np.diff(path, axis=0) ** 2).reshape(20, 2, 500, 2, 3).mean(axis=(0, 2, 4))
    in_si = 1.380649e-23 * 300 / (6 * np.pi * 1.002e-3 * np.array([3.2e-10, 6.4e-10]))
    # 1 m²/s is 10⁶ nm²/ps. The standard error of each mean is 0.8 %.
    np.testing.assert_allclose(squares.T / (2 * 0.3), [in_si * 1e6] * 2, rtol=0.03)
