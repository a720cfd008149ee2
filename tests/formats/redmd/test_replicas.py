"""Replica exchange from a control file, alone and under a real mpirun."""

import json
import os
import signal
import time
from pathlib import Path

import mdtraj
import numpy as np
import pytest

import openmm_cg as cg
from openmm_cg.simulation.jobs import _CoupledJob
from support.mpi import errors, finish, mpirun, needs_mpirun, started
from support.runs import run_control, write_control
from support.sop import dcd_frames

ENSEMBLE = {
    "T_end": None,
    "number_of_steps": 400,
    "replica_temperatures": "280,300,320",
    "replica_counts": "3,3,3",
    "exchange_freq": 20,
    "replica_dir": "out",
    "seed": 4,
}
FEW = {**ENSEMBLE, "replica_temperatures": "280,320", "replica_counts": None}
JOB = {"file": "input.ctl"}
INDEX = Path("out/checkpoints/index.json")


def results():
    return {
        path.name: path.read_bytes()
        for path in Path("out").glob("*.*")
        if path.suffixes != [".run", ".json"]
    }


def alone(*flags, **keywords):
    assert run_control("--threads", "1", *flags, platform="JIT", **keywords) == 0
    return results()


def test_the_folder_holds_a_dcd_for_each_trajectory_and_the_tables():
    files = alone(**ENSEMBLE, out_file="energy.out", outfreq=100, dcdfreq=50)
    assert {
        f"{name}_{n}.{end}"
        for name, end in [("trajectory", "dcd"), ("energy", "out")]
        for n in range(9)
    } < files.keys()
    assert len(mdtraj.load("out/trajectory_8.dcd", top="out/topology.pdb")) == 9
    rows = np.loadtxt("out/exchange.csv", delimiter=",", skiprows=1)
    assert rows.shape == (20 * 9, 5)
    assert rows[-1, 4] == pytest.approx(np.loadtxt("out/energy_8.out")[-1, 3], abs=2e-6)


def test_frames_at_exchanges_are_sorted_by_state():
    alone(**FEW, dcdfreq=8)
    cg.ExchangeAnalysis("out").sort("sorted")
    states = np.loadtxt("out/exchange.csv", delimiter=",", skiprows=1)[:, 2].reshape(-1, 2)
    frames = np.array([dcd_frames(f"out/trajectory_{n}.dcd")[5::5] for n in (0, 1)])
    coldest = frames[states[1::2].argmin(axis=1), range(10)]
    np.testing.assert_array_equal(dcd_frames("sorted/state_0.dcd")[1:], coldest)


def test_a_range_and_a_count_give_equal_ratios_and_files_keep_their_units():
    keywords = {"replica_temperatures": "200:800:3", "replica_parameters": "HARM.r0:3.9,4,4.1"}
    alone(**FEW | keywords, replica_weights="HARM:0.5")
    states = json.loads(Path("out/ensemble.json").read_text())["states"]
    assert [state["temperature"] for state in states] == [200, 400, 800]
    assert states[2]["parameters"] == {"HARM.r0": pytest.approx(0.41)}
    assert states[2]["weights"] == {"HARM": 0.5}


def test_a_kill_between_checkpoints_and_their_index_loses_nothing(monkeypatch):
    expected = alone(**ENSEMBLE)
    alone("--steps", "130", **ENSEMBLE)
    commits = iter([_CoupledJob.commit, lambda self: None])
    with monkeypatch.context() as patch:
        patch.setattr(_CoupledJob, "commit", lambda self: next(commits)(self))
        alone("--resume", "--steps", "250", **ENSEMBLE)
    assert alone("--resume", "--steps", "400", **ENSEMBLE) == expected
    assert Path("out/backup1/exchange.csv").read_bytes() == expected["exchange.csv"]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"replica_temperatures": "280, 300"}, "a blank after one"),
        ({"replica_temperatures": "280"}, "two or more temperatures"),
        ({"replica_counts": "2,2"}, "2 values for 3 temperatures"),
        ({"replica_weights": "HRAM:1"}, "input.ctl:11: unknown term 'HRAM'"),
        ({"langevin": None, "NVE": "yes"}, "needs a heat bath"),
        ({"restart": "yes"}, "--resume"),
    ],
)
def test_refusals(changes, message, capsys):
    assert run_control(**ENSEMBLE | changes) == 2
    assert message in capsys.readouterr().err
    assert not Path("out").exists()


def test_other_temperatures_cannot_be_resumed(capsys):
    assert run_control(**FEW) == 0
    assert run_control("--resume", **FEW | {"replica_temperatures": "280,330"}) == 2
    assert "the states or their periods changed" in capsys.readouterr().err


@needs_mpirun
@pytest.mark.parametrize(("keywords", "ranks"), [(ENSEMBLE, 2), (FEW, 3)], ids=["lanes", "idle"])
def test_results_are_the_same_on_any_number_of_ranks(keywords, ranks, tmp_path):
    expected = alone(**keywords)
    assert mpirun(tmp_path, ranks, "--platform", "JIT", **JOB)[0] == 0
    assert results() == expected


@needs_mpirun
@pytest.mark.parametrize("sent", [signal.SIGKILL, signal.SIGTERM])
def test_a_job_that_loses_a_rank_ends_and_resumes_on_fewer(sent, tmp_path):
    write_control(**ENSEMBLE | {"number_of_steps": 10**9})
    with started(tmp_path, 2, "--platform", "JIT", **JOB) as job:
        while not (INDEX.exists() and Path("out/exchange.csv").stat().st_size > 5000):
            assert job.poll() is None, job.stderr.read()
            time.sleep(0.01)
        os.kill(int(Path("rank1.pid").read_text()), sent)
        status, _, messages = finish(job)
    assert status != 0
    if sent == signal.SIGTERM:
        (message,) = errors(messages)
        assert "--resume" in message
    rows = json.loads(INDEX.read_text())["state"]["tables"]["out/exchange.csv"][1]
    total = {"number_of_steps": 20 * rows // 9 + 400}
    assert alone("--resume", **ENSEMBLE | total) == alone(**ENSEMBLE | total)


@needs_mpirun
def test_a_blow_up_ends_all_ranks_with_one_message(tmp_path):
    write_control(**FEW | {"replica_weights": "HARM:1,5000"})
    status, _, messages = mpirun(tmp_path, 2, "--platform", "Reference", **JOB)
    (message,) = errors(messages)
    assert status == 1
    assert "run 1 blew up" in message
