import re
import runpy
import shlex
import shutil
from pathlib import Path

import mdtraj
import numpy as np
import pytest

import openmm_cg as cg
from openmm_cg.cli import main
from openmm_cg.formats.redmdstream.protocol import is_protocol

EXAMPLES = Path(__file__).parents[2] / "examples"
PROTEASE = EXAMPLES / "hiv-protease"


def run_script(monkeypatch, path, *arguments):
    monkeypatch.setattr("sys.argv", [str(path), *arguments])
    runpy.run_path(str(path), run_name="__main__")


@pytest.mark.parametrize("name", sorted(path.name for path in EXAMPLES.iterdir() if path.is_dir()))
def test_every_example_runs(name, monkeypatch, capsys):
    """make_model.py or the README's commands build; each control, protocol and script runs."""
    folder = Path(shutil.copytree(EXAMPLES / name, name)).resolve()
    monkeypatch.chdir(folder)
    readme = (folder / "README.md").read_text(encoding="utf-8").replace("\\\n", " ")
    for command in re.findall(r"^openmm-cg ((?:build|\w*GenForceField) .*)", readme, re.MULTILINE):
        assert main(shlex.split(command, comments=True)) == 0
    if (maker := folder / "make_model.py").exists():
        run_script(monkeypatch, maker)
    controls, scripts = sorted(folder.glob("*.ctl")), sorted(set(folder.glob("*.py")) - {maker})
    named = re.findall(r"^openmm-cg run (\S+\.xml)", readme, re.MULTILINE)
    controls += [Path(name) for name in named if is_protocol(Path(name).read_text("utf-8"))]
    unres = re.findall(r"^openmm-cg (run \S+\.inp .*)", readme, re.MULTILINE)
    assert controls or scripts or unres
    for command in unres:
        assert main([*shlex.split(command, comments=True), "--threads", "1"]) == 0
    for control in controls:
        capsys.readouterr()
        assert main(["run", str(control), "--steps", "200", "--threads", "1"]) == 0
        assert "Platform: CPU" not in capsys.readouterr().err
    for script in scripts:
        run_script(monkeypatch, script, "200")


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


def test_the_stored_model_is_what_its_script_makes(monkeypatch):
    run_script(monkeypatch, shutil.copy(PROTEASE / "make_model.py", "."))
    stored, fresh = cg.load(PROTEASE / "protease.sxml"), cg.load("protease.sxml")
    np.testing.assert_allclose(stored.beads.positions, fresh.beads.positions)
    assert list(stored.terms) == list(fresh.terms)
    for name, term in fresh.terms.items():
        for parameter, values in term.parameters.items():
            np.testing.assert_allclose(stored.terms[name].parameters[parameter], values)
