"""The nucleosome and REACH models and added charges, against the RedMD manual's formulas."""

from itertools import combinations
from math import dist, exp, sqrt

import numpy as np
import pytest

import openmm_cg as cg
from support.energies import KCAL, kcal_energies


def write_beads(path, rows):
    """Rows of record, residue name and chain, along a helix with 3.8 Å between beads."""
    path.write_text(
        "".join(
            f"{record:6}{n:5d}  CA  {name} {chain}{n:4d}    "
            f"{2.3 * np.cos(1.745 * n):8.3f}{2.3 * np.sin(1.745 * n):8.3f}{1.5 * n:8.3f}\n"
            for n, (record, name, chain) in enumerate(rows, start=1)
        )
    )
    return path


def morse(depth, r0, r):
    return depth * ((1 - exp(-0.707 * (r - r0))) ** 2 - 1)


def distances(model):
    points = (model.beads.positions * 10).tolist()
    return {(i, j): dist(points[i], points[j]) for i, j in combinations(range(len(points)), 2)}


def test_the_nucleosome_model_follows_table_3(tmp_path):
    records = ["TAIL"] * 3 + ["HELI"] * 7 + ["COIL"] * 4
    path = write_beads(tmp_path / "a.pdb", [(record, "ALA", "A") for record in records])
    model = cg.build(path, "nucleosome")
    helix = {1: (153, 3.8), 2: (20, 5.5), 3: (9.3, 5.1), 4: (9, 6.2)}
    coil = {1: (120, 3.8), 2: (0.9, 6.4)}
    expected = {"HARM": 0, "MORSE": 0, "NLMORSE": 0}
    for (i, j), r in distances(model).items():
        springs = helix if set(records[i : j + 1]) == {"HELI"} else coil
        if j - i in springs:
            k, r0 = springs[j - i]
            expected["HARM"] += k / 2 * (r - r0) ** 2
        elif r < 9:
            expected["MORSE"] -= 7 * exp(-r / 2.8)
        else:
            expected["NLMORSE"] += morse(0.281288, 10, r)
    assert kcal_energies(model) == pytest.approx(expected, rel=1e-5)


def test_the_nucleosome_model_needs_helices(tmp_path):
    path = write_beads(tmp_path / "a.pdb", [("ATOM", "ALA", "A")] * 5)
    with pytest.raises(cg.InputError, match=r"a\.pdb.*helices.*HELI"):
        cg.build(path, "nucleosome")


def test_the_dna_of_1kx5(structures):
    model = cg.build(structures / "1kx5.pdb.gz", "nucleosome")
    beads, springs = model.beads, model.terms["HARM"]
    assert len(beads) == 974 + 292
    on_dna = beads.names[springs.beads[:, 0]] == "P"
    table = np.column_stack([springs.parameters["k"] / KCAL / 100, springs.parameters["r0"] * 10])
    rows, counts = np.unique(table[on_dna].round(6), axis=0, return_counts=True)
    # Two strands of 146 beads. Of 147 pairs, two lack a P, and I:53-J:-53 is open in the file.
    assert rows.tolist() == [[0.6, 19.3], [1.0, 18.0], [1.5, 13.0], [5.0, 6.8]]
    assert counts.tolist() == [144, 2 * 143, 2 * 144, 2 * 145]
    numbers = beads.residue_numbers[springs.beads[np.isclose(table[:, 1], 19.3)]]
    assert (numbers.sum(axis=1) == 0).all()
    assert set(range(-72, 73)) - set(numbers[:, 0]) == {53}
    wells = model.terms["NLMORSE"]
    mixed = wells._row_of("CA", "P")
    depth = wells.parameters["depth"][mixed] / KCAL
    assert depth == pytest.approx(sqrt(0.281288 * 0.018316), rel=1e-4)
    assert wells.parameters["r0"][mixed] * 10 == pytest.approx(sqrt(10 * 26.3))
    assert wells.cutoff == pytest.approx(3.0)


def test_reach_follows_table_6(tmp_path):
    chains = "A" * 11 + "B" * 6
    model = cg.build(write_beads(tmp_path / "a.pdb", [("ATOM", "ALA", c) for c in chains]), "reach")
    native = distances(model)
    model.beads.positions += np.random.default_rng(1).normal(0, 0.03, (len(chains), 3))
    expected = 0
    for (i, j), r in distances(model).items():
        r0 = native[i, j]
        if chains[i] == chains[j] and j - i <= 3:
            k = {1: 712, 2: 6.92, 3: 32}[j - i]
        elif chains[i] == chains[j]:
            k = 2560 * exp(-0.8 * r0) * (r0 < 12)
        else:
            k = 1630 * exp(-0.772 * r0) * (r0 < 12)
        expected += k / 2 * (r - r0) ** 2
    assert kcal_energies(model) == pytest.approx({"HARM": expected / KCAL})


@pytest.fixture
def titratable(tmp_path):
    names = ["LYS", "ASP", "GLU", "ARG", "HIS", "TYR", *["ALA"] * 4, "GLU", "HSD", "ALA", "ASP"]
    rows = [("ATOM", name, "AB"[place >= 10]) for place, name in enumerate(names)]
    return write_beads(tmp_path / "a.pdb", rows)


def test_charges_follow_table_13(titratable):
    model = cg.build(titratable, "enm", charges=True, coulombCutoff=15)
    charges = [2, -1, -1, 1, 1, 0, 0, 0, 0, -1, 0, 1, 0, -2]
    assert model.beads.properties["charge"].tolist() == charges
    expected = sum(
        332.0637 * charges[i] * charges[j] / (4 * r * r)
        for (i, j), r in distances(model).items()
        if 8 <= r < 15
    )
    assert kcal_energies(model)["COULOMB"] == pytest.approx(expected, rel=1e-6)


def test_charges_can_be_set(titratable):
    settings = {"HIS": "deprotonated", "TYR": -1, "ASP": "protonated", "NTER": 0, "CTER": "-0.5"}
    model = cg.build(titratable, "reach", charges=True, **settings)
    assert model.beads.properties["charge"][:10].tolist() == [1, 0, -1, 1, 0, -1, 0, 0, 0, -0.5]
    for name in ("HIS", "epsilon"):
        with pytest.raises(cg.InputError, match="charges=true"):
            cg.build(titratable, "reach", **{name: 1})
