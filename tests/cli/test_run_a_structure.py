"""`openmm-cg run STRUCTURE --model NAME`, which needs no input file."""

import hashlib
import json
import shutil
from pathlib import Path

import mdtraj
import numpy as np
import pytest

import openmm_cg as cg
from openmm_cg.builders import MODELS
from openmm_cg.cli import main
from support.runs import write_control

EXAMPLES = Path(__file__).parents[2] / "examples"
SEQUENCES = {
    "beta40": "beta40/abeta40.fasta",
    "dna": "dna-circle/circle.fasta",
    "rna": "rna-hairpin/hairpin.fasta",
    "united": "united/trp-cage.fasta",
}


@pytest.fixture
def protein(prody_data):
    return str(shutil.copy(prody_data / "pdb1ubi.pdb", "protein.pdb"))


def run(*words, platform="Reference"):
    return main(["run", *map(str, words), "--platform", platform])


def keywords(path):
    rows = (line.split() for line in Path(path).read_text().splitlines())
    return {row[0]: row[1] for row in rows if row and row[0] != "#"}


def test_the_control_file_that_it_writes_repeats_the_run(protein, capsys):
    assert run(protein, "--model", "go", "--steps", 1000, platform="JIT") == 0
    assert "Wrote protein-go.ctl" in capsys.readouterr().out
    used = keywords("protein-go.ctl")
    assert (used["dt"], used["T_end"], used["gamma"]) == ("0.02", "300", "0.2")
    frames = mdtraj.load("protein-go.dcd", top="protein-go.topology.pdb")
    assert frames.xyz.shape == (501, 76, 3)

    record = json.loads(Path("protein-go.run.json").read_text())
    assert (record["input"], record["seed"]) == ("protein-go.ctl", int(used["seed"]))
    checksum = hashlib.sha256(Path(protein).read_bytes()).hexdigest()
    assert {"path": "protein.pdb", "sha256": checksum} in record["inputs"]

    assert run("protein-go.ctl", platform="JIT") == 0
    assert Path("protein-go.dcd").read_bytes() == Path("protein-go.backup1.dcd").read_bytes()


@pytest.mark.parametrize("model", MODELS)
def test_every_model_has_recommended_settings(model, protein):
    source = EXAMPLES / SEQUENCES[model] if model in SEQUENCES else Path(protein)
    assert run(source, "--model", model, "--steps", 2) == 0
    energies = np.loadtxt(f"{source.stem}-{model}.out")
    assert energies[:, 0].tolist() == [0, 1, 2]
    assert np.isfinite(energies).all()


def test_settings_and_assemblies_reach_the_model(structures):
    flags = ["--model", "go", "--assembly", 1, "--set", "rigid=true", "--steps", 3]
    assert run(structures / "1hhp.cif.gz", *flags) == 0
    assert len(cg.load("1hhp-go.sxml").beads) == 2 * 99
    assert keywords("1hhp-go.ctl")["shake"] == "yes"
    frames = mdtraj.load("1hhp-go.dcd", top="1hhp-go.topology.pdb")
    lengths = mdtraj.compute_distances(frames, [[0, 1]])
    np.testing.assert_allclose(lengths, lengths[0, 0], atol=2e-4)


def test_bare_letters_and_an_odd_name():
    Path("mon peptide é#1.txt").write_text("DAEFRHDSGY\n")
    assert run("mon peptide é#1.txt", "--model", "beta40", "--steps", 1) == 0
    assert Path("mon_peptide_é_1-beta40.dcd").exists()


def test_a_resume_keeps_the_control_file(protein, capsys):
    start = protein, "--model", "go", "--set", "Kr=50"
    assert run(*start, "--steps", 2) == 0
    control = Path("protein-go.ctl").read_text()
    assert run(*start, "--steps", 5, "--resume") == 0
    assert np.loadtxt("protein-go.out")[:, 0].tolist() == [0, 1, 2, 3, 4, 5]
    assert Path("protein-go.ctl").read_text() == control
    assert not list(Path().glob("*backup*"))

    assert run(protein, "--model", "go", "--set", "Kr=60", "--resume") == 2
    assert "began with other settings" in capsys.readouterr().err


def test_an_edited_control_file_is_kept_as_a_backup(protein):
    Path("protein-go.ctl").write_text("# mine\n")
    assert run(protein, "--model", "go", "--steps", 0) == 0
    assert Path("protein-go.backup1.ctl").read_text() == "# mine\n"


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ([], "Add --model with one of enm,"),
        (["--model", "goo"], "nearest known one is 'go'"),
        (["--model", "rules.xml"], "no recommended settings"),
        (["--model", "go", "--set", "Kx=1"], "unknown go option 'Kx'"),
        (["--model", "go", "--platform", "Abacus"], "unknown platform"),
        (["--model", "beta40"], "built from a sequence"),
    ],
)
def test_mistakes_leave_no_file(flags, message, protein, capsys):
    assert main(["run", protein, *flags]) == 2
    assert message in capsys.readouterr().err
    assert [path.name for path in Path().iterdir()] == [protein]


def test_a_structure_that_is_cut_before_its_atoms(protein, capsys):
    Path(protein).write_text(Path(protein).read_text().partition("\nATOM")[0])
    assert run(protein, "--model", "go") == 2
    assert "no atom" in capsys.readouterr().err.lower()


def test_an_entry_of_dna_is_no_control_file(structures, capsys):
    """Its rows for thymidine start with DT, which is also a keyword."""
    assert run(structures / "1bna.cif.gz") == 2
    assert "this is a structure" in capsys.readouterr().err


@pytest.mark.parametrize("flags", [["--model", "go"], ["--assembly", "1"], ["--set", "Kr=1"]])
def test_a_control_file_refuses_the_flags_of_a_structure(flags, capsys):
    assert run(write_control(), *flags) == 2
    assert "for structures" in capsys.readouterr().err
