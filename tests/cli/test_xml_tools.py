from pathlib import Path

import numpy as np
import pytest

import openmm_cg as cg
from openmm_cg.cli import main
from openmm_cg.formats.redmd.txml import read_txml

MODEL = """<?xml version="1.0"?>
<STRUCTURE>
 <!-- <ATOM id="0" x="0" y="0" z="0"/> -->
 <MOLECULE molId="a"><GROUP chainID="A" z="1.5" k="50.0">
  <ATOM id="1" name="CA" x="0.00" y='0.25' resName="ALA" resSeq="1" m="71" mark='x="7"'/>
  <ATOM id="2" name="CB" x="3.80" y="0.50" resName="ALA" resSeq="1" m="15"/>
  <BOND idAtom1="1" idAtom2="2" l0="3.80"/>
 </GROUP></MOLECULE>
 <MOLECULE molId="b">
  <ATOM id="1" name="CA" x="9" y="0" z="0" resName="GLY" chainID="B" resSeq="1" m="57"/>
  <ATOM id="2" name="CA" x="9" y="6" z="0" resName="GLY" chainID="B" resSeq="2" m="57"/>
  <MORSE idAtom1="1" idAtom2="2" alpha="0.7" l0="6" E0="0.4"/>
 </MOLECULE>
</STRUCTURE>
"""
TOPOLOGY = """<STRUCTURE><MOLECULE molId="mol1">
<HELI id="X:CA:1" name="CA" x="0" y="0" z="0" resName="MSE" chainID="A" resSeq="1"/>
<BOND idAtom1="X:CA:1" idAtom2="X:CA:2"/>
<TAIL id="X:CA:2" name="CA" x="3.8" y="0" z="0" resName="ARG" chainID="A" resSeq="7"/>
<GROUP label_entity_id="2" chainID="B"><GROUP label="atoms">
<ATOM id="3" name="P" x="0" y="9" z="0" resSeq="1" resName="G"/>
<ATOM id="4" name="P" x="0" y="27" z="0" resSeq="2" resName="C"/></GROUP></GROUP>
<GROUP label="basePairs"><BOND idAtom1="4" idAtom2="3"/></GROUP>
</MOLECULE></STRUCTURE>
"""


@pytest.fixture
def tool(capsys):
    Path("a.sxml").write_text(MODEL)
    Path("a.txml").write_text(TOPOLOGY)

    def tool(line, status=0):
        assert main(line.split()) == status
        return capsys.readouterr()[status != 0]

    return tool


def test_a_topology_in_redmds_style(tool):
    structure = read_txml("a.txml")
    assert structure.residues.parents.tolist() == ["MET", "ARG", "G", "C"]
    assert structure.residues.secondary.tolist() == ["HELI", "TAIL", "", ""]
    assert structure.residues.fragments.tolist() == [0, 0, 1, 2]
    assert structure.base_pairs.tolist() == [[2, 3]]
    assert structure.atoms.positions[3] == pytest.approx([0, 2.7, 0])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('idAtom2="X:CA:2"', 'idAtom2="9"', "a.txml:3: no ATOM of this MOLECULE has the id '9'"),
        ('idAtom2="X:CA:2"', 'idAtom2="4"', "a.txml:3: this BOND does not join"),
        ('x="3.8"', 'x="3,8"', "a.txml:4: x of TAIL has a comma"),
        ('id="4"', 'id="3"', "a.txml:7: a second ATOM"),
        ("<TAIL", "<LOOP", "a.txml:4: unknown tag"),
        ('resSeq="7"', 'resSeg="7"', "'resSeq'"),
        ('label="atoms"', 'label="openmm-cg txml version 2"', "Upgrade"),
    ],
)
def test_a_bad_topology(tool, old, new, message):
    Path("a.txml").write_text(TOPOLOGY.replace(old, new))
    assert message in tool("GenForceField --type=ENM a.txml", 2)


def test_grep_node(tool):
    assert tool("RedMD_grepNode a.sxml BOND") == '<BOND idAtom1="1" idAtom2="2" l0="3.80"/>\n'
    listing = tool("RedMD_grepNode a.sxml -i 0 ATOM x z")
    assert listing == "0 0.00 1.5\n1 3.80 1.5\n2 9 0\n3 9 0\n"
    assert "a.sxml:5: ATOM has no attribute 'q'" in tool("RedMD_grepNode a.sxml ATOM q", 2)
    assert "has no BONDS. It has ATOM, BOND" in tool("RedMD_grepNode a.sxml BONDS", 2)


@pytest.mark.parametrize(
    ("words", "links"),
    [("a.sxml", [(1, 2)]), ("a.sxml MORSE", [(3, 4)]), ("a.txml BOND", [(1, 2), (4, 3)])],
)
def test_prev_model(tool, words, links):
    lines = tool(f"RedMD_prevModel {words}").splitlines()
    assert [(int(x[6:11]), int(x[11:16])) for x in lines if x.startswith("CONECT")] == links
    atoms = [line for line in lines if line.startswith("ATOM")]
    assert [int(line[6:11]) for line in atoms] == [1, 2, 3, 4]
    assert atoms[1][30:38] == "   3.800"


def test_update_xml_changes_the_coordinates_alone(tool):
    Path("new.pdb").write_text(tool("RedMD_prevModel a.sxml").replace("   1.500", "  -2.250"))
    text = tool("RedMD_updateXML a.sxml --coord=new.pdb")
    assert [x for x in text.split("\n") if "name=" not in x] == [
        x for x in MODEL.split("\n") if "name=" not in x
    ]
    assert """mark='x="7"'""" in text
    tool("RedMD_updateXML -x new.pdb -p new.pdb a.sxml -o a.sxml")
    expected = [[0, 0.25, -2.25], [3.8, 0.5, -2.25], [9, 0, 0], [9, 6, 0]]
    np.testing.assert_allclose(cg.load("a.sxml").beads.positions * 10, expected)
    np.testing.assert_allclose(np.loadtxt("a.mom"), expected)


def test_update_xml_refuses_other_atoms(tool, villin):
    assert "4 beads" in tool(f"RedMD_updateXML a.sxml -x {villin} -o a.sxml", 2)
    assert Path("a.sxml").read_text() == MODEL


@pytest.mark.parametrize("flag", ["--usage", "-?", "-h", "-V", "--version"])
def test_courtesies(flag, capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["RedMD_extractPDB", flag])
    assert "openmm-cg" in capsys.readouterr().out
