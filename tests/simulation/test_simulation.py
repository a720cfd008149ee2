"""A Simulation on the JIT behaves as any other OpenMM Simulation does."""

import copy
import io
import logging

import mdtraj
import numpy as np
import openmm
import pytest
from openmm import app, unit

import openmm_cg as cg
from openmm_cg.simulation.platforms import opencl_gpus, why_missing
from support.energies import assert_same_forces
from support.systems import positions_of


@pytest.fixture(scope="module")
def model(villin):
    return cg.build(villin, "ribosome")


def on_jit(model, temperature=300, **options):
    integrator = cg.BBKIntegrator(temperature, 2 / unit.picosecond, 20 * unit.femtosecond)
    integrator.setRandomNumberSeed(5)
    return cg.Simulation(model, integrator, "JIT", **options)


def assert_jit_agrees_with_its_context(simulation):
    assert simulation.platform_name == "JIT"
    state = simulation.context.getState(forces=True)
    assert_same_forces(simulation.forces(), state.getForces(asNumpy=True)._value)


def tether():
    force = openmm.CustomExternalForce("stiffness*(x^2 + y^2 + z^2)")
    force.addGlobalParameter("stiffness", 10)
    force.addParticle(0, [])
    return force


def test_auto_takes_the_jit_without_a_gpu_and_says_so(model, caplog):
    if opencl_gpus() or not (why_missing("CUDA") and why_missing("HIP")):
        pytest.skip("this machine has a GPU")
    with caplog.at_level(logging.INFO):
        simulation = cg.Simulation(model, cg.VelocityVerletIntegrator(0.01))
    assert isinstance(simulation, app.Simulation)
    assert simulation.platform_name == "JIT"
    assert caplog.messages == ["Platform: JIT, 1 thread (no GPU was found)"]


def test_an_unknown_platform_names_the_nearest(model):
    with pytest.raises(cg.InputError, match="'Reference'"):
        cg.Simulation(model, cg.VelocityVerletIntegrator(0.01), "Refrence")


def test_too_few_radii_are_refused(model):
    integrator = cg.ErmakMcCammonIntegrator(300, 0.02, radii=[0.3, 0.4])
    with pytest.raises(cg.InputError, match="2 values of 'mobility' for 35 beads"):
        cg.Simulation(model, integrator)


def test_a_rigid_bond_to_a_fixed_bead_is_refused(villin):
    model = cg.build(villin, "ribosome", rigid=True)
    model.beads.masses[0] = 0
    with pytest.raises(cg.InputError, match="one of them is fixed"):
        model.create_system()


def test_openmms_reporters_work(model, tmp_path):
    simulation, table = on_jit(model), io.StringIO()
    simulation.reporters += [
        app.DCDReporter(str(tmp_path / "run.dcd"), 300),
        app.StateDataReporter(table, 500, step=True, time=True, potentialEnergy=True),
    ]
    simulation.step(1500)
    simulation.reporters.clear()
    rows = np.loadtxt(io.StringIO(table.getvalue()), delimiter=",")
    np.testing.assert_allclose(rows[:, :2], [[500, 10], [1000, 20], [1500, 30]])
    assert rows[-1, 2] == pytest.approx(sum(simulation.term_energies().values()), rel=1e-4)
    frames = mdtraj.load(tmp_path / "run.dcd", top=mdtraj.Topology.from_openmm(model.topology))
    assert len(frames) == 5
    np.testing.assert_allclose(frames.xyz[-1], positions_of(simulation.context), atol=1e-5)


def test_a_reporter_of_the_older_kind_works(model):
    class Reporter(list):
        def describeNextReport(self, simulation):
            return 40 - simulation.currentStep % 40, False, True, False, False

        def report(self, simulation, state):
            self.append((state.getStepCount(), len(state.getVelocities())))

    simulation = on_jit(model)
    simulation.reporters.append(Reporter())
    simulation.step(100)
    assert simulation.reporters[0] == [(40, len(model.beads)), (80, len(model.beads))]


def test_running_by_the_clock_ends(model):
    simulation = on_jit(model)
    simulation.runForClockTime(0.2 * unit.second)
    assert simulation.currentStep > 0


def test_a_force_that_the_user_adds_is_compiled_and_follows_its_parameter(model):
    system = model.create_system()
    system.addForce(tether())
    simulation = on_jit(model, system=system)
    simulation.step(10)
    simulation.context.setParameter("stiffness", 500)
    assert_jit_agrees_with_its_context(simulation)


def test_parameters_updated_in_the_context_reach_the_jit(model):
    simulation = on_jit(model)
    simulation.step(10)
    bonds = simulation.system.getForce(0)
    bonds.setBondParameters(0, *bonds.getBondParameters(0)[:2], 0.6, 9000)
    bonds.updateParametersInContext(simulation.context)
    assert_jit_agrees_with_its_context(simulation)


def test_a_reinitialised_context_is_compiled_again(model):
    simulation = on_jit(model)
    simulation.step(10)
    simulation.system.addForce(tether())
    simulation.context.reinitialize(preserveState=True)
    assert_jit_agrees_with_its_context(simulation)


@pytest.mark.parametrize("from_the_start", [True, False])
def test_what_cannot_be_compiled_runs_on_the_cpu_platform(model, from_the_start, caplog):
    system = model.create_system()
    simulation = None if from_the_start else on_jit(model, system=system)
    system.addForce(openmm.RMSDForce(1.1 * model.beads.positions))
    simulation = simulation or on_jit(model, system=system)
    if not from_the_start:
        simulation.context.reinitialize(preserveState=True)
    simulation.step(5)
    assert (simulation.platform_name, simulation.currentStep) == ("CPU", 5)
    assert caplog.messages == ["The JIT cannot compile a RMSDForce; using OpenMM's CPU platform."]


def test_the_integrators_setters_take_effect(model):
    simulation = on_jit(model)
    simulation.step(500)
    simulation.integrator.setTemperature(0)
    simulation.step(2000)
    assert simulation.context.getState(energy=True).getKineticEnergy()._value < 1e-3
    simulation.integrator.setTemperature(300)
    simulation.integrator.setFriction(0)
    simulation.integrator.setPerDofVariableByName("noise", np.full((len(model.beads), 3), np.nan))
    with pytest.raises(openmm.OpenMMException, match="NaN"):
        simulation.step(2)


def test_a_saved_state_continues_the_same_run(model, tmp_path):
    first, second = on_jit(model), on_jit(model)
    first.step(50)
    first.saveState(str(tmp_path / "state.xml"))
    second.step(7)
    second.loadState(str(tmp_path / "state.xml"))
    for simulation in (first, second):
        simulation.step(20)
    np.testing.assert_allclose(positions_of(first.context), positions_of(second.context), atol=1e-6)


def test_the_integrator_can_still_be_copied(model):
    simulation = on_jit(model)
    twin = copy.deepcopy(simulation.integrator)
    other = cg.Simulation(model, twin, "Reference")
    other.step(3)
    assert (other.currentStep, simulation.currentStep) == (3, 0)
