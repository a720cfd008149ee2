"""The models against the RedMD manual's tables, equations and sample numbers."""

from itertools import combinations

import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform

import openmm_cg as cg
from openmm_cg.structure import read_structure
from support.energies import KCAL, kcal_energies

STIFFNESS = KCAL * 100


@pytest.fixture(scope="module")
def complex_3mht(prody_data):
    """A methyltransferase on DNA."""
    return read_structure(prody_data / "pdb3mht.pdb")


@pytest.fixture(scope="module")
def protease(structures):
    return cg.build(structures / "1hhp.cif.gz", "hivp", assembly="1")


def by_pair(term, parameter, unit):
    values = dict(
        zip(map(tuple, term.beads.tolist()), term.parameters[parameter] / unit, strict=True)
    )
    assert len(values) == len(term)
    return values


def all_pairs(beads):
    """Each pair, with its names and its distance in Å."""
    distances = squareform(pdist(beads.positions * 10)).tolist()
    names = beads.names.tolist()
    for i, j in combinations(range(len(beads)), 2):
        yield (i, j), "-".join(sorted((names[i], names[j]))), distances[i][j]


def peptide(folder, sequence):
    """A file with the CA atoms of a helix, where "-" is a residue that lacks its CA."""
    lines = [
        f"ATOM  {n:5d}  {'N ' if name == '-' else 'CA'}  {name.replace('-', 'ALA')} A{n:4d}    "
        f"{2.3 * np.cos(1.745 * n):8.3f}{2.3 * np.sin(1.745 * n):8.3f}{1.5 * n:8.3f}\n"
        for n, name in enumerate(sequence.split(), start=1)
    ]
    (folder / "peptide.pdb").write_text("".join(lines))
    return folder / "peptide.pdb"


def test_enm_follows_table_1(complex_3mht):
    model = cg.build(complex_3mht, "enm", kCP=2, kPP=3)
    table = {"CA-CA": (8, 1), "CA-P": (15, 2), "P-P": (20, 3)}
    expected = {pair: table[of][1] for pair, of, r in all_pairs(model.beads) if r < table[of][0]}
    assert set(expected.values()) == {1, 2, 3}
    assert by_pair(model.terms["HARM"], "k", STIFFNESS) == pytest.approx(expected)
    assert kcal_energies(model) == pytest.approx({"HARM": 0}, abs=1e-12)


def test_ribosome_follows_table_2(complex_3mht):
    model = cg.build(complex_3mht, "ribosome")
    fragments = model.beads.fragments
    bead_of = {
        residue: n for n, residue in enumerate(np.flatnonzero(complex_3mht.residues.sites >= 0))
    }
    paired = {(bead_of.get(i), bead_of.get(j)) for i, j in complex_3mht.base_pairs}
    along = {"CA-CA": (50, 5, 3), "P-P": (3, 2.5, 0.5)}
    reach = {"CA-CA": 12, "CA-P": 240**0.5, "P-P": 20}
    # The nonlocal wells as the RedMD paper prints them.
    far = {"CA-CA": (0.055055, 9.5), "CA-P": (0.062674, 12.930584), "P-P": (0.071348, 17.6)}
    springs, wells, nonlocal_energy = {}, {}, 0
    for (i, j), kinds, r in all_pairs(model.beads):
        if j - i <= 3 and fragments[i] == fragments[j]:
            springs[i, j] = along[kinds][j - i - 1]
        elif (i, j) in paired:
            springs[i, j] = 0.6
        elif r < reach[kinds]:
            ca, p = 4 * np.exp(-r / 2.8), 2 * np.exp(-r / 6)
            wells[i, j] = {"CA-CA": ca, "CA-P": (ca * p) ** 0.5, "P-P": p}[kinds]
        elif r < 35:
            nonlocal_energy += far[kinds][0] * ((1 - np.exp(-0.707 * (r - far[kinds][1]))) ** 2 - 1)
    assert 0.6 in springs.values()
    assert by_pair(model.terms["HARM"], "k", STIFFNESS) == pytest.approx(springs)
    assert by_pair(model.terms["MORSE"], "depth", KCAL) == pytest.approx(wells)
    expected = {"HARM": 0, "MORSE": -sum(wells.values()), "NLMORSE": nonlocal_energy}
    assert kcal_energies(model) == pytest.approx(expected, rel=1e-5, abs=1e-9)


def test_1a36_gives_the_manuals_energy_listing(structures):
    model = cg.build(structures / "1a36.pdb.gz", "ribosome")
    energies = kcal_energies(model)
    assert len(model.beads) == 586
    assert energies["HARM"] == pytest.approx(0, abs=1e-9)
    assert energies["NLMORSE"] == pytest.approx(-52.8, abs=0.05)
    # From a separate calculation of this recipe. RedMD prints -1172.3: see docs/models.md.
    assert len(model.terms["MORSE"]) == 6986
    assert energies["MORSE"] == pytest.approx(-1186.5, abs=0.05)


def test_hivp_follows_table_4(villin):
    model = cg.build(villin, "hivp")
    count = len(model.beads)
    terms = model.terms
    assert list(terms) == ["HARM", "ANGLE_QUAR", "DIH_HARM", "MORSE", "NLMORSE"]
    assert [len(term) for term in terms.values()][:3] == [count - 1, count - 2, count - 3]
    assert terms["HARM"].parameters["k"] == pytest.approx(50 * STIFFNESS)
    assert terms["DIH_HARM"].parameters["k"] == pytest.approx(5 * KCAL)
    apart = {(i, j): r for (i, j), _, r in all_pairs(model.beads) if j - i >= 4}
    wells = {pair: 6 * np.exp(-r / 2.822) for pair, r in apart.items() if r < 8}
    assert by_pair(terms["MORSE"], "depth", KCAL) == pytest.approx(wells)
    r = np.array([r for r in apart.values() if 8 <= r < 20])
    energies = kcal_energies(model)
    expected = 0.207081 * ((1 - np.exp(-0.707 * (r - 9.5))) ** 2 - 1).sum()
    assert energies["NLMORSE"] == pytest.approx(expected, rel=1e-5)
    assert [energies["HARM"], energies["DIH_HARM"]] == pytest.approx([0, 0], abs=1e-12)


def test_hivp_gives_the_samples_of_section_7_2_2(protease):
    """The manual cuts its numbers to two decimals."""
    assert len(protease.beads) == 198
    assert protease.beads.masses[[0, 1, 9, 21]].tolist() == [97, 128, 113, 71]
    assert 0 <= by_pair(protease.terms["HARM"], "r0", 0.1)[0, 1] - 3.83 < 0.01
    assert 0 <= by_pair(protease.terms["MORSE"], "r0", 0.1)[9, 21] - 5.32 < 0.01
    assert 0 <= by_pair(protease.terms["MORSE"], "depth", KCAL)[9, 21] - 0.91 < 0.01


@pytest.mark.parametrize(
    ("sequence", "sheet_angle"),
    [
        ("PRO GLN ILE", 115),
        ("ILE GLN PRO", 115),
        ("ALA GLN ILE", 120),
        ("ALA GLY ALA", 130),
        ("PRO GLY TRP", 150),
        ("TRP GLY PRO", 150),
        ("MSE SER LEU", 115),
        ("GLY HIS LYS", 120),
        ("ALA LYS ALA", 120),
    ],
)
def test_hivp_angles_have_the_two_minima_of_table_5(tmp_path, sequence, sheet_angle):
    angle = cg.build(peptide(tmp_path, sequence), "hivp").terms["ANGLE_QUAR"].parameters
    energy = np.polynomial.Polynomial([0, 0, angle["k2"][0] / 2, angle["k3"][0], angle["k4"][0]])
    helix, _, sheet = np.sort(energy.deriv().roots())
    assert np.degrees(angle["theta0"] + [helix, sheet]) == pytest.approx([90, sheet_angle])
    assert energy.deriv(2)(np.array([helix, sheet])) / KCAL == pytest.approx([38, 17])


def test_hivp_says_that_it_leaves_out_nucleotides(complex_3mht, caplog):
    assert set(cg.build(complex_3mht, "hivp").beads.names) == {"CA"}
    assert "nucleotides are left out" in caplog.text


def test_hivp_refuses_a_structure_without_protein(structures):
    with pytest.raises(cg.InputError, match=r"1bna.*no residue has a CA atom"):
        cg.build(structures / "1bna.pdb.gz", "hivp")


def test_no_bond_crosses_a_residue_without_a_bead(tmp_path):
    model = cg.build(peptide(tmp_path, "ALA ARG THR - LYS GLN"), "ribosome")
    assert model.beads.masses.tolist() == [71, 156, 101, 128, 128]
    assert sorted(model.terms["HARM"].beads.tolist()) == [[0, 1], [0, 2], [1, 2], [3, 4]]


@pytest.mark.parametrize("name", ["ribosome", "hivp"])
def test_rigid_constrains_the_neighbours_alone(complex_3mht, name):
    model = cg.build(complex_3mht, name, rigid="true")
    springs = model.terms["HARM"]
    neighbours = np.flatnonzero(np.diff(model.beads.fragments) == 0)[:, None] + [0, 1]
    np.testing.assert_array_equal(springs.beads[springs.rigid], neighbours)
    assert not cg.build(complex_3mht, name).terms["HARM"].rigid.any()


def test_a_model_is_built_from_a_file_and_not_from_its_contents():
    with pytest.raises(cg.InputError, match="cannot be built from a list"):
        cg.build(["ATOM"], "go")
