"""The parser and the derivatives, judged by OpenMM's own."""

import numpy as np
import openmm
import pytest

from openmm_cg.jit.expressions.algebra import ZERO, variable
from openmm_cg.jit.expressions.functions import DERIVED, PRIMITIVES, derivative
from openmm_cg.jit.expressions.hoisting import evaluate, hoist
from openmm_cg.jit.expressions.parser import parse
from support.systems import compiled, reference_context, system_of

FORMULAS = [
    "-x^2 + 2^-x - 2^x^2",
    "1 - x - 2*x/3/x^3 - -x",
    "1.5e-1*x + .5E+1/x + 3.",
    "a*b; a = b + x; b = x^2; ",
    "(x - 2)^3 + (x - 2)^-2 + ((x - 2)^2)^0.5",
    "x^1.5 + x^-2.5 + x^0.3 + x^x + (x - 3)^n",
    "(0.1/x)^30*1e15 + (x*n)^12",
    "sqrt(x) + square(x) + cube(x) + recip(x)",
    "exp(-3*x)*log(x)*x",
    "sin(9*x) + cos(7*x) + tan(x) + cot(x) + sec(x) + csc(x)",
    "asin(x - 0.5) + acos(x - 0.4)*atan(5*x - 3)",
    "atan2(x - 0.6, 0.5 - x^2)",
    "sinh(x) + cosh(2*x) + tanh(40*(x - 0.6))",
    "erf(3*x - 2) + erfc(4*x)*x",
    "min(x, 0.6)*max(x^2, 0.3) + abs(x - 0.7)",
    "x*floor(5*x) + x^2*ceil(3*x) + step(x - 0.5)*x + delta(floor(2*x))*x",
    "select(step(x - 0.6), sqrt(x - 0.55), x^2)",
]
POINTS = np.linspace(0.21, 0.98, 37)


def one_bead_a_group(formula, as_bond):
    """x is a distance, in single precision on the JIT, or a coordinate, in double."""
    force = (openmm.CustomBondForce if as_bond else openmm.CustomExternalForce)(
        formula.rstrip("; ") + "; x = r" if as_bond else formula
    )
    (force.addPerBondParameter if as_bond else force.addPerParticleParameter)("n")
    for bead in range(1, len(POINTS) + 1):
        force.addBond(0, bead, [2]) if as_bond else force.addParticle(bead, [2])
    return system_of(np.ones(len(POINTS) + 1), force), np.outer([0, *POINTS], [1, 0, 0])


def by_openmm(formula):
    context = reference_context(*one_bead_a_group(formula, as_bond=False))
    state = context.getState(energy=True, forces=True)
    return state.getPotentialEnergy()._value, -state.getForces(asNumpy=True)._value[1:, 0]


@pytest.mark.parametrize("formula", FORMULAS)
def test_values_and_derivatives_equal_openmms(formula):
    energy, slopes = by_openmm(formula)
    expression, values = parse(formula), {"x": POINTS, "n": 2.0}
    assert evaluate(expression, values, {}).sum() == pytest.approx(energy, rel=1e-12)
    ours = evaluate(derivative(expression, "x"), values, {})
    np.testing.assert_allclose(ours, slopes, rtol=1e-10, atol=1e-12)


@pytest.mark.parametrize("as_bond", [True, False], ids=["single", "double"])
@pytest.mark.parametrize("formula", FORMULAS)
def test_compiled_formulas_equal_openmms(formula, as_bond):
    energy, slopes = by_openmm(formula)
    _, engine = compiled(*one_bead_a_group(formula, as_bond))
    assert engine.group_energies()[0] == pytest.approx(energy, rel=1e-5)
    np.testing.assert_allclose(-engine.forces()[1:, 0], slopes, atol=2e-5 * abs(slopes).max())


def test_the_formulas_use_every_function():
    functions = (DERIVED.keys() | PRIMITIVES.keys()) - {"exp2", "pow"}
    assert [name for name in functions if f"{name}(" not in " ".join(FORMULAS)] == []


def test_like_terms_and_factors_merge():
    assert parse("(x + dt*v) - (v*dt + x)") == ZERO
    assert parse("a*r^3/(r*a)") == variable("r") ** 2


def test_hoisting_leaves_one_parameter_in_a_power_law():
    slope = derivative(parse("eps*(sigma/r)^6"), "r")
    (rest,), parts = hoist([slope], {"eps", "sigma"})
    ((name, part),) = parts.items()
    assert part == parse("-6*eps*sigma^6")
    assert rest == variable(name) * parse("r^-7")
