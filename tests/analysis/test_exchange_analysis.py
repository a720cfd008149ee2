import math

import numpy as np
import pytest
from openmm import unit
from scipy.special import betainc

from openmm_cg.analysis import read_trajectory
from openmm_cg.analysis.exchange import ExchangeAnalysis
from openmm_cg.analysis.observables import distance, rmsd
from openmm_cg.common.errors import InputError
from support import ensembles
from support.ensembles import GAP, K, harmonic, unfolded_fraction

LADDER = [280.0, 320.0, 365.0, 420.0]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return ensembles.two_state(tmp_path_factory.mktemp("two_state"))


@pytest.fixture(scope="module")
def protein(folder):
    return ExchangeAnalysis(folder)


def assert_agrees(estimate, exact, precision):
    assert np.all(np.abs(estimate[0] - exact) < 4 * estimate[1])
    assert np.all(estimate[1] < precision * np.abs(exact))


def test_oscillators_between_the_sampled_temperatures(tmp_path, caplog):
    analysis = ExchangeAnalysis(harmonic(tmp_path, LADDER, 3000))
    between = np.array([300.0, 340.0, 400.0])
    assert_agrees(analysis.energy(between), 30 * K * between, 0.005)
    assert_agrees(analysis.heat_capacity(between), 30 * K, 0.03)
    assert analysis.melting_temperature() is None
    assert not caplog.text
    analysis.energy(100)
    assert "100 K lies outside the sampled 280 to 420 K" in caplog.text
    assert "fewer than 50 samples" in caplog.text


@pytest.mark.slow
def test_errors_are_the_scatter_of_correlated_runs(tmp_path):
    scores = []
    for seed in range(40):
        run = harmonic(tmp_path, LADDER[:3], 150, repeats=8, seed=seed)
        value, error = ExchangeAnalysis(run, discard=0).energy(300)
        scores.append((value - 30 * K * 300) / error)
    # 1 ± 0.11 for 40 runs; errors that took the samples as independent would give √8.
    assert math.sqrt(np.mean(np.square(scores))) == pytest.approx(1, abs=0.35)


def test_hamiltonian_states(tmp_path):
    analysis = ExchangeAnalysis(harmonic(tmp_path, [300.0] * 3, 4000, weights=[1.0, 0.85, 0.7]))
    unweighted = analysis.potentials_in(0)
    assert_agrees(analysis.mean(unweighted, 300, state=2), 30 * K * 300 / 0.7, 0.005)
    assert_agrees(analysis.energy(310, state=1), 30 * K * 310, 0.005)
    with pytest.raises(InputError, match="no state 3"):
        analysis.energy(300, state=3)


def test_melting_temperature_of_two_states(protein):
    grid = np.linspace(300, 340, 4001)
    exact = unfolded_fraction(grid) * (1 - unfolded_fraction(grid)) * GAP**2 / (K * grid**2)
    assert_agrees(protein.melting_temperature(), grid[exact.argmax()], 0.002)
    assert_agrees(protein.heat_capacity(grid[exact.argmax()]), exact.max() + 10 * K, 0.02)


def test_populations_profile_and_clusters_of_two_states(protein):
    ends, exact = protein.measure(distance(0, 5).measure), unfolded_fraction(312)
    assert_agrees(protein.mean(np.where(np.isnan(ends), np.nan, ends > 1), 312), exact, 0.05)
    _, energies, errors = protein.profile(ends, 312, bins=np.array([0, 0.8, 1.6, 2.4]))
    assert energies[0] == 0
    assert np.isnan(energies[1])
    assert_agrees((energies[2], errors[2]), -K * 312 * math.log(exact / (1 - exact)), 0.06)
    folded, unfolded = protein.clusters(312, 0.1)
    assert_agrees(unfolded, exact, 0.05)
    assert folded.frames + unfolded.frames == 900 * 6
    assert rmsd(ensembles.FOLDED / 10).measure(folded.positions[None]) < 0.02


@pytest.mark.parametrize("sampled", [LADDER, [280.0, 1200.0]])
def test_constant_heat_capacity_gives_a_geometric_ladder(tmp_path, sampled):
    analysis = ExchangeAnalysis(harmonic(tmp_path, sampled, 3000, modes=200))
    temperatures, acceptance = analysis.ladder(0.3, high=600)
    assert temperatures == pytest.approx(np.geomspace(280, 600, 7), rel=0.01)
    # Exact for gamma distributions (Predescu et al. 2004).
    ratio = (600 / 280) ** (1 / 6)
    assert acceptance == pytest.approx(2 * betainc(100, 100, 1 / (1 + ratio)), abs=0.02)


def test_acceptance_and_round_trips(protein, tmp_path):
    assert protein.acceptance().fractions == pytest.approx([1 / 2, 1 / 3, 1 / 4, 1 / 5])
    first = np.array([2, 1, 0, 1, 0, 1, 2, 2, 1, 0, 2])
    states = np.column_stack([first, (first + 1) % 3, (first + 2) % 3])
    ensembles.write_ensemble(tmp_path, LADDER[:3], states, np.ones(states.shape))
    assert ExchangeAnalysis(tmp_path).round_trips().tolist() == [1, 2, 2]


def test_sorted_frames_are_those_of_each_state(folder, tmp_path):
    analysis = ExchangeAnalysis(folder, discard=0)
    frames = np.stack(
        [read_trajectory(folder / f"trajectory_{n}.dcd").positions() for n in range(6)], 1
    )
    states = np.vstack([analysis.states[0], analysis.states[1::2]])
    for state, path in enumerate(analysis.sort(tmp_path)):
        assert np.array_equal(read_trajectory(path).positions(), frames[states == state])
    assert next(read_trajectory(tmp_path / "state_0.dcd").chunks()).times[1] == pytest.approx(2)
    assert np.isnan(next(read_trajectory(tmp_path / "state_1.dcd").chunks()).times[1])


def test_a_killed_run_loses_its_last_exchange(tmp_path):
    path = harmonic(tmp_path, LADDER, 10) / "exchange.csv"
    path.write_text(path.read_text()[:-4])
    assert ExchangeAnalysis(tmp_path, discard=0).steps[-1] == 900


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("ensemble.json", '"version": 1', '"version": 2', "version 2.*Upgrade"),
        ("ensemble.json", '"period"', '"periods"', "an entry is missing"),
        ("exchange.csv", "\n200,1,", "\n200,x,", "csv:7: 'trajectory' must be a finite number"),
        ("exchange.csv", "\n200,1,", "\n300,1,", "csv:7: a row is missing"),
        ("swaps.csv", "accepted\n", "accepted\n100,0,9,1\n", "csv:2: a swap needs"),
    ],
)
def test_damaged_files_are_named(tmp_path, name, old, new, message):
    path = harmonic(tmp_path, LADDER, 10) / name
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        ExchangeAnalysis(tmp_path)


def test_quantities_need_not_be_per_mole(protein):
    """1 pN is 0.602 kJ/mol/nm."""
    forces = unit.Quantity(np.ones(protein.states.shape), unit.piconewton)
    assert protein.mean(forces, [310 * unit.kelvin, 320])[0] == pytest.approx([0.602214] * 2)


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda run: ExchangeAnalysis(None), "folder cannot be None"),
        (lambda run: ExchangeAnalysis(".", "half"), "discard cannot be 'half'"),
        (lambda run: run.sort(None), "folder cannot be None"),
        (lambda run: run.energy(300 * unit.nanometer), "in kelvin"),
        (lambda run: run.energy([300, 0]), "cannot include 0"),
        (lambda run: run.energy([]), "at least one"),
        (lambda run: run.energy(300, state=0.5), "state cannot be 0.5"),
        (lambda run: run.mean([1, 2], 300), "a row for each"),
        (lambda run: run.measure("rmsd"), "function cannot be"),
        (lambda run: run.measure(lambda positions: positions), "one number for each frame"),
        (lambda run: run.profile(run.potentials, [300, 310]), "a single number"),
        (lambda run: run.profile(run.potentials, 300, bins=0), "bins cannot be 0"),
        (lambda run: run.profile(run.potentials, 300, bins=[2, 1]), "do not rise"),
        (lambda run: run.clusters(300, 1 * unit.picosecond), "in nanometer"),
        (lambda run: run.clusters(300, 0.2, most=1.5), "clusters cannot be 1.5"),
        (lambda run: run.ladder(None), "acceptance cannot be None"),
        (lambda run: run.ladder(low=[300, 310]), "a single number"),
    ],
)
def test_bad_arguments_are_refused(protein, ask, message):
    with pytest.raises(InputError, match=message):
        ask(protein)
