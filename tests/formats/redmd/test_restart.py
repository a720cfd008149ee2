import os
from pathlib import Path

import numpy as np
import pytest

from openmm_cg.cli import main
from openmm_cg.formats.redmd.control import ControlFile
from support.runs import MASSES, NVE, run_control, xyz_frames

KEYWORDS = {"restart": "yes", "restartfreq": 15, "xyz_file": "run.xyz", "xyzfreq": 10}


def test_the_three_files_hold_the_last_step_in_redmds_units():
    assert run_control(**KEYWORDS, vel_file="run.vel", velfreq=10, seed=None) == 0
    for name in ("restart.coord", "restart.mom"):
        assert Path(name).read_text().startswith("20\n")
    coordinates, momenta = (np.loadtxt(f"restart.{end}", skiprows=1) for end in ("coord", "mom"))
    np.testing.assert_allclose(coordinates, xyz_frames("run.xyz")[-1], atol=1e-6)
    np.testing.assert_allclose(momenta / MASSES[:, None], xyz_frames("run.vel")[-1], atol=1e-6)
    keywords = dict(line.split(maxsplit=1) for line in Path("restart.inp").read_text().splitlines())
    assert (keywords["step"], keywords["gamma"]) == ("20", "2")
    assert keywords["seed"].isdigit()


@pytest.mark.parametrize("scheme", ["VelocityVerlet", "LeapFrog"])
def test_the_restart_file_continues_the_run_and_keeps_the_earlier_output(scheme):
    keywords = {**KEYWORDS, **NVE, "NVE_alg_type": scheme, "restart_coord": '"my run/a.coord"'}
    assert run_control(number_of_steps=50, **keywords) == 0
    whole = xyz_frames("run.xyz")
    assert run_control(**keywords) == 0
    assert main(["RedMD", "restart.inp", "--steps", "50", "--platform", "Reference"]) == 0
    np.testing.assert_allclose(xyz_frames("run.xyz"), whole[2:], atol=2e-6)
    np.testing.assert_array_equal(xyz_frames("run.backup2.xyz"), whole[:3])
    assert "step 50" in Path("restart.inp").read_text()


@pytest.mark.parametrize("name", ['the "long" run.xyz', "a\u00a0b.xyz"])
def test_the_restart_file_quotes_any_name(name):
    assert run_control(**KEYWORDS | {"xyz_file": f"'{name}'"}) == 0
    assert ControlFile(Path("restart.inp")).get("xyz_file") == Path(name)


@pytest.mark.parametrize("first_output", [{}, {"out_file": os.devnull, "outfreq": 10}])
def test_files_of_different_steps_are_refused_but_do_not_stop_a_resume(first_output, capsys):
    assert run_control(**KEYWORDS, **first_output) == 0
    command = ["run", "restart.inp", "--platform", "Reference"]
    assert main([*command, "--steps", "30"]) == 0
    Path("restart.mom").write_text(Path("restart.mom").read_text().replace("30", "15", 1))
    assert main([*command, "--steps", "40"]) == 2
    assert "'step 30' disagrees with restart.mom, which is of step 15" in capsys.readouterr().err
    assert main([*command, "--steps", "40", "--resume"]) == 0
    assert len(xyz_frames("run.xyz")) == 3


@pytest.mark.parametrize(
    ("keywords", "problem"),
    [
        ({"step": 10}, "there is no file 'restart.coord'"),
        ({"step": 30}, "past the end of the run"),
        ({**KEYWORDS, "restart_input": "input.ctl"}, "is already the control file"),
    ],
)
def test_bad_restarts_are_refused(keywords, problem, capsys):
    assert run_control(**keywords) == 2
    assert problem in capsys.readouterr().err
