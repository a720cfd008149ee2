"""RedMD's files as people save them, and as they get damaged."""

import re
from contextlib import chdir
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import openmm_cg as cg
from openmm_cg.cli import main
from openmm_cg.formats.coordinates import read_coordinates
from openmm_cg.formats.redmd.conffile import read_conffile
from openmm_cg.formats.redmd.editing import with_coordinates
from openmm_cg.formats.redmd.generator import options_of
from openmm_cg.formats.redmd.inspection import preview
from openmm_cg.formats.redmd.redgnm_settings import read_gnm_settings
from openmm_cg.formats.redmd.sxml_pot import read_pot
from openmm_cg.formats.redmd.txml import builder_input, txml_lines
from openmm_cg.formats.runs import read_run
from openmm_cg.simulation import Overrides
from support.models import chain_of
from support.variants import AWKWARD_FOLDER, assert_same_however_saved, damaged, read_or_refuse

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

SXML = f"""\
<?xml version="1.0" encoding="ISO-8859-1"?>
<STRUCTURE quarticAngles="half">
 <COMMENT>openmm-cg sxml version 1</COMMENT>
 <NONBONDED>
  <NBMORSE cutoff="20" pairListDist="25">
   <PAIR type1="CA" type2="CA" alpha="0.707" l0="9.5" E0="0.2"/>
  </NBMORSE>
  <NB_FORMULA cutoff="25" units="redmd" energy="A*exp(-r/3.8)" A="4.2"/>
  <B_SPHERE cutoff="30" A="1" n="2" R0="40"/>
 </NONBONDED>
 <MOLECULE molId="mol1">
  <GROUP name="CA" chainID="A">
   <ATOM id="1" x="0" y="0" z="0" resName="ALA" resSeq="1" m="71"/>
   <ATOM id="2" x="3.8" y="0" z="0" resName="GLY" resSeq="2" m="57"/>
   <ATOM id="3" x="3.8" y="3.8" z="0" resName="ALA" resSeq="3" m="71"/>
  </GROUP>
  <BOND idAtom1="1" idAtom2="2" k="50" l0="3.8" shake="false"/>
  <DIST_TABULATED idAtom1="2" idAtom2="3" potFilename="{AWKWARD_FOLDER}/table.pot"/>
  <ANGLE_QUAR idAtom1="1" idAtom2="2" idAtom3="3" theta0="90" kTheta1="1" kTheta2="2" kTheta3="3"/>
 </MOLECULE>
</STRUCTURE>
"""
TXML = """\
<STRUCTURE>
 <MOLECULE molId="mol1">
  <GROUP chainID="A" name="P">
   <ATOM id="1" x="0" y="0" z="0" resName="G" resSeq="1" tempFactor="12"/>
   <ATOM id="2" x="3.8" y="0" z="0" resName="5MC" parent="C" resSeq="2"/>
   <ATOM id="3" x="3.8" y="3.8" z="0" resName="C" resSeq="3"/>
   <BOND idAtom1="1" idAtom2="2"/>
  </GROUP>
  <GROUP label="basePairs"><BOND idAtom1="1" idAtom2="3"/></GROUP>
 </MOLECULE>
</STRUCTURE>
"""
CONTROL = f"""\
xml "{AWKWARD_FOLDER}/model.sxml"
number_of_steps 1000
dt 0.02 in ps
langevin yes
T_end 300
gamma 3.8
momentum "{AWKWARD_FOLDER}/start.mom"
outfreq 10
out_file "mon résultat.out"
"""
REPLICAS = f"""\
xml "{AWKWARD_FOLDER}/model.sxml"
number_of_steps 1000
dt 0.02
langevin yes
gamma 3.8
replica_temperatures 280:320:2
replica_counts 2
replica_weights HARM:1,0.9
exchange_freq 10
"""
GNM = f"""\
<GNMConfigData>
 <cutoff>3.8</cutoff>
 <noncovalentParam>0.1</noncovalentParam>
 <numEig>2</numEig>
 <PDB fileName="{AWKWARD_FOLDER}/model.sxml"/>
 <tempFactor fileName="mode"><first>1</first><last>2</last></tempFactor>
</GNMConfigData>
"""
POT = "# r E dE/dr\n3.6 1 -1\n3.8 0.8 -1\n4.0 0.6 -1\n"
VECTORS = "10\n0 0 0\n3.8 0 0\n3.8 3.8 -1\n"
XYZ = "3\n\nCA 0 0 0\nCA 3.8 0 0\nCA 3.8 3.8 -1\n"
CONFFILE = "<config>\n <kPP>3.8</kPP>\n <kCC>8</kCC>\n</config>\n"


def model_contents(model):
    def listed(columns):
        return {name: np.asarray(column).tolist() for name, column in columns.items()}

    terms = {
        name: (term.potential, listed(term.parameters), getattr(term, "cutoff", None))
        for name, term in model.terms.items()
    }
    return listed(vars(model.beads)), terms


def sxml(path):
    return model_contents(cg.load(path)), list(preview(path, "bond"))


def txml(path):
    structure = builder_input(path)
    return structure is path or list(txml_lines(structure))


def runs(path):
    return [
        (run.dynamics, run.steps, np.ravel(run.velocities).tolist(), [o.path for o in run.outputs])
        for run in read_run(path, Overrides())
    ]


def coordinates(path):
    return read_coordinates(path, chain_of(np.eye(3))).tolist()


def conffile(path):
    return {
        name: float(word.replace("d", "e"))
        for name, word in read_conffile(path, options_of("ENM")).items()
    }


XML_COMMENT = "<!-- {} -->"
FORMATS = {
    "sxml": (SXML, sxml, XML_COMMENT),
    "txml": (TXML, txml, XML_COMMENT),
    "control": (CONTROL, runs, "# {}"),
    "ladder": (REPLICAS, runs, "// {}"),
    "pot": (POT, read_pot, "# {}"),
    "coord": (VECTORS, coordinates, "# {}"),
    "xyz": (XYZ, coordinates, None),
    "conffile": (CONFFILE, conffile, XML_COMMENT),
    "redgnm": (GNM, read_gnm_settings, XML_COMMENT),
}


@pytest.fixture(scope="module", autouse=True)
def _in_scratch_folder(tmp_path_factory):
    """In place of the usual one: a folder for all tests, with the files that the samples name."""
    with chdir(tmp_path_factory.mktemp("files")):
        Path(AWKWARD_FOLDER).mkdir()
        for name, text in {"model.sxml": SXML, "table.pot": POT, "start.mom": VECTORS}.items():
            Path(AWKWARD_FOLDER, name).write_text(text, encoding="utf-8")
        yield


def read_as(name, text):
    Path(name).write_text(text, encoding="utf-8")
    return FORMATS[name][1](Path(name))


@pytest.mark.parametrize("name", FORMATS)
def test_a_file_is_the_same_however_it_was_saved(name):
    text, read, comment = FORMATS[name]
    assert_same_however_saved(Path(name), text, read, comment=comment)


@pytest.mark.parametrize("name", FORMATS)
@pytest.mark.parametrize("case", [str.lower, str.upper])
def test_case_and_exponents(name, case):
    text = FORMATS[name][0]
    # Tags, attributes and keywords, but not the formula's own parameter.
    names = r'(?<=[</])[A-Za-z]\w+(?=[ >])|\w\w+(?==")|\b[kmnxyz](?=[=>])|^[A-Za-z_]+ '
    changed = re.sub(names, lambda match: case(match[0]), text, flags=re.MULTILINE)
    changed = re.sub(r"<\?xml.*", "", changed, flags=re.IGNORECASE).replace("1000", "1e3")
    changed = re.sub(r"(?<!/)3\.8", "38.0d-1", changed)
    assert read_as(name, changed) == read_as(name, text)


@pytest.mark.parametrize("name", FORMATS)
@given(data=st.data())
def test_a_damaged_file_is_read_or_refused(name, data):
    text, read, _ = FORMATS[name]
    read_or_refuse(Path(name), data.draw(damaged(text)), read)


def test_a_formula_keeps_the_case_of_its_parameters():
    text = SXML.replace('"A*exp(-r/3.8)" A="4.2"', '"(A+a)*Mark*1d-3/r" A="1" a="2" Mark="3"')
    potential, parameters, _ = read_as("sxml", text)[0][1]["NB_FORMULA"]
    assert parameters == {"A": [1], "a": [2], "Mark": [3]}
    assert potential.source == "(A+a)*Mark*1e-3/r"


def test_coordinates_go_into_a_model_in_lower_case():
    Path("lower.sxml").write_text(SXML.replace("<ATOM", "<atom").replace(" z=", " Z="), "utf-8")
    Path("new.xyz").write_text(XYZ)
    Path("moved.sxml").write_text(with_coordinates("lower.sxml", "new.xyz"), "utf-8")
    assert cg.load("moved.sxml").beads.positions[2] == pytest.approx([0.38, 0.38, -0.1])


BAD = [
    ("control", CONTROL + "DT 0.01\n", 10, "'DT 0.01' contradicts 'dt 0.02' on line 3"),
    ("control", CONTROL.replace("3.8", "3,8"), 6, "has a comma"),
    ("control", CONTROL.replace("1000", "-1000"), 2, "cannot be -1000"),
    ("control", CONTROL.replace("1000", "1e30"), 2, "too large"),
    ("control", CONTROL.replace('"mon résultat.out"', "my run.out"), 9, "name with blanks"),
    ("control", CONTROL.replace('"', "", 2), 1, "name with blanks"),
    ("control", CONTROL.replace('.out"', ".out"), 9, "quote .* is not closed"),
    ("control", CONTROL.replace("/model.sxml", ""), 1, "is a folder"),
    ("ladder", REPLICAS.replace(":320:2", ":320:1e12"), 6, "limit"),
    ("ladder", REPLICAS.replace("counts 2", "counts 1e12"), 7, "limit"),
    ("sxml", SXML.replace('x="0"', 'x="0" X="1"'), 13, "two spellings"),
    ("sxml", SXML.replace('x="0"', 'x="1e300"'), 13, "beyond the limit"),
    ("sxml", SXML.replace("-r/", "(" * 60 + "-r" + ")" * 60 + "/"), 8, "more than 50 deep"),
    ("sxml", SXML.replace("version 1", "version\nnone"), 3, "the version"),
    ("sxml", SXML.replace('"GLY"', f'"{"G" * 999}"'), 14, "200 characters"),
    ("txml", TXML.replace('parent="C"', 'parent="Q"'), 5, "no standard residue"),
    ("xyz", XYZ.replace("3\n", "99999999999\n"), 1, "the model 3 beads"),
    ("xyz", XYZ.replace("3\n", "-1\n"), 1, "cannot be -1"),
    ("coord", VECTORS.replace("-1", "1e300"), 4, "beyond the limit"),
    ("conffile", CONFFILE.replace("kCC", "KPP"), 3, "'<kPP>8' contradicts '<kPP>3.8' on line 2"),
    ("redgnm", GNM.replace("numEig", "CUTOFF"), 4, "twice, first on line 2"),
]


@pytest.mark.parametrize(("name", "text", "line", "words"), BAD, ids=[case[-1] for case in BAD])
def test_what_cannot_be_read_names_its_cause(name, text, line, words):
    with pytest.raises(cg.InputError, match=words) as caught:
        read_as(name, text)
    assert (str(caught.value.path), caught.value.line) == (name, line)


def test_a_comment_may_follow_a_name():
    text = CONTROL.replace('"mon résultat.out"', "energies as in the paper # unlike old.out")
    assert read_as("control", text)[0][-1][0] == Path("energies")


@pytest.mark.parametrize(
    "content", [b"", bytes(99), SXML[:400].encode(), b"xml input\nNVE yes"], ids=len
)
def test_a_refusal_touches_no_output(tmp_path, monkeypatch, capsys, content):
    monkeypatch.chdir(tmp_path)
    Path("input").write_bytes(content)
    Path("out.sxml").write_text("earlier")
    commands = [
        "run input",
        "energy input",
        "build input --model enm -o out.sxml",
        "GenForceField --type=ENM input -o out.sxml",
        "RNAGenForceField input input out.sxml",
        "RNADistributionTool input --total",
        "RedMD_extractPDB input -o out.sxml",
        "RedMD_updateXML input -x input -o out.sxml",
        "RedMD_prevModel input",
        "RedMD_Analyze input --Rg --outfile out.sxml",
        "RedENM input",
        "RedGNM input",
    ]
    for command in commands:
        assert main(command.split()) == 2, command
        assert capsys.readouterr().err.splitlines()[-1].startswith("error: input"), command
    assert sorted(path.name for path in Path().iterdir()) == ["input", "out.sxml"]
    assert Path("out.sxml").read_text() == "earlier"
