from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from openmm_cg.cli import main
from support.runs import MASSES, run_control, xyz_frames


@pytest.fixture
def frames(capsys):
    """Those of a short run, in Å."""
    assert run_control(dcd_file="run.dcd", dcdfreq=5, xyz_file="run.xyz", xyzfreq=5) == 0
    capsys.readouterr()
    return xyz_frames("run.xyz")


def fitted(frames):
    """Superposed on the first by SciPy."""
    centred = frames - frames.mean(axis=1, keepdims=True)
    return np.array([Rotation.align_vectors(centred[0], each)[0].apply(each) for each in centred])


def test_a_table_of_frames(frames, capsys):
    flags = "--model molecule.sxml --rmsd --rg --distance 1 8 --stride 2"
    assert main(["analyze", "run.dcd", *flags.split()]) == 0
    header, *rows = capsys.readouterr().out.splitlines()
    assert header.split() == ["#", "FRAME", "TIME[ps]", "RMSD[Å]", "RG[Å]", "DISTANCE_1_8[Å]"]
    frames = frames[::2]
    expected = [
        [0, 2, 4],
        [0, 0.2, 0.4],
        np.sqrt(((fitted(frames) - fitted(frames)[0]) ** 2).sum(axis=2).mean(axis=1)),
        [np.sqrt(np.cov(frame.T, aweights=MASSES, ddof=0).trace()) for frame in frames],
        np.linalg.norm(frames[:, 0] - frames[:, 7], axis=1),
    ]
    np.testing.assert_allclose(np.loadtxt(rows).T, expected, atol=1e-4)


def test_a_table_of_beads(frames, capsys):
    assert main(["analyze", "run.dcd", "--rmsf"]) == 0
    header, *rows = capsys.readouterr().out.splitlines()
    assert header.split() == ["#", "BEAD", "RMSF[Å]", "RESIDUE"]
    expected = np.sqrt(fitted(frames).var(axis=0).sum(axis=1))
    np.testing.assert_allclose(np.loadtxt(rows, usecols=1), expected, atol=1e-4)


def test_a_reference_may_have_all_atoms(prody_data, capsys):
    files = [str(prody_data / name) for name in ("pdb1ubi_ca.pdb", "pdb1ubi.pdb")]
    assert main(["analyze", files[0], "--reference", files[1]]) == 0
    header, row = map(str.split, capsys.readouterr().out.splitlines())
    assert header[2:] == ["RMSD[Å]", "RG[Å]", "Q"]
    assert (row[1], row[3]) == ("0.0000", "1.0000")


def test_each_mode_of_redmd_analyze(frames):
    squares = ((fitted(frames) - fitted(frames)[0]) ** 2).sum(axis=2)
    cases = {
        "--RMSD=run.xyz run.dcd": np.sqrt(squares.mean(axis=1)),
        "--RMSF=run.topology.pdb run.xyz": np.sqrt(squares.mean(axis=0)),
        "--Rg --freq=2 run.xyz": np.sqrt(frames[::2].var(axis=1).sum(axis=1)),
        "--dist --atom1=2 --atom2=5 run.dcd": np.linalg.norm(frames[:, 1] - frames[:, 4], axis=1),
    }
    for flags, expected in cases.items():
        assert main(["RedMD_Analyze", *flags.split()]) == 0
        _, values = np.loadtxt("out.dat", encoding="utf-8").T
        np.testing.assert_allclose(values, expected, atol=1e-3)  # A PDB file has three decimals.
    assert Path("out.backup3.dat").exists()


def test_refusals(frames, prody_data, capsys):
    Path("other.pdb").write_bytes((prody_data / "pdb1ubi_ca.pdb").read_bytes())
    cases = {
        "analyze run.dcd --rmsf --rg": "by itself",
        "analyze run.dcd --distance 1 9": "no bead 9",
        "analyze run.dcd --reference other.pdb": "76 beads, and the trajectory 8",
        "analyze run.dcd --contacts --contact-cutoff 0.1": "no native contacts",
        "RedMD_Analyze --dist --atom1=1 run.xyz": "go together",
        "RedMD_Analyze --Rg --atom1=1 run.xyz": "go together",
        "RedMD_Analyze --Rg --outfile=run.xyz run.xyz": "already the trajectory",
    }
    for command, message in cases.items():
        assert main(command.split()) == 2
        assert message in capsys.readouterr().err


def test_usage(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["RedMD_Analyze", "--usage"])
    assert capsys.readouterr().out.startswith("usage: openmm-cg RedMD_Analyze")
