"""Against what SOP-GPU itself wrote, and on the examples that come with it."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from support.platforms import OPENCL
from support.sop import assert_as_expected, dcd_frames, run_case, run_file

CASES = ["ww_minimize", "ww_clamp", "ww_ramp", "ww_ramp_multi", "ww_plane", "pf8_relax"]
SLOW_REFERENCE = pytest.param("Reference", marks=pytest.mark.slow)
SLOW_OPENCL = pytest.param("OpenCL", marks=[*OPENCL.marks, pytest.mark.slow])


@pytest.mark.parametrize("platform", ["JIT", SLOW_REFERENCE, SLOW_OPENCL])
@pytest.mark.parametrize("case", CASES)
def test_runs_without_noise(shared, case, platform):
    expected = run_case(shared, case, platform)
    assert_as_expected(expected)
    if (expected / "ref.pdb").exists():
        assert Path("out/ref.pdb").read_text().split() == (expected / "ref.pdb").read_text().split()


def tables(folder):
    return np.array([np.loadtxt(path)[1:] for path in sorted(Path(folder).glob("energy_*.dat"))])


def assert_within_scatter(ours, theirs):
    """The mean of SOP-GPU's runs lies within four standard errors, from the scatter of ours."""
    error = ours.std(axis=0, ddof=1) * np.sqrt(1 / len(ours) + 1 / len(theirs))
    np.testing.assert_array_less(np.abs(ours.mean(axis=0) - theirs.mean(axis=0)), 4 * error)


@pytest.mark.slow
def test_equilibrium_has_the_same_averages(shared):
    expected = run_case(shared, "ww_thermal", "JIT", "runnum 16")
    assert_within_scatter(*(tables(folder)[..., 1:].mean(axis=1) for folder in ("out", expected)))


@pytest.mark.slow
def test_heating_has_the_same_course(shared):
    expected = run_case(shared, "ww_heating", "JIT", "run -1", "firstrun 1", "runnum 32")
    ours, theirs = tables("out"), tables(expected)
    assert_within_scatter(ours[..., 1], theirs[..., 1])
    assert_within_scatter(ours[..., 1:].mean(axis=1), theirs[..., 1:].mean(axis=1))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["WW", "WW_1"])
def test_the_shipped_examples_equilibrate_and_then_pull(shared, name, monkeypatch, capsys):
    monkeypatch.chdir(
        shutil.copytree(shared / "data/sop" / name, name, copy_function=shutil.copyfile)
    )
    for folder in (Path(), *Path().glob("*/")):
        folder.chmod(0o755)
    prefix = name.lower()
    for stage in ("equil", "pull"):
        assert run_file(f"{prefix}_1-100_{stage}.sop", "JIT", "--steps", "2000") == 0
        log = capsys.readouterr().err
        assert "100 runs across vector lanes" in log
        assert "warning" not in log
    assert [np.loadtxt(path).shape for path in Path("pull").iterdir()] == [(3, 7)] * 100
    starts = [dcd_frames(path)[0] for path in Path("dcd").glob("*pull.dcd")]
    assert len(np.unique(starts, axis=0)) == 100
