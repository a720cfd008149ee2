"""Multicanonical runs and umbrella sampling, on models whose densities are known exactly."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import logsumexp

import openmm_cg as cg
from openmm_cg.sampling.multicanonical import canonical_weights, multicanonical_runs
from openmm_cg.simulation import RunSettings, run
from openmm_cg.simulation.methods import BAOAB
from openmm_cg.simulation.restraints import QRestraint
from support.models import chain_of

K, KCAL = 0.00831446261815324, 4.184


def oscillators(folder, steps, **changes):
    """Thirty of them, whose energy has a gamma distribution of shape 15."""
    well = cg.Term("k*(x^2 + y^2 + z^2)/2", np.arange(10)[:, None], {"k": 1000.0})
    model = cg.Model(chain_of(np.zeros((10, 3))), {"WELL": well})
    settings = RunSettings(
        model=model,
        dynamics=BAOAB(0.05, 300, 2.0),
        steps=steps,
        seed=1,
        runs_in_job=16,
        platform="JIT",
        threads=1,
    )
    runs = [replace(settings, trajectory=number, **changes) for number in range(16)]
    return multicanonical_runs(runs, (300, 900), folder, 50, 10_000)


@pytest.mark.slow
def test_multicanonical_runs_are_flat_reweight_to_any_temperature_and_resume(tmp_path, caplog):
    run(*oscillators(tmp_path / "whole", 30_000))
    for temperature in (300, 500, 900):
        rows, weights = canonical_weights(tmp_path / "whole", temperature)
        reduced = rows[:, 2] * KCAL / (K * temperature)
        assert weights @ reduced == pytest.approx(15, rel=0.03)
        assert weights @ (reduced - 15) ** 2 == pytest.approx(15, rel=0.2)
    counts, _ = np.histogram(reduced, 5, (5, 15))
    assert counts.min() > 0.6 * counts.max()

    run(*oscillators(tmp_path / "parts", 12_000, time_limit=1e-9))
    assert "time limit stopped the run at step 50; add --resume" in caplog.text
    for steps in (4_500, 12_000):
        run(*oscillators(tmp_path / "parts", steps, resume=True))
    whole, parts = ((tmp_path / n / "multicanonical.csv").read_text() for n in ("whole", "parts"))
    assert parts.count("\n") == 1 + 16 * 240
    assert whole.startswith(parts)


@pytest.mark.slow
def test_umbrellas_on_q_give_the_free_energies_of_a_spring(tmp_path):
    positions = np.array([[0, 0, 0], [1.0, 0, 0]])
    spring = cg.Term("k*(r - 1)^2/2", [[0, 1]], {"k": 100.0})
    model = cg.Model(chain_of(positions), {"SPRING": spring})
    restraint = QRestraint([0], positions, others=[1], weight=40.0, target=0.0)
    targets = np.array([0.0, 0.3, 0.6, 0.9])
    states = [cg.ReplicaState(300, parameters={"Q_target": target}) for target in targets]
    integrator = cg.BAOABIntegrator(300, 1.0, 0.08)
    options = {"period": 20, "frame_period": 10**6, "seed": 1, "platform": "Reference"}
    cg.ReplicaExchange(model, integrator, states, tmp_path, protocols=[restraint], **options).run(
        6_000
    )
    table = np.loadtxt(tmp_path / "energies.csv", delimiter=",", skiprows=1)
    reduced, free = table[:, 2:] * KCAL / (K * 300), np.zeros(4)
    for _ in range(100):
        free = -logsumexp(-reduced - logsumexp(free - reduced, axis=1, keepdims=True), axis=0)

    r = np.linspace(0.01, 3, 3000)[:, None]
    q = 1 - np.exp(-8 * (r - 1) ** 2)
    exact = -logsumexp(2 * np.log(r) - (50 * (r - 1) ** 2 + 40 * (q - targets) ** 2) / (K * 300), 0)
    assert free - free[0] == pytest.approx(exact - exact[0], abs=0.25)


def test_a_state_cannot_set_a_variable_that_nothing_has(tmp_path):
    model = cg.Model(chain_of(np.eye(3)), {"SPRING": cg.Term("r^2", [[0, 1]])})
    restraint = QRestraint([0], np.eye(3), others=[1], weight=1.0, target=0.0)
    states = [cg.ReplicaState(300, parameters={"Q_targt": 0.1})]
    integrator = cg.BAOABIntegrator(300, 1, 0.01)
    with pytest.raises(cg.InputError, match="nearest known one is 'Q_target'"):
        cg.ReplicaExchange(model, integrator, states, tmp_path, protocols=[restraint]).run(1)
