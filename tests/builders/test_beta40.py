"""The βA-40 model against Eq. 35-41 and Tables 11 and 12 of the RedMD manual."""

from itertools import combinations, pairwise, permutations
from math import acos, cos, dist, radians, sqrt

import numpy as np
import pytest

import openmm_cg as cg
from support.energies import simulation_on

SEQUENCE = "AVGLAPVGLAVLAVL"
# Hydropathy, size, angle, length and helix constant.
TABLE_12 = {
    "A": (1.8, 4.6, 121.9, 0.77, 17.20),
    "V": (4.2, 5.8, 121.7, 1.49, 6.71),
    "L": (3.8, 6.3, 118.1, 2.08, 13.59),
    "P": (1.6, 5.6, 81.9, 1.42, -37.15),
    "G": (None, None, None, None, 0),
}


@pytest.fixture
def build(tmp_path):
    def build(text=SEQUENCE, model="beta40", constants=None, **settings):
        (tmp_path / "sequence").write_bytes(text.encode())
        if constants is not None:
            settings["forceConst"] = path = tmp_path / "constants.xml"
            path.write_text(f"<forceConstants>\n{constants}</forceConstants>")
        return cg.build(tmp_path / "sequence", model, **settings)

    return build


def angle_between(u, v):
    return acos(np.dot(u, v) / np.linalg.norm(u) / np.linalg.norm(v))


def by_the_manual(beads):
    x = beads.positions * 10
    rows = [TABLE_12[SEQUENCE[number - 1]] for number in beads.residue_numbers]
    backbone, sides = (np.flatnonzero(beads.names == name).tolist() for name in ("CA", "CB"))
    bonds = dict.fromkeys(pairwise(backbone), (43, 3.81))
    bonds |= {(bead - 1, bead): (8.6, rows[bead][3]) for bead in sides}
    linked = {*bonds, *(pair[::-1] for pair in bonds)}
    triples = [t for t in permutations(range(len(x)), 3) if {t[:2], t[1:]} <= linked]
    energies = dict.fromkeys(["HARM", "ANGLE_HARM", "DIH_COSN", "HELIX", "NB_LJ"], 0)
    for (i, j), (k, r0) in bonds.items():
        energies["HARM"] += k / 2 * (dist(x[i], x[j]) - r0) ** 2
    # Each angle and torsion is met once from either end.
    for i, j, k in triples:
        rest = radians(rows[j][2] if {i, k} & set(sides) else 96)
        energies["ANGLE_HARM"] += 10 / 4 * (angle_between(x[i] - x[j], x[k] - x[j]) - rest) ** 2
        for m in (m for m in range(len(x)) if (k, m) in linked and m != j):
            axis = x[k] - x[j]
            phi = angle_between(np.cross(x[j] - x[i], axis), np.cross(axis, x[m] - x[k]))
            energies["DIH_COSN"] += 1.0 / 4 * (1 + cos(3 * phi))
    for steps, last in ((2, len(SEQUENCE) - 5), (3, len(SEQUENCE) - 6)):
        for i in range(4, last + 1):
            run = backbone[i - 1 : i + steps]
            k = max(np.mean([rows[bead][4] for bead in run]), 0)
            energies["HELIX"] += k / 2 * (dist(x[run[0]], x[run[-1]]) - 5.5) ** 2
    eps = [0.2 + 10.8 * (row[0] + 4.5) / 9 if b in sides else 0.05 for b, row in enumerate(rows)]
    size = [row[1] if bead in sides else 1.8 for bead, row in enumerate(rows)]
    for i, j in set(combinations(range(len(x)), 2)) - linked - {(i, k) for i, _, k in triples}:
        sixth = ((size[i] + size[j]) / 2 / dist(x[i], x[j])) ** 6
        energies["NB_LJ"] += 4 * sqrt(eps[i] * eps[j]) * (sixth**2 - sixth)
    return energies


def test_the_energy_is_the_manuals(build):
    model = build()
    assert len(model.beads) == 15 + 13
    at_start = simulation_on("Reference", model).term_energies()
    assert at_start["HARM"] + at_start["ANGLE_HARM"] == pytest.approx(0, abs=1e-9)
    model.beads.positions += np.random.default_rng(0).normal(0, 0.02, (28, 3))
    expected = by_the_manual(model.beads)
    assert min(map(abs, expected.values())) > 1
    assert simulation_on("Reference", model).term_energies() == pytest.approx(expected)


def test_it_warns_of_the_unchecked_constants_until_they_are_set(build, caplog):
    build(epsMin=0.3)
    assert "for epsMax, epsTors. The defaults (11, 1 kJ/mol)" in caplog.text
    caplog.clear()
    build(epsMin=0.3, constants="<epsMax>9</epsMax><epsTors>2</epsTors>")
    assert not caplog.text


def test_a_file_of_constants_yields_to_settings(build):
    constants = "<KR>50</KR><massCA>56</massCA><masses><A>15</A></masses>"
    model = build("AV", constants=constants + "<HydrRadCA><V>2</V></HydrRadCA>", KR=43)
    assert model.beads.masses.tolist() == [56, 15, 56, 1]
    assert model.beads.properties["radius"] * 10 == pytest.approx([1, 10, 2, 10])
    assert model.terms["HARM"].parameters["k"] == pytest.approx([4300, 860, 860])


@pytest.mark.parametrize("text", [">title\r\nav g\r\nK*\r\n", "\ufeffAVGK", "; note\nAV\nGK\n\n"])
def test_sequence_files(build, text):
    beads = build(text, charges=True).beads
    assert beads.residue_names[beads.names == "CA"].tolist() == ["ALA", "VAL", "GLY", "LYS"]
    assert beads.properties["charge"].tolist() == [1, 0, 0, 0, 0, -1, 1]


@pytest.mark.parametrize("text", ["G", "A", "GG"])
def test_the_shortest_peptides(build, text):
    assert np.isfinite(list(simulation_on("Reference", build(text)).term_energies().values())).all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"text": "AVXG"}, "sequence: letter 3 of the sequence is 'X'"),
        ({"text": ">a\nAV\n>b\nAV"}, "sequence:3: a second sequence"),
        ({"text": ">a\nAV-G"}, "sequence:2: '-' is not"),
        ({"text": ">a\n"}, "no sequence"),
        ({"model": "enm"}, "enm model needs coordinates"),
        ({"constants": "<KTeta>1</KTeta>"}, "constants.xml:2: unknown tag 'KTeta'.*'KTheta'"),
        ({"constants": "<sizes><A>-1</A></sizes>"}, "constants.xml:2: .*more than zero"),
        ({"HMax": -5}, "HMax is not above HMin"),
    ],
)
def test_bad_input(build, arguments, message):
    with pytest.raises(cg.InputError, match=message):
        build(**arguments)


def test_it_takes_no_structure(villin):
    with pytest.raises(cg.InputError, match="built from a sequence"):
        cg.build(villin, "beta40")
