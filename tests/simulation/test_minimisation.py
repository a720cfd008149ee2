import numpy as np
import openmm
import pytest

import openmm_cg as cg
from openmm_cg.common.errors import SimulationError
from openmm_cg.simulation.minimisation import Minimiser
from support.dynamics import bent_chain, bond_lengths, phase_point
from support.models import chain_of
from support.runs import MASSES, POSITIONS


def at_rest(model, platform="Reference", system=None):
    return cg.Simulation(model, openmm.CustomIntegrator(0), platform, threads=1, system=system)


def taut_line(rigid):
    """Springs of 0.3, 0.2 and 0.3 nm between two fixed beads, 1.2 nm apart."""
    beads = chain_of([[0, 0, 0], [0.35, 0.1, 0.05], [0.6, 0, 0.1], [1.2, 0, 0]], [0, 60, 200, 0])
    parameters = {"k": [3000, 1500, 1000], "r0": [0.3, 0.2, 0.3]}
    springs = cg.Term("harmonic_bond", beads.runs(2), parameters, rigid=[False, rigid, False])
    return cg.Model(beads, {"HARM": springs})


@pytest.mark.parametrize("platform", ["Reference", "CPU", "JIT"])
def test_every_spring_of_a_chain_relaxes_and_the_fixed_bead_stays(platform):
    simulation = at_rest(bent_chain(masses=MASSES * (np.arange(8) > 0)), platform)
    minimum = Minimiser(largest_force=0.02)(simulation)
    positions, _ = phase_point(simulation)
    np.testing.assert_allclose(bond_lengths(positions), 0.4, atol=1e-4)
    np.testing.assert_allclose(np.linalg.norm(positions[2:] - positions[:-2], axis=1), 0.6, 1e-3)
    np.testing.assert_allclose(positions[0], POSITIONS[0], atol=1e-6)
    assert minimum.largest_force <= 0.02


@pytest.mark.parametrize("platform", ["Reference", "JIT"])
@pytest.mark.parametrize("rigid", [False, True])
def test_a_minimum_under_tension_is_found_below_the_rounding_of_energies(platform, rigid):
    tension = 0.4 / (1 / 3000 + (not rigid) / 1500 + 1 / 1000)
    minimum = Minimiser(largest_force=1e-3)(at_rest(taut_line(rigid), platform))
    expected = [[0.3 + tension / 3000, 0, 0], [0.9 - tension / 1000, 0, 0]]
    np.testing.assert_allclose(minimum.positions[1:3], expected, atol=2e-6)
    assert minimum.energy == pytest.approx(0.4 * tension / 2, rel=1e-5)
    assert minimum.largest_force <= 1e-3


def test_a_chain_of_rigid_bonds_relaxes():
    minimum = Minimiser(largest_force=1e-3)(at_rest(bent_chain(rigid=True)))
    np.testing.assert_allclose(bond_lengths(minimum.positions), 0.4, atol=1e-8)
    assert minimum.energy == pytest.approx(0, abs=1e-7)


def test_a_step_past_a_wall_is_taken_back():
    model = cg.Model(chain_of([[0, 0, 0]]))
    system, wall = model.create_system(), openmm.CustomExternalForce("-1000*x - log(0.005 - x)")
    wall.addParticle(0)
    system.addForce(wall)
    minimum = Minimiser(largest_force=1e-3)(at_rest(model, system=system))
    assert minimum.positions[0, 0] == pytest.approx(0.005 - 1 / 1000)


def test_the_limit_on_iterations_draws_a_warning(caplog):
    assert Minimiser(iterations=2)(at_rest(bent_chain())).iterations == 2
    assert "stopped at its limit of 2 iterations" in caplog.text


def test_lengths_that_cannot_be_met_are_an_error():
    pairs = [(0, 1), (1, 2), (0, 2)]
    sides = cg.Term("harmonic_bond", pairs, {"k": 1, "r0": [0.3, 0.3, 1]}, rigid=True)
    with pytest.raises(SimulationError, match="rigid bonds"):
        Minimiser()(at_rest(cg.Model(chain_of(POSITIONS[:3]), {"HARM": sides})))
