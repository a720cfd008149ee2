"""Each potential against a NumPy formula that shares no code with it, on every platform."""

import subprocess
import sys
from itertools import combinations, combinations_with_replacement
from pathlib import Path

import numpy as np
import pytest

import openmm_cg as cg
from openmm_cg.potentials import CATALOGUE, Geometry
from support.energies import assert_same_forces, simulation_on
from support.models import chain_of, coil


def harmonic_bond(r, r0, k):
    return k / 2 * (r - r0) ** 2


def morse(r, depth, alpha, r0):
    return depth * ((1 - np.exp(-alpha * (r - r0))) ** 2 - 1)


def quartic_angle(theta, theta0, k2, k3, k4):
    x = theta - theta0
    return k2 / 2 * x**2 + k3 * x**3 + k4 * x**4


def harmonic_dihedral(phi, theta0, k):
    return k / 2 * np.angle(np.exp(1j * (phi - theta0))) ** 2


# The formula, and the range from which each parameter is drawn.
CASES = {
    "harmonic_bond": (harmonic_bond, {"r0": (0.3, 0.9), "k": (100, 2000)}),
    "morse": (morse, {"depth": (0.2, 4), "alpha": (4, 8), "r0": (0.4, 0.8)}),
    "quartic_angle": (
        quartic_angle,
        {"theta0": (1.4, 2.0), "k2": (100, 200), "k3": (-300, -200), "k4": (200, 300)},
    ),
    "harmonic_dihedral": (harmonic_dihedral, {"theta0": (-np.pi, np.pi), "k": (5, 30)}),
}
DISTANCES = [name for name in CASES if CATALOGUE[name].acts_on is Geometry.DISTANCE]
POSITIONS = coil(40, seed=1)


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def measure(positions, rows):
    """The distance, angle or dihedral of each row."""
    points = positions[rows.T]
    if len(points) == 2:
        return np.linalg.norm(points[0] - points[1], axis=1)
    if len(points) == 3:
        return np.arccos((unit(points[0] - points[1]) * unit(points[2] - points[1])).sum(axis=1))
    # IUPAC: looking along the middle bond, the clockwise turn from the near bond to the far one.
    axis = unit(points[2] - points[1])
    near, far = (
        unit(arm - (arm * axis).sum(axis=1, keepdims=True) * axis)
        for arm in (points[0] - points[1], points[3] - points[2])
    )
    return np.arctan2((np.cross(axis, near) * far).sum(axis=1), (near * far).sum(axis=1))


def draw(name, count):
    rng = np.random.default_rng(2)
    return {key: rng.uniform(*limits, count) for key, limits in CASES[name][1].items()}


def finite_difference(energy, step=1e-6):
    shifts = step * np.eye(POSITIONS.size).reshape(-1, *POSITIONS.shape)
    slopes = [energy(POSITIONS + shift) - energy(POSITIONS - shift) for shift in shifts]
    return -np.reshape(slopes, POSITIONS.shape) / (2 * step)


def check(model, energy, platform):
    simulation = simulation_on(platform, model)
    tolerance = 1e-10 if platform == "Reference" else 1e-4
    assert simulation.term_energies()["TESTED"] == pytest.approx(energy(POSITIONS), rel=tolerance)
    assert_same_forces(simulation.forces(), finite_difference(energy))
    assert_same_forces(simulation.forces(), simulation_on("Reference", model).forces())


def test_every_potential_has_a_case():
    assert CASES.keys() == CATALOGUE.keys()


@pytest.mark.parametrize("name", CASES)
def test_listed(name, platform):
    width = CATALOGUE[name].acts_on.value
    starts = np.arange(30)[:, None]
    rows = np.concatenate([starts + stride * np.arange(width) for stride in (1, 3)])
    parameters = draw(name, len(rows))
    model = cg.Model(chain_of(POSITIONS), {"TESTED": cg.Term(name, rows, parameters)})
    check(model, lambda at: CASES[name][0](measure(at, rows), **parameters).sum(), platform)


@pytest.mark.parametrize(
    ("type_count", "missing", "cutoff"),
    [(1, 0, 1.2), (1, 0, None), (2, 0, 1.2), (2, 1, 1.2), (5, 0, 1.2), (5, 4, 1.2)],
)
@pytest.mark.parametrize("name", DISTANCES)
def test_nonbonded(name, type_count, missing, cutoff, platform):
    kinds = ["P", "CA", "CB", "S", "B"][:type_count]
    names = np.resize(kinds, len(POSITIONS))
    types = list(combinations_with_replacement(kinds, 2))
    del types[1 : 1 + missing]
    parameters = draw(name, len(types))
    neighbours = np.arange(len(POSITIONS) - 1)[:, None] + [0, 1]
    terms = {
        "EXCLUDING": cg.Term("harmonic_bond", neighbours, {"k": 0, "r0": 0.38}),
        "TESTED": cg.NonbondedTerm(name, cutoff, parameters, types=types),
    }

    row_of = {frozenset(pair): row for row, pair in enumerate(types)}
    pairs = np.array([(i, j) for i, j in combinations(range(len(names)), 2) if j > i + 1])
    rows = np.array([row_of.get(frozenset(pair), -1) for pair in names[pairs].tolist()])
    acts = (rows >= 0) & (measure(POSITIONS, pairs) < (cutoff or np.inf))
    values = {key: column[rows[acts]] for key, column in parameters.items()}
    check(
        cg.Model(chain_of(POSITIONS, names=names), terms),
        lambda at: CASES[name][0](measure(at, pairs[acts]), **values).sum(),
        platform,
    )


def test_the_reference_table_is_current():
    script = Path(__file__).parents[2] / "scripts" / "potential_table.py"
    result = subprocess.run([sys.executable, script, "--check"], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
