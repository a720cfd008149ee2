"""Heating and pulling against what mechanics says of springs."""

from dataclasses import replace

import numpy as np
import openmm
import pytest
from openmm import unit

import openmm_cg as cg
from openmm_cg.simulation.protocols import ForceClamp, ForceRamp, Heating, PlanePulling
from support.models import chain_of

AXIS = np.array([2, -1, 2]) / 3
BOND, LENGTH = 1000.0, 0.4
PICONEWTON = 0.602214076  # kJ/mol/nm
INTEGRATORS = {
    "Brownian": lambda: cg.ErmakMcCammonIntegrator(0, 0.1, mobility=0.002),
    "BBK": lambda: cg.BBKIntegrator(0, 4, 0.05),
}


def rod(rigid=False):
    """Two springs in series, which make one of BOND/2."""
    beads = chain_of(1 + LENGTH * np.arange(3)[:, None] * AXIS)
    springs = cg.Term("harmonic_bond", beads.runs(2), {"k": BOND, "r0": LENGTH}, rigid=rigid)
    return cg.Model(beads, {"HARM": springs})


def simulate(protocol, integrator=None, platform="Reference"):
    integrator = integrator or INTEGRATORS["Brownian"]()
    return cg.Simulation(rod(), integrator, platform, threads=1, protocols=[protocol])


def measured(protocol, simulation):
    extension, force = protocol.measure(simulation)
    return extension / unit.nanometer - 2 * LENGTH, PICONEWTON * force / unit.piconewton


@pytest.mark.parametrize("method", INTEGRATORS)
def test_a_clamp_obeys_hookes_law(method):
    clamp = ForceClamp([2], 100 * unit.piconewton, fixed=[0])
    simulation = simulate(clamp, INTEGRATORS[method]())
    simulation.step(500)
    force = 100 * PICONEWTON
    assert measured(clamp, simulation) == pytest.approx((force / (BOND / 2), force))
    positions = simulation.context.getState(positions=True).getPositions(asNumpy=True)
    np.testing.assert_array_equal(positions._value[0], [1, 1, 1])


@pytest.mark.parametrize(("method", "platform"), [("Brownian", "Reference"), ("BBK", "JIT")])
def test_a_slow_ramp_stretches_springs_in_series(method, platform):
    stiffness = 100 * unit.piconewton / unit.nanometer
    ramp = ForceRamp([2], 1 * unit.nanometer / unit.nanosecond, stiffness, fixed=[0])
    simulation = simulate(ramp, INTEGRATORS[method](), platform)
    simulation.step(10_000)
    travel = 1e-3 * simulation.context.getTime()._value
    force = travel / (2 / BOND + 1 / (100 * PICONEWTON))
    assert measured(ramp, simulation) == pytest.approx((2 * force / BOND, force), rel=0.01)


def test_a_ramp_on_an_end_that_cannot_move_stretches_its_own_spring_only():
    ramp = ForceRamp([1], 0.01, 10, fixed=[0, 2], ends=(0, 2), period=5, base_period=20)
    simulation = simulate(ramp)
    simulation.step(60)  # The force lags by 5 steps, when the base had made two jumps of 20.
    assert measured(ramp, simulation)[1] == pytest.approx(10 * 0.01 * 0.1 * 40)


@pytest.mark.parametrize("method", INTEGRATORS)
def test_slow_planes_stretch_springs_in_series(method):
    planes = PlanePulling(
        fixed=[0],
        pulled=[2],
        direction=3 * AXIS,
        speed=1e-3,
        stiffness=100,
        tie_stiffness=800,
        friction=2000,
    )
    simulation = simulate(planes, INTEGRATORS[method](), "JIT")
    simulation.step(50_000)
    force = 1e-3 * simulation.context.getTime()._value / (2 / BOND + 2 / 800 + 1 / 100)
    assert measured(planes, simulation) == pytest.approx((2 * force / BOND, force), rel=0.01)


@pytest.mark.parametrize(("increment", "expected"), [(10, [280, 290, 330]), (-100, [280, 180, 0])])
def test_heating_moves_the_bath_in_steps(increment, expected):
    integrator = cg.BBKIntegrator(300, 1, 0.01)
    simulation = simulate(Heating(280 * unit.kelvin, increment * unit.kelvin, 49), integrator)
    for steps, kelvin in zip((48, 1, 4 * 49), expected, strict=True):
        simulation.step(steps)
        assert integrator.getTemperature() / unit.kelvin == pytest.approx(kelvin)


@pytest.mark.parametrize("platform", ["Reference", "JIT"])
def test_openmms_own_checkpoint_holds_the_ramp(platform, tmp_path):
    ramp = ForceRamp([2], 0.01, 100, fixed=[0])
    first, second = simulate(ramp, platform=platform), simulate(ramp, platform=platform)
    first.step(33)
    first.saveCheckpoint(str(tmp_path / "state"))
    second.loadCheckpoint(str(tmp_path / "state"))
    for simulation in (first, second):
        simulation.step(44)
    assert measured(ramp, second) == pytest.approx(measured(ramp, first))
    assert measured(ramp, first)[1] > 1


def test_a_direction_may_be_a_difference_of_positions():
    positions = rod().positions
    clamp = ForceClamp([2], 5, fixed=[0], direction=positions[0] - positions[1])
    np.testing.assert_allclose(simulate(clamp).forces()[2], -5 * AXIS, atol=1e-9)


PLANES = PlanePulling(
    fixed=[0], pulled=[2], direction=AXIS, speed=1, stiffness=1, tie_stiffness=1, friction=1
)
RAMP = ForceRamp([2], 1, 1, fixed=[0])


@pytest.mark.parametrize(
    ("protocol", "changes", "message"),
    [
        (RAMP, {"pulled": 2}, "pulled beads .* Give a list"),
        (RAMP, {"pulled": [2, 2]}, "no bead twice"),
        (RAMP, {"fixed": [-1]}, "no bead -1"),
        (RAMP, {"fixed": []}, "ends of the molecule"),
        (RAMP, {"ends": (0, 1, 2)}, "3 ends"),
        (RAMP, {"direction": (0, 0, 0)}, "points nowhere"),
        (RAMP, {"stiffness": -1}, "stiffness cannot be -1"),
        (RAMP, {"period": 0}, "period cannot be 0"),
        (RAMP, {"base_period": 2.5}, "period cannot be 2.5"),
        (ForceClamp([2], 1, fixed=[0]), {"force": 1 * unit.kelvin}, "force cannot be in kelvin"),
        (ForceClamp([2], 1, fixed=[0]), {"force": [1, 2, 3]}, "a single number"),
        (PLANES, {"pulled": []}, "has no beads"),
        (PLANES, {"friction": 0}, "friction cannot be 0"),
        (Heating(300, 1, 10), {"temperature": -1}, "temperature cannot be -1"),
    ],
)
def test_a_bad_argument_is_refused_at_once(protocol, changes, message):
    with pytest.raises(cg.InputError, match=message):
        replace(protocol, **changes)


@pytest.mark.parametrize(
    ("protocol", "integrator", "message"),
    [
        (ForceClamp([3], 1, fixed=[0]), None, "no bead 3"),
        (Heating(300, 1, 10), cg.VelocityVerletIntegrator(0.01), "no heat bath"),
        (Heating(300, 1, 10), openmm.VerletIntegrator(0.01), "inside a VerletIntegrator"),
    ],
)
def test_a_protocol_that_does_not_suit_the_simulation_is_refused(protocol, integrator, message):
    with pytest.raises(cg.InputError, match=message):
        simulate(protocol, integrator)


def test_one_end_of_a_rigid_bond_cannot_be_fixed():
    with pytest.raises(cg.InputError, match="A:1 and CA of ALA A:2 rigid"):
        cg.Simulation(rod(rigid=True), INTEGRATORS["BBK"](), "Reference", protocols=[RAMP])


def test_a_protocol_cannot_measure_a_simulation_that_lacks_it():
    with pytest.raises(cg.InputError, match="no simulation with a PlanePulling"):
        PLANES.measure(simulate(RAMP))
