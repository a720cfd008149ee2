"""A disk that fills up, by a limit on the size of files; and folders that are read-only."""

import errno
import os
import re
import subprocess
import sys
from contextlib import chdir
from pathlib import Path

import numpy as np
import pytest

from openmm_cg.analysis import read_trajectory
from openmm_cg.cli import main
from openmm_cg.common.frame_formats import Xtc
from openmm_cg.simulation import loop
from support import sop, unres
from support.disks import error_of, failing, room_for
from support.outputs import results
from support.runs import run_control, write_control

COMMON = {"number_of_steps": 400, "number_of_processors": 1, "printfreq": 0, "dcdfreq": 2}
JOBS = {
    "single": {"dcd_file": "run.xtc", "restart": "yes", "restartfreq": 100, **COMMON},
    "ensemble": {"T_end": None, "replica_temperatures": "290,310", "exchange_freq": 20, **COMMON},
}


@pytest.fixture(autouse=True)
def _with_checkpoints_every_100_steps(monkeypatch):
    monkeypatch.setattr(loop, "_LEAST_SECONDS_BETWEEN_CHECKPOINTS", 0)
    monkeypatch.setattr(loop, "_SHARE_OF_TIME_FOR_CHECKPOINTS", np.inf)
    save = loop._Loop._save
    monkeypatch.setattr(loop._Loop, "_save", lambda self: self._step % 100 or save(self))


def run_job(job, *flags):
    return run_control(*flags, platform="JIT", **JOBS[job])


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    found = {}
    for job in JOBS:
        with chdir(tmp_path_factory.mktemp(job)):
            assert run_job(job) == 0
            found[job] = results()
    return found


# At 152 bytes a frame in XTC and 120 in DCD, each limit is passed between steps 200 and 300.
@pytest.mark.slow
@pytest.mark.parametrize(
    ("job", "trouble", "named", "step"),
    [
        ("single", lambda: room_for(20_000), "run.xtc: File too large. Make room", 200),
        ("single", lambda: failing("run.checkpoint", 2), "run.checkpoint: No space", 100),
        ("single", lambda: failing("restart.mom", 3, errno.EROFS), "restart.mom: Read-only", 200),
        ("ensemble", lambda: room_for(15_000), "trajectory_0.dcd: File too large", 200),
        ("ensemble", lambda: failing("1a.checkpoint", 1), "1a.checkpoint: No space", 100),
        ("ensemble", lambda: failing("index.json", 3), "index.json: No space", 200),
    ],
)
def test_a_run_whose_output_fails_resumes_to_the_byte(job, trouble, named, step, unbroken, capsys):
    with trouble():
        assert run_job(job) == 1
    message = error_of(capsys)
    assert named in message
    assert message.endswith(f". Then add --resume to go on from step {step}.")
    assert not list(Path().rglob("*.partial"))
    name = "run.xtc" if job == "single" else "replicas/trajectory_0.dcd"
    frames, size = len(read_trajectory(name).positions()), Path(name).stat().st_size
    assert size == (152 * frames if job == "single" else 196 + 120 * frames)

    assert run_job(job, "--resume") == 0
    assert f"Resuming from step {step} " in capsys.readouterr().err
    assert results() == unbroken[job]


@pytest.mark.slow
def test_a_resume_that_finds_the_disk_still_full_loses_nothing(unbroken, capsys):
    assert run_job("single", "--steps", "100") == 0
    with failing("checkpoint", 0):
        assert run_job("single", "--steps", "400", "--resume") == 1
    assert error_of(capsys).endswith("from step 100.")
    assert run_job("single", "--steps", "400", "--resume") == 0
    assert results() == unbroken["single"]


def test_a_failure_before_the_first_checkpoint_promises_no_resume(capsys):
    with failing("checkpoint", 0):
        assert run_control(**JOBS["single"]) == 1
    assert error_of(capsys).endswith("Then start the run again: it has no checkpoint yet.")


def test_a_record_that_cannot_be_written_warns_only_if_the_run_succeeds(capsys):
    with failing("partial", 0):
        assert run_control(out_file="run.out", outfreq=10) == 1
    assert re.findall("^(error|warning):", capsys.readouterr().err, re.MULTILINE) == ["error"]
    with failing("run.json", 0):
        assert run_control(out_file="run.out", outfreq=10) == 0
    assert capsys.readouterr().err.count("warning: input.run.json could not be written") == 1


def test_a_full_folder_for_scratch_files_gives_no_torn_xtc_frame():
    for beads in (100, 5000):
        positions = np.random.default_rng(1).random((beads, 3))
        with pytest.raises(OSError, match="No space left"), room_for(200):
            Xtc().pack(positions, 0, 0.0)


@pytest.mark.slow
def test_standard_output_on_a_full_disk():
    write_control(printfreq=1, number_of_steps=1000, out_file="run.out", outfreq=1000)
    command = [sys.executable, "-B", "-m", "openmm_cg.cli", "run", "input.ctl"]
    with Path("log").open("w") as log, room_for(20_000):
        done = subprocess.run(
            [*command, "--platform", "Reference"], stdout=log, stderr=subprocess.PIPE, text=True
        )
    assert done.returncode == 1
    assert done.stderr.splitlines()[-1].startswith("error: standard output: File too large.")


@pytest.mark.parametrize(
    "write",
    [
        lambda: write_control(dcd_file="run.dcd", dcdfreq=10),
        lambda: write_control(T_end=None, replica_temperatures="290,310", replica_dir="."),
        sop.write_configuration,
        lambda: unres.write_input("MD", "NSTEP=2"),
    ],
)
def test_a_read_only_folder_is_refused_even_if_its_files_are_writable(write, monkeypatch, capsys):
    path = write()
    command = ["run", str(path), "--platform", "Reference"]
    command += ["--model", "go"] * (path.suffix == ".inp")
    assert main(command) == 0
    before = results(), sorted(Path().rglob("*"))
    # The superuser may write anywhere, so permissions would not do.
    monkeypatch.setattr(os, "access", lambda place, mode: not Path(place).is_dir())
    for flags in ([], ["--resume"]):
        assert main([*command, *flags]) == 2
        assert f"'{Path.cwd()}' is read-only" in error_of(capsys)
        assert (results(), sorted(Path().rglob("*"))) == before
