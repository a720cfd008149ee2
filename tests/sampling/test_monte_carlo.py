import numpy as np
import openmm
import pytest

import openmm_cg as cg
from openmm_cg.sampling import DihedralMoves, MonteCarloMinimisation
from openmm_cg.sampling.monte_carlo import accepts
from openmm_cg.simulation.minimisation import Minimiser
from openmm_cg.simulation.queries import positions_of
from support.dynamics import KT
from support.models import chain_of, coil


def two_chains():
    """Six and four residues, each with a side bead after its CA."""
    beads = chain_of(coil(20), names=["CA", "CB"] * 10)
    beads.residue_numbers = np.arange(20) // 2
    beads.fragments = (np.arange(20) >= 12).astype(int)
    return beads


@pytest.mark.parametrize("dihedral", range(4))
def test_a_turn_changes_one_dihedral_and_side_beads_follow(dihedral):
    beads = two_chains()
    moves, before = DihedralMoves(beads), beads.positions
    assert moves.quadruples.tolist() == [list(range(i, i + 8, 2)) for i in (0, 2, 4, 12)]
    # Each CB to its own CA and to those on either side; each CA to the next two.
    kept = np.array(
        [
            (i, j)
            for i in range(20)
            for j in range(0, 20, 2)
            if abs(i // 2 - j // 2) <= 2 - i % 2 and beads.fragments[i] == beads.fragments[j]
        ]
    )
    distances, dihedrals = beads.distances(kept), beads.dihedrals(moves.quadruples)
    beads.positions = moves.turn(before, dihedral, 0.7)
    np.testing.assert_allclose(beads.distances(kept), distances, atol=1e-12)
    change = np.angle(np.exp(1j * (beads.dihedrals(moves.quadruples) - dihedrals)))
    np.testing.assert_allclose(change, 0.7 * np.eye(4)[dihedral], atol=1e-12)
    other = beads.fragments != beads.fragments[moves.quadruples[dihedral, 0]]
    np.testing.assert_array_equal(beads.positions[other], before[other])


def test_fixed_beads_are_never_turned():
    beads = two_chains()
    beads.masses[[0, 12, 19]] = 0
    moves = DihedralMoves(beads)
    assert len(moves) == 3
    moved = moves.randomise(beads.positions, 3, np.random.default_rng(0))
    np.testing.assert_array_equal(moved[[0, 12, 19]], beads.positions[[0, 12, 19]])


def test_metropolis_accepts_with_boltzmanns_factor():
    rng = np.random.default_rng(0)
    assert all(accepts(-1e-9, 0, rng) and not accepts(1e-9, 0, rng) for _ in range(100))
    rate = np.mean([accepts(1.5 * KT, 300, rng) for _ in range(20_000)])
    assert rate == pytest.approx(np.exp(-1.5), abs=0.01)


def search(method, platform="Reference"):
    """Four beads with a dihedral that has two equal basins: at π, and higher by kT at 0."""
    beads = chain_of([[0, 0.4, 0], [0, 0, 0], [0.4, 0, 0], [0.4, 0.4, 0]])
    pairs = [(0, 1), (1, 2), (2, 3), (0, 2), (1, 3)]
    lengths = beads.distances(np.array(pairs))
    model = cg.Model(beads, {"HARM": cg.Term("harmonic_bond", pairs, {"k": 4000, "r0": lengths})})
    system = model.create_system()
    torsion = openmm.CustomTorsionForce(f"{KT}*(2*sin(theta)^2 + (2 + 3*c - c^3)/4); c=cos(theta)")
    torsion.addTorsion(0, 1, 2, 3)
    system.addForce(torsion)
    return cg.Simulation(model, method.create_integrator(model), platform, threads=1, system=system)


@pytest.mark.slow
def test_the_walk_visits_minima_by_their_boltzmann_weights():
    method = MonteCarloMinimisation(300, minimiser=Minimiser(largest_force=0.5))
    simulation, energies = search(method), []
    for _ in range(250):
        method.advance(simulation, 1, seed=1)
        energies.append(sum(simulation.term_energies().values()) / KT)
    np.testing.assert_allclose(energies, np.round(energies), atol=0.01)
    # The slope 4c - 3(1 - c²)/4 vanishes at the barrier, which sets the width of each basin.
    upper = np.arccos((np.sqrt(73) - 8) / 3) / np.pi
    weight = upper * np.exp(-1) / (1 - upper)
    assert np.mean(energies) == pytest.approx(weight / (1 + weight), abs=0.1)


def test_the_walk_does_not_depend_on_its_blocks():
    method = MonteCarloMinimisation(3000)
    whole, pieces = search(method, "JIT"), search(method, "JIT")
    method.advance(whole, 5, seed=2)
    method.advance(pieces, 2, seed=2)
    method.advance(pieces, 3, seed=2)
    assert whole.currentStep == 5
    assert not np.allclose(positions_of(whole), whole.model.beads.positions)
    np.testing.assert_array_equal(positions_of(whole), positions_of(pieces))
