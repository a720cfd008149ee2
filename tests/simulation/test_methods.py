"""Each method with rigid bonds, on every platform."""

import numpy as np
import openmm
import pytest

import openmm_cg as cg
from openmm_cg.simulation import Frame, methods
from openmm_cg.simulation.batch import SimulationTrajectory
from support.dynamics import KT, bent_chain, bond_lengths, thermal_velocities
from support.platforms import OPENCL
from support.runs import MASSES


def start(dynamics, platform):
    model = bent_chain(rigid=True)
    model.beads.properties["radius"] = MASSES / 300
    integrator = dynamics.create_integrator(model)
    integrator.setConstraintTolerance(1e-6)
    integrator.setRandomNumberSeed(3)
    simulation = cg.Simulation(model, integrator, platform, threads=1)
    assert simulation.platform_name == platform
    simulation.context.setVelocities(thermal_velocities())
    dynamics.prepare(simulation)
    return simulation


def frames(dynamics, platform, count, stride):
    simulation = start(dynamics, platform)
    for _ in range(count):
        yield Frame(SimulationTrajectory(simulation), dynamics, seed=0)
        simulation.step(stride)


@pytest.mark.parametrize(
    "dynamics",
    [
        methods.Leapfrog(0.02),
        methods.Berendsen(0.02, 300, 0.02),
        methods.BAOAB(0.02, 300, 2),
        methods.Brownian(0.02, 300),
    ],
    ids=lambda dynamics: type(dynamics).__name__,
)
@pytest.mark.parametrize(
    "platform",
    ["Reference", "JIT", pytest.param("OpenCL", marks=[*OPENCL.marks, pytest.mark.slow])],
)
def test_rigid_bonds_keep_their_length_from_the_start(dynamics, platform):
    for frame in frames(dynamics, platform, count=4, stride=20):
        np.testing.assert_allclose(bond_lengths(frame.positions), 0.4, atol=5e-6)
        if dynamics.has_velocities:
            rates = np.vecdot(np.diff(frame.positions, axis=0), np.diff(frame.velocities, axis=0))
            np.testing.assert_allclose(rates, 0, atol=2e-5)
        if isinstance(dynamics, methods.Berendsen) and frame.step:
            assert frame.kinetic_energy == pytest.approx((3 * 8 - 7) * KT / 2, rel=1e-5)


@pytest.mark.parametrize("platform", ["Reference", "JIT"])
def test_shake_and_rattle_give_one_trajectory_that_conserves_energy(platform):
    def energies(dynamics):
        stride = round(0.2 / dynamics.step_size)
        run = frames(dynamics, platform, 20, stride)
        return np.array([(frame.kinetic_energy, frame.potential_energy) for frame in run])

    rattle, shake = energies(methods.VelocityVerlet(0.04)), energies(methods.Leapfrog(0.04))
    np.testing.assert_allclose(shake, rattle, atol=0.02)
    coarse, fine = rattle.sum(axis=1), energies(methods.Leapfrog(0.02)).sum(axis=1)
    # No mode errs by more than (ω dt)²/4, and none is faster than ω² = 4k/m.
    assert coarse.std() / coarse[0] < 400 / MASSES.min() * 0.04**2
    assert coarse.std() / fine.std() == pytest.approx(4, rel=0.15)


def test_baoab_shares_the_heat_among_the_degrees_of_freedom_that_remain():
    run = frames(methods.BAOAB(0.02, 300, 20), "JIT", count=1000, stride=5)
    # The standard error is √(2/17/1000), or 1.1 %.
    kinetic = np.mean([frame.kinetic_energy for frame in run])
    assert kinetic == pytest.approx((3 * 8 - 7) * KT / 2, rel=0.04)


@pytest.mark.parametrize(
    "dynamics",
    [
        methods.Leapfrog(0.02),
        methods.MomentumScaling(0.02, 300),
        methods.Berendsen(0.02, 300, 1),
        methods.BAOAB(0.02, 300, 2),
        methods.Brownian(0.02, 300),
    ],
    ids=lambda dynamics: type(dynamics).__name__,
)
def test_a_step_evaluates_the_forces_once(dynamics):
    model, calls = bent_chain(rigid=True), []
    model.beads.properties["radius"] = MASSES / 300
    system = model.create_system()
    system.addForce(openmm.PythonForce(lambda _: calls.append(1) or (0.0, np.zeros((8, 3)))))
    simulation = cg.Simulation(model, dynamics.create_integrator(model), "Reference", system=system)
    simulation.step(1)
    calls.clear()
    simulation.step(10)
    assert len(calls) == 10
