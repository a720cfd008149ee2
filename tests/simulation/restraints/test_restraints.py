"""Every restraint against its formula, written here pair by pair, and a finite difference of it."""

from dataclasses import replace
from itertools import combinations, product

import numpy as np
import openmm
import pytest
from openmm import unit

from openmm_cg import InputError, Simulation
from openmm_cg.model import Model
from openmm_cg.simulation.restraints import (
    BackboneRestraint,
    DihedralRestraint,
    DistanceRestraint,
    FragmentRestraint,
    QRestraint,
    SAXSRestraint,
)
from support.models import chain_of, coil
from support.platforms import OPENCL

NATIVE = coil(12)
POSITIONS = NATIVE + np.random.default_rng(1).normal(0, 0.08, NATIVE.shape)
CHAIN = range(7)
SIDES = [7, 8, 9, 3, 10, 11, 6]
BINS = [0.2, 0.5, 0.9, 6.0]
DENSITY = [1.0, 3.0, 0.0, 0.01]


def distance(x, i, j):
    return np.linalg.norm(x[i] - x[j])


def direction(vector):
    return vector / np.linalg.norm(vector)


def angle(x, i):
    return np.arccos(direction(x[i] - x[i + 1]) @ direction(x[i + 2] - x[i + 1]))


def dihedral(x, i):
    a, b, c = np.diff(x[i : i + 4], axis=0)
    return np.arctan2(np.cross(b, c) @ a * np.linalg.norm(b), np.cross(a, b) @ np.cross(b, c))


def wrapped(turn):
    return np.angle(np.exp(1j * turn))


def side_chain(x, i):
    a, b, s = (direction(x[j] - x[i]) for j in (i - 1, i + 1, SIDES[i]))
    first, third = direction(a + b), direction(np.cross(a, b))
    return np.array([first, np.cross(third, first), third]) @ s


def q(x, pairs):
    now, then = (np.array([distance(each, *pair) for pair in pairs]) for each in (x, NATIVE))
    return 1 - np.mean(np.exp(-((now - then) ** 2) / (2 * (then / 4) ** 2)))


def saxs(x, left, density):
    edges = np.append(left, 2 * left[-1] - left[-2])
    r = np.array([distance(x, *pair) for pair in combinations(CHAIN, 2)])
    middles = (edges[1:] + edges[:-1]) / 2
    model = np.exp(-((r[:, None] - middles) ** 2) / (2 * 0.19**2)).sum(axis=0) + 1e-4
    model, data = (each * np.diff(edges) / (each @ np.diff(edges)) for each in (model, density))
    return sum(p * np.log(p / fitted) for p, fitted in zip(data, model, strict=True) if p)


def springs(x, pairs, k):
    return sum(
        k(distance(NATIVE, *pair)) * (distance(x, *pair) - distance(NATIVE, *pair)) ** 2
        for pair in pairs
    )


def backbone(x):
    angles = [(angle(x, i) - angle(NATIVE, i)) ** 2 for i in range(5)]
    dihedrals = [wrapped(dihedral(x, i) - dihedral(NATIVE, i)) ** 2 for i in range(4)]
    sides = [np.sum((side_chain(x, i) - side_chain(NATIVE, i)) ** 2) for i in (1, 2, 4, 5)]
    return 2 * (30 * np.mean(angles) + 20 * np.mean(dihedrals) + 40 * np.mean(sides))


def expected(x):
    """Each well has a row below its flat bottom, one on it and one above."""
    excess = [dihedral(x, i) - centre for i, centre in enumerate(CENTRES)]
    return {
        "DISTANCES": 50 * ((3 - distance(x, 0, 5)) ** 4 + (distance(x, 2, 3) - 0.1) ** 4),
        "DIHEDRALS": 4.184 * sum((abs(wrapped(excess[i])) - np.pi / 9) ** 2 for i in (0, 2)),
        "FRAGMENT": springs(x, combinations(range(5), 2), lambda d: 300 * (d <= 0.7)),
        "PAIR": springs(x, product((0, 1), (8, 9)), lambda d: 900 * np.exp(-(d**2) / 2)),
        "Q": 100 * (q(x, Q_PAIRS) - 0.6) ** 2,
        "QPAIR": 80 * (q(x, [(0, 4), (0, 5), (7, 10), (7, 11)]) - 0.5) ** 2,
        "BACKBONE": backbone(x),
        "SAXS": 41.84 * saxs(x, np.array(BINS), np.array(DENSITY)),
    }


Q_PAIRS = [(i, j) for i, j in combinations(CHAIN, 2) if j - i >= 3]
CENTRES = [dihedral(POSITIONS, i) + turn for i, turn in enumerate((3.0, 0.1, 2 * np.pi - 2.9))]
RESTRAINTS = [
    DistanceRestraint(
        [(0, 5), (1, 7), (2, 3)], [30, 0, 0] * unit.angstrom, [4, 9, 0.1], 50, power=4
    ),
    DihedralRestraint(
        [range(i, i + 4) for i in range(3)],
        CENTRES,
        20 * unit.degree,
        1 * unit.kilocalorie_per_mole / unit.radian**2,
    ),
    FragmentRestraint(range(5), NATIVE * unit.nanometer, 300, cutoff=7 * unit.angstrom),
    FragmentRestraint([0, 1], NATIVE, 900, others=[8, 9], fade=1.0, name="PAIR"),
    QRestraint(CHAIN, NATIVE, weight=100, target=0.6),
    QRestraint([(0, 7)], NATIVE, others=[(4, 10), (5, 11)], weight=80, target=0.5, name="QPAIR"),
    BackboneRestraint(
        CHAIN,
        NATIVE,
        angle_weight=30,
        dihedral_weight=20,
        side_chain_weight=40,
        side_chains=SIDES,
        weight=2,
    ),
    SAXSRestraint(CHAIN, BINS, DENSITY, weight=10 * unit.kilocalorie_per_mole),
]


def restrained(restraints, platform="Reference"):
    model = Model(chain_of(POSITIONS.copy()))
    return Simulation(
        model, openmm.VerletIntegrator(0.001), platform, threads=1, protocols=restraints
    )


def finite_difference(energy):
    """The forces of an energy, or of each of an array of them."""
    steps = 1e-6 * np.eye(POSITIONS.size).reshape(-1, *POSITIONS.shape)
    slopes = [(energy(POSITIONS - step) - energy(POSITIONS + step)) / 2e-6 for step in steps]
    return np.transpose(slopes).reshape(-1, *POSITIONS.shape).squeeze()


@pytest.fixture(scope="module")
def forces():
    each = finite_difference(lambda x: np.array([*expected(x).values()]))
    return dict(zip(expected(POSITIONS), each, strict=True))


SLOW_OPENCL = pytest.param("OpenCL", marks=[*OPENCL.marks, pytest.mark.slow])


@pytest.mark.parametrize("platform", ["Reference", "CPU", SLOW_OPENCL, "JIT"])
def test_each_restraint_follows_its_formula(platform, forces):
    simulation = restrained(RESTRAINTS, platform)
    assert simulation.platform_name == platform
    tolerance = 1e-7 if platform in ("Reference", "CPU") else 1e-4
    assert simulation.term_energies() == pytest.approx(expected(POSITIONS), rel=tolerance)

    weights = {name: simulation.variable(f"{name}_weight") for name in forces}
    for name, wanted in forces.items():
        for other, weight in weights.items():
            simulation.set_variable(f"{other}_weight", weight * (other == name))
        assert np.abs(wanted).max() > 1
        assert simulation.forces() == pytest.approx(wanted, abs=tolerance * np.abs(wanted).max())


def test_saxs_with_more_bins_than_one_force_can_hold():
    left = np.linspace(0.1, 2, 40)
    density = left**2 * np.exp(-3 * left)
    simulation = restrained([SAXSRestraint(CHAIN, left, density, weight=1)])
    assert simulation.term_energies() == pytest.approx({"SAXS": saxs(POSITIONS, left, density)})
    wanted = finite_difference(lambda x: saxs(x, left, density))
    assert simulation.forces() == pytest.approx(wanted, abs=1e-6)


def test_q_is_measured_and_its_target_moves():
    restraint = QRestraint(CHAIN, NATIVE, weight=10, target=0)
    assert restraint.measure(NATIVE) == 0
    assert restraint.measure(POSITIONS * unit.nanometer) == pytest.approx(q(POSITIONS, Q_PAIRS))
    simulation = restrained([restraint])
    assert restraint.measure(simulation) == pytest.approx(q(POSITIONS, Q_PAIRS))
    simulation.set_variable("Q_target", 0.9)
    assert simulation.term_energies()["Q"] == pytest.approx(10 * (q(POSITIONS, Q_PAIRS) - 0.9) ** 2)


def test_three_beads_without_side_chains_have_one_angle():
    simulation = restrained([BackboneRestraint(range(3), NATIVE, angle_weight=5)])
    wanted = 5 * (angle(POSITIONS, 0) - angle(NATIVE, 0)) ** 2
    assert simulation.term_energies() == pytest.approx({"BACKBONE": wanted})


SPRING = DistanceRestraint((0, 1), 0, 1, 1)
WINDOW = QRestraint(CHAIN, NATIVE, weight=1, target=0)


@pytest.mark.parametrize(
    ("restraint", "changes", "message"),
    [
        (SPRING, {"pairs": (0, 12)}, "no bead 12"),
        (SPRING, {"pairs": (1, 1)}, "2 different beads"),
        (SPRING, {"pairs": [(0, 1), (2,)]}, "list of whole numbers"),
        (SPRING, {"lower": 2}, "above the upper"),
        (SPRING, {"upper": [1, 2]}, "Give one value"),
        (SPRING, {"upper": 1 * unit.degree}, "cannot be in degree"),
        (SPRING, {"stiffness": -1}, "negative"),
        (SPRING, {"stiffness": unit.kilocalorie_per_mole / unit.angstrom**2}, "bare unit"),
        (SPRING, {"name": "a b"}, "cannot be called"),
        (WINDOW, {"beads": range(3)}, "at least 4 residues"),
        (WINDOW, {"reference": NATIVE[:3]}, "no position for bead 6"),
        (WINDOW, {"target": 2}, "from 0 to 1"),
        (BackboneRestraint(CHAIN, NATIVE), {"side_chain_weight": 1}, "no beads"),
        (SAXSRestraint(CHAIN, [1, 2], [1, 1], weight=1), {"distances": [2, 1]}, "do not rise"),
    ],
)
def test_bad_restraints_are_refused(restraint, changes, message):
    with pytest.raises(InputError, match=message):
        restrained([replace(restraint, **changes)])


def test_two_restraints_cannot_share_a_name():
    with pytest.raises(InputError, match="already a term"):
        restrained([SPRING, SPRING])


def test_a_restraint_keeps_its_reference_when_the_array_changes():
    positions = NATIVE.copy()
    restraint = QRestraint(CHAIN, unit.Quantity(positions, unit.nanometer), weight=1, target=0)
    positions *= 2
    assert restraint.measure(NATIVE) == 0
