"""Nosé-Hoover, friction by bead and multiple time steps, against what each must conserve."""

import numpy as np
import pytest

import openmm_cg as cg
from openmm_cg import integrators
from openmm_cg.integrators.rewriting import with_inner_steps
from support.dynamics import KT
from support.models import chain_of
from support.systems import velocities_of

MASS = 100.0


def wells(count, **stiffnesses):
    """Beads that are each tied to the origin by a term for each stiffness."""
    rng = np.random.default_rng(1)
    rows = np.arange(count)[:, None]
    terms = {
        name: cg.Term("k*(x^2 + 2*y^2 + 3*z^2 + 30*x^2*y^2)/2", rows, {"k": k})
        for name, k in stiffnesses.items()
    }
    return cg.Model(chain_of(rng.normal(0, 0.05, (count, 3))), terms)


def start(model, integrator, platform="Reference"):
    simulation = cg.Simulation(model, integrator, platform, threads=1)
    simulation.context.setVelocitiesToTemperature(300, 1)
    return simulation


def history(simulation, blocks, steps, extra=None):
    """The kinetic and the total energy."""
    rows = []
    for _ in range(blocks):
        simulation.step(steps)
        kinetic = 0.5 * MASS * (velocities_of(simulation.context) ** 2).sum()
        total = kinetic + sum(simulation.term_energies().values())
        rows.append((kinetic, total + (simulation.variable(extra) if extra else 0)))
    return np.transpose(rows)


def test_nose_hoover_holds_the_temperature_and_conserves_its_sum_to_second_order():
    spreads = []
    for step in (0.02, 0.01):
        integrator = integrators.NoseHooverIntegrator(300, 5.0, step, 30)
        simulation = start(wells(10, WELL=1000.0), integrator)
        kinetic, total = history(simulation, 300, round(0.1 / step), "bath_energy")
        assert kinetic.mean() == pytest.approx(15 * KT, rel=0.02)
        assert total.std() < 0.02 * kinetic.std()
        spreads.append(total.std())
    assert spreads[0] / spreads[1] == pytest.approx(4, rel=0.3)


@pytest.mark.parametrize("splits", [1, 2])
def test_each_bead_slows_at_its_own_rate(splits):
    rates = np.array([0.5, 1.0, 4.0])
    integrator = integrators.BeadFrictionIntegrator(0, rates, 0.01)
    if splits > 1:
        integrator = with_inner_steps(integrator, splits, [0])
    simulation = start(wells(3, WELL=0.0), integrator)
    before = velocities_of(simulation.context)
    simulation.step(50)
    assert velocities_of(simulation.context) == pytest.approx(
        before * np.exp(-0.5 * rates)[:, None]
    )


@pytest.mark.parametrize(("splits", "platform"), [(4, "Reference"), (5, "Reference"), (4, "JIT")])
def test_inner_steps_conserve_energy_at_a_step_too_long_for_the_fast_term(splits, platform):
    model = wells(4, FAST=4000.0, SLOW=100.0, SLOWER=50.0)
    verlet = integrators.VelocityVerletIntegrator
    simulation = start(model, with_inner_steps(verlet(0.04), splits, [1, 2]), platform)
    split = history(simulation, 100, 3)[1]
    whole = history(start(model, verlet(0.04)), 100, 3)[1]
    assert simulation.platform_name == platform
    assert split.std() < 0.15 * whole.std()
