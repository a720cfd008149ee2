import json
import math
from dataclasses import replace

import numpy as np
import pytest

from openmm_cg import fitting
from openmm_cg.common.errors import InputError, SimulationError
from openmm_cg.fitting import Evolution, Journal, Parameter, Problem, Score, Search, Workers

PROBLEM = Problem((Parameter("x", -2, 2), Parameter("y", -1, 3)), (Score("f", 0, 1e4),))
EVOLUTION = Evolution(size=24, iterations=40, elite=2, mutates_nearby=True, mutation=0.2)
OPTIMISERS = {
    "single point": EVOLUTION,
    "blending by rank": replace(EVOLUTION, blending=1, mating="rank"),
    "extrapolation by fitness": replace(EVOLUTION, extrapolation=0.5, mating="fitness"),
    "uniform mutation": replace(EVOLUTION, extrapolation=1, mutates_nearby=False),
    "repeated elite": replace(EVOLUTION, blending=0.5, extrapolation=0.2, repeats_elite=True),
    "swarm": fitting.Swarm(size=16, iterations=100),
    "simplex": fitting.Simplex(iterations=50),
    "random simplices": fitting.Simplex(iterations=50, size=3, start=None, edge=None),
    "cmaes": fitting.CovarianceAdaptation(iterations=40),
}


def bowl(point, seed):
    x, y = point - (0.5, 1.5)
    return [x * x + 3 * y * y + x * y]


def noisy(point, seed):
    return [1 + bowl(point, seed)[0] + seed % 1000 / 2000]


def search(method, function=bowl, problem=PROBLEM, journal=None):
    rows = []
    state = Search(problem, Workers(function), journal or Journal(1), rows.extend)
    found = method.run(state)
    return state, rows, found


def history(rows):
    return [(r.iteration, r.member, r.remark, *r.candidate.point, r.candidate.total) for r in rows]


@pytest.mark.parametrize("name", OPTIMISERS)
def test_each_optimiser_finds_the_minimum(name):
    np.testing.assert_allclose(search(OPTIMISERS[name])[0].best.point, [0.5, 1.5], atol=0.03)


@pytest.mark.parametrize(
    "method",
    [
        fitting.Simplex(iterations=300),
        fitting.CovarianceAdaptation(iterations=120),
        fitting.Swarm(
            size=20, iterations=150, inertia=0.7, pull_to_own_best=1.5, pull_to_swarm_best=1.5
        ),
        Evolution(size=40, iterations=100, elite=2, extrapolation=0.8, mutates_nearby=True),
    ],
)
def test_rosenbrocks_valley(method):
    state, *_ = search(method, lambda p, _: [(1 - p[0]) ** 2 + 100 * (p[1] - p[0] ** 2) ** 2])
    np.testing.assert_allclose(state.best.point, [1, 1], atol=0.03)


def test_surveys_cover_the_ranges():
    state, rows, _ = search(fitting.Grid(steps=7))
    assert {tuple(row.candidate.point) for row in rows} == {
        (-2 + i / 2, -1 + j / 2) for i in range(9) for j in range(9)
    }
    assert state.best.point.tolist() == [0.5, 1.5]
    state, rows, _ = search(fitting.RandomSample(size=2000))
    np.testing.assert_allclose(np.std([r.candidate.point for r in rows], 0), 4 / 12**0.5, rtol=0.05)
    np.testing.assert_allclose(state.best.point, [0.5, 1.5], atol=0.15)


@pytest.mark.parametrize("accuracy", [2, 4, 6])
def test_derivatives_converge_at_their_order(accuracy):
    gradient = math.e**0.5 * np.array([1, 0.5]) / 1e4
    for order, exact in ((1, gradient), (2, np.outer(gradient, [1, 0.5]))):
        errors = []
        for step in (0.04, 0.02):
            method = fitting.Derivatives(order=order, step=step, accuracy=accuracy)
            found = search(method, lambda p, _: [math.exp(p[0] + p[1] / 2)])[2]
            errors.append(np.abs(found / exact - 1).max())
        assert errors[0] / errors[1] == pytest.approx(2**accuracy, rel=0.03)


def test_the_total_is_that_of_the_manuals_figure_10():
    scores = (Score("RMSD", 0, 10, 4), Score("a", weight=3), Score("b", weight=3))
    problem = Problem((), scores, normalises_total=True)
    assert problem.judge((), [[4.35, 0.42, 0.47]]).total == pytest.approx(0.441)
    assert Problem((), scores).judge((), [[11, -1, 0.5]]).total == 5.5


def test_comparison_by_chance_follows_the_z_test():
    problem = replace(PROBLEM, compares_by_chance=True)
    # Each mean has a variance of 1, and they are √2 apart: z = 1.
    one, other = (problem.judge((), [[mean - 1], [mean + 1]]) for mean in (5, 5 + 2**0.5))
    state = Search(problem, Workers(bowl), Journal(1))
    wins = np.mean([state.is_better(one, other) for _ in range(3000)])
    assert wins == pytest.approx(0.8413, abs=0.02)


@pytest.mark.parametrize(
    ("mating", "expected"),
    [
        ("tournament", [5 / 9, 3 / 9, 1 / 9]),
        ("rank", [1 / 2, 1 / 3, 1 / 6]),
        ("fitness", [0.6, 0.4, 0]),
    ],
)
def test_better_parents_are_chosen_more_often(mating, expected):
    pool = [PROBLEM.judge((), [[value]]) for value in (1, 2, 4)]
    method, state = replace(EVOLUTION, mating=mating), Search(PROBLEM, Workers(bowl), Journal(1))
    chosen = [pool.index(method.choose(pool, state)) for _ in range(3000)]
    np.testing.assert_allclose(np.bincount(chosen, minlength=3) / 3000, expected, atol=0.03)


def test_a_repeated_elite_gathers_runs_and_genes_keep_to_their_margin():
    method = replace(EVOLUTION, repeats_elite=True, tolerance=0.1, iterations=15, extrapolation=1)
    _, rows, _ = search(method, lambda p, _: [10 - p[0]], replace(PROBLEM, runs=2))
    assert max(row.candidate.point[0] for row in rows) == pytest.approx(2.4)
    assert {len(r.candidate.totals) for r in rows if (r.iteration, r.remark) == (1, "1")} == {4}


@pytest.mark.parametrize("name", ["single point", "swarm", "simplex", "cmaes"])
def test_the_search_goes_on_after_a_blow_up(name, caplog):
    def fragile(point, seed):
        if point[0] < -0.5:
            raise SimulationError("it flew apart.")
        return [math.nan] if point[1] > 2.5 else bowl(point, seed)

    state, rows, _ = search(OPTIMISERS[name], fragile)
    assert {row.candidate.total for row in rows if row.candidate.point[0] < -0.5} == {1}
    assert "gets the worst score: it flew apart." in caplog.text
    np.testing.assert_allclose(state.best.point, [0.5, 1.5], atol=0.05)


@pytest.mark.parametrize("name", ["repeated elite", "swarm", "random simplices", "cmaes"])
def test_a_journal_cut_anywhere_resumes_exactly(name, tmp_path):
    method, path = replace(OPTIMISERS[name], iterations=4), tmp_path / "state"
    problem, journal = replace(PROBLEM, runs=2, compares_by_chance=True), Journal(7)
    whole = history(search(method, noisy, problem, journal)[1])
    journal.keep_in(path)
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 3 // 5])
    cut, calls = Journal.read(path), []
    missing = len(journal.results) - len(cut.results)
    _, rows, _ = search(method, lambda *given: calls.append(1) or noisy(*given), problem, cut)
    assert history(rows) == whole
    assert len(calls) == missing > 0


def test_version_1_is_replayed_and_other_points_are_kept_with_a_warning(tmp_path, caplog):
    header = {"format": "openmm-cg optimisation", "version": 1, "seed": 3}
    header |= {"identity": {}, "starts": []}
    record = '{"candidate": 0, "run": 0, "point": [0.5, 1.5], "values": [0.0], "failure": null}'
    (path := tmp_path / "state").write_text(f"{json.dumps(header)}\n{record}\n")
    state, *_ = search(fitting.CovarianceAdaptation(iterations=2), journal=Journal.read(path))
    assert state.best.point.tolist() == [0.5, 1.5]
    assert "tried other points" in caplog.text
    for text, message in ((json.dumps(header | {"version": 2}), "Upgrade"), ("x", "damaged")):
        path.write_text(f"{text}\n")
        with pytest.raises(InputError, match=message):
            Journal.read(path)


def test_inversion_removes_what_the_surroundings_add():
    r = np.linspace(4, 8, 41)
    true, surroundings = 20 * ((r - 6) ** 2 - 0.3) ** 2, 1.5 * np.sin(2 * r)

    def counts(energies):
        weights = r**2 * np.exp(-energies - surroundings)
        return 1e7 * weights / weights.sum()

    target = fitting.Target(counts(true), r**2)
    (found,) = search(
        fitting.Inversion(targets=[target], iterations=14, damping=0.5),
        lambda point, _: [target.mismatch(counts(point)), *counts(point)],
        Problem((), (Score("r"),)),
    )[2]
    seen = target.counts > 0.01 * target.counts.max()
    assert np.ptp((target.first_guess() - true)[seen]) > 2
    assert np.ptp((found - true)[seen]) < 0.02
