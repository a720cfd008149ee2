"""Each file that the SOP-GPU dialect reads, as people save it and as it gets damaged."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from openmm_cg.cli import main
from openmm_cg.formats.runs import read_run
from openmm_cg.formats.sopgpu.sop_top import sop_top
from openmm_cg.formats.sopgpu.sop_top2 import sop_top2
from openmm_cg.formats.sopgpu.topology import read_topology
from openmm_cg.formats.sopgpu.topology_files import top_lines
from openmm_cg.simulation import Overrides
from openmm_cg.simulation.checkpoint import digest, model_content
from support import sop
from support.unres import write_helix
from support.variants import AWKWARD_FOLDER, assert_same_however_saved, damaged, read_or_refuse

PULLING = """pulling on
fixed 0 to 1
pulled 7
fixedEnd 0
pulledEnd 7
deltax 0.001
pullDirection vector
pullVector 0 0.6 0.8
outputname <name>_<run>.dat
"""
TOOL = "structure helix.pdb\ntopology out.top\ncoordinates out.pdb\neh B\nR_limit_bond 7.5\n"
TEXTS = {
    "top.sop": TOOL
    + "covLinkersCount 1\ncovLinker1 ALA1-GLU4\ncovLinkersCutoff 9\npairs_threshold 0\n"
    + "createTandem yes\nlinkerLength 2\nmonomerCount 2\nfixedEnd 0\npulledEnd 4\n",
    "top2.sop": TOOL + "cgconfig map.inp\nadditional_bonds bonds.txt\nuse_chains yes\n",
    "map.inp": "MASS 1 C 12.0 ! carbon\n"
    + "".join(
        f"RESI {residue}\nBEAD CA CA\nREPR CA\nCOOR CA\nCONN +CA SC\nENDBEAD\n"
        "BEAD SC SC\nREPR CB\nCOOR CA CB\nCHAR -0.5\nENDBEAD\nENDRESI\n"
        for residue in ("ALA", "GLU")
    ),
    "bonds.txt": "CONN A 1 SC A 4 SC\nCONN A 2 CA A 5 SC\n",
}


def runs(_):
    settings = read_run(Path("toy.sop"), Overrides())
    parts = [(model_content(run.model), run.model.beads.positions) for run in settings]
    parts += [(run.dynamics, run.protocols, run.steps, run.seed) for run in settings]
    return digest(parts), [(out.path, out.period) for run in settings for out in run.outputs]


def made_by(tool, name):
    def read(_):
        topology = tool(Path(name))
        for output in ("out.top", "out.pdb"):
            Path(output).unlink(missing_ok=True)
        return "".join(top_lines(topology, 0)), topology.atoms.positions.tolist()

    return read


# How each file is read, and what a comment in it looks like.
FILES = {
    "toy.sop": (runs, "# {}"),
    "toy.top": (runs, "; {}"),
    "toy.pdb": (runs, "REMARK {}"),
    "top.sop": (made_by(sop_top, "top.sop"), "# {}"),
    "top2.sop": (made_by(sop_top2, "top2.sop"), "# {}"),
    "map.inp": (made_by(sop_top2, "top2.sop"), "! {}"),
    "bonds.txt": (made_by(sop_top2, "top2.sop"), "! {}"),
}


def write_files():
    sop.write_configuration(PULLING)
    write_helix(residues=["ALA", "ALA", "GLU", "GLU", "ALA"])
    for name, text in TEXTS.items():
        Path(name).write_text(text)


@pytest.fixture(autouse=True)
def _files(_in_scratch_folder):
    write_files()


# All configurations have one reader.
@pytest.mark.parametrize("name", [name for name in FILES if not name.startswith("top")])
def test_every_saved_form_reads_alike(name):
    read, comment = FILES[name]
    assert_same_however_saved(Path(name), Path(name).read_text(), read, comment=comment)


@pytest.mark.parametrize("name", FILES)
def test_keywords_in_another_case(name):
    path, read = Path(name), FILES[name][0]
    expected = read(path)
    path.write_text(re.sub(r"(?m)^(\[ )?[A-Za-z]\w+", lambda m: m[0].swapcase(), path.read_text()))
    assert read(path) == expected


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("toy.sop", "numsteps 200", "numsteps 2e2"),
        ("toy.sop", "deltax 0.001", "deltax 1.0d-3"),
        ("toy.top", " 1.5\n", " 15D-1\n"),
        ("top.sop", "monomerCount 2", "monomerCount 2.0E0"),
        ("map.inp", "12.0", "1.2d1"),
    ],
)
def test_numbers_in_other_spellings(name, old, new):
    path, read = Path(name), FILES[name][0]
    expected, text = read(path), path.read_text()
    assert old in text
    path.write_text(text.replace(old, new))
    assert read(path) == expected


@pytest.mark.parametrize("quote", ['"', ""])
def test_paths_with_blanks_and_accents(quote):
    Path(AWKWARD_FOLDER).mkdir()
    names = {"topology": "toy.top", "coordinates": "toy.pdb", "outputname": "é 1.dat"}
    paths = {key: f"{quote}{AWKWARD_FOLDER}/{name}{quote}" for key, name in names.items()}
    path = sop.write_configuration(numsteps=0, **paths).rename(f"{AWKWARD_FOLDER}/à b.sop")
    for name in ("toy.top", "toy.pdb"):
        Path(name).rename(Path(AWKWARD_FOLDER, name))
    assert sop.run_file(path, "Reference") == 0
    assert np.loadtxt(Path(AWKWARD_FOLDER, "é 1.dat")).shape == (8,)


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("toy.sop", "run 1", "firstrun 1\nrunnum 1e9", "toy.sop:8: 'runnum' is 1,000,000,000"),
        ("toy.sop", "0 to 1", "0 to 9e18", "toy.sop:12: there is no bead 8"),
        ("toy.sop", "0.08", "0,08", "toy.sop:5: 'timestep' has a comma"),
        ("toy.sop", "seed 1", "hi_on yes\nhi_a 0", "toy.sop:7: 'hi_a' is 0"),
        ("toy.top", "(?s) 1.5\n$", "", "toy.top:22: the file is cut short"),
        ("toy.top", "(?s).*", "", "toy.top: the file is empty"),
        ("toy.top", " 1.5\n", " NaN\n", "toy.top:21: a parameter must be a finite number"),
        ("toy.pdb", "(?s).{20}$", "", "toy.pdb:8: the ATOM record is cut short"),
        ("top.sop", "monomerCount 2", "monomerCount 1e9", "top.sop:12: this asks for 7,000,"),
        ("top.sop", "monomerCount 2", "monomerCount 1e4\npairs_threshold 1", "[ pairs ] would"),
        ("map.inp", "RESI ALA", "MASS 2 C 13\nRESI ALA", "map.inp:2: the atoms whose names"),
        ("map.inp", "CHAR -0.5", "CHAR 1\nCHAR 2", "map.inp:12: the bead has two different"),
        ("bonds.txt", "A 5", "A 50", "bonds.txt:2: there is no bead 'A 50 SC'"),
    ],
)
def test_bad_input_touches_nothing(name, old, new, message, capsys):
    path, before = Path(name), set(Path().iterdir())
    path.write_text(re.sub(old, new, path.read_text(), count=1))
    commands = {"toy": ["run", "toy.sop"], "top": ["sop-top", "top.sop"]}
    assert main(commands.get(path.stem, ["sop-top2", "top2.sop"])) == 2
    assert message in capsys.readouterr().err
    assert set(Path().iterdir()) == before


def test_a_topology_that_ends_among_its_bonds_draws_a_warning(caplog):
    path = Path("toy.top")
    path.write_text(path.read_text().partition("[ native")[0])
    assert len(read_topology(path).contacts) == 0
    assert "no section [ native ]. Is it cut short?" in caplog.text


def test_coordinates_of_another_molecule_are_named(caplog):
    sop.write_pdb("toy.pdb", 3 * sop.POSITIONS)
    runs(None)
    assert "toy.sop:3: 'coordinates' names toy.pdb, where the bond of beads 0 and 1" in caplog.text


@pytest.mark.parametrize("name", [name for name in FILES if name != "top2.sop"])
def test_a_damaged_file_is_read_or_refused(name):
    @given(damaged(Path(name).read_text()))
    def check(text):
        read_or_refuse(Path(name), text, FILES[name][0])

    check()


PAIRS = st.lists(st.integers(0, sop.BEADS - 1), min_size=2, max_size=2, unique=True)
ROWS = st.lists(st.tuples(PAIRS, st.floats(0.01, 1e4), st.floats(0, 1e4)), max_size=12)


@given(bonds=ROWS, contacts=ROWS, chain=st.sampled_from(["", "A", "SEG1"]))
def test_a_topology_survives_writing_and_reading(bonds, contacts, chain):
    def column(rows, place):
        return np.array([row[place] for row in rows])

    toy = read_topology("toy.top")
    topology = replace(
        toy,
        atoms=replace(toy.atoms, chains=np.full(sop.BEADS, chain)),
        bonds=column(bonds, 0).reshape(-1, 2).astype(int),
        bond_lengths=column(bonds, 1),
        contacts=column(contacts, 0).reshape(-1, 2).astype(int),
        contact_lengths=column(contacts, 1),
        contact_depths=column(contacts, 2),
    )
    Path("again.top").write_text("".join(top_lines(topology, reach=1)))
    again = read_topology("again.top")
    assert again.atoms.chains.tolist() == [chain] * sop.BEADS
    for name in ("bonds", "bond_lengths", "contacts", "contact_lengths", "contact_depths"):
        # Half of the fifth decimal, in kcal/mol.
        np.testing.assert_allclose(getattr(again, name), getattr(topology, name), 0, 2.1e-5)
