"""Many runs at once give what each would give alone."""

import logging
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import openmm
import pytest

import openmm_cg as cg
from openmm_cg.simulation import DcdWriter, Output, RunSettings, Writer, run
from openmm_cg.simulation.methods import Berendsen, Langevin, Leapfrog
from openmm_cg.simulation.protocol import Protocol
from support.models import chain_of, coil

BEADS = 20


def peptide(shift=0.0):
    beads = chain_of(coil(BEADS) + shift, np.linspace(60, 130, BEADS), names=["CA", "P"] * 10)
    triples, quadruples = beads.runs(3), beads.runs(4)
    bends = {"theta0": beads.angles(triples), "k2": 80, "k3": -10, "k4": 20}
    twists = {"theta0": beads.dihedrals(quadruples), "k": 2}
    wells = {"depth": [1, 2, 1.5], "alpha": 7, "r0": [0.5, 0.6, 0.55]}
    types = [["CA", "CA"], ["P", "P"], ["CA", "P"]]
    terms = {
        "HARM": cg.Term("harmonic_bond", beads.runs(2), {"r0": 0.38, "k": 5000}),
        "BEND": cg.Term("quartic_angle", triples, bends),
        "TWIST": cg.Term("harmonic_dihedral", quadruples, twists),
        "WELLS": cg.NonbondedTerm("morse", 1.2, wells, types=types),
    }
    return cg.Model(beads, terms)


@dataclass(frozen=True)
class Follower(Protocol):
    """Every fifth step, moves a trap to the mean x of the beads, which is each run's own."""

    steered_by: str = "count"

    def attach(self, model, system, integrator):
        trap = openmm.CustomExternalForce("20*(x - centre)^2")
        trap.addGlobalParameter("centre", 0)
        trap.addParticle(0, [])
        trap.setForceGroup(system.getNumForces())
        system.addForce(trap)
        for name in ("count", "mean"):
            integrator.addGlobalVariable(name, 0)
        integrator.addComputeGlobal("count", "count + 1")
        integrator.beginIfBlock(f"{self.steered_by} = 5*floor({self.steered_by}/5)")
        integrator.addComputeSum("mean", f"_x(x)/{3 * BEADS}")
        integrator.addComputeGlobal("centre", "mean")
        integrator.endBlock()

    def start(self, simulation):
        state = simulation.context.getState(positions=True)
        simulation.set_variable("centre", state.getPositions()[0].x)


class Keeper(Writer):
    def record(self, frame):
        self.positions, self.velocities = frame.positions, frame.velocities
        self.values = [frame.variable("centre"), *frame.term_energies.values()]
        return b""


def job(numbers, total, **changes):
    usual = RunSettings(
        model=peptide(),
        dynamics=Langevin(0.01, 300, 2),
        protocols=(Follower(),),
        steps=40,
        initial_temperature=300,
        seed=3,
        platform="JIT",
        threads=1,
        runs_in_job=total,
    )
    return [
        replace(
            usual,
            trajectory=n,
            model=peptide(0.1 * n),
            outputs=(Output(Keeper(), None, 20),),
            **changes,
        )
        for n in numbers
    ]


def ends(numbers, total, **changes):
    runs = job(numbers, total, **changes)
    run(*runs)
    return {settings.trajectory: settings.outputs[0].writer for settings in runs}


def assert_alike(actual, expected):
    np.testing.assert_allclose(actual.positions, expected.positions, atol=2e-5)
    np.testing.assert_allclose(actual.velocities, expected.velocities, atol=2e-4)
    np.testing.assert_allclose(actual.values, expected.values, rtol=1e-3, atol=1e-3)


@pytest.mark.parametrize("dynamics", [Leapfrog(0.01), Berendsen(0.01, 400, 0.1)])
def test_lanes_agree_with_reference(dynamics, caplog):
    caplog.set_level(logging.INFO)
    together = ends(range(18), 18, dynamics=dynamics)
    assert caplog.messages == ["Platform: JIT, 18 runs across vector lanes, 1 thread"]
    for number in (0, 7, 17):
        alone = ends([number], 1, dynamics=dynamics, platform="Reference")
        assert_alike(together[number], alone[number])


def test_a_runs_noise_depends_on_the_seed_and_its_number_only():
    together, few = ends(range(18), 18, threads=2), ends([4, 5, 17], 3, threads=2)
    for number in few:
        assert_alike(few[number], together[number])
    assert_alike(ends([17], 1)[17], together[17])
    assert np.abs(together[5].velocities - together[4].velocities).max() > 0.1


@pytest.mark.parametrize("total", [6, 18])
def test_a_share_of_a_job_equals_the_whole_to_the_bit(total):
    whole, share = ends(range(total), total), ends([3, 5], total)
    for number in share:
        np.testing.assert_array_equal(share[number].positions, whole[number].positions)


def test_runs_that_may_take_different_branches_do_not_share_vectors(caplog):
    caplog.set_level(logging.INFO)
    ends([1, 2], 16, protocols=(Follower("mean"),))
    assert caplog.messages == ["Platform: JIT, 1 thread, for each of 2 runs, 1 at a time"]


def with_files(runs, folder, **changes):
    return [
        replace(
            settings,
            outputs=(Output(DcdWriter(BEADS, 10), folder / f"{settings.trajectory}.dcd", 10),),
            checkpoint=folder / f"{settings.trajectory}.checkpoint",
            **changes,
        )
        for settings in runs
    ]


def test_runs_resume_exactly_from_checkpoints_of_different_steps(tmp_path):
    runs = job(range(9), 9)
    run(*with_files(runs, tmp_path / "whole"))
    run(*with_files(runs[:4], tmp_path / "pieces", steps=13))
    run(*with_files(runs[4:8], tmp_path / "pieces", steps=27))
    summary = run(*with_files(runs, tmp_path / "pieces", resume=True))
    assert (summary.runs, summary.steps) == (9, 4 * 27 + 4 * 13 + 40)
    for number in range(9):
        whole, pieces = (
            Path(tmp_path, f, f"{number}.dcd").read_bytes() for f in ("whole", "pieces")
        )
        assert whole == pieces


@pytest.mark.parametrize("total", [3, 9])
def test_the_run_that_blows_up_is_named(total, tmp_path):
    runs = with_files(job(range(total), total), tmp_path)
    runs[2].model.beads.positions[7] += 300
    with pytest.raises(cg.SimulationError, match=r"run 2 blew up in step \d+.*HARM.*2.last-good"):
        run(*runs)
