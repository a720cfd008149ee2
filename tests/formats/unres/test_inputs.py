"""Each file that the UNRES dialect reads, as people save it and as it gets damaged."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from openmm_cg.formats.unres.angles import read_conformations
from openmm_cg.formats.unres.control import is_input
from openmm_cg.formats.unres.output import IntWriter
from openmm_cg.formats.unres.reader import read_input
from openmm_cg.simulation import Overrides
from openmm_cg.simulation.checkpoint import digest, model_content
from support.unres import read_job, run_input, write_helix, write_input
from support.variants import AWKWARD_FOLDER, assert_same_however_saved, damaged, read_or_refuse

ANGLES = f"{'95.5 ' * 8}\n{'50.5 ' * 7}\n{'0 ' * 8}\n{'0 ' * 8}\n"
TEXTS = {
    "exchange.inp": """Umbrellas, with every kind of restraint
SEED=-7 RE PDBREF MINIMIZE CONSTR_DIST=2 &
NSAXS=2 TIMLIM=1.5
MAXMIN=2 TOLF=0.001
NSTEP=2 NTWE=1 DT=0.05 LANG=1 USAMPL EQ_TIME=0
1 1 0 1
2
50 2 8 0.3
1 1 0 2 8
NREP=2 NSTEX=1 TLIST MLIST
300.5 320
1 2
WLONG=1.5 WSTRAIN=2
helix.pdb
10
D ALA LEU LYS GLU ALA
PHE SER VAL D
0
1
2.5
6 50 10
NDIST=1 NFRAG=1 IFRAG=2,6 WFRAG=0.5
2 5 4.5 6 0 1
4 0.25
8 0.75
"""
    + ANGLES,
    "map.inp": "A map\nSEED=1 MAP=1 PDBSTART\n\nhelix.pdb\n0\n0\n"
    "PHI RES1=5 RES2=6 FROM=-60 TO=60 NSTEP=2\n",
    "many.inp": "Conformations\nSEED=1 MULTCONF PDBSTART\n\nhelix.pdb\n0\n0\nmany.int\n",
    "many.int": f"    1   -12.50000 0\n{ANGLES}    2    -2.00000 0\n"
    + ANGLES.replace("50.5", "-70"),
    "search.inp": "A search\nSEED=1 CSA PDBSTART\nNCONF=2\n\nhelix.pdb\n0\n0\n",
    "search.CSA.in": "3\n1 1\n4\n1 1 0 0 0 1 0 0 1 3\n4 2 1\n1\n100 2.0 5.0\n-3000\n3 0\n"
    "0 20.0 720.0\n0 4.0 0.5\n2\n",
}


def read(path):
    """All that comes of the input which `path` is, or belongs to."""
    main = Path(f"{path.name.partition('.')[0]}.inp")
    job, calculation = read_input(main, Overrides(model="go"))
    cards = [job.control, job.weights, getattr(calculation, "card", job.control)]
    ladder = getattr(calculation, "ladder", None)
    parts = [getattr(calculation, name, None) for name in ("sets", "axes", "conformations")]
    parts += [model_content(job.model), job.model.beads.positions, job.restraints, job.minimiser]
    return digest(parts), [card.given for card in cards], ladder and replace(ladder, card=None)


@pytest.fixture(autouse=True)
def _files(_in_scratch_folder):
    write_helix()
    for name, text in TEXTS.items():
        Path(name).write_text(text)


@pytest.mark.parametrize("name", ["exchange.inp", "many.int", "search.CSA.in"])
def test_every_saved_form_reads_alike(name):
    assert_same_however_saved(Path(name), TEXTS[name], read)


def test_any_case_any_code_page_and_other_spellings_of_numbers():
    path = Path("exchange.inp")
    expected, text = read(path), TEXTS[path.name].lower()
    for old, new in [
        ("umbrellas", "Łódź"),
        ("300.5 320", "3.005d2,3.2E2 kelvin, šťáva"),
        ("tolf=0.001", "tolf\t= 1.0d-3"),
        ("nstep=2", "nstep=2e0"),
    ]:
        text = text.replace(old, new)
    path.write_bytes(text.encode("cp1250"))
    assert is_input(text)
    assert read(path) == expected


def test_an_int_file_in_free_format():
    path = Path("many.int")
    expected = read(path)
    path.write_text(TEXTS[path.name].replace("-12.50000", "-1.25d1").replace("    2 ", "\n2 "))
    assert read(path) == expected


@pytest.mark.parametrize("quote", ['"', ""])
def test_paths_with_blanks_and_accents(quote):
    Path(AWKWARD_FOLDER).mkdir()
    structure = write_helix(f"{AWKWARD_FOLDER}/é 1.pdb")
    path = write_input("PDBSTART", molecule=[f"{quote}{structure}{quote}"])
    assert run_input(path.rename(f"{AWKWARD_FOLDER}/à b.inp")) == 0
    assert "ETOT" in Path("à b.out_go").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        (
            "exchange.inp",
            "NSAXS=2",
            "NSAXS=2 SEED=8",
            ":3: 'SEED=8' contradicts 'SEED=-7' on line 2",
        ),
        ("exchange.inp", "DT=0.05", "DT=0,05", ":5: DT has a comma"),
        ("exchange.inp", "300.5 320", "300,5 320", ":11: the comma in '300,5' may be a decimal"),
        ("exchange.inp", "\n2.5", "\n2,5", ":20: the comma in '2,5'"),
        ("exchange.inp", "WFRAG=0.5", "WFRAG=0,5", "it is no decimal point"),
        ("exchange.inp", "NSTEP=2", "NSTEP=-2", ":5: NSTEP is -2"),
        ("exchange.inp", "95.5", "NaN", ":26: the angles THETA of the start"),
        ("exchange.inp", "NREP=2", "NREP=1e9", ":10: NREP is 1e9. It must be at most 1,000"),
        ("exchange.inp", "\n1 2\n", "\n1 1e9\n", ":12: this asks for 1,000,000,001 trajectories"),
        ("exchange.inp", "\n2\n50", "\n5000\n50", ":2: this asks for 15,000 trajectories"),
        ("exchange.inp", "\n10\n", "\n1e9\n", ":15: this asks for 1,000,000,000 residues"),
        ("exchange.inp", "(?s)PHE.*", "", ":16: the file ends before the end of the sequence"),
        ("map.inp", "NSTEP=2", "NSTEP=1e12", ":7: NSTEP is 1e12"),
        ("many.inp", "many.int", "many.inp", ":1: this is not the first line of a conformation"),
        ("many.int", "(?s)-70.*", "", "many.int:7: the file ends before the angles PHI"),
        ("search.CSA.in", "3", "1e9", "search.CSA.in:1: NCONF is"),
    ],
)
def test_bad_input_touches_nothing(name, old, new, message, capsys):
    before = set(Path().iterdir())
    Path(name).write_text(re.sub(old, new, TEXTS[name], count=1))
    assert run_input(f"{name.partition('.')[0]}.inp") == 2
    assert message in capsys.readouterr().err
    assert set(Path().iterdir()) == before


@pytest.mark.parametrize("name", ["exchange.inp", "map.inp", "many.int", "search.CSA.in"])
def test_a_damaged_file_is_read_or_refused(name):
    @given(damaged(TEXTS[name]))
    def check(text):
        read_or_refuse(Path(name), text, read)

    check()


def test_angles_survive_writing_and_reading():
    write_input("EXTCONF", molecule=["7", "D CYS ALA GLY LEU CYS D"], bridges="2 2 6\n1 2 6")
    job = read_job(model="united")

    @given(arrays(float, (4, 7), elements=st.floats(0, 1)), st.floats(-1e9, 1e9))
    def check(shares, energy):
        internal = job.sites.standard(job.built_positions)
        # Bond angles of 20° to 160°, and any dihedral.
        lowest, span = np.radians([[20, -180, 20, -180], [140, 360, 140, 360]])[..., None]
        internal.angles[job.sites.defined] = (lowest + span * shares)[job.sites.defined]
        positions = job.sites.place(internal)
        Path("x.int").write_text(IntWriter(job).text(7, positions, {"total": energy}))
        ((number, again),) = read_conformations(Path("x.int"), job)
        distances = (np.linalg.norm(x[:, None] - x, axis=-1) for x in (positions, again))
        assert number == 7
        np.testing.assert_allclose(*distances, atol=1e-5)

    check()
