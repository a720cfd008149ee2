"""Runs that share a Context give what each would give alone, although their beads overlap."""

import logging
from dataclasses import dataclass, replace

import numpy as np
import openmm
import pytest

import openmm_cg as cg
from openmm_cg.common.units import BOLTZMANN
from openmm_cg.simulation import run, start
from openmm_cg.simulation.methods import Berendsen, Langevin, Leapfrog
from openmm_cg.simulation.protocol import Protocol
from openmm_cg.simulation.protocols import ForceRamp
from support.batches import BEADS, Follower, assert_alike, ends, job, with_files
from support.platforms import OPENCL

THERMOSTAT = Berendsen(0.01, 400, 0.1)


@pytest.fixture(autouse=True)
def reference_stands_for_a_gpu(monkeypatch, caplog):
    monkeypatch.setattr(start, "GPU_PLATFORMS", ("Reference", "OpenCL"))
    # Saves compiling the template that gives the energies.
    monkeypatch.setattr(start, "_HOST_PLATFORM", "Reference")
    caplog.set_level(logging.INFO)


@dataclass(frozen=True)
class Weighted(Protocol):
    """Scales the pair term by a parameter, which starts at a value of each run's own."""

    def _attach(self, model, system, integrator):
        pairs = next(f for f in system.getForces() if isinstance(f, openmm.CustomNonbondedForce))
        energy, definitions = pairs.getEnergyFunction().split(";", 1)
        pairs.setEnergyFunction(f"weight*({energy}); {definitions}")
        pairs.addGlobalParameter("weight", 1)

    def start(self, simulation):
        state = simulation.context.getState(positions=True)
        simulation.set_variable("weight", 1 + 5 * state.getPositions()[0].x)


PROTOCOLS = (Follower(), Weighted(), ForceRamp([BEADS - 1], 1.0, 200.0, fixed=[1], period=5))


def check_against_single_runs(platform, caplog, **changes):
    together = ends(range(3), 3, platform=platform, **changes)
    assert caplog.messages == [f"Platform: {platform}, 3 runs in one Context"]
    for number, actual in together.items():
        assert_alike(actual, ends([number], 1, platform="Reference", **changes)[number])


@pytest.mark.parametrize("dynamics", [Leapfrog(0.01), THERMOSTAT])
def test_copies_agree_with_single_runs(dynamics, caplog):
    check_against_single_runs("Reference", caplog, dynamics=dynamics, protocols=PROTOCOLS)


@pytest.mark.slow
@pytest.mark.parametrize("platform", [OPENCL])
def test_copies_on_opencl(platform, caplog, monkeypatch):
    monkeypatch.undo()
    check_against_single_runs(platform, caplog, dynamics=THERMOSTAT, protocols=PROTOCOLS)


def test_constraints_are_copied():
    runs = job(range(3), 3, platform="Reference")
    for settings in runs:
        settings.model.terms["HARM"].rigid[:] = True
    run(*runs)
    for settings in runs:
        bonds = np.diff(settings.outputs[0].writer.positions, axis=0)
        np.testing.assert_allclose(np.linalg.norm(bonds, axis=1), 0.38, rtol=1e-4)


@pytest.mark.slow
def test_a_caller_can_give_each_copy_its_temperature():
    runs = job(range(3), 3, platform="Reference", protocols=(), dynamics=Langevin(0.01, 300, 20))
    batch = start.open_batch(start.find_starts(runs))
    masses = runs[0].model.beads.masses[:, None]
    for temperatures in ([300, 300, 300], [100, 300, 900], [900, 100, 300]):
        for trajectory, kelvin in zip(batch.trajectories, temperatures, strict=True):
            trajectory.set_variable("kT", BOLTZMANN * kelvin)
        batch.step(100)
        sums = np.zeros(3)
        for _ in range(40):
            batch.step(10)
            sums += [(masses * each.motion()[2] ** 2).sum() for each in batch.trajectories]
        # Equipartition; BBK's velocities on the step are cooler by 1/(1 + friction·dt/2).
        measured = 1.1 * sums / (40 * 3 * BEADS * BOLTZMANN)
        np.testing.assert_allclose(measured, temperatures, rtol=0.12)


def test_runs_that_may_take_different_branches_get_separate_contexts(caplog):
    ends([1, 2], 2, platform="Reference", protocols=(Follower("mean"),))
    assert "of its own, because 'mean' steers the integrator" in caplog.messages[0]
    assert caplog.messages[1:] == ["Platform: Reference, for each of 2 runs, 1 at a time"]


def test_too_many_copies_get_separate_contexts(caplog, monkeypatch):
    monkeypatch.setattr("openmm_cg.simulation.copies._MOST_PAIRS", 100)
    ends([1, 2], 2, platform="Reference")
    assert "because 2 copies of 20 beads are too large" in caplog.messages[0]


def test_checkpoints_pass_between_copies_and_single_runs(tmp_path):
    runs = job(range(3), 3, platform="Reference", dynamics=THERMOSTAT)
    runs = [
        replace(settings, checkpoint=tmp_path / f"{settings.trajectory}.checkpoint", resume=True)
        for settings in runs
    ]
    run(*(replace(settings, steps=13) for settings in runs))
    for settings in runs:
        run(replace(settings, steps=27))
    assert run(*runs).steps == 3 * 13
    alone = ends([2], 1, platform="Reference", dynamics=THERMOSTAT)
    assert_alike(runs[2].outputs[0].writer, alone[2])


def test_the_copy_that_blows_up_is_named(tmp_path):
    runs = with_files(job(range(3), 3, platform="Reference"), tmp_path)
    runs[1].model.beads.positions[7] += 300
    with pytest.raises(cg.SimulationError, match=r"run 1 blew up in step \d+.*HARM"):
        run(*runs)
