"""Runs of a small model of our own, through the command line."""

import runpy
import shutil
import struct
from pathlib import Path

import numpy as np
import pytest

from openmm_cg.cli import main
from support.sop import BEADS, POSITIONS, dcd_frames, pdb_positions, run_file, run_toy, write_pdb

ENDS = {"pulling": "on", "fixed": 0, "pulled": 7, "fixedEnd": 0, "pulledEnd": 7}
RAMP = ENDS | {"deltax": 0.5}
PLANES = {
    "pullingPlane": "on",
    "plane_fixed": "0 1",
    "plane_pulled": "6 7",
    "pullingPlaneDir": "1 2 2",
    "pullingPlaneDeltax": 0.5,
}
HEATING = {"heating": "on", "initialT": 0.2, "deltaT": 0.1, "tempFreq": 50}
MANY = {"run": None, "firstrun": 3, "runnum": 8}


def test_default_names_and_the_last_step(capsys):
    assert run_toy(**RAMP, dcdfreq=40, restartfreq=70, numsteps=120) == 0
    assert {path.name for path in Path().iterdir()} - {"toy.sop", "toy.top", "toy.pdb"} == {
        "toy.run.json",
        *("energy.toy_1.dat", "energy.toy_1.checkpoint", "pull.toy_1.dat", "toy_1.dcd"),
        *("restart.toy_1.pdb", "toy_1_final.pdb", "toy.ref.pdb", "toy_1.topology.pdb"),
    }
    frames = dcd_frames("toy_1.dcd")
    assert struct.unpack_from("<i", Path("toy_1.dcd").read_bytes(), 8) == (len(frames),) == (4,)
    for name, frame in (("toy.ref.pdb", 0), ("toy_1_final.pdb", 3), ("restart.toy_1.pdb", 3)):
        np.testing.assert_allclose(pdb_positions(name), frames[frame], atol=1e-3)
    np.testing.assert_allclose(frames[:, 0], np.tile(POSITIONS[0], (4, 1)), atol=1e-5)
    marks = [line[60:66] for line in Path("toy.ref.pdb").read_text().splitlines()[:BEADS]]
    assert list(map(float, marks)) == [1, 0, 0, 0, 0, 0, 0, 2]
    assert capsys.readouterr().out.split()[:3] == ["Step", "Run", "kT"]


def test_the_columns_follow_from_the_frames():
    assert run_toy(dcdfreq=1, numsteps=50, computeRg="yes", outputname="new/folder/e.dat") == 0
    frames, (first, last) = dcd_frames("toy_1.dcd"), np.loadtxt("new/folder/e.dat")
    squares = (np.diff(frames[-11:], axis=0) ** 2).sum(axis=2)
    assert last[1] == pytest.approx(50 * squares.mean() / (6 * 0.08), rel=1e-3)
    assert last[5] == pytest.approx(last[2:5].sum(), abs=2e-5)
    assert last[7] == pytest.approx(np.sqrt(frames[-1].var(axis=0).sum()), abs=1e-4)
    free = [(i, j) for j in range(BEADS) for i in range(j - 1) if (i, j) not in [(0, 4), (2, 7)]]
    repulsion = sum((3.8 / np.linalg.norm(POSITIONS[i] - POSITIONS[j])) ** 6 for i, j in free)
    np.testing.assert_allclose(first[:7], [0, 0, 0, -3, repulsion, repulsion - 3, 2], atol=1e-4)


def test_every_bead_of_every_run_has_noise_of_its_own(capsys):
    assert run_toy(platform="JIT", **MANY, **RAMP | {"fixed": "none"}, numsteps=1, dcdfreq=1) == 0
    assert "8 runs across vector lanes" in capsys.readouterr().err
    steps = np.concatenate([np.diff(dcd_frames(f"toy_{n}.dcd"), axis=0)[0] for n in range(3, 11)])
    differences = np.linalg.norm(steps[:, None] - steps, axis=2)
    assert differences[np.triu_indices(len(steps), 1)].min() > 1e-3


@pytest.mark.slow
@pytest.mark.parametrize("mode", [RAMP, PLANES], ids=["ramp", "planes"])
def test_runs_start_from_their_own_coordinates(mode):
    for number in range(3, 11):
        write_pdb(f"start{number}.pdb", np.roll(POSITIONS, number, axis=1) + number)
    shared = mode | {"coordinates": "start<run>.pdb", "temperature": 0}
    assert run_toy(platform="JIT", **MANY, **shared) == 0
    assert run_toy(name="alone", run=10, **shared) == 0
    np.testing.assert_allclose(dcd_frames("toy_10.dcd"), dcd_frames("alone_10.dcd"), atol=1e-4)


@pytest.mark.slow
def test_a_resumed_job_equals_one_that_never_stopped():
    settings = RAMP | PLANES | HEATING | MANY | {"platform": "JIT", "outputname": "<name>.<run>"}
    assert run_toy(name="whole", **settings) == 0
    assert run_toy(name="parts", numsteps=77, **settings) == 0
    assert run_toy("--resume", name="parts", **settings) == 0
    for name in ("{}.4", "pull.{}_4.dat", "pullplane.{}_4.dat", "{}_4.dcd", "{}_4_final.pdb"):
        assert Path(name.format("parts")).read_bytes() == Path(name.format("whole")).read_bytes()


def test_periods_need_not_divide_each_other():
    assert run_toy(**RAMP, pullFreq=25, outputtiming=35, dcdfreq=45) == 0
    assert np.loadtxt("pull.toy_1.dat")[:, 0].tolist() == list(range(0, 201, 25))
    assert np.loadtxt("energy.toy_1.dat")[:, 0].tolist() == list(range(0, 201, 35))
    assert len(dcd_frames("toy_1.dcd")) == 5


def test_the_plane_moves_once_in_its_period_whatever_the_others():
    periods = {"nav": 5, "pullingPlaneUpdateFreq": 20, "pullingPlaneOutputFreq": 20}
    assert run_toy(**PLANES, **periods) == 0
    _, shift, base, spring, ties, _ = np.loadtxt("pullplane.toy_1.dat").T
    np.testing.assert_allclose(base, 0.5 * np.arange(11))
    np.testing.assert_allclose(np.diff(shift), 20 * 0.08 / 200 * (spring - ties)[1:], atol=2e-6)


@pytest.mark.parametrize("platform", ["Reference", "JIT"])
def test_an_overstretched_bond_fails_the_run_and_leaves_no_final_structure(platform, capsys):
    assert run_toy(platform=platform, **ENDS, fconst=2000, numsteps=10) == 1
    message = capsys.readouterr().err
    assert "FENE" in message
    assert "A:8" in message
    assert "smaller" in message
    assert not Path("toy_1_final.pdb").exists()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"stage": "pull"}, "toy.sop:11: 'stage' is retired. In its place write 'minimization on'"),
        (RAMP | {"fixed_beads": 1}, "'fixed_beads' is retired"),
        ({"timestep": None, "time_step": 1}, "Is 'time_step' meant to be 'timestep'?"),
        ({"run": None}, "the run has no number"),
        ({"run": None, "firstrun": 1}, "'firstrun' needs 'runnum'"),
        ({"topology": "lost.top"}, "toy.sop:2: there is no file 'lost.top'"),
        (ENDS, "nothing pulls"),
        (RAMP | {"pulledEnd": 8}, "toy.sop:15: there is no bead 8"),
        (RAMP | {"pulledEnd": 0}, "both ends are one bead"),
        (PLANES | {"plane_fixed": "0 to 9"}, "toy.sop:12: there is no bead 8"),
        (PLANES | {"pullingPlaneDir": "0 0 0"}, "points nowhere"),
        (MANY | {"DCDfile": "all.dcd"}, "with <run> in it"),
        ({"finalcoord": "toy.pdb"}, "already the file of starting coordinates"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(changes, message, capsys):
    assert run_toy(**changes) == 2
    assert message in capsys.readouterr().err
    assert len(list(Path().iterdir())) == 3


def test_our_example(capsys):
    example = Path(__file__).parents[3] / "examples/sop-pulling"
    shutil.copytree(example, ".", dirs_exist_ok=True)
    runpy.run_path("copy_structure.py")
    assert main(["sop-top", "top.sop"]) == 0
    capsys.readouterr()
    assert run_file("pull.sop", "JIT", "--steps", "2000") == 0
    assert "warning" not in capsys.readouterr().err
    assert np.loadtxt("output/pull_16.dat").shape == (3, 7)
