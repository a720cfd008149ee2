import gzip
from pathlib import Path

import numpy as np
import pytest

import openmm_cg as cg
from openmm_cg.cli import main
from support.energies import KCAL, kcal_energies


def generate(*words):
    assert main(["GenForceField", *map(str, words), "-o", "out.sxml"]) == 0
    return cg.load("out.sxml")


def assert_same_physics(model, expected):
    shift = np.random.default_rng(0).normal(0, 0.02, (len(expected.beads), 3))
    model.beads.positions += shift
    expected.beads.positions += shift
    assert kcal_energies(model) == pytest.approx(kcal_energies(expected), rel=1e-6)
    assert model.beads.masses.tolist() == expected.beads.masses.tolist()


@pytest.fixture
def complex_3mht(prody_data):
    return prody_data / "pdb3mht.pdb"


@pytest.mark.parametrize(
    ("kind", "name"),
    [
        ("ENM", "enm"),
        ("Rib", "ribosome"),
        ("Nucl", "nucleosome"),
        ("HIVP", "hivp"),
        ("REACH", "reach"),
    ],
)
def test_a_topology_gives_the_model_of_its_structure(complex_3mht, kind, name):
    assert main(["RedMD_extractPDB", str(complex_3mht), "--outxml=a.txml.gz"]) == 0
    assert_same_physics(generate(f"--type={kind}", "a.txml.gz"), cg.build(complex_3mht, name))


@pytest.mark.parametrize("tool", ["RedMD_extractPDBXML", "RedMD_extractPDBML"])
def test_a_topology_from_pdbml_keeps_modified_bases_and_pairs(structures, capsys, tool):
    assert main([tool, str(structures / "1ehz.xml.gz")]) == 0
    Path("a.txml").write_text(capsys.readouterr().out)
    assert main(["build", "a.txml", "--model", "ribosome", "-o", "a.sxml"]) == 0
    assert_same_physics(cg.load("a.sxml"), generate("--type=Rib", structures / "1ehz.cif.gz"))


def test_dna_and_its_constraints(structures):
    model = generate("--type=DNA", "--K_12=10", "--l_14=-20", "-s", structures / "1bna.pdb.gz")
    assert model.terms["HARM"].parameters["k"] == pytest.approx(10 * KCAL * 100)
    assert model.terms["HARM"].rigid.all()


def test_the_command_line_wins_over_the_conffile(villin, capsys):
    Path("c.xml").write_text("<config><cutoffCC>5</cutoffCC><kCC> 3 </kCC></config>")
    words = ["--conffile=c.xml", str(villin), "--type", "enm", "--kCC=2", "--infile=pdb"]
    assert main(["GenForceField", *words]) == 0
    Path("a.sxml").write_text(capsys.readouterr().out)
    springs = cg.load("a.sxml").terms["HARM"].parameters
    assert springs["k"] == pytest.approx(2 * KCAL * 100)
    assert 0.45 < springs["r0"].max() < 0.5


@pytest.mark.parametrize("kind", ["ENM", "Rib", "HIVP", "REACH"])
def test_shake_constrains_neighbours(villin, kind):
    springs = generate(f"--type={kind}", "--shake", villin).terms["HARM"]
    assert springs.beads[springs.rigid].tolist() == [[i, i + 1] for i in range(34)]


def test_beta40_from_its_two_files():
    Path("seq").write_text("AGV\n")
    Path("k.xml").write_text("<forceConstants><distCA>4</distCA></forceConstants>")
    model = generate("--type=BetaA40", "--aminoSeq=seq", "--forceConst=k.xml")
    assert model.terms["HARM"].parameters["r0"] * 10 == pytest.approx([4, 4, 0.77, 1.49])


def test_charges_on_a_topology_and_on_a_model(villin):
    assert main(["RedMD_extractPDB", str(villin), "-o", "a.txml"]) == 0
    options = "--type=COULOMB", "--cutoff=20", "--epsilon=2", "--HIS=0", "--pairlistFreq=5"
    bare = generate(*options, "a.txml")
    assert list(bare.terms) == ["COULOMB"]
    q, pairs = bare.beads.properties["charge"], bare.beads.pairs_within(2.0)
    assert q.sum() == 2  # Five Lys, one Arg, two Asp and two Glu.
    expected = 332.0637 * q[pairs].prod(axis=1) / (2 * (bare.beads.distances(pairs) * 10) ** 2)
    assert kcal_energies(bare)["COULOMB"] == pytest.approx(expected.sum())

    cg.save(cg.build(villin, "hivp"), "a.sxml")
    settings = [f"--set={x}" for x in ("charges=true", "coulombCutoff=20", "epsilon=2", "HIS=0")]
    assert main(["build", str(villin), "--model", "hivp", "-o", "b.sxml", *settings]) == 0
    assert_same_physics(generate(*options, "a.sxml"), cg.load("b.sxml"))


@pytest.mark.slow
def test_joined_subunits_equal_the_whole(complex_3mht, capsys):
    atoms = [line for line in complex_3mht.read_text().splitlines(True) if line.startswith("ATOM")]
    protein, dna = ([x for x in atoms if (x[21] == "A") == wanted] for wanted in (True, False))
    for name, lines in {"protein": protein, "dna": dna, "whole": protein + dna}.items():
        Path(f"{name}.pdb.gz").write_bytes(gzip.compress("".join(lines).encode()))
        cg.save(cg.build(f"{name}.pdb.gz", "ribosome"), f"{name}.sxml")
    assert_same_physics(
        generate("--type=RibJoin", "protein.sxml", "dna.sxml"), cg.load("whole.sxml")
    )
    apart = generate("--type=RibJoin", "--cutoffCA=1", "--cutoffP=1", "protein.sxml", "dna.sxml")
    own = sum(len(cg.load(f"{name}.sxml").terms["MORSE"]) for name in ("protein", "dna"))
    assert len(apart.terms["MORSE"]) == own < len(cg.load("whole.sxml").terms["MORSE"])

    cg.save(cg.build("dna.pdb.gz", "ribosome", cutoff=30), "short.sxml")
    cg.save(cg.build("dna.pdb.gz", "enm"), "enm.sxml")
    for other, message in [("protein", "same place"), ("short", "cut-offs"), ("enm", "no ribos")]:
        assert main(["GenForceField", "--type=RibJoin", "protein.sxml", f"{other}.sxml"]) == 2
        assert message in capsys.readouterr().err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--type=Ribo a.pdb", "unknown type 'Ribo'"),
        ("--type=ENM --KCA_12=3 a.pdb", "unknown ENM option '--KCA_12'"),
        ("--type=ENM a.pdb b.sxml", "one input file, not 2"),
        ("--type=ENM a.pdb -o a.pdb", "would replace an input"),
        ("--type=Rib a.pdb -s --rigid=false", "contradicts"),
        ("--type=Rib a.pdb --conffile=c.xml", "c.xml:2: unknown tag 'kCC'"),
        ("--type=ENM a.pdb --conffile=c.xml", "c.xml:2: option kCC"),
    ],
)
def test_bad_input(words, message, capsys):
    Path("c.xml").write_text("<config>\n<kCC>soft</kCC></config>")
    assert main(["GenForceField", *words.split()]) == 2
    output = capsys.readouterr()
    assert message in output.err
    assert not output.out


def test_help_lists_the_options_of_a_type(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["GenForceField", "--type=Nucl", "--help"])
    assert "--RCA_15H" in capsys.readouterr().out
