import math

import numpy as np
import pytest

from openmm_cg import InputError
from openmm_cg.formats.redmdstream.expressions import Variables
from openmm_cg.formats.redmdstream.nodes import read_document


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 + 2*3 - 4/8", 6.5),
        ("-2^2 + 2^3^2 + 2^-1", 508.5),
        ("LOG10(1e3) + ln(exp(2)) + log(1)", 5),
        ("sin(deg(90)) + cos(pi) + tan(0) + sinh(0) + cosh(0) + tanh(1)", 1 + math.tanh(1)),
        ("(1 eq 1) + (1 = 2) + (1 neq 2) + (1 != 1) + (1 LT 2) + (1 gt 2) + (2 lte 2)", 4),
        ("1 gte 2 or 3 and not 0", 1),
        ("!1 | 0", 0),
        ("0 ? 1 : -1 ? 2 : 3", 2),
        ("300*kB", 0.59616),
    ],
)
def test_values(text, expected):
    assert Variables().evaluate(text) == pytest.approx(expected, rel=1e-5)


def test_variables_are_lazy_and_a_number_overrides_a_definition():
    variables = Variables()
    variables.define("area", "global.side^2")
    variables.define("side", "3")
    other = variables.copy()
    other.set("side", 4)
    other.define("side", "5")
    assert (variables.value("area"), other.value("area")) == (9, 16)
    np.testing.assert_array_equal(variables.evaluate("area*r", r=np.arange(3)), [0, 9, 18])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a", "a → b → a"),
        ("bb", "unknown variable 'bb'.*'b'"),
        ("2 3", "an operator before '3'"),
        ("(1", r"'\)' at the end"),
        ("__import__('os')", "cannot read"),
        ("expp(1)", "unknown function.*'exp'"),
    ],
)
def test_bad_expressions(text, message):
    variables = Variables()
    variables.define("a", "b")
    variables.define("b", "a")
    with pytest.raises(InputError, match=message):
        variables.evaluate(text)


def test_tags_stop_and_attributes_warn_once(tmp_path, caplog):
    (path := tmp_path / "a.xml").write_text('<A epsilon="2*3" sise="1">\n<STEPP/></A>')
    root = read_document(path)
    assert root.number("eps|epsilon") == 6
    with pytest.raises(InputError, match=r"a\.xml:2: unknown tag in A 'STEPP'.*'STEP'"):
        root.check(children=["STEP", "VAR"])
    for _ in range(2):
        root.check(["eps|epsilon", "size"], ["STEPP"])
    assert caplog.text.count("'sise'") == 1
