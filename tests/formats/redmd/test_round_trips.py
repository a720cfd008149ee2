"""Random models and topologies come back from their files as they were."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import openmm_cg as cg
from openmm_cg.formats.coordinates import read_coordinates
from openmm_cg.formats.redmd.sxml_tags import TAGS
from openmm_cg.formats.redmd.txml import read_txml, txml_lines
from openmm_cg.model.structure_files import Sketch
from openmm_cg.structure import Atoms, Residues, Structure
from support.models import chain_of

LISTED = [tag for tag in TAGS if not (tag.nonbonded or tag.is_open)]
LABELS = st.text("AZaz09'\"<>&*é", min_size=1, max_size=4)
SEEDS = st.integers(0, 2**32).map(np.random.default_rng)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("files")


def random_term(potential, beads, random):
    rows = [random.permutation(len(beads))[: potential.acts_on.value] for _ in range(3)]
    parameters = {
        name: random.integers(1, 5, 3)
        if name in potential.whole
        else 10 ** random.uniform(-9, 9, 3)
        for name in potential.parameters
    }
    return cg.Term(potential, rows, parameters, excludes=bool(random.integers(2)))


@given(
    st.lists(LABELS, min_size=8, max_size=12), st.sets(st.sampled_from(LISTED), max_size=4), SEEDS
)
def test_a_model_comes_back_from_sxml(folder, labels, tags, random):
    count = len(labels)
    positions = random.normal(size=(count, 3)) * 10 ** random.uniform(-3, 5)
    beads = chain_of(
        positions, random.uniform(0, 500, count), labels, charge=random.normal(size=count)
    )
    beads.chains, beads.residue_names = np.sort(labels), random.permutation(labels)
    beads.residue_numbers = random.integers(-(10**6), 10**6, count)
    beads.fragments = np.sort(random.integers(0, 4, count))
    tags = sorted(tags, key=LISTED.index)
    terms = {f"T{n}": random_term(tag.potential, beads, random) for n, tag in enumerate(tags)}
    cg.save(cg.Model(beads, terms), folder / "model.sxml")
    loaded = cg.load(folder / "model.sxml")

    for name in ("names", "chains", "residue_names", "residue_numbers", "fragments"):
        np.testing.assert_array_equal(getattr(loaded.beads, name), getattr(beads, name))
    np.testing.assert_allclose(loaded.beads.positions, positions, rtol=1e-11)
    np.testing.assert_allclose(loaded.beads.masses, beads.masses, rtol=1e-11)
    np.testing.assert_allclose(loaded.beads.properties["charge"], beads.properties["charge"], 1e-11)
    assert list(loaded.terms) == list(terms)
    for term, copy in zip(terms.values(), loaded.terms.values(), strict=True):
        assert (copy.potential, copy.excludes) == (term.potential, term.excludes)
        np.testing.assert_array_equal(copy.beads, term.beads)
        for name, values in term.parameters.items():
            np.testing.assert_allclose(copy.parameters[name], values, rtol=1e-11)


@given(st.lists(st.sampled_from(["ALA", "TRP", "G", "DT"]), min_size=1, max_size=9), LABELS, SEEDS)
def test_a_structure_comes_back_from_txml(folder, kinds, label, random):
    kinds, rows = np.array(kinds), np.arange(len(kinds))
    is_nucleotide = np.strings.str_len(kinds) < 3
    chains = np.where(rows < random.integers(9), label, "other")
    breaks = (
        (np.diff(is_nucleotide)) | (chains[1:] != chains[:-1]) | (random.random(rows[-1]) < 0.3)
    )
    atoms = Atoms(
        names=np.where(is_nucleotide, "P", "CA"),
        elements=np.where(is_nucleotide, "P", "C"),
        residues=rows,
        positions=random.normal(size=(len(rows), 3)) * 100,
        occupancies=random.random(len(rows)).round(2),
        b_factors=random.uniform(0, 99, len(rows)).round(2),
    )
    residues = Residues(
        names=np.where(random.random(len(rows)) < 0.3, label, kinds),
        parents=kinds,
        numbers=random.integers(-999, 10**6, len(rows)),
        insertion_codes=random.choice(["", "A"], len(rows)),
        chains=chains,
        fragments=np.cumsum([0, *breaks]),
        is_nucleotide=is_nucleotide,
        sites=rows,
        secondary=np.where(is_nucleotide, "", random.choice(["HELI", "COIL", ""], len(rows))),
    )
    pairs = rows[is_nucleotide][: is_nucleotide.sum() // 2 * 2].reshape(-1, 2)
    text = "".join(txml_lines(Structure(atoms, residues, pairs, "source")))
    (folder / "topology.txml").write_text(text, encoding="utf-8")
    loaded = read_txml(folder / "topology.txml")

    np.testing.assert_array_equal(loaded.base_pairs, pairs)
    np.testing.assert_equal(vars(loaded.residues), vars(residues))
    np.testing.assert_allclose(loaded.atoms.positions, atoms.positions, rtol=1e-11)
    np.testing.assert_array_equal(loaded.atoms.b_factors, atoms.b_factors)


def test_the_pdb_file_of_a_model_with_side_chains_gives_its_coordinates(folder, caplog):
    (folder / "peptide.fasta").write_text("NLYGQW")
    model = cg.build(folder / "peptide.fasta", "united")
    moved = model.beads.positions + np.random.default_rng(0).normal(0, 0.01, (len(model.beads), 3))
    (folder / "frame.pdb").write_bytes(frame := Sketch.of(model.beads).text(".pdb", moved).encode())
    caplog.clear()
    np.testing.assert_allclose(
        read_coordinates(folder / "frame.pdb", model.beads), moved, atol=5e-5
    )
    assert not caplog.messages
    (folder / "frame.pdb").write_bytes(frame.replace(b" CB ", b" CG "))
    with pytest.raises(cg.InputError, match=r"frame\.pdb: .*cannot place a bead such as CB"):
        read_coordinates(folder / "frame.pdb", model.beads)
