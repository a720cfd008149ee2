"""Replica exchange against exact statistics."""

import json

import numpy as np
import pytest
from scipy.integrate import quad

import openmm_cg as cg
from openmm_cg.common.units import BOLTZMANN, KCAL
from openmm_cg.sampling.exchange.swaps import attempt_swaps, in_rounds
from support import sop
from support.models import chain_of

BEADS = 4
TEMPERATURES = np.geomspace(250, 600, 5)
COUNTS = (3, 4, 3, 4, 2)


def trapped(energy, beads=BEADS, start=0.0, **parameters):
    trap = cg.Term(energy, np.arange(beads)[:, None], parameters)
    return cg.Model(chain_of(np.tile([start, 0, 0], (beads, 1)), masses=20), {"TRAP": trap})


def sample(model, states, folder, exchanges, period=100, **options):
    integrator = cg.BAOABIntegrator(300, 5, 0.02)
    options = {"seed": 1, "platform": "JIT", "threads": 1, "period": period} | options
    cg.ReplicaExchange(model, integrator, states, folder, **options).run(exchanges * period)
    return table(folder / "exchange.csv")


def table(path):
    return np.genfromtxt(path, delimiter=",", names=True)


def along_x(folder, rows):
    """The first bead's x in nm, for each row of exchange.csv."""
    numbers = range(int(rows["trajectory"].max()) + 1)
    frames = [sop.dcd_frames(folder / f"trajectory_{n}.dcd")[1:, 0, 0] for n in numbers]
    return np.transpose(frames).ravel() / 10


@pytest.fixture(scope="module")
def harmonic(tmp_path_factory):
    """The folder of a multiplexed run, and its energies in kJ/mol by state."""
    folder = tmp_path_factory.mktemp("harmonic")
    states = [cg.ReplicaState(t, count=n) for t, n in zip(TEMPERATURES, COUNTS, strict=True)]
    model = trapped("k*(x^2 + y^2 + z^2)", k=300)
    rows = sample(model, states, folder, 1500, frame_period=150_000)
    return folder, [KCAL * rows["potential"][rows["state"] == state] for state in range(5)]


@pytest.mark.slow
def test_a_harmonic_system_has_the_exact_energy_and_heat_capacity_at_every_temperature(harmonic):
    half_freedom = 3 * BEADS / 2
    for temperature, energies in zip(TEMPERATURES, harmonic[1], strict=True):
        # U/kT is gamma distributed, with this mean and variance.
        reduced, count = energies / (BOLTZMANN * temperature), len(energies)
        assert reduced.mean() == pytest.approx(half_freedom, abs=4 * np.sqrt(half_freedom / count))
        error = np.sqrt((2 + 6 / half_freedom) / count)
        assert reduced.var() == pytest.approx(half_freedom, rel=4 * error)


def test_neighbouring_histograms_have_boltzmanns_slope(harmonic):
    for state in range(4):
        cold, hot = harmonic[1][state : state + 2]
        edges = np.linspace(*np.quantile(np.concatenate([cold, hot]), [0.02, 0.98]), 15)
        few, many = (np.histogram(energies, edges)[0] for energies in (cold, hot))
        middles, weights = (edges[1:] + edges[:-1]) / 2, (1 / few + 1 / many) ** -0.5
        (slope, _), covariance = np.polyfit(
            middles, np.log(many / few), 1, w=weights, cov="unscaled"
        )
        expected = -np.diff(1 / (BOLTZMANN * TEMPERATURES))[state]
        assert slope == pytest.approx(expected, abs=4 * np.sqrt(covariance[0, 0]))
        assert 4 * np.sqrt(covariance[0, 0]) < 0.25 * expected


def test_every_state_keeps_its_count_and_every_trajectory_visits_all(harmonic):
    rows = table(harmonic[0] / "exchange.csv")
    assert rows.dtype.names == ("step", "trajectory", "state", "temperature", "potential")
    states = rows["state"].reshape(1500, sum(COUNTS)).astype(int)
    assert rows["step"].reshape(states.shape)[:, 0].tolist() == list(range(100, 150_001, 100))
    assert (np.sort(states, axis=1) == np.repeat(range(5), COUNTS)).all()
    assert all(set(own) == set(range(5)) for own in states.T)
    np.testing.assert_allclose(rows["temperature"], TEMPERATURES[states.ravel()])


@pytest.mark.slow
def test_a_double_well_with_a_high_barrier_gives_its_populations(tmp_path):
    """The barrier is 20 kT at the lowest temperature, and all start in the higher well."""

    def energy(x):
        return 50 * ((x / 0.2) ** 2 - 1) ** 2 + 6 * x

    def weight(low, high):
        return quad(lambda x: np.exp(-energy(x) / (BOLTZMANN * 300)), low, high)[0]

    model = trapped("50*((x/0.2)^2 - 1)^2 + 6*x + 500*(y^2 + z^2)", beads=1, start=0.2)
    states = [cg.ReplicaState(t, count=4) for t in (300, 600, 1200, 2400)]
    rows = sample(model, states, tmp_path, 1500)
    is_cold = (rows["state"] == 0) & (rows["step"] > 10_000)
    share = np.mean(along_x(tmp_path, rows)[is_cold] > 0)
    assert share == pytest.approx(weight(0, 1) / weight(-1, 1), abs=0.04)


@pytest.mark.slow
def test_weights_and_centres_that_change_with_temperature_keep_each_state_exact(tmp_path):
    model = trapped("k*(x - centre)^2 + 300*(y^2 + z^2)", beads=1, k=300, centre=0)
    settings = [(300, 1.0, 0.0), (360, 0.5, 0.08), (430, 2.0, 0.16), (300, 1.0, 0.24)]
    states = [
        cg.ReplicaState(t, count=4, weights={"TRAP": w}, parameters={"TRAP.centre": c})
        for t, w, c in settings
    ]
    rows = sample(model, states, tmp_path, 800)
    x, in_each = along_x(tmp_path, rows), table(tmp_path / "energies.csv")
    for state, (temperature, weight, centre) in enumerate(settings):
        own, variance = x[rows["state"] == state], BOLTZMANN * temperature / (600 * weight)
        assert own.mean() == pytest.approx(centre, abs=4 * np.sqrt(variance / len(own)))
        assert own.var() == pytest.approx(variance, rel=4 * np.sqrt(2 / len(own)))
    gap = KCAL * (in_each["state_3"] - in_each["state_0"])
    np.testing.assert_allclose(gap, 300 * ((x - 0.24) ** 2 - x**2), atol=1e-3)
    assert 0.1 < table(tmp_path / "swaps.csv")["accepted"].mean() < 0.9


def test_a_standard_force_is_weighted_on_every_platform(platform, tmp_path):
    beads = chain_of([[0, 0, 0], [0.5, 0, 0]])
    model = cg.Model(beads, {"HARM": cg.Term("harmonic_bond", [[0, 1]], {"r0": 0.4, "k": 900})})
    states = [cg.ReplicaState(300, weights={"HARM": weight}) for weight in (1, 0.5)]
    rows = sample(model, states, tmp_path, 6, period=5, platform=platform)
    frames = np.array([sop.dcd_frames(tmp_path / f"trajectory_{n}.dcd")[1:] for n in (0, 1)])
    lengths = np.linalg.norm(frames[:, :, 1] - frames[:, :, 0], axis=2).T.ravel() / 10
    expected = (1 - rows["state"] / 2) * 450 * (lengths - 0.4) ** 2 / KCAL
    np.testing.assert_allclose(rows["potential"], expected, atol=1e-4)
    assert set(rows["state"][rows["trajectory"] == 0]) == {0, 1}


def test_velocities_follow_the_temperature_in_a_swap(tmp_path):
    """Free beads without friction always swap, and so show the scaling alone."""
    model, integrator = trapped("0*x"), cg.BAOABIntegrator(300, 0, 0.02)
    cg.ReplicaExchange(model, integrator, [100, 400], tmp_path, period=10, seed=1).run(20)
    first, second = np.diff(sop.dcd_frames(tmp_path / "trajectory_0.dcd"), axis=0)
    np.testing.assert_allclose(second, 2 * first, atol=1e-5)


def test_a_swap_is_accepted_by_metropoliss_rule_without_overflow():
    rng = np.random.default_rng(0)
    for rise, expected in [(-1e6, 1), (1.0, np.exp(-1)), (1e6, 0)]:
        reduced = np.array([[0, rise], [0, 0]])
        outcomes = [attempt_swaps(np.arange(2), reduced, [(0, 1)], rng)[0][2] for _ in range(3000)]
        assert np.mean(outcomes) == pytest.approx(expected, abs=0.035)


def test_neighbours_swap_in_alternate_rounds():
    assert in_rounds(None, 5) == [[(0, 1), (2, 3)], [(1, 2), (3, 4)]]


@pytest.mark.parametrize(
    ("states", "message"),
    [
        ([300, 0], "over 0 K"),
        ([cg.ReplicaState(300, weights={"TRPA": 1})], "nearest known one is 'TRAP'"),
        ([300, cg.ReplicaState(300, parameters={"TRAP.k": 1})], "only some states"),
    ],
)
def test_bad_states_are_refused(states, message, tmp_path):
    with pytest.raises(cg.InputError, match=message):
        sample(trapped("k*x^2", k=1), states, tmp_path / "out", 1)
    assert not (tmp_path / "out").exists()


def two_temperatures(folder, **periods):
    arguments = trapped("k*x^2", k=1), cg.BAOABIntegrator(300, 5, 0.02), [300, 310], folder
    return cg.ReplicaExchange(*arguments, **({"period": 2} | periods), platform="Reference")


@pytest.mark.parametrize(
    ("steps", "periods"), [(2.5, {}), (4, {"period": 2.5}), (4, {"frame_period": 2.5})]
)
def test_a_fraction_of_a_step_is_refused(steps, periods, tmp_path):
    with pytest.raises(cg.InputError, match=r"cannot be 2\.5"):
        two_temperatures(tmp_path, **periods).run(steps)
    assert not list(tmp_path.iterdir())


def test_a_damaged_index_of_checkpoints_is_refused(tmp_path):
    two_temperatures(tmp_path).run(2.0)
    path = tmp_path / "checkpoints" / "index.json"
    index = json.loads(path.read_text())
    changes = {"turn": 2}, {"state": None}, {"state": {"tables": {}}}
    for text in ("[" * 5000, *(json.dumps(index | change) for change in changes)):
        path.write_text(text)
        with pytest.raises(cg.InputError, match=r"index\.json: the checkpoint is damaged"):
            two_temperatures(tmp_path).run(4, resume=True)
