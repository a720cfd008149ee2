"""Many runs at once give what each would give alone."""

import logging
from pathlib import Path

import numpy as np
import pytest

import openmm_cg as cg
from openmm_cg.simulation import run
from openmm_cg.simulation.methods import Berendsen, Leapfrog
from support.batches import Follower, assert_alike, ends, job, with_files


@pytest.mark.parametrize("dynamics", [Leapfrog(0.01), Berendsen(0.01, 400, 0.1)])
def test_lanes_agree_with_reference(dynamics, caplog):
    caplog.set_level(logging.INFO)
    together = ends(range(18), 18, dynamics=dynamics)
    assert caplog.messages == ["Platform: JIT, 18 runs across vector lanes, 1 thread"]
    for number in (0, 7, 17):
        alone = ends([number], 1, dynamics=dynamics, platform="Reference")
        assert_alike(together[number], alone[number])


@pytest.mark.slow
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
