import gzip
import shutil
from pathlib import Path

import mdtraj
import numpy as np
import pytest

import openmm_cg as cg
from openmm_cg.cli import main

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture
def hairpin(structures):
    """The P atoms of the 20 models of 2KOC, as x.pdb and x.dcd."""
    Path("all.pdb").write_bytes(gzip.decompress((structures / "2koc.pdb.gz").read_bytes()))
    models = mdtraj.load("all.pdb")
    models = models.atom_slice(models.topology.select("name P"))
    models[0].save("x.pdb")
    models.save("x.dcd")
    Path("x.dbn").write_text("(((((....)))))")
    return models


def table(capsys, *arguments):
    assert main(["RNADistributionTool", *arguments]) == 0
    legend, *rows = capsys.readouterr().out.splitlines()
    return dict(zip(legend[1:].split(), np.loadtxt(rows).T, strict=True))


def test_tertpredff_overwrites_only_what_precedes_it(hairpin, capsys):
    flags = "--param k 9 --tertPredFF --param alpha0 -20 --startFromCircle"
    assert main(["RNAGenForceField", *flags.split(), "x.pdb", "x.dbn", "x.sxml"]) == 0
    assert "overwrites k" in capsys.readouterr().err
    model = cg.load("x.sxml")
    assert model.terms["HARM"].parameters["k"][0] == pytest.approx(1.98 * 418.4)
    np.testing.assert_allclose(model.terms["DIH_COS"].parameters["theta0"], np.radians(20))
    np.testing.assert_allclose(model.beads.distances(model.beads.runs(2)), 0.5)


def test_distributions_match_mdtraj(hairpin, capsys):
    flags = "--dcd x.dcd --file2d x.dbn --min 2 --max 42 --bins 20 --norm --total --nbonded"
    flags += " --intrastr 2 --interstr -1 1 --angle --dih"
    found = table(capsys, *flags.split(), "x.pdb")
    runs = np.arange(14)[:, None] + np.arange(4)
    pairs = np.column_stack([np.arange(5), 13 - np.arange(5)])
    for name, values, limits in [
        ("i:i+2", 10 * mdtraj.compute_distances(hairpin, runs[:12, [0, 2]]), (2, 42)),
        ("i:j", 10 * mdtraj.compute_distances(hairpin, pairs), (2, 42)),
        ("i:j+1", 10 * mdtraj.compute_distances(hairpin, pairs + np.array([1, 0])), (2, 42)),
        ("angle", np.degrees(mdtraj.compute_angles(hairpin, runs[:12, :3])), (0, 180)),
        ("dih", -np.degrees(mdtraj.compute_dihedrals(hairpin, runs[:11])), (-180, 180)),
    ]:
        np.testing.assert_equal(found[name], np.histogram(values, 20, limits)[0])
    assert [found[axis][0] for axis in ("r", "theta", "phi")] == [3, 4.5, -171]
    assert found["sum(total)"][0] == 20 * 91
    assert found["sum(nbonded)"][0] == 20 * (91 - (13 + 12 + 11) - (5 + 5 + 4))


def test_a_folder_with_rnaview_output(structures, capsys):
    for name in ("1ehz.pdb.gz", "1ehz.pdb.out.gz", "1bna.pdb.gz"):
        shutil.copy(structures / name, ".")
    assert table(capsys, "--interstr", "0", "0", ".")["i:j"].sum() == 23 + 10


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("RNADistributionTool .", "no distribution"),
        ("RNADistributionTool --total .", "no structures"),
        ("RNADistributionTool --total --dcd x.dcd .", "one file"),
        ("RNADistributionTool --total --min 60 .", "no distance"),
        ("RNADistributionTool --interstr 2 1 .", "Swap"),
        ("RNAGenForceField --param IJ3_K 1 a b c.sxml", "unknown parameter 'IJ3_K'"),
        ("RNAGenForceField a b b", "replace an input"),
    ],
)
def test_bad_arguments(command, message, capsys):
    assert main(command.split()) == 2
    assert message in capsys.readouterr().err


def run_example(name):
    """The commands in its README, with a shorter run."""
    shutil.copytree(EXAMPLES / name, ".", dirs_exist_ok=True)
    lines = Path("README.md").read_text().splitlines()
    build, run = (line.split()[1:] for line in lines if line.startswith("openmm-cg"))
    assert main(build) == 0
    assert main([*run, "--steps", "3000", "--platform", "JIT", "--threads", "1"]) == 0
    (dcd,) = Path("output").glob("*.dcd")
    return mdtraj.load(dcd, top=dcd.with_suffix(".topology.pdb"))


def test_the_hairpin_example_forms_its_stem():
    distances = mdtraj.compute_distances(run_example("rna-hairpin"), [[0, 13], [2, 11], [4, 9]])
    np.testing.assert_allclose(distances[-1], 1.829, atol=0.15)


@pytest.mark.slow
def test_the_circle_example_stays_closed_and_paired():
    frames = run_example("dna-circle")
    assert mdtraj.compute_distances(frames, [[0, 199], [200, 399]]).max() < 0.8
    rungs = mdtraj.compute_distances(frames, [[i, 399 - i] for i in range(200)])
    assert (rungs[-1] < 2.15).mean() > 0.95
