"""Hydrodynamics as input files ask for it."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import openmm_cg as cg
from openmm_cg.formats.runs import read_run
from openmm_cg.simulation import Overrides
from support import sop
from support.runs import run_control, write_control, xyz_frames

RAMP = {"pulling": "on", "fixed": 0, "pulled": 7, "fixedEnd": 0, "pulledEnd": 7, "deltax": 0.01}
BROWNIAN = {"langevin": None, "gamma": None, "BD": "yes", "hradius": 3.2}


@pytest.mark.parametrize(
    ("case", "platform"), [("ww_tea", "JIT"), ("ww_cholesky", "JIT"), ("ww_cholesky", "Reference")]
)
def test_sop_gpus_reference_runs(shared, case, platform):
    sop.assert_as_expected(sop.run_case(shared, case, platform))


@pytest.mark.slow
def test_the_protofilament_example_runs(shared):
    shutil.copytree(
        shared / "data/sop/Protofilament", ".", dirs_exist_ok=True, copy_function=shutil.copyfile
    )
    for folder in (Path(), *filter(Path.is_dir, Path().iterdir())):
        folder.chmod(0o755)
    assert sop.run_file("PF8_vf_30.0_R_100_HI.sop", "JIT", "--steps", "12") == 0
    (final,) = Path("structures").glob("*_final.pdb")
    moved = sop.pdb_positions(final)[:6928] - sop.pdb_positions("structures/PF8_sop.pdb")
    # Free diffusion, √(2·T·h·steps/ζ), sets the scale.
    assert 0.05 < moved.std() < 2 * np.sqrt(2 * 0.6 * 0.16 * 12 / 50)


@pytest.mark.parametrize(
    ("keywords", "noise"),
    [
        ({}, cg.Lanczos()),
        ({"hi_tolerance": 0.001}, cg.Lanczos(0.001)),
        ({"hi_exact": "yes"}, cg.Cholesky()),
        ({"hi_epsilon_freq": 7}, cg.TEA(7, 999, strict=True)),
        ({"tea_epsilon_freq": 7, "hi_capricious": "no", "hi_epsmax": 0.5}, cg.TEA(7, 0.5)),
        ({"hi_epsilon_freq": 7, "hi_noise": "lanczos"}, cg.Lanczos()),
    ],
)
def test_the_kind_of_noise_that_a_configuration_gets(keywords, noise):
    (run,) = read_run(sop.write_configuration(hi_on="yes", hi_a=2, **keywords), Overrides())
    assert (run.dynamics.noise, run.dynamics.radius) == (noise, pytest.approx(0.2))


def test_unlisted_pairs_can_be_left_out():
    path = sop.write_configuration(
        hi_on="yes", hi_epsilon_freq=1, hi_unlisted="no", pairlist_cutoff=9
    )
    noise = read_run(path, Overrides())[0].dynamics.noise
    assert noise.cutoff == pytest.approx(0.9)
    assert len(noise.kept) == sop.BEADS - 1 + len(sop.CONTACTS)


@pytest.mark.parametrize(
    ("keywords", "status", "message"),
    [
        ({"minimization": "on"}, 2, "conflicts with 'minimization'"),
        ({"hi_exact": "yes", "hi_noise": "tea"}, 2, "conflicts with 'hi_exact'"),
        ({"hi_unlisted": "no"}, 2, "needs 'hi_epsilon_freq'"),
        ({"hi_tolerance": 2}, 2, "toy.sop:12: the tolerance"),
        ({"hi_epsilon_freq": 1, "hi_epsmax": 0.001}, 1, "too large for TEA"),
    ],
)
def test_refusals(keywords, status, message, capsys):
    assert sop.run_toy(hi_on="yes", **keywords) == status
    assert message in capsys.readouterr().err


@pytest.mark.slow
@pytest.mark.parametrize("keywords", [{}, {"hi_epsilon_freq": 30}], ids=["lanczos", "tea"])
def test_many_pulled_runs_resume_to_the_bit(keywords):
    job = {"hi_on": "yes", "run": None, "firstrun": 1, "runnum": 2, **RAMP, **keywords}
    outcomes = []
    for totals in ([200], [77, 200]):
        for total in totals:
            flags = ["--resume"] * (total != totals[0])
            assert sop.run_toy(*flags, platform="JIT", numsteps=total, **job) == 0
        outcomes.append([sop.dcd_frames(f"toy_{run}.dcd") for run in (1, 2)])
    np.testing.assert_array_equal(*outcomes)
    first, second = outcomes[0]
    np.testing.assert_array_equal(first[-1, 0], first[0, 0])
    assert np.abs(first[-1] - second[-1]).max() > 0.1


@pytest.mark.parametrize(
    ("word", "noise"), [("yes", cg.Lanczos()), ("TEA", cg.TEA()), ("cholesky", cg.Cholesky())]
)
def test_a_control_file(word, noise):
    (run,) = read_run(write_control(**BROWNIAN, hydrodynamics=word), Overrides())
    assert run.dynamics.noise == noise


def test_a_control_file_runs_and_the_solvent_carries_the_beads_together():
    output = {"xyz_file": "run.xyz", "xyzfreq": 1, "number_of_steps": 300, "printfreq": 0}
    correlations = []
    for word in ("no", "lanczos"):
        assert run_control(platform="JIT", **BROWNIAN, **output, hydrodynamics=word) == 0
        moves = np.diff(xyz_frames("run.xyz"), axis=0)
        correlations.append(np.corrcoef(moves[:, 3].ravel(), moves[:, 4].ravel())[0, 1])
    # For overlapping equal beads, the mean coupling is 1 - r/4a.
    assert correlations == pytest.approx([0, 1 - 4 / (4 * 3.2)], abs=0.12)
