"""Each potential against a NumPy formula that shares no code with it, on every platform.

Contexts are slow to make, so the potentials share a model, each on its own copy of one chain.
"""

from dataclasses import replace
from functools import cache
from itertools import combinations, combinations_with_replacement

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

import openmm_cg as cg
from openmm_cg.potentials import CATALOGUE, Geometry, formula, tabulated
from support import formulas
from support.energies import assert_same_forces, simulation_on
from support.formulas import measure
from support.models import chain_of, coil

WELL = {"depth": (0.2, 4), "alpha": (4, 8), "r0": (0.4, 0.8)}
PIECES = {"depth": (-4, 4), "barrier": (1, 2), "r0": (0.55, 0.65), "r1": (0.85, 0.9)}
PIECES |= {"r2": (0.95, 1.05), "sigma1": (150, 200), "sigma2": (50, 100)}
# A pair is the range from which a parameter is drawn, and a list gives its values in turn.
RANGES = {
    "harmonic_bond": {"r0": (0.3, 0.9), "k": (100, 2000)},
    "fene": {"r0": (0.3, 0.9), "k": (100, 2000), "limit": (2.5, 3)},
    "contact_12_6": {"r0": (0.4, 0.6), "depth": (2, 8)},
    "contact_12_10": {"r0": (0.4, 0.6), "depth": (2, 8)},
    "repulsion_6": {"strength": (2, 6), "diameter": (0.3, 0.5)},
    "repulsion_12": {"strength": (2, 6), "diameter": (0.3, 0.5)},
    "morse": WELL,
    "morse_barrier": WELL
    | {"c": (0.2, 0.4), "r1": (0.9, 1), "steepness": (20, 37), "height": (0.8, 1)},
    "morse_two_switches": {"depth": (300, 320), "alpha": (0.13, 0.15), "r0": (0.6, 0.7)}
    | {"c": (0.006, 0.008), "r1": (0.9, 1), "r2": (1, 1.1), "lift": (0.2, 0.4)}
    | {"steepness1": (9, 11), "steepness2": (28, 32), "height1": (0.9, 1), "height2": (0.7, 0.8)},
    "piecewise_morse": PIECES | {"alpha": (4, 8)},
    "piecewise_harmonic": PIECES | {"k": (100, 300)},
    "double_well": {"depth1": (2, 4), "depth2": (1, 3), "r1": (0.5, 0.6), "r2": (0.9, 1)}
    | {"alpha1": (6, 8), "alpha2": (8, 12), "offset": (-1, 1), "smoothing": (0.1, 0.3)},
    "lennard_jones": {},
    "coulomb": {"dielectric": (30, 80)},
    "coulomb_distance_dependent": {"dielectric_slope": (30, 50)},
    "harmonic_angle": {"theta0": (1.4, 2.6), "k": (50, 200)},
    "quartic_angle": {"theta0": (1.4, 2.0), "k2": (100, 200), "k3": (-300, -200), "k4": (200, 300)},
    "harmonic_dihedral": {"theta0": (-np.pi, np.pi), "k": (5, 30)},
    "cosine_dihedral": {"theta0": (-np.pi, np.pi), "k": (5, 30)},
    "double_cosine_dihedral": {"theta0": (-np.pi, np.pi), "k1": (3, 6), "k3": (1, 3)},
    "periodic_dihedral": {"k": (1, 5), "n": [1, 2, 3]},
    # The first bead is at the very centre.
    "containing_sphere": {"strength": (50, 90), "n": [1, 2, 0.5, 0, 1.5], "inner": (0.5, 0.9)}
    | {"outer": (2, 2.5), "x0": [0, 0.1], "y0": [0, -0.1], "z0": [0, 0.05]},
}
POSITIONS = coil(40, seed=1)
COUNT = len(POSITIONS)
PROPERTIES = {
    "charge": np.resize([1, 1, -1, 0, 0.5], COUNT),
    "epsilon": np.linspace(0, 3, COUNT),
    "size": np.linspace(0.3, 0.5, COUNT),
}


def table_case(geometry, start, stop):
    knots = np.linspace(start, stop, 41)
    energies = 3 + np.cos(3 * knots)
    potential = tabulated(geometry, start, stop, tuple(energies), (0.0,) * len(knots))
    spline = CubicSpline(knots, energies, bc_type="natural")
    return potential, lambda x: spline(np.clip(x, start, stop)), {}


def yukawa(r, a, reach, size1, size2):
    return 4.184 * a * np.exp(-(10 * r - 5 * (size1 + size2)) / reach) / (10 * r)


YUKAWA = "a*exp(-gap/reach)/r; gap = r - (size1 + size2)/2"
CASES = {name: (CATALOGUE[name], getattr(formulas, name), RANGES[name]) for name in RANGES} | {
    "distance_table": table_case(Geometry.DISTANCE, 0.55, 1.1),
    "angle_table": table_case(Geometry.ANGLE, 0.0, np.pi),
    "dihedral_table": table_case(Geometry.DIHEDRAL, -np.pi, np.pi),
    "formula": (
        formula(YUKAWA, Geometry.DISTANCE, in_file_units=True),
        yukawa,
        {"a": (1, 2), "reach": (3, 5)},
    ),
}
DISTANCES = [name for name, case in CASES.items() if case[0].acts_on is Geometry.DISTANCE]
NEIGHBOURS = np.arange(COUNT - 1)[:, None] + [0, 1]


def draw(name, count):
    rng = np.random.default_rng(2)
    return {
        key: np.resize(given, count) if isinstance(given, list) else rng.uniform(*given, count)
        for key, given in CASES[name][2].items()
    }


def expectation(name, rows, parameters, step=1e-6):
    """The energy of these rows, and the forces by finite differences."""
    potential, function, _ = CASES[name]
    own = {
        f"{key}{n + 1}": PROPERTIES[key][rows[:, n]]
        for key in potential.bead_parameters
        for n in (0, 1)
    }

    def energy(positions):
        return function(measure(positions, rows), **parameters, **own).sum()

    shifts = step * np.eye(POSITIONS.size).reshape(-1, *POSITIONS.shape)
    slopes = [energy(POSITIONS + shift) - energy(POSITIONS - shift) for shift in shifts]
    return energy(POSITIONS), -np.reshape(slopes, POSITIONS.shape) / (2 * step)


def nonbonded(name, names, types, cutoff):
    """A term on a chain with these bead names, and what to expect of it."""
    parameters = draw(name, len(types))
    row_of = {frozenset(pair): row for row, pair in enumerate(types)}
    pairs = np.array([(i, j) for i, j in combinations(range(COUNT), 2) if j > i + 1])
    rows = np.array([row_of.get(frozenset(pair), -1) for pair in names[pairs].tolist()])
    acts = (rows >= 0) & (measure(POSITIONS, pairs) < (cutoff or np.inf))
    values = {key: column[rows[acts]] for key, column in parameters.items()}
    term = cg.NonbondedTerm(CASES[name][0], cutoff, parameters, types=types)
    return term, expectation(name, pairs[acts], values)


def copies(shifts, names="CA"):
    properties = {key: np.tile(column, len(shifts)) for key, column in PROPERTIES.items()}
    return chain_of(
        np.concatenate([POSITIONS + shift for shift in shifts]), names=names, **properties
    )


def excluding(count):
    rows = np.concatenate([NEIGHBOURS + copy * COUNT for copy in range(count)])
    return cg.Term("harmonic_bond", rows, {"k": 0, "r0": 0.38})


@cache
def listed_model():
    terms, expected = {}, {}
    for copy, (name, (potential, *_)) in enumerate(CASES.items()):
        width, starts = potential.acts_on.value, np.arange(30)[:, None]
        rows = np.concatenate([starts + stride * np.arange(width) for stride in (1, 3)])
        parameters = draw(name, len(rows))
        terms[name] = cg.Term(potential, rows + copy * COUNT, parameters)
        expected[name] = expectation(name, rows, parameters)
    return cg.Model(copies([0] * len(CASES)), terms), expected


@cache
def nonbonded_model():
    """Every cut-off differs, one term has none, and the copies pass through each other."""
    terms, expected, names = {"EXCLUDING": excluding(len(DISTANCES))}, {}, []
    for copy, name in enumerate(DISTANCES):
        kinds = [f"A{copy}", f"B{copy}"]
        names.append(np.resize(kinds, COUNT))
        types = list(combinations_with_replacement(kinds, 2))
        cutoff = None if name == "morse_two_switches" else 1.2 + 0.1 * copy
        terms[name], expected[name] = nonbonded(name, names[-1], types, cutoff)
    return cg.Model(copies(0.01 * np.arange(len(names)), np.concatenate(names)), terms), expected


@cache
def results(make_model, platform):
    simulation = simulation_on(platform, make_model()[0])
    return simulation.term_energies(), simulation.forces().reshape(-1, COUNT, 3)


def tolerance(platform):
    # Coulomb's constant has moved by 7e-10 between editions of CODATA.
    return 1e-9 if platform == "Reference" else 1e-4


def check(make_model, name, platform):
    expected = make_model()[1]
    copy = list(expected).index(name)
    energies, forces = results(make_model, platform)
    assert energies[name] == pytest.approx(expected[name][0], rel=tolerance(platform))
    assert_same_forces(forces[copy], expected[name][1])
    assert_same_forces(forces[copy], results(make_model, "Reference")[1][copy])


def test_every_potential_has_a_case():
    assert RANGES.keys() == CATALOGUE.keys()


@pytest.mark.parametrize("name", CASES)
def test_listed(name, platform):
    check(listed_model, name, platform)


@pytest.mark.parametrize("name", DISTANCES)
def test_nonbonded(name, platform):
    check(nonbonded_model, name, platform)


@pytest.mark.parametrize(("type_count", "missing", "cutoffs"), [(1, 0, [None]), (2, 1, [1.2, 0.9])])
def test_few_types_need_no_table(type_count, missing, cutoffs, platform):
    kinds = ["P", "CA"][:type_count]
    names = np.resize(kinds, COUNT)
    types = list(combinations_with_replacement(kinds, 2))
    terms, forces, energies = {"EXCLUDING": excluding(1)}, 0, {"EXCLUDING": 0}
    for number, cutoff in enumerate(cutoffs):
        name = f"MORSE_{number}"
        terms[name], (energies[name], force) = nonbonded(
            "morse", names, types[number * missing :], cutoff
        )
        forces += force
    simulation = simulation_on(platform, cg.Model(copies([0], names), terms))
    assert simulation.term_energies() == pytest.approx(energies, rel=tolerance(platform))
    assert_same_forces(simulation.forces(), forces)


@pytest.mark.parametrize("name", [name for name in RANGES if CATALOGUE[name].standard_force])
def test_a_standard_force_has_the_stated_formula(name):
    model, expected = listed_model()
    term = model.terms[name]
    custom = cg.Term(replace(term.potential, standard_force=None), term.beads, term.parameters)
    energies = simulation_on("Reference", cg.Model(model.beads, {name: custom})).term_energies()
    assert energies[name] == pytest.approx(expected[name][0], rel=1e-10)


def test_cores_tails_and_the_ends_of_a_table(platform):
    """Each pair is judged alone, so that no large force hides the error in a small one."""
    wells = {"depth1": 3, "depth2": 2, "r1": 1.2, "r2": 1.9, "alpha1": 4, "alpha2": 8}
    wells |= {"offset": 0.5, "smoothing": 0.1}
    pair = {
        "depth": 11.7,
        "alpha": 8,
        "r0": 1.925,
        "c": 0.4,
        "r1": 2.15,
        "steepness": 37,
        "height": 1,
    }
    table = tabulated(Geometry.DISTANCE, 0.5, 1.0, (9.0, 6.0, 4.0), (-13.0, -10.0, -7.0))
    rows = [("double_well", wells, r) for r in (0.3, 4.5)] + [
        ("morse_barrier", pair, r) for r in (2.3, 50)
    ]
    rows += [(table, {}, r) for r in (0.2, 0.5, 1.0, 3.0)]
    positions = [[x, 0, 0] for *_, r in rows for x in (0, r)]
    terms = {f"T{n}": cg.Term(row[0], [[2 * n, 2 * n + 1]], row[1]) for n, row in enumerate(rows)}
    simulation = simulation_on(platform, cg.Model(chain_of(positions), terms))

    def exact(name, parameters, r):
        return float(getattr(formulas, name)(np.longdouble(r), **parameters))

    energies = [exact(*row) for row in rows[:4]] + [9, 9, 4, 4]
    forces = [
        (exact(*row[:2], row[2] - 1e-4) - exact(*row[:2], row[2] + 1e-4)) / 2e-4 for row in rows[:4]
    ]
    assert list(simulation.term_energies().values()) == pytest.approx(energies, rel=1e-4, abs=1e-10)
    assert simulation.forces()[1::2, 0] == pytest.approx(
        [*forces, 13, 13, 7, 7], rel=1e-4, abs=1e-9
    )
