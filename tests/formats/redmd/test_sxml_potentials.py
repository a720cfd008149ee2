"""Each tag of a potential, in the file's own units, read and then written and read again."""

import numpy as np
import pytest

import openmm_cg as cg
from support import formulas
from support.energies import KCAL, kcal_energies, simulation_on
from support.models import chain_of, coil

TWO = 'idAtom1="1" idAtom2="2"'
FOUR = f'{TWO} idAtom3="3" idAtom4="4"'
# Tables 8 and 9 of the RedMD manual.
PAIR = f'<MORSE_BARRIER {TWO} epsilon="1"'
PAIR_0 = f'{PAIR} E0="2.8" alpha="0.8" l0="19.25" l1="21.5" lambda="3.7" c="0.4"/>'
PAIR_2 = f'{PAIR} E0="4.8" alpha="0.4" l0="15.3" l1="17.8" lambda="2" c="0.18"/>'
DNA = """<NB_MORSE_BARRIER E0="75" alpha="0.014" l0="12" l1="15.7" l2="16.5" lambda1="1"
 lambda2="3" epsilon1="1" epsilon2="0.77" c="0.007" A="0.4" cutoff="25"/>"""
PIECES = 'E0="-0.7" Ebar="0.3" l0="10" l1="14" l2="15" sigma1="0.5" sigma2="0.25"'
WELLS = (
    '<NB_DOUBLEWELL E1="1" E2="2" R1="6" R2="9" Alpha1=".7" Alpha2=".5" Delta=".3" Epsilon=".1"/>'
)
SPHERE = '<B_SPHERE cutoff="50.00" pairlistFreq="2" A="102310.0" n="1" R0="140.00"/>'
TABLE = '<NB_TABULATED potFilename="tab.pot" cutoff="3"/>'
LINE = "# r E dE/dr\n1.0 5.0 -1\n2.0 4.0 -1\n3.0 3.0 -1\n"


def apart(r):
    return [(0, 0, 0), (r, 0, 0)]


@pytest.fixture
def load(tmp_path):
    def load(nonbonded="", listed="", points=((0, 0, 0), (5, 0, 0)), names="PPPP", table=LINE):
        atoms = "".join(
            f'<ATOM id="{n + 1}" name="{names[n]}" x="{x}" y="{y}" z="{z}" m="{100 + 200 * n}"/>'
            for n, (x, y, z) in enumerate(points)
        )
        (tmp_path / "tab.pot").write_text(table)
        (tmp_path / "model.sxml").write_text(
            f"<STRUCTURE><NONBONDED>\n{nonbonded}\n</NONBONDED>"
            f'<MOLECULE q="-1" eps="0.5" size="4">{atoms}\n{listed}</MOLECULE></STRUCTURE>'
        )
        return cg.load(tmp_path / "model.sxml")

    return load


@pytest.fixture
def energies(tmp_path):
    def energies(model):
        """They must be the same after saving, in a folder that has no table yet."""
        (tmp_path / "copy").mkdir(exist_ok=True)
        cg.save(model, tmp_path / "copy" / "copy.sxml")
        found = kcal_energies(model)
        assert kcal_energies(cg.load(tmp_path / "copy" / "copy.sxml")) == pytest.approx(found)
        return found

    return energies


@pytest.mark.parametrize(
    ("tag", "r", "expected"),
    [
        (PAIR_0, 19.25, -1.120),
        (PAIR_0, 21.26, 0.574),
        (PAIR_2, 15.30, -0.864),
        (PAIR_2, 17.56, 0.604),
        (DNA, 11.98, -0.717),
        (DNA, 16.18, 0.354),
        (DNA, 20, 0),
        (f'<NB_PIECEWISE {PIECES} k="2"/>', 9, 1.3),
        (f'<NB_PIECEWISE {PIECES} alpha="0.5"/>', 9, formulas.morse(9, 0.7, 0.5, 10)),
        (f'<NB_PIECEWISE {PIECES} k="2"/>', 13, np.exp(-0.5) - 0.7),
        (f'<NB_PIECEWISE {PIECES} k="2"/>', 14.5, 0.3),
        (f'<NB_PIECEWISE {PIECES} k="2"/>', 17, 0.3 / np.e),
        (WELLS, 7, formulas.double_well(7, 1, 2, 6, 9, 0.7, 0.5, 0.3, 0.1)),
        ("<NB_LJ/>", 4 * 2 ** (1 / 6), -0.5),
        ('<COULOMB cutoff="25" pairlistDist="50" epsilon="4"/>', 5, 332.0637 / 100),
        ('<NB_COULOMB_CONST epsilon="76"/>', 5, 332.0637 / 380),
        (f'<HELIX {TWO} k="3" l0="5.5"/>', 7.5, 6),
        (TABLE, 2.5, 3.5),
        (TABLE, 0.5, 5),
        (f'<DIST_TABULATED {TWO} potFilename="tab.pot"/>', 9, 3),
        ('<NB_FORMULA energy="a*charge1*epsilon2*size1/r" a="3"/>', 2, -3),
        (f'<DIST_FORMULA {TWO} energy="lambda*x^4; x = r - l0" lambda="2" l0="3"/>', 5, 32),
        (f'<DIST_FORMULA {TWO} energy="4.184*r" units="openmm"/>', 5, 0.5),
    ],
)
def test_tags_of_a_distance(load, energies, tag, r, expected):
    model = load(**{"listed" if TWO in tag else "nonbonded": tag}, points=apart(r))
    assert energies(model) == pytest.approx({tag[1:].split()[0].rstrip("/>"): expected}, abs=6e-4)


def test_angles_have_redmds_sign_and_may_leave_their_pairs(load, energies):
    listed = f"""<ANGLE_HARM {TWO} idAtom3="3" theta0="60" kTheta="2"/>
        <GROUP excludes="false"><DIH_COS {FOUR} alpha0="15" kAlpha="4"/>
        <DIH_COSN {FOUR} A="3" N="3"/></GROUP>"""
    # IUPAC's dihedral is 45°.
    model = load('<COULOMB epsilon="1"/>', listed, [(4, 0, 0), (0, 0, 0), (0, 0, 4), (4, 4, 4)])
    expected = {"ANGLE_HARM": (np.pi / 6) ** 2, "DIH_COS": 2, "DIH_COSN": 3 * (1 - 0.5**0.5)}
    assert energies(model) == pytest.approx(expected | {"COULOMB": 332.0637 * (2 / 32 + 1 / 48)})


@pytest.mark.parametrize(
    ("tag", "own", "pair", "expected"),
    [
        ("NB_LJ", "", "", [formulas.lennard_jones(2, 0.5, 0.5, 4, 4)]),
        ("COULOMB", "", 'epsilon="2"', [332.0637 / 8]),
        ("NB_COULOMB_CONST", 'epsilon="1"', 'epsilon="2"', [332.0637 * (1 / 4 + 1 / 3 + 1)]),
        ("NB_FORMULA", 'energy="a*r"', 'a="7"', [14]),
        ("NB_FORMULA", 'energy="r"', 'energy="a*r^2" a="7"', [28, 4]),
        ("NB_TABULATED", 'cutoff="3"', 'potFilename="tab.pot"', [4]),
        ("NB_PIECEWISE", PIECES, 'k="1"', [63.3]),
    ],
)
def test_pairs_of_types(load, energies, tag, own, pair, expected):
    text = f'<{tag} {own}><PAIR type1="B" type2="A" {pair}/></{tag}>'
    model = load(text, points=[(0, 0, 0), (2, 0, 0), (3, 0, 0)], names="ABC")
    assert list(energies(model).values()) == pytest.approx(expected)


def test_the_sphere_stays_about_the_first_centre_of_mass(load, energies, caplog):
    # With masses of 100 and 300, the beads are 90 and 30 Å from their centre.
    model = load(SPHERE, points=[(200, 0, 0), (320, 0, 0)])
    assert "jumps from 0 to 1137 kcal/mol/Å at 50 Å" in caplog.text
    model.translate(-model.beads.centre_of_mass())
    assert energies(model) == pytest.approx({"B_SPHERE": 102310 * np.log(90 / 50)})
    forces = simulation_on("Reference", model).forces()[:, 0] / (10 * KCAL)
    assert forces == pytest.approx([102310 / 50, 0])
    model.beads.positions[0, 0] -= 1
    assert energies(model) == pytest.approx({"B_SPHERE": 102310 * np.log(90 / 40)})
    model.beads.positions[0, 0] -= 5
    with pytest.raises(cg.InputError, match=r"150\.00 Å from the centre"):
        model.create_system()


def test_a_formula_from_python_is_saved(energies):
    term = cg.Term("k*r^2", [[0, 1]], {"k": KCAL})
    assert energies(cg.Model(chain_of(coil(2)), {"MINE": term})) == pytest.approx({"MINE": 0.38**2})


@pytest.mark.parametrize(
    ("tag", "table", "warning"),
    [
        (TABLE, LINE, ""),
        (
            TABLE,
            "".join(f"{r:.1f} {r**-12:.4f} {-12 * r**-13:.4f}\n" for r in np.arange(5, 31) / 10),
            "",
        ),
        (TABLE, "1.0 5.0 -2.0\n1.1 4.0 -1.0\n1.2 3.0 -0.0", "tab.pot:1: the third column says"),
        (TABLE.replace('"3"', '"4"'), LINE, "ends at 3 Å with a force"),
        (f'<NB_PIECEWISE {PIECES} k="1"/>', LINE, ""),
        (f'<NB_PIECEWISE {PIECES.replace("14", "12")} k="1"/>', LINE, "step of 0.135 kcal/mol"),
    ],
)
def test_warnings(load, caplog, tag, table, warning):
    load(tag, table=table)
    assert warning in caplog.text if warning else not caplog.text


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (LINE + "4.5 1 -1", ":5: the distance 4.5 breaks the spacing"),
        (LINE + "2.5 1 -1", ":5: the distances do not ascend"),
        (LINE + "4 1", ":5: the row has 2 columns"),
        (LINE + "4 nan 1", ":5: the energy must be a finite number"),
        ("1 2 3", ": the table has fewer than two rows"),
    ],
)
def test_bad_tables(load, table, message):
    with pytest.raises(cg.InputError, match=rf"tab\.pot{message}"):
        load(TABLE, table=table)


@pytest.mark.parametrize(
    ("tag", "message"),
    [
        ('<NB_USER1 p0="1"/>', "compiled into RedMD.*<NB_FORMULA cutoff="),
        (f"<DIST_USER3 {TWO}/>", "compiled into RedMD.*<DIST_FORMULA idAtom1="),
        ('<NB_FORMULA energy="r**2"/>', "cannot read the formula"),
        ('<NB_FORMULA energy="a*r"/>', "no attribute 'a'"),
        ('<NB_FORMULA energy="r" cutof="9"/>', "no parameter 'cutof'"),
        ('<NB_FORMULA energy="r/cutoff" cutoff="9"/>', "cannot have a parameter 'cutoff'"),
        ('<NB_FORMULA energy="r*radius1*radius2"/>', "needs the radius.*'RH'"),
        (f'<DIST_FORMULA {TWO} energy="r" k="1"/>', "no parameter 'k'"),
        (f"<DIST_FORMULA {TWO}/>", "no attribute 'energy'"),
        (f'<HELIX {TWO} k="1" l0="1" excludes="no"/>', "true or false"),
        ('<COULOMB epsilon="0"/>', "epsilon of COULOMB is 0. It must be positive"),
        (f'<NB_PIECEWISE {PIECES} k="1" alpha="1"/>', "exactly one of 'alpha' and 'k'"),
        (f'<NB_PIECEWISE {PIECES.replace("15", "9")} k="1"/>', "out of order"),
        ('<NB_TABULATED potFilename="absent.pot"/>', "no file 'absent.pot'"),
        ('<B_SPHERE cutoff="1" A="1" n="1"/>', "no attribute 'R0'"),
        ('<B_SPHERE cutoff="1" A="1" n="1" R0="3"/>', "P of UNK :1 is 3.75 Å from the centre"),
        ('<B_SPHERE cutoff="9" A="1" n="1" R0="8"/>', "at or beyond its wall"),
    ],
)
def test_errors_name_the_file_and_line(load, tag, message):
    place, line = ("listed", 4) if TWO in tag else ("nonbonded", 2)
    with pytest.raises(cg.InputError, match=rf"model\.sxml:{line}: .*{message}"):
        load(**{place: tag})
