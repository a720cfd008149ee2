"""Each potential against its formula in the manual."""

from itertools import combinations

import mdtraj
import numpy as np
import openmm
import pytest

import openmm_cg as cg
from openmm_cg.formats.redmdstream.expressions import Variables
from support.energies import KCAL, assert_same_forces, kcal_energies, simulation_on
from support.platforms import OPENCL
from support.topologies import POSITIONS, TYPES, peptides, topology, variables

RUNS = {n: [list(range(i, i + n)) for i in (*range(7 - n), *range(6, 11 - n))] for n in (2, 3, 4)}
FRAME = mdtraj.Trajectory(POSITIONS[None], None)
R = np.linalg.norm(np.diff(POSITIONS[RUNS[2]], axis=1)[:, 0], axis=1)
ARM = np.linalg.norm(np.diff(POSITIONS[RUNS[3]], axis=1)[:, 0], axis=1)
THETA = mdtraj.compute_angles(FRAME, RUNS[3])[0]
ALPHA = -mdtraj.compute_dihedrals(FRAME, RUNS[4])[0]  # RedMD's sign
CHARGES = np.tile([1, -0.5], 5)


def tag(name, attributes="", rule="<NEIGHBOR/>", **texts):
    rule = rule and f"<BONDRULE>{rule}</BONDRULE>"
    return f"<{name} {attributes}>{rule}{variables(**texts)}</{name}>"


def nonbonded(*tags):
    return f"<NONBONDED>{''.join(tags)}</NONBONDED>"


def pair_sum(energy):
    pairs = combinations(range(10), 2)
    return sum(energy(np.linalg.norm(POSITIONS[a] - POSITIONS[b]), a, b) for a, b in pairs)


def lennard_jones(r):
    return 4 * 0.3 * ((4 / r) ** 12 - (4 / r) ** 6)


def morse(r):
    return 2 * ((1 - np.exp(-0.7 * (r - 5))) ** 2 - 1)


def coulomb(r, a, b):
    return 332.0637 * CHARGES[a] * CHARGES[b] / (40 * r)


LJ, MORSE = {"eps": 0.3, "sigma": 4}, {"E0": 2, "r0": 5, "alpha": 0.7}
PRODUCT = 'bond="0.5*k*(r - 3)^2" angle="(theta - deg(t))^2" angTabMax="1.8"'
CASES = [
    (tag("BOND_HARM", r0="bond.dist - 0.5", k="bond.mu"), 8 * 0.5 * 40 * 0.25),
    (tag("ANG_HARM", theta0=100, k=3), 1.5 * (THETA - np.radians(100)) ** 2),
    (tag("DIH_HARM", alpha0=150, k=3), 1.5 * np.angle(np.exp(1j * (ALPHA - np.radians(150)))) ** 2),
    (tag("BOND_MORSE", **MORSE), morse(R)),
    (tag("BOND_LJ", **LJ), lennard_jones(R)),
    (
        tag("BOND_CUST", 'formula="2*pi/log10(d)*exp(-bond.dist*d*k)" parameter="d"', k=0.1),
        2 * np.pi / np.log10(R) * np.exp(-0.1 * R * R),
    ),
    (tag("BOND_CUST", 'formula="r^2" cutoff="3"'), 8 * 9),
    (
        tag("ANG_CUST", 'formula="theta gt 1.7 and not theta gte 2.2 ? x : -x^2"', x="theta - 1"),
        np.where((THETA > 1.7) & (THETA < 2.2), THETA - 1, -((THETA - 1) ** 2)),
    ),
    (tag("DIH_CUST", 'formula="sin(alpha) + 2*bond.dih"'), np.sin(ALPHA) + 2 * ALPHA),
    (
        tag("BOND_ANGLE_CUST", PRODUCT, k=4, t=60),
        2 * (ARM - 3) ** 2 * (np.minimum(THETA, 1.8) - np.pi / 3) ** 2,
    ),
    (nonbonded(tag("BOND_ELEC2", rule="", eps=40)), pair_sum(lambda r, *p: coulomb(r, *p) / r)),
    (
        nonbonded(
            tag("BOND_LJ", 'cutoff="7"', "", **LJ),
            tag("BOND_MORSE", 'type1="K" type2="A"', "", **MORSE),
            tag("BOND_ELEC", rule="", epsilon=40),
        ),
        pair_sum(
            lambda r, a, b: (
                (morse(r) if (a + b) % 2 else lennard_jones(r) * (r < 7)) + coulomb(r, a, b)
            )
        ),
    ),
    (
        nonbonded(tag("BOND_CUST", 'formula="atom1.charge*atom2.charge/r" tabMin="6"', "")),
        pair_sum(lambda r, a, b: CHARGES[a] * CHARGES[b] / max(r, 6)),
    ),
]


@pytest.mark.parametrize(("body", "expected"), CASES)
def test_the_energy_before_and_after_saving(tmp_path, caplog, body, expected):
    model = topology(tmp_path, body).build(peptides(tmp_path))
    cg.save(model, tmp_path / "model.sxml")
    energies = kcal_energies(model)
    assert sum(energies.values()) == pytest.approx(np.sum(expected), rel=1e-5)
    assert kcal_energies(cg.load(tmp_path / "model.sxml")) == pytest.approx(energies, rel=1e-8)
    assert "top.xml" not in caplog.text


def test_charges_may_vary_within_a_type(tmp_path):
    types = TYPES.replace(">1<", ">atom.serialNum<")
    charges = np.where(CHARGES > 0, np.arange(1, 11), CHARGES)
    body = nonbonded(tag("BOND_CUST", 'formula="atom1.charge*atom2.charge/r"', ""))
    (energy,) = kcal_energies(topology(tmp_path, body, types).build(peptides(tmp_path))).values()
    assert energy == pytest.approx(pair_sum(lambda r, a, b: charges[a] * charges[b] / r))
    with pytest.raises(cg.InputError, match="order of the charges"):
        topology(tmp_path, body.replace("*", "-"), types).build(peptides(tmp_path))


def test_rigid_bonds_and_the_sphere(tmp_path):
    rigid = tag("BOND_RIGID", rule='<NEIGHBOR/><ATOM type1="K"/>', r0=3.9)
    rigid += tag("BOND_RIGID", rule='<POSITION pos2="5"/>')
    body = rigid + nonbonded(tag("B_SPHERE", 'cutoff="4"', "", A=2, n=2, R0=30))
    model = topology(tmp_path, body).build(peptides(tmp_path))
    system = model.create_system()
    lengths = [system.getConstraintParameters(i)[2]._value * 10 for i in range(9)]
    assert lengths == pytest.approx([3.9] * 8 + [np.linalg.norm(POSITIONS[5] - POSITIONS[0])])
    radii = np.linalg.norm(POSITIONS - np.average(POSITIONS, 0, np.tile([2, 1], 5)), axis=1)
    expected = 2 * (1 / (30 - radii[radii > 4]) - 1 / 26).sum()
    assert kcal_energies(model) == pytest.approx({"HARM": 0, "B_SPHERE": expected})


def forces(platform, model):
    state = simulation_on(platform, model).context.getState(getForces=True)
    return state.getForces(asNumpy=True)._value


def test_beyond_a_limit_the_force_is_that_at_the_limit(tmp_path):
    body = tag("BOND_CUST", 'formula="r^2" tabMax="3"', '<POSITION pos2="5"/>')
    model = topology(tmp_path, body).build(peptides(tmp_path))
    assert np.linalg.norm(forces("Reference", model)[0]) == pytest.approx(6 * KCAL * 10)


@pytest.mark.parametrize(
    "name", ["JIT", pytest.param("OpenCL", marks=[*OPENCL.marks, pytest.mark.slow])]
)
def test_custom_formulas_run_compiled(tmp_path, name):
    body = "".join(CASES[index][0] for index in (5, 8, 9, 12))
    model = topology(tmp_path, body).build(peptides(tmp_path))
    assert_same_forces(forces(name, model), forces("Reference", model))


def test_variables_never_enter_an_expression(tmp_path):
    body = tag("BOND_ANGLE_CUST", PRODUCT, k="global.a", t="60*b")
    body += nonbonded(tag("BOND_CUST", 'formula="a*exp(-r/b)" tabMin="a"', ""))
    rules, structure, values = topology(tmp_path, body), peptides(tmp_path), Variables()
    expressions, systems = set(), set()
    for a, b in [(1, 1), (0, 2.5)]:
        values.set("a", a)
        values.set("b", b)
        system = rules.build(structure, values).create_system()
        expressions.add(tuple(force.getEnergyFunction() for force in system.getForces()))
        systems.add(openmm.XmlSerializer.serialize(system))
    assert (len(expressions), len(systems)) == (1, 2)


def test_radians_where_degrees_belong_and_unused_variables_warn(tmp_path, caplog):
    topology(tmp_path, tag("ANG_HARM", theta0="bond.angle", k=1, kk=2))
    assert "theta0 is in degrees" in caplog.text
    assert "no use of the variable 'kk'" in caplog.text
