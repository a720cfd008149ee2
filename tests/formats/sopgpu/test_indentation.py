"""Indentation from SOP-GPU's files."""

import shutil
from pathlib import Path

import mdtraj
import numpy as np
import pytest

from support import sop
from support.platforms import OPENCL

TOP, BOTTOM = sop.POSITIONS[:, 2].max(), sop.POSITIONS[:, 2].min()
TABLE = "indentation.toy_1.dat"


def run_toy(*flags, usual=None, **changes):
    """The keywords are given without their prefix."""
    given = {
        "": "on",
        "Chip": f"0 0 {TOP + 13}",
        "Direction": "0 0 -2",
        "TipR": 10,
        "Ks": 0.5,
        "DeltaX": 0.1,
        "SurfaceR0": f"0 0 {BOTTOM - 3}",
        "SurfaceN": "0 0 3",
        "SurfaceSize": 3,
        "OutputFreq": 50,
    }
    keywords = {f"indentation{key}": value for key, value in (given | changes).items()}
    return sop.run_toy(*flags, **keywords, **usual or {})


@pytest.mark.parametrize(
    "platform",
    [
        "JIT",
        pytest.param("Reference", marks=pytest.mark.slow),
        pytest.param("OpenCL", marks=[*OPENCL.marks, pytest.mark.slow]),
    ],
)
@pytest.mark.parametrize(
    ("case", "lines"), [("flat", ["indentationSurfLegacy yes"]), ("discrete", [])]
)
def test_the_reference_runs(shared, case, lines, platform, capsys):
    expected = sop.run_case(shared, f"ww_indent_{case}", platform, *lines)
    assert f"Platform: {platform}" in capsys.readouterr().err
    sop.assert_as_expected(expected)
    assert (
        Path("out/indent.dat").read_text().split("\n")[0]
        == ((expected / "indent.dat").read_text().split("\n")[0])
    )
    if case == "discrete":
        assert Path("out/ref.pdb").read_text().split() == (expected / "ref.pdb").read_text().split()


@pytest.mark.slow
def test_the_protofilament_example_runs_unchanged(shared, capsys):
    source = shared / "data/sop/Protofilament"
    for path in source.glob("*/*"):
        Path(path.parent.name).mkdir(exist_ok=True)
        shutil.copyfile(path, path.relative_to(source))
    assert sop.run_file(source / "PF8_vf_30.0_R_100.sop", "JIT", "--steps", "200") == 0
    assert "Platform: JIT" in capsys.readouterr().err
    final = sop.pdb_positions("structures/PF8_01_bend_final.pdb")
    assert len(final) == 6928 + 2 + 35**2
    assert final[6928, 1] == pytest.approx(-110 + 2 * 0.0012, abs=1e-3)
    assert np.loadtxt("indentation/PF8_01_bend.dat").shape == (15,)


def test_the_base_turns_back_from_where_it_is():
    assert run_toy(RetractionStep=100) == 0
    table = np.loadtxt(TABLE)
    np.testing.assert_allclose(table[:, 1], [0, 0.5, 1, 0.5, 0], atol=1e-5)
    np.testing.assert_allclose(table[:, 14], TOP + 13 - table[:, 1], atol=1e-5)


def test_a_moving_surface_is_drawn_and_the_final_structure_reads_back():
    assert run_toy(MoveSurface="yes", Direction="0 0 1", ShowTipSurf="yes", CantLength=30) == 0
    frames = 10 * mdtraj.load("toy_1.dcd", top="toy.ref.pdb").xyz
    grid = [[1.4 * i, 1.4 * j, BOTTOM - 3 + 2] for i in (-1, 0, 1) for j in (-1, 0, 1)]
    drawn = [[30, 0, TOP + 13], np.loadtxt(TABLE)[-1, 9:12], *grid]
    np.testing.assert_allclose(frames[-1, sop.BEADS :], drawn, atol=1e-4)
    np.testing.assert_allclose(sop.pdb_positions("toy_1_final.pdb"), frames[-1], atol=1e-3)
    assert f"set base {sop.BEADS}\nset size 3\n" in Path("connect_mica.vmd").read_text()

    assert sop.run_toy(name="next", coordinates="toy_1_final.pdb") == 0
    np.testing.assert_allclose(sop.dcd_frames("next_1.dcd")[0], frames[-1, : sop.BEADS], atol=1e-3)


@pytest.mark.slow
def test_a_resumed_run_writes_the_same_files():
    cold = {"temperature": 0}
    assert run_toy(usual=cold, DiscreteSurf="yes") == 0
    whole = [Path(name).read_bytes() for name in (TABLE, "toy_1.dcd")]
    assert run_toy("--steps", "73", usual=cold, DiscreteSurf="yes") == 0
    assert run_toy("--steps", "200", "--resume", usual=cold, DiscreteSurf="yes") == 0
    assert [Path(name).read_bytes() for name in (TABLE, "toy_1.dcd")] == whole


@pytest.mark.slow
@pytest.mark.parametrize(("platform", "runs"), [("JIT", 8), ("Reference", 2)])
def test_each_of_many_runs_has_its_own_tip(platform, runs):
    assert run_toy(usual={"temperature": 0}, DiscreteSurf="yes") == 0
    alone = np.loadtxt(TABLE)
    many = {"temperature": 0, "run": None, "firstrun": 2, "runnum": runs, "platform": platform}
    assert run_toy(usual=many, DiscreteSurf="yes") == 0
    for number in (2, runs + 1):
        np.testing.assert_allclose(np.loadtxt(f"indentation.toy_{number}.dat"), alone, atol=1e-4)


def test_keywords_that_only_the_manual_has_draw_warnings(capsys):
    assert run_toy(Ks=None, TipKs=0.25, Freq=7, SurfaceSizeX=5, Tip=f"0 0 {TOP + 17}") == 0
    messages = capsys.readouterr().err
    for words in ("is read as 'indentationKs'", "set 'nav'", "set 'indentationSurfaceSize'"):
        assert words in messages
    assert np.loadtxt(TABLE)[0, 4] == 0.25 * 4


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"Ks": None}, "toy.sop:11: 'indentation' needs 'indentationKs'"),
        ({"TipR": 30}, "toy.sop:12: CA of ALA A:"),
        ({"SurfaceN": "0 0 0"}, "toy.sop:18: the vector 'indentationSurfaceN' points nowhere"),
        ({"TipZeta": 0.1}, "toy.sop:21: the tip would swing"),
        ({"SurfaceStep": 1e-30}, "toy.sop:21: 'indentationSurfaceStep' is 1e-30. Give 0.001 to"),
        ({"Sigma": 1e30}, "toy.sop:21: 'indentationSigma' is 1e+30. Give 0.001 to 1,000 Å"),
    ],
)
def test_bad_input_is_placed(changes, message, capsys):
    assert run_toy(**changes) == 2
    assert message in capsys.readouterr().err
