"""Each kind of force that the JIT compiles, against the Reference platform."""

import re

import llvmlite.binding as llvm
import numpy as np
import openmm
import pytest

import openmm_cg as cg
from openmm_cg.jit.codegen.library import Target, optimise, write_module
from openmm_cg.jit.machine import Machine, entry_points
from openmm_cg.jit.reading.integrator import read_integrator
from openmm_cg.jit.reading.system import read_system
from support.models import coil
from support.systems import assert_agrees_with_reference, compiled, pair_force, springs, system_of

COUNT = 75
POSITIONS = coil(COUNT)
NEIGHBOURS = [(bead, bead + 1) for bead in range(COUNT - 1)]
RNG = np.random.default_rng(1)


def check(*forces, positions=POSITIONS):
    system = system_of(np.full(len(positions), 100.0), *forces)
    assert_agrees_with_reference(*compiled(system, positions))


def along_chain(add, width, *parameters):
    for first in range(COUNT - width + 1):
        add(*range(first, first + width), *parameters)


def test_standard_bonded_forces():
    angles, torsions = openmm.HarmonicAngleForce(), openmm.PeriodicTorsionForce()
    along_chain(angles.addAngle, 3, 2.0, 50)
    along_chain(torsions.addTorsion, 4, 3, 0.4, 10)
    check(springs(COUNT), angles, torsions, positions=1.05 * POSITIONS)


@pytest.mark.parametrize("threads", [1, 2])
def test_a_function_of_sums_over_listed_forces(threads):
    count = 3000
    contacts = openmm.CustomBondForce("exp(-r/width)")
    contacts.addGlobalParameter("width", 0.7)
    for bead in range(count - 3):
        contacts.addBond(bead, bead + 3)
    bends = openmm.CustomCompoundBondForce(3, "angle(p1, p2, p3)")
    along_chain(lambda *beads: bends.addBond(beads), 3)
    force = openmm.CustomCVForce("k*(touching - 500)^2/bent + nothing")
    force.addGlobalParameter("k", 3.0)
    force.addCollectiveVariable("touching", contacts)
    force.addCollectiveVariable("bent", bends)
    force.addCollectiveVariable("nothing", openmm.CustomBondForce("r"))
    system = system_of(np.full(count, 100.0), force, springs(count))
    assert_agrees_with_reference(*compiled(system, coil(count), threads=threads))


def test_global_parameters_and_empty_forces():
    force = openmm.CustomTorsionForce("scale^2*k*cos(theta - shift)")
    force.addGlobalParameter("scale", 1.5)
    force.addGlobalParameter("shift", 0.3)
    force.addPerTorsionParameter("k")
    along_chain(force.addTorsion, 4, [4.0])
    check(force, openmm.CustomAngleForce("theta"))


@pytest.mark.parametrize(
    "energy",
    [
        "k*distance(p1, p2)*cos(angle(p3, p2, p1))*sin(dihedral(p4, p3, p2, p1))+distance(p4, p1)",
        "curve(distance(p1, p3)) + k*distance(p3, p1)^2",
        "k*pointdistance(x1, y1, z1, (x3 + x4)/2, y3, 0.3)*angle(p1, p2, p4)",
    ],
)
def test_compound_bonds(energy):
    force = openmm.CustomCompoundBondForce(4, energy)
    force.addPerBondParameter("k")
    force.addTabulatedFunction("curve", openmm.Continuous1DFunction([5, 1, 4, 2, 6], 0.3, 0.9))
    for first in range(COUNT - 3):
        force.addBond(range(first, first + 4), [1 + first / COUNT])
    check(force)


def test_a_network_with_many_springs_on_each_bead():
    network = openmm.HarmonicBondForce()
    for first, second in RNG.permutation(np.argwhere(np.triu(RNG.random((COUNT, COUNT)) < 0.5, 1))):
        network.addBond(int(first), int(second), RNG.uniform(0.5, 2), RNG.uniform(1, 9))
    check(network)


def test_a_constant_energy_exerts_no_force():
    force = openmm.CustomBondForce("3")
    along_chain(force.addBond, 2, [])
    check(force, pair_force(COUNT, "0.1"), springs(COUNT), positions=1.05 * POSITIONS)


def test_forces_keep_their_precision_far_from_the_origin():
    wall = openmm.CustomExternalForce("30*(x - 5000)^2 + 10*sin(y)*cos(z)")
    along_chain(wall.addParticle, 1, [])
    repulsion = pair_force(COUNT, "(0.5/r)^12", exclusions=NEIGHBOURS)
    check(springs(COUNT), wall, repulsion, positions=1.01 * POSITIONS + 5000)


def test_a_straight_chain_and_a_bond_of_no_length_have_finite_forces():
    angles, bonds = openmm.HarmonicAngleForce(), springs(3)
    angles.addAngle(0, 1, 2, 2.0, 50)
    bonds.addBond(2, 3, 0, 100)
    check(angles, bonds, positions=np.outer([0, 0.4, 0.9, 0.9], [1, 0, 0]))


@pytest.mark.parametrize("types", [1, 3, COUNT])
@pytest.mark.parametrize("cutoff", [None, 1.2])
def test_pairs_with_parameters_of_each_bead(types, cutoff):
    kinds = np.arange(COUNT) % types
    energy = "sqrt(e1*e2)*((s/r)^12 - 2*(s/r)^6) + strength*q1*q2/r; s = (s1 + s2)/2"
    columns = {"e": 1 + kinds / types, "s": 0.4 + 0.1 * kinds / types, "q": (-1.0) ** kinds}
    force = pair_force(COUNT, energy, cutoff, NEIGHBOURS, **columns)
    force.addGlobalParameter("strength", 2)
    check(force)


@pytest.mark.parametrize("count", [2, 15, 16, 17, 32, 33])
def test_sizes_around_whole_vectors(count):
    check(pair_force(count, "1/r^2"), springs(count), positions=1.05 * POSITIONS[:count])


def test_pair_forces_with_different_cutoffs_and_a_switch():
    switched = pair_force(COUNT, "-3*exp(-r)", 1.6, NEIGHBOURS)
    switched.setUseSwitchingFunction(True)
    switched.setSwitchingDistance(1.0)
    check(switched, pair_force(COUNT, "(0.5/r)^6", 0.7, NEIGHBOURS))


@pytest.mark.parametrize("types", [4, 20])
def test_tables_of_type_pairs(types):
    matrix = RNG.uniform(1, 2, (types, types))
    force = pair_force(COUNT, "depth(t1, t2)*scale(t1)*scale(t2)/r", t=np.arange(COUNT) % types)
    depths = openmm.Discrete2DFunction(types, types, (matrix + matrix.T).ravel())
    force.addTabulatedFunction("depth", depths)
    force.addTabulatedFunction("scale", openmm.Discrete1DFunction(matrix[0]))
    check(force)


def test_a_spline_that_ends_inside_the_cutoff():
    force = pair_force(COUNT, "curve(r)", 1.5)
    values = np.cos(np.linspace(0, 9, 25))
    force.addTabulatedFunction("curve", openmm.Continuous1DFunction(values, 0.45, 1.3))
    check(force)


def test_beads_that_share_coordinates_are_sorted():
    grid = 0.5 * np.indices((12, 12, 1)).reshape(3, -1).T
    check(pair_force(len(grid), "1/r"), positions=grid)


@pytest.mark.parametrize("cpu", ["haswell", "x86-64"])
def test_older_processors(cpu, monkeypatch):
    if not llvm.get_host_cpu_features().get("avx2"):
        pytest.skip("this processor cannot run code for AVX2")
    monkeypatch.setenv("OPENMM_CG_JIT_CPU", cpu)
    torsions = openmm.CustomTorsionForce("cos(3*theta) + floor(theta) + log(5 + theta)")
    along_chain(torsions.addTorsion, 4, [])
    morse = pair_force(COUNT, "q1*q2*(1 - exp(-7*(r - 0.5)))^2", q=np.arange(COUNT) % 2 + 1)
    check(torsions, morse, springs(COUNT))


@pytest.mark.slow
def test_the_code_compiles_for_aarch64():
    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    torsions = openmm.CustomTorsionForce("cos(3*theta)")
    along_chain(torsions.addTorsion, 4, [])
    system = system_of(np.ones(COUNT), springs(COUNT), torsions, pair_force(COUNT, "exp(-r)"))
    machine = Machine(read_system(system), read_integrator(cg.BBKIntegrator(300, 1, 0.01)), 2)
    target = Target("aarch64-unknown-linux-gnu", "neoverse-n1")
    module = write_module(entry_points(machine.stepper, machine.evaluator), target)
    assembly = target.machine().emit_assembly(optimise(str(module), target.machine()))
    assert re.search(r"fmla\s+v\d+\.4s", assembly)
