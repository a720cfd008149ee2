"""Spaces and accents in the names of files and folders, that for scratch files included."""

import shutil
import tempfile
from pathlib import Path

import numpy as np
import pytest

from openmm_cg.analysis import read_trajectory
from openmm_cg.cli import main
from support.runs import run_control, xyz_frames

FOLDER = Path("mes données", "Łódź 蛋白")


@pytest.fixture(autouse=True)
def _with_accents_in_the_scratch_folder(monkeypatch):
    FOLDER.mkdir(parents=True)
    monkeypatch.setattr(tempfile, "tempdir", str(FOLDER.absolute()))


def command(*words):
    assert main(list(map(str, words))) == 0


@pytest.mark.slow
def test_a_run_and_all_that_reads_it(monkeypatch, capsys):
    folder = FOLDER.absolute()
    monkeypatch.chdir(folder)
    keywords = {"T_end": None, "replica_temperatures": "300,300", "exchange_freq": 2}
    assert run_control(**keywords, xyz_file="é.xyz", xyzfreq=2) == 0
    frames, exact = folder / "replicas/trajectory_0.dcd", xyz_frames("replicas/é_0.xyz")

    capsys.readouterr()
    command("analyze", frames, "--distance", 1, 8, "--model", folder / "molecule.sxml")
    command("RedMD_Analyze", frames, "--dist", "--atom1=1", "--atom2=8", "--outfile", folder / "é")
    for table in (capsys.readouterr().out.splitlines()[:-1], Path("é").read_text().splitlines()):
        distances = np.linalg.norm(exact[:, 0] - exact[:, 7], axis=1)
        np.testing.assert_allclose(np.loadtxt(table)[:, -1], distances, atol=2e-3)

    command("exchange", folder / "replicas", "sort", "-o", folder / "trié")
    command("analyze", folder / "trié/state_1.dcd", "--reference", frames)
    command("report", folder)
    page = Path("replicas/input.report.html").read_text(encoding="utf-8")
    assert "over 11 frames of trajectory_0.dcd" in page
    assert "could not be shown" not in page


def test_xtc_is_written_and_read():
    path = FOLDER / "é.xtc"
    assert run_control(dcd_file=f'"{path}"', dcdfreq=10, xyz_file="run.xyz", xyzfreq=10) == 0
    exact = xyz_frames("run.xyz") / 10
    np.testing.assert_allclose(read_trajectory(path).positions(), exact, atol=1e-3)


def test_the_commands_for_structures_and_models(villin):
    structure = shutil.copy(villin, FOLDER / "tête 1.pdb")
    model = FOLDER / "modèle 1.sxml.gz"
    command("build", structure, "--model", "enm", "-o", model)
    command("energy", model, "--coordinates", structure, "--platform", "Reference")
    command("sxml2openmm", model, "-o", FOLDER / "système 1.xml")
    command("modes", structure, "--nmd", FOLDER / "modes à voir.nmd")
    command("RedMD_extractPDB", structure, "-o", FOLDER / "é 1.txml")
    command("GenForceField", "--type=ENM", FOLDER / "é 1.txml")
    assert {path.suffix for path in FOLDER.iterdir()} == {".pdb", ".gz", ".xml", ".nmd", ".txml"}


def test_a_damaged_dcd_file_is_named(capsys):
    (path := FOLDER / "é.dcd").write_bytes(bytes(300))
    assert main(["analyze", str(path)]) == 2
    assert f"error: {path}: the DCD file is damaged" in capsys.readouterr().err
