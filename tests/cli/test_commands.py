import json
import re
import subprocess
import sys
from importlib.metadata import entry_points, version
from pathlib import Path

import gemmi
import numpy as np
import pytest

import openmm_cg as cg
from openmm_cg.cli import main, sxml2openmm
from support.runs import POSITIONS, run_control, spring_chain, spring_energy, xyz_frames


def python(script):
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def energy(capsys, *arguments, platform="Reference"):
    capsys.readouterr()
    assert main(["energy", *map(str, arguments), "--platform", platform, "--json"]) == 0
    return json.loads(capsys.readouterr().out)


@pytest.fixture
def model_file():
    cg.save(spring_chain(), "molecule.sxml")
    return "molecule.sxml"


def test_help_imports_neither_openmm_nor_numpy():
    printed = python(
        "import contextlib, sys; from openmm_cg.cli import main\n"
        "with contextlib.suppress(SystemExit): main(['--help'])\n"
        "assert not {'openmm', 'numpy'} & set(sys.modules)"
    )
    listed = re.findall(r"^  (\w\S*)  ", printed, re.MULTILINE)
    assert listed[:3] == ["fetch", "run", "report"]
    assert listed.index("info") + 1 == listed.index("GenForceField")
    assert max(map(len, printed.splitlines())) < 80


def test_both_programs_are_installed():
    scripts = entry_points(group="console_scripts")
    assert (scripts["openmm-cg"].load(), scripts["sxml2openmm"].load()) == (main, sxml2openmm)


def test_version(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    assert capsys.readouterr().out == f"openmm-cg {version('openmm-cg')}\n"


@pytest.mark.parametrize(
    "line", ["", "run", "run a --steps -1", "run a --threads 0", "build a --model enm -o b --set k"]
)
def test_bad_flags_exit_with_2(line):
    with pytest.raises(SystemExit, match="2"):
        main(line.split())


@pytest.mark.parametrize("line", ["run no", "energy no", "build no --model enm -o a.sxml"])
def test_a_missing_file_exits_with_2(line, capsys):
    assert main(line.split()) == 2
    assert capsys.readouterr().err.startswith("error: no: cannot read")


def test_info_accounts_for_every_platform(capsys):
    assert main(["info"]) == 0
    printed = capsys.readouterr().out
    for name in ("CUDA", "HIP", "OpenCL", "JIT", "CPU", "Reference"):
        assert re.search(rf"{name} +(available|missing: \w)", printed)
    assert f"openmm {version('openmm')}" in printed


def test_build_passes_its_settings_on(villin):
    flags = ["--model", "enm", "-o", "a/b.sxml", "--set", "cutoffCC=6", "--set", "kCC=2"]
    assert main(["build", str(villin), *flags]) == 0
    model = cg.load("a/b.sxml")
    positions = model.beads.positions
    distances = np.linalg.norm(positions[:, None] - positions, axis=2)
    assert len(positions) == 35
    assert len(model.terms["HARM"]) == np.triu(distances < 0.6, 1).sum()
    np.testing.assert_allclose(model.terms["HARM"].parameters["k"], 2 * 418.4)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--model ribosom", "'ribosome'"),
        ("--model enm --set cutofCC=9", "'cutoffCC'"),
        ("--model enm --set kCC=9 --set kCC=8", "two values"),
        ("--model enm --assembly 7", "assembl"),
    ],
)
def test_build_refuses_bad_input_and_writes_nothing(villin, flags, message, capsys):
    assert main(["build", str(villin), "-o", "out/model.sxml", *flags.split()]) == 2
    assert message in capsys.readouterr().err
    assert not list(Path().iterdir())


def test_energy_as_json(model_file, platform, capsys):
    expected = pytest.approx(spring_energy(POSITIONS * 10), rel=1e-4)
    result = energy(capsys, model_file, platform=platform)
    assert result == {"beads": 8, "total": expected, "terms": {"HARM": expected}}


def test_energy_as_a_table(model_file, capsys):
    main(["energy", model_file, "--platform", "Reference"])
    figure = f"{spring_energy(POSITIONS * 10):.4f}"
    assert capsys.readouterr().out.split()[-4:] == ["HARM", figure, "TOTAL", figure]


@pytest.mark.parametrize("name", ["a.pdb", "a.cif", "a.xyz", "untitled.xyz", "a.coord", "bare"])
def test_energy_at_other_coordinates(model_file, name, capsys):
    stretched = spring_chain()
    stretched.positions = np.round(POSITIONS * 1.07, 4)
    cg.save(stretched, "stretched.sxml")
    sxml2openmm(["stretched.sxml", "-o", "a.xml"])
    structure = gemmi.read_structure("a.pdb")
    structure.setup_entities()
    structure.make_mmcif_document().write_file("a.cif")
    angstroms = stretched.beads.positions * 10
    for text_file, header, prefix in [
        ("a.xyz", "8\ntitle", "CA "),
        ("untitled.xyz", "8\n", "CA "),
        ("a.coord", "8", ""),
        ("bare", "", ""),
    ]:
        np.savetxt(text_file, angstroms, prefix + "%f %f %f", header=header, comments="")
    total = energy(capsys, model_file, "--coordinates", name)["total"]
    assert total == pytest.approx(spring_energy(angstroms))


def test_energy_takes_the_first_frame_of_a_trajectory_and_says_so(capsys, caplog):
    run_control(xyz_file="run.xyz", xyzfreq=10)
    total = energy(capsys, "molecule.sxml", "--coordinates", "run.xyz")["total"]
    assert total == pytest.approx(spring_energy(xyz_frames("run.xyz")[0]))
    assert "several frames" in caplog.text


def test_coordinates_may_hold_all_atoms_but_must_fit_the_model(model_file, villin, capsys):
    main(["build", str(villin), "--model", "ribosome", "-o", "villin.sxml"])
    own = energy(capsys, "villin.sxml")["terms"]
    at_all_atoms = energy(capsys, "villin.sxml", "--coordinates", villin)["terms"]
    assert at_all_atoms == pytest.approx(own, abs=1e-6)
    assert main(["energy", model_file, "--coordinates", str(villin)]) == 2
    assert "35 CA and P atoms, and the model 8 beads" in capsys.readouterr().err


def test_the_output_of_sxml2openmm_runs_without_this_package(villin, capsys):
    main(["build", str(villin), "--model", "hivp", "-o", "villin.sxml"])
    assert sxml2openmm(["villin.sxml", "-o", "plain/system.xml"]) == 0
    printed = python("""
import sys
sys.modules["openmm_cg"] = None
import openmm
from openmm import app, unit
system = openmm.XmlSerializer.deserialize(open("plain/system.xml").read())
pdb = app.PDBFile("plain/system.pdb")
reference = openmm.Platform.getPlatform("Reference")
simulation = app.Simulation(pdb.topology, system, openmm.VerletIntegrator(0.002), reference)
simulation.context.setPositions(pdb.positions)
for _ in range(2):
    state = simulation.context.getState(energy=True)
    print((state.getPotentialEnergy() + state.getKineticEnergy()) / unit.kilocalorie_per_mole)
    simulation.step(100)
""")
    start, end = map(float, printed.split())
    assert start == pytest.approx(energy(capsys, "villin.sxml")["total"], abs=0.01)
    assert end == pytest.approx(start, abs=0.5)


def test_sxml2openmm_destroys_neither_the_model_nor_a_structure(model_file):
    Path("molecule.pdb").write_text("all the atoms")
    assert sxml2openmm([model_file, "-o", model_file]) == 2
    for _ in range(2):
        assert sxml2openmm([model_file, "-o", "molecule.xml"]) == 0
    assert [path.read_text() for path in Path().glob("*backup*")] == ["all the atoms"]
