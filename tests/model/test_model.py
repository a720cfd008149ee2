import numpy as np
import openmm
import pytest
from openmm import unit
from scipy.spatial.distance import pdist

import openmm_cg as cg
from support.energies import simulation_on
from support.models import chain_of, coil

SPRING = {"k": 100.0, "r0": 0.4}
WELL = {"depth": 1.0, "alpha": 7.0, "r0": 0.5}


def test_pairs_within_match_all_distances():
    positions = coil(60)
    expected = np.column_stack(np.triu_indices(60, 1))[pdist(positions) < 0.9]
    np.testing.assert_array_equal(chain_of(positions).pairs_within(0.9), expected)


def test_runs_stop_at_breaks():
    beads = chain_of(coil(6))
    beads.fragments[2:] = 1
    assert beads.runs(3).tolist() == [[2, 3, 4], [3, 4, 5]]
    assert beads.runs(9).shape == (0, 9)


def test_a_clockwise_dihedral_is_positive():
    beads = chain_of([[1, 0, 0], [0, 0, 0], [0, 0, 1], [1, 1, 1]])
    assert np.degrees(beads.dihedrals(beads.runs(4))) == pytest.approx([45])
    assert np.degrees(beads.angles(beads.runs(3))) == pytest.approx([90, 90])


def test_exclusions_are_the_pairs_within_rows():
    terms = {
        "TWIST": cg.Term("harmonic_dihedral", [[3, 2, 1, 0]], {"k": 1, "theta0": 0}),
        "SPRING": cg.Term("harmonic_bond", [[0, 1], [4, 3]], SPRING),
        "EXTRA": cg.Term("morse", [[0, 4]], WELL, excludes=False),
    }
    exclusions = cg.Model(chain_of(coil(5)), terms).exclusions()
    assert exclusions.tolist() == [[0, 1], [0, 2], [0, 3], [1, 2], [1, 3], [2, 3], [3, 4]]


def test_rigid_rows_become_constraints_without_energy():
    term = cg.Term("harmonic_bond", [[0, 1], [1, 2]], SPRING, rigid=[False, True])
    simulation = simulation_on("Reference", cg.Model(chain_of(coil(3)), {"HARM": term}))
    assert simulation.system.getNumConstraints() == 1
    assert simulation.system.getConstraintParameters(0) == [1, 2, 0.4 * unit.nanometer]
    assert simulation.term_energies()["HARM"] == pytest.approx(50 * 0.02**2)


def test_the_first_matching_row_applies():
    term = cg.NonbondedTerm("morse", 1, WELL, types=[["CA", "P"], ["*", "P"]])
    pairs = [("P", "CA"), ("P", "P"), ("P", "CB"), ("CA", "CA")]
    assert [term._row_of(*pair) for pair in pairs] == [0, 1, 1, -1]


def test_a_system_survives_serialisation():
    beads = chain_of(coil(10), names=list("ABCDEABCDE"))
    wells = cg.NonbondedTerm("morse", 1, WELL | {"depth": [1, 2]}, types=[["A", "*"], ["B", "C"]])
    model = cg.Model(beads, {"WELLS": wells})
    system = openmm.XmlSerializer.deserialize(openmm.XmlSerializer.serialize(model.create_system()))
    restored = cg.Simulation(model, openmm.VerletIntegrator(0.001), "Reference", system=system)
    assert restored.term_energies() == simulation_on("Reference", model).term_energies()


def test_the_topology_draws_no_bond_across_a_break():
    beads = chain_of(coil(6))
    beads.fragments[:] = [0, 0, 1, 1, 2, 2]
    beads.chains[4:] = "B"
    topology = cg.Model(beads).topology
    assert [chain.id for chain in topology.chains()] == ["A", "B"]
    assert [(a.index, b.index) for a, b in topology.bonds()] == [(0, 1), (2, 3), (4, 5)]
