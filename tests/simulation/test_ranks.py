"""Jobs under a real mpirun, on this machine."""

import os
import re
import signal
import sys
import time

import pytest

from openmm_cg.cli import main
from openmm_cg.jit import cores
from openmm_cg.simulation import Ranks, launched_as, platforms
from openmm_cg.simulation.checkpoint import Checkpoint
from support.mpi import errors, finish, mpirun, needs_mpirun, started

ENDLESS = ("--platform", "Reference", "--steps", "100000000")


def write_job(folder, runs, extra="seed 5"):
    """Four beads on a zigzag, pulled by a cantilever."""
    folder.mkdir(exist_ok=True)
    atoms = [f"{n} CA {n + 1} ALA CA A 0.00 12.011" for n in range(4)]
    bonds = [f"{n} {n + 1} 1 3.8" for n in range(3)]
    sections = ["[ atoms ]", *atoms, "[ bonds ]", *bonds, "[ native ]", "0 3 1 9.4 1.5", ""]
    (folder / "x.top").write_text("\n".join(sections))
    (folder / "x.pdb").write_text(
        "".join(
            f"ATOM  {n + 1:5}  CA  ALA A{n + 1:4}    {3.04 * n:8.3f}{2.28 * (n % 2):8.3f}"
            "   0.000  1.00  0.00           C\n"
            for n in range(4)
        )
    )
    (folder / "x.sop").write_text(
        f"name x\ntopology x.top\ncoordinates x.pdb\nnumsteps 200\ntimestep 0.05\n"
        f"firstrun 1\nrunnum {runs}\nDCDfile run<run>.dcd\ndcdfreq 100\npulling on\nfixed 0\n"
        f"pulled 3\nfixedEnd 0\npulledEnd 3\ndeltax 0.00001\n{extra}\n"
    )
    return folder


def checkpoints(folder):
    return [Checkpoint.read(path) for path in sorted(folder.glob("*.checkpoint"))]


def wait_until_running(job, folder, runs):
    while len(list(folder.glob("*.checkpoint"))) < runs:
        assert job.poll() is None, job.stderr.read()
        time.sleep(0.05)


@needs_mpirun
@pytest.mark.slow
def test_the_files_are_the_same_on_any_number_of_ranks(tmp_path):
    results = []
    for ranks in (1, 2, 3):
        folder = write_job(tmp_path / str(ranks), 8)
        status, out, err = mpirun(folder, ranks, "--platform", "JIT")
        assert status == 0, err
        assert out.count("Ran 1,600 steps") == err.count("Platform:") == 1
        assert "run1.dcd to run8.dcd (8 files" in out
        results.append([(folder / f"run{n}.dcd").read_bytes() for n in range(1, 9)])
    assert results[0] == results[1] == results[2]
    assert len(set(results[0])) == 8


@needs_mpirun
def test_sigterm_leaves_checkpoints_of_one_seed_although_a_rank_is_idle(tmp_path):
    with started(write_job(tmp_path, 2, extra=""), 3, *ENDLESS) as job:
        wait_until_running(job, tmp_path, 2)
        job.terminate()
        status, _, err = finish(job)
    (message,), (seed,) = errors(err), re.findall(r"chose seed (\d+)", err)
    assert status == 128 + signal.SIGTERM
    assert "add --resume" in message
    assert [each.seed for each in checkpoints(tmp_path)] == [int(seed)] * 2
    assert all(each.snapshot["step"] > 0 for each in checkpoints(tmp_path))


@needs_mpirun
def test_a_killed_rank_ends_the_job(tmp_path):
    with started(write_job(tmp_path, 2), 2, *ENDLESS) as job:
        wait_until_running(job, tmp_path, 2)
        os.kill(int((tmp_path / "rank1.pid").read_text()), signal.SIGKILL)
        assert finish(job)[0] != 0


@needs_mpirun
def test_an_error_on_one_rank_stops_the_others_at_a_checkpoint(tmp_path):
    with started(write_job(tmp_path, 2), 2, *ENDLESS) as job:
        wait_until_running(job, tmp_path, 2)
        (tmp_path / "run2.dcd").unlink()
        status, out, err = finish(job)
    (message,) = errors(err)
    assert (status, "Ran " in out) == (1, False)
    assert "run2.dcd" in message
    assert checkpoints(tmp_path)[0].snapshot["step"] > 0


@needs_mpirun
@pytest.mark.parametrize(("line", "flags"), [("zeta thick", []), ("", ["--steps", "thick"])])
def test_bad_input_is_reported_once(tmp_path, line, flags):
    status, _, err = mpirun(write_job(tmp_path, 1, extra=line), 2, *flags)
    (message,) = errors(err)
    assert status == 2
    assert "thick" in message


def test_without_mpi4py_the_remedy_is_given(monkeypatch, capsys):
    monkeypatch.setenv("OMPI_COMM_WORLD_SIZE", "2")
    monkeypatch.setenv("OMPI_COMM_WORLD_RANK", "0")
    monkeypatch.setitem(sys.modules, "mpi4py", None)
    assert main(["run", "x.sop"]) == 2
    assert "pip install 'openmm-cg[mpi]'" in capsys.readouterr().err


def test_a_batch_script_is_one_process_until_it_calls_srun(monkeypatch):
    monkeypatch.setenv("SLURM_NTASKS", "4")
    monkeypatch.setenv("SLURM_PROCID", "0")
    assert launched_as() == (0, 1)
    monkeypatch.setenv("SLURM_STEP_NUM_TASKS", "4")
    assert launched_as() == (0, 4)


def rank_of(rank, size):
    ranks = Ranks()
    ranks.rank = ranks.local_rank = rank
    ranks.size, ranks.neighbours = size, tuple(range(size))
    return ranks


def test_shares_cover_the_runs():
    assert [list(rank_of(n, 3).share(7)) for n in range(3)] == [[0, 1, 2], [3, 4], [5, 6]]
    assert [list(rank_of(n, 3).share(1)) for n in range(3)] == [[0], [], []]


@pytest.mark.parametrize(
    ("others", "quota", "expected"),
    [([range(8)] * 2, None, 2), ([range(8, 16)], None, 8), ([range(8, 16)], 6, 3)],
)
def test_cores_are_divided_among_the_ranks_that_may_use_them(others, quota, expected, monkeypatch):
    monkeypatch.setattr(cores, "_allowance", None)
    monkeypatch.setattr(cores, "affinity", lambda: set(range(8)))
    monkeypatch.setattr(cores, "_quota", lambda: quota)
    cores.share_cores([set(range(8)), *map(set, others)])
    assert cores.available_cores() == expected


def test_ranks_take_two_gpus_in_turn(monkeypatch):
    monkeypatch.setattr(platforms, "current_ranks", lambda: rank_of(0, 5))
    monkeypatch.setattr(
        platforms, "_why_no_context", lambda choice: int(choice.properties["DeviceIndex"]) > 1
    )
    assert [platforms._device("CUDA", n)["DeviceIndex"] for n in range(5)] == list("01010")
