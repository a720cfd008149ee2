from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import openmm_cg as cg
from openmm_cg.potentials import Geometry, formula
from support.energies import simulation_on
from support.models import chain_of


def test_formulas_in_python():
    beads = chain_of([[1, 0, 0], [0, 0, 0], [0, 0, 2], [1, 1, 2]], charge=[2, 0, 0, 3])
    terms = {
        "FIELD": cg.Term("charge1*(z - z0)", [0, 3], {"z0": 0.5}),
        "BOND": cg.Term("lambda*x^4; x = r - l0", [[1, 2]], {"lambda": 3, "l0": 4}),
        "BEND": cg.Term("theta^2", [[0, 1, 2]]),
        "TWIST": cg.Term("sin(2*theta)", [[0, 1, 2, 3]], excludes=False),
        "PAIRS": cg.NonbondedTerm("a*charge1*charge2/r^2", None, {"a": 5}),
    }
    model = cg.Model(beads, terms)
    expected = {"FIELD": 3.5, "BOND": 48, "BEND": np.pi**2 / 4, "TWIST": 1, "PAIRS": 6}
    assert simulation_on("Reference", model).term_energies() == pytest.approx(expected)
    model.translate([1, 2, 3])
    assert model.beads.positions[1].tolist() == [1, 2, 3]
    assert simulation_on("Reference", model).term_energies() == pytest.approx(expected)


@pytest.mark.parametrize(
    "text",
    ["r**2", "+r", "(r", "2r", "r*", "r, r", "exp(r,)", "r > 1", "r*()", "", "r²", "max(*r, r)"],
)
def test_what_is_no_formula(text):
    with pytest.raises(cg.InputError, match="cannot read the formula"):
        cg.NonbondedTerm(text, 1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("expo(r)", "unknown function 'expo'.*'exp'"),
        ("min(r)", "Give it 2"),
        ("2*R", "does not depend on r"),
        ("r^2; r = 1", "does not define a new name"),
        ("r^2; x = 1", "does not define a new name"),
        ("a*b; a = r; b = a", "'a' is used after its definition"),
        ("k*r", "needs its parameter 'k'"),
        ("0,5*r", "If '0,5' is one number"),
        ("1e999*r", "finite number"),
        pytest.param("(" * 999 + "r" + ")" * 999, "brackets are nested", id="brackets"),
        pytest.param("r+" * 9999 + "r", "200 levels", id="sum"),
        pytest.param("-" * 9999 + "r", "200 levels", id="signs"),
        pytest.param(
            "a0; " + "".join(f"a{n} = a{n + 1}*a{n + 1}; " for n in range(60)) + "a60 = r",
            "20,000 parts",
            id="doubling",
        ),
    ],
)
def test_bad_formulas_are_explained(text, message):
    with pytest.raises(cg.InputError, match=message):
        cg.NonbondedTerm(text, 1)


def test_fortran_exponents_and_capitals():
    beads = chain_of([[0, 0, 0], [2, 0, 0]])
    model = cg.Model(beads, {"BOND": cg.Term("1.5D-1*EXP(r*d2)", [[0, 1]], {"d2": 0.5})})
    assert simulation_on("Reference", model).term_energies()["BOND"] == pytest.approx(0.15 * np.e)


@given(st.lists(st.sampled_from([*"()+-*/^,;=1.rxé", "1d3", "min", "exp"]), max_size=9))
def test_any_text_is_a_formula_or_an_input_error(words):
    with suppress(cg.InputError):
        assert "r" in formula("".join(["r", *words]), Geometry.DISTANCE).energy


def test_parameters_out_of_range():
    with pytest.raises(cg.InputError, match="must be a whole number"):
        cg.Term("periodic_dihedral", [[0, 1, 2, 3]], {"k": 1, "n": 2.5})
    with pytest.raises(cg.InputError, match="must be positive"):
        cg.NonbondedTerm("coulomb", 1, {"dielectric": 0})
