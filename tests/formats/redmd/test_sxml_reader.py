import gzip
import re
from pathlib import Path

import numpy as np
import pytest

import openmm_cg as cg
from support.energies import KCAL, kcal_energies

# The numbers of the sample in section 7.2.2 of the RedMD manual, with the quartic angle after it.
SAMPLE = """<?xml version="1.0"?>
<STRUCTURE>
<COMMENT>Six residues</COMMENT>
<NONBONDED>
<NLMORSE cutoff="20.00">
<PAIR type1="CA" type2="CA" alpha="0.707000" E0="0.35" l0="9.50"/>
</NLMORSE>
</NONBONDED>
<MOLECULE molId="mol1">
<GROUP name="CA" chainID="A">
<ATOM id="1" x="48.28" y="55.85" z="-24.70" resName="ALA" resSeq="1" m="71"/>
<ATOM id="2" x="46.55" y="58.58" z="-22.62" resName="ARG" resSeq="2" m="156"/>
<ATOM id="3" x="46.17" y="57.64" z="-18.91" resName="THR" resSeq="3" m="101"/>
<ATOM id="4" x="44.09" y="60.39" z="-17.22" resName="LYS" resSeq="4" m="128"/>
<ATOM id="5" x="40.26" y="60.45" z="-16.83" resName="GLN" resSeq="5" m="128"/>
<ATOM id="6" x="39.78" y="57.35" z="-19.07" resName="THR" resSeq="6" m="101"/>
</GROUP>
<BOND idAtom1="1" idAtom2="2" k="50.00" l0="3.84"/>
<DIH_HARM idAtom1="1" idAtom2="2" idAtom3="3" idAtom4="4" alpha0="173.98" kAlpha="5.00"/>
<DIH_HARM idAtom1="2" idAtom2="3" idAtom3="4" idAtom4="5" alpha0="-90.65" kAlpha="5.00"/>
<DIH_HARM idAtom1="3" idAtom2="4" idAtom3="5" idAtom4="6" alpha0="7.55" kAlpha="5.00"/>
<MORSE idAtom1="2" idAtom2="6" alpha="0.70" l0="7.74" E0="0.38"/>
<ANGLE_QUAR idAtom1="1" idAtom2="2" idAtom3="3" theta0="90.0" kTheta1="38.0" kTheta2="-77.6"
 kTheta3="90.6"/>
</MOLECULE>
</STRUCTURE>
"""
BOND = '<BOND idAtom1="1" idAtom2="2" k="50.00" l0="3.84"/>'
PAIR = '<PAIR type1="CA" type2="CA" alpha="0.707000" E0="0.35" l0="9.50"/>'
POINTS = np.array(re.findall(r' x="(.*?)" y="(.*?)" z="(.*?)"', SAMPLE), float)


@pytest.fixture
def load(tmp_path):
    def load(*changes, text=SAMPLE):
        for old, new in changes:
            assert old in text
            text = text.replace(old, new)
        (tmp_path / "model.sxml").write_text(text, encoding="utf-8")
        return cg.load(tmp_path / "model.sxml")

    return load


def distance(first, second):
    return np.linalg.norm(POINTS[first - 1] - POINTS[second - 1])


def quartic(prefactor):
    cosine = (POINTS[0] - POINTS[1]) @ (POINTS[2] - POINTS[1]) / distance(1, 2) / distance(2, 3)
    x = np.arccos(cosine) - np.pi / 2
    return prefactor * 38 * x**2 - 77.6 * x**3 + 90.6 * x**4


def test_the_manuals_sample(load):
    model = load()
    assert model.description == "Six residues"
    assert model.beads.label(1) == "CA of ARG A:2"
    assert model.beads.masses.tolist() == [71, 156, 101, 128, 128, 101]
    np.testing.assert_allclose(model.beads.positions, POINTS / 10)
    energies = kcal_energies(model)
    assert list(energies) == ["HARM", "ANGLE_QUAR", "DIH_HARM", "MORSE", "NLMORSE"]
    assert energies["HARM"] == pytest.approx(25 * (distance(1, 2) - 3.84) ** 2)
    assert energies["ANGLE_QUAR"] == pytest.approx(quartic(0.5))
    assert energies["MORSE"] == pytest.approx(-0.38, abs=1e-4)
    free = np.array([distance(1, 5), distance(1, 6)])
    expected = 0.35 * ((1 - np.exp(-0.707 * (free - 9.5))) ** 2 - 1).sum()
    assert energies["NLMORSE"] == pytest.approx(expected)
    # Rounded coordinates put each dihedral within 0.3° of rest. The other sign would give 25.
    assert energies["DIH_HARM"] < 3 * 2.5 * np.radians(0.3) ** 2


def test_the_example_in_the_docs(load):
    page = (Path(__file__).parents[3] / "docs" / "sxml.md").read_text(encoding="utf-8")
    model = load(text=page.split("file=three.sxml\n")[1].split("```")[0])
    assert model.terms["HARM"].rigid.tolist() == [False, True]


@pytest.mark.parametrize(
    ("switch", "prefactor", "warns"),
    [("", 0.5, True), ('quarticAngles="half"', 0.5, False), ('quarticAngles="literal"', 1, False)],
)
def test_the_form_of_quartic_angles(load, caplog, switch, prefactor, warns):
    model = load(("<STRUCTURE>", f"<STRUCTURE {switch}>"))
    assert ("ANGLE_QUAR is read as" in caplog.text) == warns
    assert kcal_energies(model)["ANGLE_QUAR"] == pytest.approx(quartic(prefactor))


@pytest.mark.parametrize(
    "changes",
    [
        [("NLMORSE", "NBMORSE")],
        [('cutoff="20.00"', 'cutoff="20" pairListDist="30" pairlistFreq="10" tabularized="true"')],
        [(PAIR, ""), ('cutoff="20.00"', 'alpha="0.707" E0="0.35" l0="9.5"')],
        [(' E0="0.35"', ""), ('cutoff="20.00"', 'cutoff="20" E0="0.35"')],
        [(' m="71"', ' m="71" serial="2" altLoc=" " occupancy="1.0" tempFactor="9" mark="0:P"')],
        [(BOND, ""), ("<GROUP ", BOND + "<GROUP ")],
        [(BOND, f'<GROUP k="1" l0="3.84"><GROUP k="50">{BOND[:29]}/></GROUP></GROUP>')],
        [(BOND, f'<GROUP label="basePairs" k="0.6"/><GROUP k="1">{BOND}</GROUP>')],
        [('id="2"', 'id="X:CA:2"')] + [(f'idAtom{n}="2"', f'idAtom{n}="X:CA:2"') for n in (1, 2)],
        [('k="50.00"', "k = ' 5.0D1 '"), ("\n", "\r\n"), ("<GROUP ", "<!-- remark --><GROUP ")],
    ],
)
def test_other_ways_to_write_the_same_model(load, changes):
    assert kcal_energies(load(*changes)) == pytest.approx(kcal_energies(load()), rel=1e-12)


def test_gzip_and_utf16(load, tmp_path):
    (tmp_path / "model.sxml.gz").write_bytes(gzip.compress(SAMPLE.encode("utf-16")))
    assert kcal_energies(cg.load(tmp_path / "model.sxml.gz")) == kcal_energies(load())


def test_ids_are_local_to_a_molecule(load):
    molecule = SAMPLE[SAMPLE.index("<MOLECULE") : SAMPLE.index("</STRUCTURE>")]
    model = load(("</STRUCTURE>", molecule.replace("mol1", "mol2") + "</STRUCTURE>"))
    assert model.terms["HARM"].beads.tolist() == [[0, 1], [6, 7]]
    assert model.beads.molecules.tolist() == model.beads.fragments.tolist() == [0] * 6 + [1] * 6


def test_a_jump_in_residue_numbers_is_a_break(load):
    assert load(('resSeq="6"', 'resSeq="9"')).beads.fragments.tolist() == [0, 0, 0, 0, 0, 1]


def test_bead_properties(load):
    beads = load(('chainID="A"', 'q="-1" eps="2" size="4" HR="3.2"')).beads
    expected = {"charge": -1, "epsilon": 2 * KCAL, "size": 0.4, "radius": 0.32}
    assert {name: column[5] for name, column in beads.properties.items()} == pytest.approx(expected)


def test_a_name_in_no_pair_draws_a_warning(load, caplog):
    assert kcal_energies(load(('type1="CA" type2="CA"', 'type1="Ca" type2="Ca"')))["NLMORSE"] == 0
    assert "no PAIR of NLMORSE names CA" in caplog.text


def test_a_second_nonbonded_tag_adds_a_term(load):
    second = f'<NLMORSE cutoff="30">{PAIR}</NLMORSE></NONBONDED>'
    terms = load(("</NONBONDED>", second)).terms
    assert [terms["NLMORSE"].cutoff, terms["NLMORSE_2"].cutoff] == pytest.approx([2, 3])


@pytest.mark.parametrize(
    ("old", "new", "line", "message"),
    [
        ("<BOND ", "<BONDS ", 18, "unknown tag 'BONDS'.*'BOND'"),
        ("NLMORSE", "NL_MORSE", 5, "unknown tag 'NL_MORSE'.*'NLMORSE'"),
        ("NLMORSE", "MORSE", 5, "MORSE cannot stand in NONBONDED"),
        ("STRUCTURE", "PROTOCOL", 2, "starts with STRUCTURE"),
        ("<BOND ", "BOND ", 19, "stray text 'BOND idAtom1"),
        ("</MOLECULE>", "oops</MOLECULE>", 23, "stray text 'oops'"),
        ("</GROUP>", "", 25, "not well-formed"),
        ("molId", "molld", 9, "unknown MOLECULE attribute 'molld'.*'molId'"),
        ('E0="0.38"', 'EO="0.38"', 22, "unknown MORSE attribute 'EO'.*'E0'"),
        ('E0="0.38"', 'E0="0.38" shake="true"', 22, "unknown MORSE attribute 'shake'"),
        ('E0="0.35"', 'E0="0.35" cutoff="9"', 6, "unknown PAIR attribute 'cutoff'"),
        ('chainID="A"', 'chain="A"', 10, "unknown GROUP attribute 'chain'.*'chainID'"),
        ('chainID="A"', 'RH="1" HR="2"', 10, "two spellings"),
        (' k="50.00"', "", 18, "BOND has no attribute 'k'"),
        (' m="156"', "", 12, "ATOM has no attribute 'm'"),
        (PAIR, "", 5, "NLMORSE has no attribute 'alpha'"),
        (PAIR, PAIR * 2, 6, "second PAIR"),
        ('m="156"', 'm="-1"', 12, "negative"),
        ('m="156"', 'm="156" q="1"', 12, "only some ATOMs have 'q'"),
        ('x="46.55"', 'x="NaN"', 12, "x of ATOM must be a finite number"),
        ('l0="3.84"', 'l0="1e999"', 18, "finite"),
        ('l0="3.84"', 'l0="3,84"', 18, "decimal point"),
        ('l0="3.84"', 'l0="3.84" shake="yes"', 18, "true or false"),
        ('cutoff="20.00"', 'cutoff="-1"', 5, "must be positive"),
        ('id="3"', 'id="2"', 13, "second ATOM has the id '2'"),
        ('idAtom2="6"', 'idAtom2="66"', 22, "no ATOM of this MOLECULE has the id '66'"),
        ('idAtom2="6"', 'idAtom2="2"', 22, "one ATOM twice"),
        ("<STRUCTURE>", '<STRUCTURE quarticAngles="literally">', 2, "'literal'"),
        ("Six residues", "openmm-cg sxml version 2", 3, "format version 2.*Upgrade"),
    ],
)
def test_errors_name_the_file_and_line(load, old, new, line, message):
    with pytest.raises(cg.InputError, match=rf"model\.sxml:{line}: .*{message}"):
        load((old, new))


@pytest.mark.parametrize("bad", [BOND.replace("50.00", "nan"), BOND.replace('"2"', '"9"')])
def test_line_numbers_go_past_16_bits(load, bad):
    with pytest.raises(cg.InputError, match=r"model\.sxml:70019: "):
        load((BOND, "\n" * 70_000 + f"<!-- {BOND} -->{BOND}\n{bad}"))


def test_what_is_no_model(load, villin):
    with pytest.raises(cg.InputError, match="no ATOM"):
        load(text="<STRUCTURE/>")
    with pytest.raises(cg.InputError, match="Build a model from it"):
        cg.load(villin)
