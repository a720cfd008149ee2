"""What a release wrote must open in every later one. Never rewrite version1/: add a folder."""

import shutil
from pathlib import Path

import mdtraj
import numpy as np
import pytest

import openmm_cg as cg
from openmm_cg.cli import main
from openmm_cg.formats.redmdstream.protocol.columns import unpack_columns
from support.runs import MASSES, POSITIONS, STIFFNESS

STORED = Path(__file__).parent / "version1"


@pytest.fixture
def enter(tmp_path, monkeypatch):
    return lambda name: monkeypatch.chdir(shutil.copytree(STORED / name, tmp_path / name))


def resume(file, *flags):
    assert main(["run", file, "--resume", "--threads", "1", *flags]) == 0
    assert not list(Path().rglob("*backup*"))


def test_a_model():
    model = cg.load(STORED / "run" / "molecule.sxml")
    np.testing.assert_allclose(model.beads.positions, POSITIONS, atol=1e-9)
    np.testing.assert_allclose(model.beads.masses, MASSES)
    np.testing.assert_allclose(model.terms["HARM"].parameters["k"], STIFFNESS)


def test_a_topology(enter):
    enter("models")
    assert main(["build", "helix.txml", "--model", "enm", "-o", "helix.sxml"]) == 0
    heights = cg.load("helix.sxml").beads.positions[:, 2]
    np.testing.assert_allclose(np.diff(heights), [0.15] * 7)


def test_a_binary_distribution():
    centres = [0.5, 1.5, 2.5, 3.5]
    np.testing.assert_array_equal(unpack_columns(STORED / "models" / "ramp.bin"), [centres] * 2)


def test_a_checkpoint(enter):
    enter("run")
    resume("input.ctl", "--steps", "40")
    assert Path("run.out").read_text().startswith((STORED / "run" / "run.out").read_text())
    assert np.loadtxt("run.out")[:, 0].tolist() == [0, 10, 20, 30, 40]


def test_the_record_of_a_run(enter):
    enter("run")
    assert main(["report", "-o", "page.html"]) == 0
    assert "3 frames of run.dcd" in Path("page.html").read_text(encoding="utf-8")


def test_an_exchange(enter):
    enter("exchange")
    resume("input.ctl", "--steps", "40")
    assert len(mdtraj.load("replicas/trajectory_1.dcd", top="replicas/topology.pdb")) == 5
    assert cg.ExchangeAnalysis("replicas").steps.tolist() == [10, 20, 30, 40]


def test_the_state_of_a_fit(enter, capsys):
    enter("fit")
    resume("fit.xml")
    assert "Going on from the 3 runs" in capsys.readouterr().err
    assert Path("fit.csv").read_text() == (STORED / "fit" / "fit.csv").read_text()


def test_the_bank_of_an_annealing(enter, capsys):
    enter("csa")
    resume("x.inp", "--model", "go", "--platform", "Reference", "--steps", "4")
    progress = [line for line in capsys.readouterr().err.splitlines() if "minimisations:" in line]
    assert [line.split()[0] for line in progress][-1:] == ["4"]
    assert "2 minimisations" not in "".join(progress)
