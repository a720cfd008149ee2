import runpy
import shutil
from pathlib import Path

import mdtraj
import numpy as np
import pytest

import openmm_cg as cg
from openmm_cg.cli import main
from support.snippets import ROOT, Reader, blocks_of, entries_in, provide

EXAMPLES = ROOT / "examples"
PROTEASE = EXAMPLES / "hiv-protease"
# Where 200 would be too few to analyse, or where the calculation has none.
STEPS = {"replica-exchange": 30_000, "stream-fitting": 600, "unres": None}


def run_script(monkeypatch, path, *arguments):
    monkeypatch.setattr("sys.argv", [str(path), *arguments])
    runpy.run_path(str(path), run_name="__main__")


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted(path.name for path in EXAMPLES.iterdir() if path.is_dir()))
def test_every_example_runs(name, monkeypatch, capsys, request):
    """First the commands of its README, then each input file and script that those leave out.

    The other methods of fitting are run with the tests of the optimisers.
    """
    shutil.copytree(EXAMPLES / name, ".", dirs_exist_ok=True)
    reader = Reader(monkeypatch)
    reader.steps = STEPS.get(name, reader.steps)
    for block in blocks_of(Path("README.md")):
        for entry in entries_in(block.text):
            provide(entry, request.getfixturevalue("structures"))
        reader.follow(block)
    commands = {".ctl": "openmm-cg run", ".sop": "openmm-cg run", ".py": "python"}
    for path in sorted((EXAMPLES / name).iterdir()):
        if path.suffix == ".slurm":
            reader.type(path.read_text())
        elif path.suffix in commands and path.name not in {*reader.words, "top.sop"}:
            reader.type(f"{commands[path.suffix]} {path.name}")
    assert reader.words
    assert "Platform: CPU" not in capsys.readouterr().err


def test_the_protease_stays_folded_and_warm(capsys):
    assert main(["run", str(PROTEASE / "input.ctl"), "--steps", "2000"]) == 0
    assert "warning" not in capsys.readouterr().err
    trajectory = mdtraj.load("output/protease.dcd", top="output/protease.topology.pdb")
    assert (len(trajectory), trajectory.n_atoms, trajectory.n_chains) == (5, 198, 2)
    assert 0.02 < mdtraj.rmsd(trajectory, trajectory)[-1] < 0.5
    kinetic = np.loadtxt("output/protease.out")[:, 2].mean()
    assert kinetic == pytest.approx(1.5 * 198 * 0.0019872 * 300, rel=0.12)


def test_the_python_script(monkeypatch, capsys):
    run_script(monkeypatch, PROTEASE / "flaps.py", "200")
    trajectory = mdtraj.load("flaps.dcd", top="flaps.pdb")
    tips = trajectory.topology.select("resSeq 50")
    printed = np.loadtxt(capsys.readouterr().out.splitlines(), skiprows=1)
    expected = mdtraj.compute_distances(trajectory, [tips])[:, 0] * 10
    np.testing.assert_allclose(printed[:, 1], expected, atol=0.006)


@pytest.mark.slow
def test_the_stored_model_is_what_its_script_makes(monkeypatch):
    run_script(monkeypatch, shutil.copy(PROTEASE / "make_model.py", "."))
    stored, fresh = cg.load(PROTEASE / "protease.sxml"), cg.load("protease.sxml")
    np.testing.assert_allclose(stored.beads.positions, fresh.beads.positions)
    assert list(stored.terms) == list(fresh.terms)
    for name, term in fresh.terms.items():
        for parameter, values in term.parameters.items():
            np.testing.assert_allclose(stored.terms[name].parameters[parameter], values)


@pytest.mark.slow
def test_the_fitting_examples_references_can_be_made_again(monkeypatch):
    shutil.copytree(EXAMPLES / "stream-fitting", ".", dirs_exist_ok=True)
    stored = {path: np.loadtxt(path) for path in Path().glob("*.txt")}
    for path in stored:
        path.unlink()
    run_script(monkeypatch, "make_model.py")
    assert main(["run", "reference.xml", "--threads", "1"]) == 0
    assert len(stored) == 3
    for path, rows in stored.items():
        fresh = np.loadtxt(path)
        np.testing.assert_allclose(fresh[:, 0], rows[:, 0])
        # Another processor gives another trajectory, so only the means need agree.
        means = [np.average(each[:, 0], weights=each[:, 1]) for each in (fresh, rows)]
        assert means[0] == pytest.approx(means[1], rel=0.02)
