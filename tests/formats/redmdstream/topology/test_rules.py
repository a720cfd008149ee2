"""Each kind of rule, against trying every pair, triple or quadruple."""

import math
from itertools import pairwise, permutations

import numpy as np
import pytest

from openmm_cg import InputError
from openmm_cg.formats.redmdstream.expressions import Variables
from openmm_cg.formats.redmdstream.topology import read_interactions
from openmm_cg.structure import read_structure
from support.topologies import CHAINS, POSITIONS, peptides, topology, variables

LISTED = {(7, 1): 1.0, (2, 8): 0.25}


def dist(a, b):
    return math.dist(POSITIONS[a], POSITIONS[b])


def after(a, b, offset):
    return b - a == offset and CHAINS[a] == CHAINS[b]


def listed(a, b):
    return LISTED.get((a, b)) or LISTED.get((b, a), 0)


def in_line(*row):
    return all(after(a, b, 1) for a, b in pairwise(row))


X = '<INTERACTION name="X"/>'
RULES = [
    ('<ATOM type="K"/>', 2, lambda a, b: a % 2 == b % 2 == 0),
    ('<ATOM type1="A" type2="K"/>', 2, lambda a, b: a % 2 > b % 2),
    (
        '<ATOM atom2="true"><FIND_ATOM chainID="A" resSeqMin="2" resSeqMax="3"/></ATOM>',
        3,
        lambda a, b, c: b in (1, 2),
    ),
    ('<DIST min="5" max="8"/>', 2, lambda a, b: 5 <= dist(a, b) <= 8),
    ('<DIST max="6"/>', 4, lambda *row: all(dist(a, b) <= 6 for a, b in pairwise(row))),
    (X, 2, listed),
    ('<INTERACTION name="X" directional="true"/>', 2, lambda *row: row in LISTED),
    (
        f'<PRODUCT>{X}<POSITION pos2="0" pos3="1"/></PRODUCT>',
        3,
        lambda a, b, c: listed(a, b) and after(b, c, 1),
    ),
    ('<INTERACTION name="X" pos1="3" pos2="1"/>', 3, lambda a, b, c: listed(a, c)),
    ("<NEIGHBOR/>", 4, in_line),
    ('<POSITION pos2="-2" pos3="1"/>', 3, lambda a, b, c: after(a, b, -2) and after(a, c, 1)),
    (
        "<EXPR>bond.dist lt 7 and atom1.mass gt 99</EXPR>",
        2,
        lambda a, b: dist(a, b) < 7 > 7 * (a % 2),
    ),
    ("<EXPR>bond.X gt 0.5 or bond.mu eq 30</EXPR>", 2, lambda a, b: listed(a, b) == 1 or a * b % 2),
    ("<EXPR>bond.X gt 0.5</EXPR>", 2, lambda a, b: listed(a, b) > 0.5),
    (
        "<EXPR>bond.dist12 + bond.dist23 gt 17</EXPR>",
        3,
        lambda a, b, c: dist(a, b) + dist(b, c) > 17,
    ),
    (
        f'<SHIFT shift1="1" shift2="-2">{X}</SHIFT>',
        2,
        lambda a, b: listed(a - 1, b + 2) and after(a - 1, a, 1) and after(b, b + 2, 2),
    ),
    (
        f'<OR>{X}<AND><DIST max="6"/><NOT><NEIGHBOR/></NOT></AND></OR>',
        2,
        lambda a, b: listed(a, b) or (dist(a, b) <= 6 and not (in_line(a, b) or in_line(b, a))),
    ),
]


@pytest.mark.parametrize(("rule", "width", "holds"), RULES)
def test_a_rule_chooses_what_trying_everything_does(tmp_path, rule, width, holds):
    structure = peptides(tmp_path)
    (file := tmp_path / "pairs.txt").write_text("X B 2 A 2\nX A 3 B 3 0.25\n")
    rules = topology(tmp_path, f'<BONDRULE name="R">{rule}</BONDRULE>')
    molecule = rules.apply(structure, None, read_interactions(file, structure))
    rows = [row for row in permutations(range(10), width) if holds(*row)]
    expected = [row for row in rows if row < row[::-1] or not holds(*row[::-1])]
    assert expected
    assert sorted(map(tuple, molecule.select("R", width).tolist())) == expected


def spring(name, rule):
    body = f"<BONDRULE>{rule}</BONDRULE>{variables(r0=4, k=1)}"
    return f'<BOND_HARM name="{name}">{body}</BOND_HARM>'


def test_the_first_potential_wins_and_rules_follow_variables(tmp_path):
    structure = peptides(tmp_path)
    rules = topology(tmp_path, spring("a", "<NEIGHBOR/>") + spring("b", '<DIST max="reach"/>'))
    values = Variables()
    for reach in (6, 9, 6):
        values.set("reach", reach)
        pairs = [[a, b] for a, b in permutations(range(10), 2) if a < b and dist(a, b) <= reach]
        chosen = rules.apply(structure, values).select("b")
        assert chosen.tolist() == [pair for pair in pairs if not in_line(*pair)]


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (spring("a", "<NEIGBOR/>"), "unknown tag.*NEIGHBOR"),
        (spring("a", '<ATOM type="KK"/>'), "unknown type.*'K'"),
        (spring("a", '<POSITION pos3="1"/>'), "speaks of bead 3"),
        (spring("a", "<EXPR>bond.angle</EXPR>"), "needs 3 beads"),
        (spring("a", "<EXPR>atom1.mas</EXPR>"), "unknown atom variable.*'mass'"),
        (spring("a", '<INTERACTION name="CW"/>'), "no interaction 'CW'"),
        (spring("a", "<NEIGHBOR/>").replace(">4<", ">1/0<"), "finite"),
        (spring("a", "<NEIGHBOR/>").replace('"k"', '"kk"'), "needs the variable 'k'"),
        ('<BOND_CUST formula="2"><BONDRULE><NEIGHBOR/></BONDRULE></BOND_CUST>', "not depend on r"),
    ],
)
def test_mistakes_name_their_line(tmp_path, body, message):
    with pytest.raises(InputError, match=rf"top\.xml:2: .*{message}"):
        topology(tmp_path, body).build(peptides(tmp_path))


def test_an_endless_search_is_refused(tmp_path, villin):
    everything = '<ATOMTYPE name="X"><ATOMRULE><FIND_ATOM/></ATOMRULE></ATOMTYPE>'
    rules = topology(tmp_path, '<BONDRULE name="R"><ATOM type="X"/></BONDRULE>', everything)
    with pytest.raises(InputError, match="Tie each bead"):
        rules.apply(read_structure(villin)).select("R", 4)


def test_beads_at_centres_and_within_residues(tmp_path):
    atoms = [("N", 0, 10), ("CA", 1.5, 20), ("C", 3, 30), ("O", 4.2, 70)]
    (file := tmp_path / "gly.pdb").write_text(
        "".join(
            f"ATOM      1  {name:3} GLY A   {n}    {x:8.3f}{n * 3.8:8.3f}   0.000  1.00{b:6.2f}\n"
            for n in (1, 2)
            for name, x, b in atoms
        )
    )
    types = f"""
    <ATOMTYPE name="M"><NEW_ATOM><RESIDUE name="GLY"/><ATOM name="N"/><ATOM name="O"/>
      <ATOM name="OH"/><VAR name="mass" aggr="sum"/><VAR name="tempFactor" aggr="avg"/>
    </NEW_ATOM></ATOMTYPE>
    <ATOMTYPE name="G">{variables(mass="residue.totalMass", HR=3)}<NEW_ATOM centreOfMass="false"/>
    </ATOMTYPE>"""
    rules = topology(tmp_path, '<BONDRULE name="R"><RESIDUE/></BONDRULE>', types)
    molecule = rules.apply(read_structure(file))
    centres = [0.42 * 15.999 / 30.006, 0.87 / 4]
    np.testing.assert_allclose(molecule.beads.positions[:, 0], centres * 2, rtol=1e-4)
    np.testing.assert_allclose(molecule.beads.masses, [30.006, 54.028] * 2, rtol=1e-4)
    np.testing.assert_array_equal(molecule.column("tempFactor"), [40, 32.5] * 2)
    np.testing.assert_array_equal(molecule.column("HR"), [np.nan, 3] * 2)
    assert molecule.select("R").tolist() == [[0, 1], [2, 3]]
    assert molecule.select_beads("G").tolist() == [1, 3]
