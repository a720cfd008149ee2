"""What a user may pass to beads, terms and models, and what is refused."""

from dataclasses import replace

import numpy as np
import openmm
import pytest
from openmm import unit

import openmm_cg as cg
from support.models import chain_of

SPRING = {"k": 100.0, "r0": 0.4}
WELL = {"depth": 1.0, "alpha": 7.0, "r0": 0.5}
CORNER = [[0, 0, 0], [0.3, 0, 0], [0.3, 0.4, 0]]


def spring(beads=((0, 1),), rigid=False, **parameters):
    return cg.Term("harmonic_bond", beads, SPRING | parameters, rigid=rigid)


def model_of(term=None, **columns):
    terms = {"MINE": spring() if term is None else term}
    return cg.Model(replace(chain_of(CORNER), **columns), terms)


def test_beads_take_lists_quantities_and_one_value_for_all():
    beads = model_of(
        positions=[openmm.Vec3(0, 0, 0), openmm.Vec3(3, 0, 0), openmm.Vec3(3, 4, 0)]
        * unit.angstrom,
        masses=110 * unit.dalton,
        chains="AB",
        properties={"radius": [2 * unit.angstrom, 0.3, 0.4 * unit.nanometer]},
    ).beads
    assert beads.distances([[0, 2]]) == pytest.approx([0.5])
    assert beads.pairs_within(3.5 * unit.angstrom).tolist() == [[0, 1]]
    assert (beads.masses.tolist(), beads.chains.tolist()) == ([110] * 3, ["AB"] * 3)
    assert beads.take([2, 0]).properties["radius"] == pytest.approx([0.4, 0.2])


def test_quantities_are_converted():
    term = spring(k=1 * unit.kilocalorie_per_mole / unit.angstrom**2, r0=4 * unit.angstrom)
    assert [term.parameters["k"][0], term.parameters["r0"][0]] == pytest.approx([418.4, 0.4])
    bend = {"theta0": 90 * unit.degree, "k": 2 * unit.kilojoule_per_mole}
    values = cg.Term("harmonic_angle", [[0, 1, 2]], bend).parameters
    assert [values["theta0"][0], values["k"][0]] == pytest.approx([np.pi / 2, 2])


def test_a_force_need_not_be_per_mole():
    """1 pN·nm is 1e-21 J, or 0.602 kJ/mol."""
    stiff = spring(k=1 * unit.piconewton / unit.nanometer)
    pull = cg.Term("-k*x", [0], {"k": 1 * unit.piconewton})
    assert [stiff.parameters["k"][0], pull.parameters["k"][0]] == pytest.approx([0.602214] * 2)


def test_what_is_assigned_to_a_term_is_converted_and_checked():
    model = model_of()
    model.terms["MINE"].parameters["r0"] = 5 * unit.angstrom
    system = model.create_system()
    assert system.getForce(0).getBondParameters(0)[2] / unit.nanometer == pytest.approx(0.5)
    model.terms["MINE"].parameters["k"] *= np.nan
    with pytest.raises(cg.InputError, match=r"in term MINE, the parameter 'k' .* nan"):
        model.create_system()


def test_a_model_is_saved_as_it_was_edited(tmp_path):
    model, path = model_of(), tmp_path / "edited.sxml"
    model.terms["MINE"].parameters["r0"] = 5 * unit.angstrom
    cg.save(model, path)
    model.terms["MINE"].parameters["k"] = [1, 2]
    with pytest.raises(cg.InputError, match=r"edited\.sxml: in term MINE, the parameter 'k'"):
        cg.save(model, path)
    assert cg.load(path).terms["MINE"].parameters["r0"] == pytest.approx([0.5])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: cg.Term("mors", [[0, 1]], WELL), "nearest known one is 'morse'"),
        (lambda: cg.Term("morse", [[0, 1]], WELL | {"dept": 1}), "nearest known one is 'depth'"),
        (lambda: cg.Term("harmonic_bond", [[0, 1]], {"k": 1}), "needs its parameter 'r0'"),
        (lambda: spring([[0, 1, 2]]), "rows of 2"),
        (lambda: spring([[0, 3]]), "indices from 0 to 2"),
        (lambda: spring([[1, 1]]), "distinct"),
        (lambda: cg.NonbondedTerm("quartic_angle", 1), "not a function of a distance"),
        (lambda: cg.NonbondedTerm("morse", 0, WELL), "must be positive"),
        (lambda: cg.NonbondedTerm("morse", 1 * unit.picosecond, WELL), "in nanometer"),
        (lambda: cg.NonbondedTerm("morse", [1, 2], WELL), "a single number"),
        (lambda: cg.Term(None, [[0, 1]]), "a name or a formula"),
        (lambda: cg.Term("harmonic_bond", [[0, 1]], [0.4, 100]), "Give a dictionary"),
        (lambda: spring([[0, 1.5]]), "whole numbers"),
        (lambda: spring([[0, 1], [2]]), "rows of one length"),
        (lambda: spring(k=1 * unit.kilojoule_per_mole), "'k' .* cannot be in kilojoule"),
        (lambda: spring(k="stiff"), "Give numbers"),
        (lambda: spring(k=[1, 2]), "one for each of the 1 rows"),
        (lambda: spring(rigid=[2]), "neither true nor false"),
        (lambda: spring(rigid=[True, False]), "shape"),
        (openmm.HarmonicBondForce, "Add OpenMM's forces to the System"),
    ],
)
def test_bad_terms_are_refused(make, message):
    with pytest.raises(cg.InputError, match=message):
        model_of(make()).create_system()


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"positions": np.zeros((3, 2))}, "rows of 3"),
        ({"positions": np.full((3, 3), np.nan)}, "positions cannot include nan"),
        ({"masses": [1, 2]}, "one for each of the 3 rows"),
        ({"masses": 1 * unit.nanometer}, "in dalton"),
        ({"masses": [1, -1, 1]}, "CA of ALA A:2 has a negative mass"),
        ({"properties": {"charge": 1 * unit.nanometer}}, "in elementary charge"),
    ],
)
def test_bad_beads_are_refused(columns, message):
    with pytest.raises(cg.InputError, match=message):
        model_of(**columns).create_system()


@pytest.mark.parametrize(
    ("use", "message"),
    [
        (lambda model: cg.Model(model.beads, [spring()]), "dictionary of terms"),
        (lambda model: setattr(model, "positions", np.zeros(9)), r"Give it \(3, 3\)"),
        (lambda model: model.translate([0, np.inf, 0]), "finite"),
        (lambda model: model.beads.take([3]), "from 0 to 2"),
        (lambda model: model.beads.distances([[0, -1]]), "from 0 to 2"),
        (lambda model: model.beads.angles([[0, 1]]), "rows of 3"),
        (lambda model: model.beads.pairs_within(np.nan), "not negative"),
        (lambda model: model.beads.runs(0), "1 or more"),
        (lambda model: cg.build("x.pdb", None), "model cannot be None"),
        (lambda model: cg.build("x.pdb", ["go"]), r"model cannot be \['go'\]"),
        (lambda model: cg.build(None, "rules.xml"), "structure cannot be None"),
        (lambda model: cg.load(None), "path cannot be None"),
        (lambda model: cg.save("x", "y.sxml"), "model cannot be 'x'"),
        (lambda model: cg.save(model, None), "path cannot be None"),
    ],
)
def test_bad_calls_are_refused(use, message):
    with pytest.raises(cg.InputError, match=message):
        use(model_of())
