"""The DNA and RNA models, against the formulas and tables of the RedMD manual's section 5.6."""

from itertools import combinations

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import openmm_cg as cg
from support.energies import assert_same_forces, kcal_energies, simulation_on

DICKERSON = "CGCGAATTCGCG"
TABLE_8 = [
    (2.8, 0.8, 19.25, 21.5, 3.7, 0.4),
    (2.8, 0.8, 17.93, 20.18, 3.7, 0.4),
    (4.8, 0.4, 15.3, 17.8, 2, 0.18),
]
TABLE_10 = {
    False: (5.92, 2.56, 152.4, 24.4, 17.8, 14, [(18.97, 1.44), (17.61, 4.71), (16.22, 2.84)], 76),
    True: (
        5.85,
        1.98,
        152.6,
        68.6,
        17.1,
        11.2,
        [(18.29, 7.88), (17.86, 11.4), (15.86, 10.2)],
        34.3,
    ),
}


@pytest.fixture
def make(tmp_path):
    def make(sequence, model, fold=None, **settings):
        (tmp_path / "x.fasta").write_text(sequence)
        if fold:
            (tmp_path / "x.dbn").write_text(fold)
            settings["secondary"] = tmp_path / "x.dbn"
        return cg.build(tmp_path / "x.fasta", model, **settings)

    return make


def shaken(model):
    model.beads.positions += np.random.default_rng(1).normal(0, 0.05, (len(model.beads), 3))
    return model


def geometry(model):
    """Of a linear duplex, in Å and radians: along the strands, across them, and the rest."""
    beads, count = model.beads, len(model.beads)
    half = count // 2
    rungs = [[(i, count - 1 + q - i) for i in range(q, half)] for q in range(3)]
    rest = [
        (i, j)
        for i, j in combinations(range(count), 2)
        if (j - i > 3 if i // half == j // half else not 0 <= i + j - count + 1 <= 2)
    ]
    bonds, *across, others = (
        10 * beads.distances(np.array(p)) for p in [beads.runs(2), *rungs, rest]
    )
    return bonds, beads.angles(beads.runs(3)), beads.dihedrals(beads.runs(4)), across, others


def switch(r, height, steepness, middle):
    return height / 2 * (1 - np.tanh(steepness * (r - middle)))


def test_dna_energies(make):
    model = shaken(make(DICKERSON, "dna"))
    bonds, angles, dihedrals, across, r = geometry(model)
    outer, inner = switch(r, 1, 1, 15.7), switch(r, 0.77, 3, 16.5)
    well = 75 * ((1 - np.exp(-0.014 * (r - 12))) ** 2 - 0.007)
    assert kcal_energies(model) == pytest.approx(
        {
            "HARM": 12.5 / 2 * np.sum((bonds - 6.66) ** 2),
            "ANGLE_HARM": 25 / 2 * np.sum((angles - np.radians(149)) ** 2),
            "DIH_HARM": 10 / 2 * np.sum((dihedrals - np.radians(19.1)) ** 2),
            "MORSE_BARRIER": sum(
                np.sum(e * ((1 - np.exp(-a * (d - r0))) ** 2 - c) * switch(d, 1, steep, r1))
                for d, (e, a, r0, r1, steep, c) in zip(across, TABLE_8, strict=True)
            ),
            "NB_MORSE_BARRIER": np.sum(well * (1 + 2 * inner) * outer + 2 * 0.4 * inner),
        },
        rel=1e-5,
    )


@pytest.mark.parametrize("predicts", [False, True])
def test_rna_energies(make, predicts):
    l0, k, theta0, k_theta, phi0, k_phi, rungs, permittivity = TABLE_10[predicts]
    model = shaken(make("GGCACUUCGG", "rna", tertPredFF=predicts))
    bonds, angles, dihedrals, across, r = geometry(model)
    springs = zip([bonds, *across], [(l0, k), *rungs], strict=True)
    assert kcal_energies(model) == pytest.approx(
        {
            "HARM": sum(k / 2 * np.sum((d - r0) ** 2) for d, (r0, k) in springs),
            "ANGLE_HARM": k_theta / 2 * np.sum((angles - np.radians(theta0)) ** 2),
            "DIH_COS": k_phi * np.sum(1 - np.cos(dihedrals - np.radians(phi0))),
            "NB_COULOMB_CONST": np.sum(332.0637 / (permittivity * r)),
        },
        rel=1e-5,
    )


@pytest.mark.parametrize("name", ["dna", "rna"])
def test_platforms_agree_on_a_saved_model(make, tmp_path, name, platform):
    model = shaken(make("ACG" * 14, name, **({"circular": True} if name == "dna" else {})))
    cg.save(model, tmp_path / "x.sxml")
    actual = simulation_on(platform, cg.load(tmp_path / "x.sxml"))
    expected = simulation_on("Reference", model)
    assert actual.term_energies() == pytest.approx(expected.term_energies(), rel=1e-4)
    assert_same_forces(actual.forces(), expected.forces())


@pytest.mark.slow
def test_every_dna_option_changes_the_model(make):
    def numbers(**settings):
        terms = make("ACGTAC", "dna", **settings).terms.values()
        return np.concatenate([column for term in terms for column in term.parameters.values()])

    names = [f"{x}_1{n}" for x in "Kl" for n in "234"]
    names += [f"{x}_{q}" for x in ["c", "r0", "r1", "E", "alpha"] for q in [0, 1, 2, "nb"]]
    names += [f"{x}{q}" for x in ["epsilon", "lambda"] for q in ["_0", "_1", "_2", "1_nb", "2_nb"]]
    default = numbers()
    changed = [np.flatnonzero(numbers(**{x: 17}) != default) for x in [*names, "r2_nb", "A_nb"]]
    assert all(map(len, changed))
    assert sorted(np.concatenate(changed)) == list(range(len(default)))


def test_a_helix_from_a_sequence_is_at_rest_and_like_the_crystal(make, structures):
    model = make(DICKERSON, "dna")
    bonds, angles, dihedrals, across, _ = geometry(model)
    np.testing.assert_allclose(bonds, 6.66)
    np.testing.assert_allclose(np.degrees([angles[:18], dihedrals]).T, [[149, 19.1]] * 18)
    np.testing.assert_allclose([d.mean() for d in across], [19.25, 17.93, 15.3], atol=0.3)
    crystal = cg.build(structures / "1bna.pdb.gz", "dna").beads
    has_phosphate = model.beads.residue_numbers > 1
    assert model.beads.residue_names[has_phosphate].tolist() == crystal.residue_names.tolist()
    both = [x - x.mean(axis=0) for x in (model.beads.positions[has_phosphate], crystal.positions)]
    assert Rotation.align_vectors(*both)[1] / np.sqrt(22) < 0.2


def linking_number(first, second):
    """Gauss's integral over two closed chains, each cut into short pieces."""
    rings = []
    for corners in (first, second):
        steps = np.roll(corners, -1, axis=0) - corners
        points = corners[:, None] + steps[:, None] * (np.arange(4)[:, None] + 0.5) / 4
        rings.append((points.reshape(-1, 3), np.repeat(steps / 4, 4, axis=0)))
    (a, da), (b, db) = rings
    apart = a[:, None] - b
    volumes = np.vecdot(apart, np.cross(da[:, None], db))
    return np.sum(volumes / np.linalg.norm(apart, axis=-1) ** 3) / (4 * np.pi)


@pytest.mark.parametrize("extra", [0, -1])
def test_a_circle_is_closed_and_has_its_linking_number(make, extra):
    model = make("ACGT" * 25, "dna", circular=True, extra_turns=extra)
    assert [len(term) for term in model.terms.values()] == [200, 200, 200, 300, 1]
    bonds = model.beads.distances(model.terms["HARM"].beads)
    np.testing.assert_allclose(bonds, 0.666, atol=0.08)
    first, second = np.split(model.beads.positions, 2)
    assert linking_number(first, second[::-1]) == pytest.approx(10 + extra, abs=0.05)


def test_a_circle_from_phosphorus_atoms_alone(make, tmp_path, caplog):
    original = make("AACG" * 15, "dna", circular=True)
    beads = original.beads
    rows = zip(
        beads.residue_names, beads.chains, beads.residue_numbers, beads.positions * 10, strict=True
    )
    (path := tmp_path / "ring.pdb").write_text(
        "".join(
            f"ATOM  {n:5}  P   {name:>3} {chain}{number:4}    {x:8.3f}{y:8.3f}{z:8.3f}\n"
            for n, (name, chain, number, (x, y, z)) in enumerate(rows, start=1)
        )
    )
    energies = kcal_energies(cg.build(path, "dna", circular=True))
    assert energies == pytest.approx(kcal_energies(original), abs=0.1)
    cg.build(path, "dna")
    assert "Set circular=true" in caplog.text


def springs_across(model):
    term = model.terms["HARM"]
    rows = zip(term.beads.tolist(), term.parameters["r0"], strict=True)
    return {(i + 1, j + 1): round(10 * r0, 2) for (i, j), r0 in rows if j - i > 1}


def test_a_hairpin_starts_on_a_circle_with_three_springs_a_pair(make):
    model = make("AGCAAAGCA", "rna", ".((...)).", IJ0_R0=20, tertPredFF=True)
    assert springs_across(model) == {
        **dict.fromkeys([(2, 8), (3, 7)], 20),
        **dict.fromkeys([(2, 9), (3, 8)], 17.86),  # 4:7 shares a dihedral
        **dict.fromkeys([(3, 9), (4, 8)], 15.86),
    }
    positions = model.beads.positions
    np.testing.assert_allclose(np.linalg.norm(positions - np.roll(positions, 1, 0), axis=1), 0.5)
    assert np.ptp(np.linalg.norm(positions, axis=1)) < 1e-12


def test_noncanonical_pairs(structures):
    def build(choice):
        pairs = structures / "1ehz.pdb.out.gz"
        return cg.build(structures / "1ehz.pdb.gz", "rna", secondary=pairs, noncanonical=choice)

    native = build("native")
    length = 10 * native.beads.distances(np.array([[14, 47]]))[0]
    assert springs_across(native)[15, 48] == round(length, 2)
    assert springs_across(build("helical"))[15, 48] == 18.97
    assert (15, 48) not in springs_across(build("none"))


@pytest.mark.parametrize("half", [11, 12])
def test_dot_brackets_may_count_nucleotides_without_phosphorus(structures, tmp_path, half):
    fold = "(" * 12 + ")" * 12 if half == 12 else "(" * 10 + "." + ")" * 10 + "."
    (tmp_path / "x.dbn").write_text(fold)
    given = cg.build(structures / "1bna.pdb.gz", "dna", secondary=tmp_path / "x.dbn")
    found = cg.build(structures / "1bna.pdb.gz", "dna")
    assert len(found.terms["MORSE_BARRIER"]) == 10 + 11 + 10
    np.testing.assert_equal(*(model.terms["MORSE_BARRIER"].beads for model in (given, found)))


@pytest.mark.parametrize(
    ("sequence", "name", "settings", "message"),
    [
        ("ACGU", "dna", {}, "letter 4 of the sequence is 'U'"),
        ("ACGT", "dna", {"circular": True}, "too few"),
        ("ACGT", "dna", {"extra_turns": 1}, "circular=true"),
        ("ACGT", "dna", {"l_14": 0}, "no helix"),
        ("ACGU", "rna", {"fold": "(...)"}, "x.dbn:1: the structure is for 5"),
        ("ACGU", "rna", {"fold": "(..)\n...."}, "x.dbn:2: a second structure"),
        ("ACGU", "rna", {"NONB_ELEC_EPS": 0}, "cannot be 0"),
    ],
)
def test_bad_sequences_and_settings(make, sequence, name, settings, message):
    with pytest.raises(cg.InputError, match=message):
        make(sequence, name, **settings)


def test_unsuitable_structures(structures):
    with pytest.raises(cg.InputError, match="is no circle"):
        cg.build(structures / "1bna.pdb.gz", "dna", circular=True)
    with pytest.raises(cg.InputError, match="no nucleotide"):
        cg.build(structures / "1crn.pdb.gz", "rna")
