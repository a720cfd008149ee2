"""Hydrodynamics against pygrpy's tensor, and against theory."""

import numpy as np
import openmm
import pytest
from openmm import app
from pygrpy.grpy_tensors import muTT
from scipy.linalg import sqrtm

import openmm_cg as cg
from openmm_cg.common.units import BOLTZMANN
from openmm_cg.integrators.hydrodynamics import cholesky
from support import sop
from support.models import chain_of
from support.systems import positions_of

RNG = np.random.default_rng(0)
COUNT = 21
POSITIONS, RADII = RNG.uniform(0, 1.6, (COUNT, 3)), RNG.uniform(0.05, 0.5, COUNT)
# One bead inside another.
POSITIONS[1], RADII[:2] = POSITIONS[0] + 0.02, (0.4, 0.1)
FORCES = RNG.normal(size=(COUNT, 3))
NOISES = {"cholesky": "cholesky", "lanczos": cg.Lanczos(1e-5), "tea": "tea"}
# So short that the beads stay where they are.
INSTANT = 1e-16


def tensor(positions=POSITIONS, radii=RADII):
    """For a viscosity of 1/6π."""
    return 6 * np.pi * muTT(positions, radii).transpose(0, 2, 1, 3).reshape(positions.size, -1)


def tea_factor(mobility):
    """B, from the formulas."""
    size, roots = len(mobility), np.sqrt(np.diag(mobility))
    coupling = mobility / np.outer(roots, roots) - np.eye(size)
    epsilon = coupling.sum() / (size * (size - 3))
    x = (size - 1) * epsilon**2 - (size - 2) * epsilon
    beta = (1 - np.sqrt(1 - x)) / x
    scales = roots / np.sqrt(1 + beta**2 * (coupling**2).sum(axis=1))
    return scales[:, None] * (np.eye(size) + beta * coupling)


def pushed(positions=POSITIONS, forces=FORCES, masses=100.0):
    rows = np.arange(len(positions))
    push = cg.Term("-(a*x + b*y + c*z)", rows[:, None], dict(zip("abc", forces.T, strict=True)))
    return cg.Model(chain_of(positions, masses), {"PUSH": push})


def simulate(model, noise, kT=0.0, step=INSTANT, platform="JIT", threads=1, **options):
    options = {"radii": RADII, "viscosity": 1 / (6 * np.pi)} | options
    integrator = cg.HydrodynamicIntegrator(kT / BOLTZMANN, step, noise=noise, **options)
    integrator.setRandomNumberSeed(1)
    simulation = cg.Simulation(model, integrator, platform, threads=threads)
    assert simulation.platform_name == platform
    return simulation


def displacements(simulation, steps=1):
    rows = []
    for _ in range(steps):
        simulation.integrator.step(1)
        rows.append(np.ravel(simulation.integrator.getPerDofVariableByName("displacement")))
    return np.array(rows)


def noise_of(noise, positions=POSITIONS, steps=1, **options):
    """B·g."""
    model = pushed(positions, np.zeros_like(positions))
    return displacements(simulate(model, noise, kT=0.5, **options), steps) / np.sqrt(INSTANT)


def relative_error(actual, expected):
    return np.linalg.norm(actual - expected) / np.linalg.norm(expected)


@pytest.mark.parametrize("noise", NOISES)
def test_the_tensor_equals_pygrpys(noise):
    distances = np.linalg.norm(POSITIONS[:, None] - POSITIONS, axis=2)
    assert np.triu(distances < RADII[:, None] + RADII, 1).sum() > 10
    simulation, columns = simulate(pushed(), NOISES[noise]), []
    push = simulation.system.getForce(0)
    for unit in np.eye(3 * COUNT)[[0, 4, 8, 30, 62]]:
        for bead, force in enumerate(unit.reshape(-1, 3)):
            push.setParticleParameters(bead, bead, force)
        push.updateParametersInContext(simulation.context)
        columns.append(displacements(simulation)[0] / INSTANT)
    np.testing.assert_allclose(columns, tensor()[[0, 4, 8, 30, 62]], atol=1e-5)


def test_forces_come_from_any_platform_and_fixed_beads_pass_none_on(platform):
    masses = np.where(np.arange(COUNT) % 5, 100.0, 0.0)
    simulation = simulate(pushed(masses=masses), "lanczos", step=1e-3, platform=platform)
    simulation.step(1)
    is_free = np.repeat(masses > 0, 3)
    expected = is_free * (tensor() @ (is_free * FORCES.ravel()))
    moved = (positions_of(simulation.context) - POSITIONS).ravel() / 1e-3
    np.testing.assert_allclose(moved, expected, atol=1e-4 * np.abs(expected).max())


def test_each_noise_is_its_factor_times_the_white_noise():
    white = noise_of("tea", radii=0, mobility=1)[0]
    roots = np.sqrt(np.diag(tensor()))
    factors = {
        "cholesky": np.linalg.cholesky(tensor()),
        "lanczos": roots[:, None] * sqrtm(tensor() / np.outer(roots, roots)).real,
        "tea": tea_factor(tensor()),
    }
    for name, factor in factors.items():
        assert relative_error(noise_of(NOISES[name])[0], factor @ white) < 1e-4
    assert relative_error(noise_of("lanczos")[0], factors["lanczos"] @ white) < 0.02


@pytest.mark.parametrize("noise", NOISES)
def test_the_measured_covariance(noise):
    samples, mobility = 4000, tensor(POSITIONS[:6], RADII[:6])
    drawn = noise_of(noise, POSITIONS[:6], samples, radii=RADII[:6])
    expected = tea_factor(mobility) @ tea_factor(mobility).T if noise == "tea" else mobility
    # The error that sampling alone leaves, by Wishart's variance.
    chance = np.sqrt((1 + (np.trace(expected) / np.linalg.norm(expected)) ** 2) / samples)
    assert relative_error(drawn.T @ drawn / samples, expected) < 1.4 * chance


def test_tea_on_the_ww_domain_has_sop_gpus_coefficients_and_its_error(shared):
    positions = sop.pdb_positions(shared / "data/sop/WW/structures/ww.pdb") / 10
    simulation = simulate(pushed(positions, 0 * positions), "tea", radii=0.18)
    simulation.step(1)
    assert simulation.variable("tea_epsilon") == pytest.approx(0.06149, abs=1e-5)
    assert simulation.variable("tea_beta") == pytest.approx(0.27767, abs=1e-5)
    mobility = tensor(positions, np.full(len(positions), 0.18))
    factor = tea_factor(mobility)
    assert relative_error(factor @ factor.T, mobility) == pytest.approx(0.18, abs=0.005)


def test_tea_with_a_cutoff_couples_only_near_and_kept_pairs():
    kept = np.array([[0, 20], [19, 3], [2, 5], [0, 1]])
    is_coupled = np.linalg.norm(POSITIONS[:, None] - POSITIONS, axis=2) < 0.7
    assert not is_coupled[tuple(kept.T)].all()
    is_coupled[tuple(kept.T)] = is_coupled[tuple(kept.T[::-1])] = True
    mobility = tensor() * np.kron(is_coupled, np.ones((3, 3)))
    noise, white = cg.TEA(cutoff=0.7, kept=kept), noise_of("tea", radii=0, mobility=1)[0]
    assert relative_error(noise_of(noise)[0], tea_factor(mobility) @ white) < 1e-4


def springs(count, length, k):
    beads = chain_of(np.outer(np.arange(count), [length or 0.3, 0, 0]))
    return cg.Model(
        beads, {"HARM": cg.Term("harmonic_bond", beads.runs(2), {"r0": length, "k": k})}
    )


def frames(simulation, count, stride):
    for _ in range(count):
        simulation.integrator.step(stride)
        yield positions_of(simulation.context)


@pytest.mark.slow
@pytest.mark.parametrize("noise", ["cholesky", "lanczos"])
def test_a_dumbbell_diffuses_as_theory_says(noise):
    radius, length, step, stride, count = 0.2, 0.5, 1e-5, 50, 5000
    simulation = simulate(springs(2, length, 4000), noise, 1.0, step, radii=radius)
    moves = np.diff([frame.mean(axis=0) for frame in frames(simulation, count, stride)], axis=0)
    # Without hydrodynamics, the bracket would be 1.
    expected = (1 + radius / length) / (2 * radius)
    measured = np.mean(moves**2) / (2 * stride * step)
    assert measured == pytest.approx(expected, rel=4 * np.sqrt(2 / moves.size))


@pytest.mark.slow
@pytest.mark.parametrize("noise", ["cholesky", "lanczos", None])
def test_equilibrium_averages_do_not_depend_on_hydrodynamics(noise):
    """A Gaussian chain has ⟨r²⟩ = 3·kT/k for each bond, and so many times that from end to end."""
    k, step, radii = 20, 1e-4, [0.15, 0.25, 0.2, 0.3]
    if noise:
        simulation = simulate(springs(4, 0, k), noise, 1.0, step, radii=radii)
    else:
        integrator = cg.ErmakMcCammonIntegrator(1 / BOLTZMANN, step, mobility=1 / np.array(radii))
        integrator.setRandomNumberSeed(1)
        simulation = cg.Simulation(springs(4, 0, k), integrator, "JIT")
    chains = np.array(list(frames(simulation, 1500, 300)))
    assert np.mean(np.diff(chains, axis=1) ** 2) == pytest.approx(1 / k, rel=0.06)
    assert np.mean((chains[:, 3] - chains[:, 0]) ** 2) == pytest.approx(3 / k, rel=0.1)


@pytest.mark.parametrize("noise", ["lanczos", cg.TEA(period=3)])
def test_threads_do_not_change_the_noise(noise):
    positions = RNG.uniform(0, 5, (400, 3))
    ends = []
    for threads in (1, 2):
        simulation = simulate(
            pushed(positions, positions), noise, 1, 1e-5, threads=threads, radii=0.2
        )
        simulation.integrator.step(30)
        ends.append(positions_of(simulation.context))
    np.testing.assert_array_equal(*ends)


@pytest.mark.parametrize("platform", ["JIT", "Reference"])
def test_tea_stops_when_the_coupling_is_too_large(platform):
    with pytest.raises(openmm.OpenMMException, match="too large for TEA in step 1"):
        simulate(pushed(), cg.TEA(largest_coupling=0.01), platform=platform).step(2)


def test_a_tensor_that_cannot_fit_is_refused_at_once(monkeypatch):
    monkeypatch.setattr(cholesky, "_memory", lambda: 10_000)
    with pytest.raises(cg.InputError, match="Use Lanczos or TEA"):
        simulate(pushed(), "cholesky")


def test_a_plain_simulation_must_be_attached_and_then_takes_reporters(tmp_path):
    model, integrator = pushed(), cg.HydrodynamicIntegrator(300, 0.01, radii=RADII)
    reference = openmm.Platform.getPlatform("Reference")
    simulation = app.Simulation(model.topology, model.create_system(), integrator, reference)
    simulation.context.setPositions(model.positions)
    with pytest.raises(cg.InputError, match="attach"):
        simulation.step(1)
    integrator.attach(simulation.context)
    simulation.reporters.append(app.StateDataReporter(str(tmp_path / "log"), 5, step=True))
    simulation.step(15)
    assert np.loadtxt(tmp_path / "log").tolist() == [5, 10, 15]
