import gzip
from dataclasses import fields

import numpy as np
import pytest
from lxml import etree

import openmm_cg as cg
from openmm_cg.builders import MODELS
from support.energies import kcal_energies
from support.models import chain_of, coil

SPRING = {"k": 418.4, "r0": 0.4}
WELL = {"depth": 1.0, "alpha": 7.0, "r0": 0.5}


def assert_comes_back(model, path):
    cg.save(model, path)
    loaded = cg.load(path)
    assert kcal_energies(loaded) == pytest.approx(kcal_energies(model), rel=1e-6)
    assert loaded.description == model.description
    np.testing.assert_allclose(loaded.beads.positions, model.beads.positions, atol=1e-10)
    for name in {field.name for field in fields(cg.Beads)} - {"positions", "properties"}:
        np.testing.assert_array_equal(getattr(loaded.beads, name), getattr(model.beads, name))
    return loaded


@pytest.mark.parametrize("name", [name for name in MODELS if name != "united"])  # tested apart
def test_built_models_come_back(prody_data, tmp_path, name):
    fasta = tmp_path / "peptide.fasta"
    fasta.write_text(">peptide\nDAEFRHDSGYEVHHQK\n")
    model = cg.build(fasta if name == "beta40" else prody_data / "pdb3mht.pdb", name)
    model.beads.positions += np.random.default_rng(0).normal(0, 0.02, (len(model.beads), 3))
    assert list(assert_comes_back(model, tmp_path / "model.sxml").terms) == list(model.terms)


def test_an_edited_model_comes_back(tmp_path):
    beads = chain_of(coil(6), names=["CA", "P", "C4'"] * 2, charge=[0, 1, -1] * 2, radius=0.3)
    beads.chains = np.array(["A60", "A60", "", "", '<"&', "β"])
    beads.insertion_codes[1] = "X"
    beads.residue_numbers[:] = [-1, -1, 7, 20, 21, 12345]
    beads.fragments[:] = [0, 4, 2, 2, 7, 8]
    beads.molecules[4:] = 1
    depths = {"depth": [1, 2, 3]}
    terms = {
        "HARM": cg.Term("harmonic_bond", [[0, 1], [4, 5]], SPRING, rigid=[False, True]),
        "a <tether>": cg.Term("harmonic_bond", [[0, 3]], SPRING),
        "STICKY": cg.NonbondedTerm(
            "morse", 1.0, WELL | depths, types=[["P", "CA"], ["*", "P"], ["CA", "P"]]
        ),
        "NLMORSE": cg.NonbondedTerm("morse", None, WELL),
    }
    loaded = assert_comes_back(cg.Model(beads, terms, "R&D\n<two> lines"), tmp_path / "m.sxml.gz")
    assert loaded.terms["HARM"].rigid.tolist() == [False, True]
    assert loaded.beads.properties["charge"].tolist() == [0, 1, -1] * 2
    assert loaded.beads.properties["radius"] == pytest.approx(0.3)
    assert gzip.decompress((tmp_path / "m.sxml.gz").read_bytes()).startswith(b"<?xml")


def test_the_file_has_redmds_units_and_signs(tmp_path):
    terms = {
        "HARM": cg.Term("harmonic_bond", [[0, 1]], SPRING),
        "DIH_HARM": cg.Term("harmonic_dihedral", [[0, 1, 2, 3]], {"k": 4.184, "theta0": np.pi / 2}),
    }
    cg.save(cg.Model(chain_of(coil(4)), terms), tmp_path / "model.sxml")
    root = etree.parse(tmp_path / "model.sxml").getroot()
    assert root.findtext("COMMENT").strip() == "openmm-cg sxml version 1"
    bond, dihedral = root.find("MOLECULE/BOND"), root.find("MOLECULE/DIH_HARM")
    assert bond.items() == [("idAtom1", "1"), ("idAtom2", "2"), ("k", "1"), ("l0", "4")]
    assert [dihedral.get("alpha0"), dihedral.get("kAlpha")] == ["-90", "1"]


def with_term(term):
    return lambda model: model.terms.update(ODD=term)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (with_term(cg.NonbondedTerm("harmonic_bond", 1, SPRING)), "no tag"),
        (with_term(cg.Term("morse", [[0, 2]], WELL, rigid=True)), "rigid rows"),
        (with_term(cg.Term("morse", [[0, -1]], WELL)), "distinct indices"),
        (lambda model: model.beads.molecules.put([1, 2], 1), "joins two molecules"),
        (lambda model: model.beads.molecules.put(1, 1), "not adjacent"),
        (lambda model: model.beads.properties.update(colour=np.ones(3)), "property 'colour'"),
        (lambda model: model.beads.positions.put(4, np.nan), "a bead has a value"),
        (lambda model: model.terms["HARM"].parameters["k"].put(0, np.inf), "HARM, .* inf"),
    ],
)
def test_what_sxml_cannot_hold_leaves_the_old_file(tmp_path, change, message):
    path = tmp_path / "model.sxml"
    path.write_text("earlier")
    model = cg.Model(chain_of(coil(3)), {"HARM": cg.Term("harmonic_bond", [[0, 1]], SPRING)})
    change(model)
    with pytest.raises(cg.InputError, match=rf"model\.sxml: .*{message}"):
        cg.save(model, path)
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_text() == "earlier"


@pytest.mark.parametrize(
    ("name", "message"), [("model.pdb", "End the name in"), ("absent/model.sxml", "cannot write")]
)
def test_bad_destinations(tmp_path, name, message):
    with pytest.raises(cg.InputError, match=message):
        cg.save(cg.Model(chain_of(coil(3))), tmp_path / name)
