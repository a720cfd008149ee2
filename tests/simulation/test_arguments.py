"""What a Python program may pass, and how its mistakes are named."""

import numpy as np
import openmm
import pytest
from openmm import app, unit

import openmm_cg as cg
from support.dynamics import bent_chain

PICONEWTON = 0.602214076  # kJ/mol/nm


def simulate(**changes):
    given = {"model": bent_chain(), "integrator": cg.BBKIntegrator(300, 1, 0.001)}
    return cg.Simulation(**given | {"platform": "Reference"} | changes)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"model": "protein.pdb"}, "model cannot be 'protein.pdb'"),
        ({"integrator": cg.BBKIntegrator}, "integrator cannot be"),
        ({"platform": openmm.Platform.getPlatform("Reference")}, "Give its name"),
        ({"threads": 1.5}, "threads cannot be 1.5"),
        ({"system": openmm.System()}, "has 0 particles"),
        ({"protocols": cg.Heating(300, 1, 10)}, "Give a list"),
        ({"protocols": [openmm.CustomBondForce("r")]}, "protocol cannot be"),
    ],
)
def test_bad_arguments_of_a_simulation_are_refused(changes, message):
    with pytest.raises(cg.InputError, match=message):
        simulate(**changes)


@pytest.mark.parametrize("protocols", [[], [cg.Heating(300, 1, 10)]])
def test_an_integrator_serves_one_simulation(protocols):
    first = simulate()
    with pytest.raises(cg.InputError, match="belongs to another Simulation"):
        simulate(integrator=first.integrator, protocols=protocols)


def test_steps_are_whole_numbers_in_any_spelling():
    simulation = simulate()
    simulation.step(2.5e1)
    assert simulation.currentStep == 25
    for steps in (-1, 0.5, 1 * unit.picosecond):
        with pytest.raises(cg.InputError, match="number of steps"):
            simulation.step(steps)


def test_variables_take_quantities_and_are_checked():
    simulation = simulate()
    simulation.set_variable("kT", 1 * unit.kilocalorie_per_mole)
    assert simulation.variable("kT") == pytest.approx(4.184)
    with pytest.raises(cg.InputError, match="value of kT cannot be nan"):
        simulation.set_variable("kT", np.nan)
    with pytest.raises(cg.InputError, match="nearest known one is 'kT'"):
        simulation.set_variable("kt", 1)
    with pytest.raises(cg.InputError, match="unknown variable 'kT'"):
        simulate(integrator=openmm.VerletIntegrator(0.001)).variable("kT")


def test_variables_and_states_take_units_that_are_not_per_mole():
    energy = 4 * unit.piconewton * unit.nanometer
    simulation = simulate()
    simulation.set_variable("kT", energy)
    state = cg.ReplicaState(300, parameters={"Q_weight": energy})._in_numbers()
    found = [simulation.variable("kT"), state.parameters["Q_weight"]]
    assert found == pytest.approx([4 * PICONEWTON] * 2)
    with pytest.raises(cg.InputError, match="plain number"):
        cg.ReplicaState(300, weights={"BOND": energy})._in_numbers()


def test_a_minimiser_takes_its_goal_in_piconewtons():
    in_piconewtons = cg.Minimiser(50 * unit.piconewton)(simulate())
    assert in_piconewtons.iterations == cg.Minimiser(50 * PICONEWTON)(simulate()).iterations
    assert in_piconewtons.iterations < cg.Minimiser(1e-6)(simulate()).iterations


@pytest.mark.parametrize(
    "changes", [{"largest_force": np.nan}, {"iterations": -1}, {"line_search_steps": 0}]
)
def test_bad_limits_of_a_minimiser_are_refused(changes):
    with pytest.raises(cg.InputError):
        cg.Minimiser(**changes)(simulate())


def test_a_minimiser_needs_a_simulation_of_ours():
    model, reference = bent_chain(), openmm.Platform.getPlatform("Reference")
    integrator = openmm.VerletIntegrator(0.001)
    plain = app.Simulation(model.topology, model.create_system(), integrator, reference)
    with pytest.raises(cg.InputError, match=r"Give an openmm_cg\.Simulation"):
        cg.Minimiser()(plain)


def test_a_simulation_of_ours_knows_that_it_was_accelerated():
    simulation = simulate()
    assert cg.accelerate(simulation, threads=1)
    assert simulation.platform_name == "JIT"
