import math
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from openmm_cg import InputError
from openmm_cg.formats.redmdstream.expressions import Variables
from openmm_cg.formats.redmdstream.nodes import read_document
from openmm_cg.formats.redmdstream.tags import Attribute, Tag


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
        ("1.5d-3*1D3 + Cos(PI) + (1 Lt 2 And Not 0)", 1.5),
    ],
)
def test_values(text, expected):
    assert Variables().evaluate(text) == pytest.approx(expected, rel=1e-5)


def joined(parts):
    """Flat text, so that only the rules of precedence give it a shape."""
    return st.one_of(
        st.tuples(parts, st.sampled_from([*"+-*/^", " - -"]), parts).map("".join),
        st.builds(str.format, st.sampled_from(["({})", "-{}", "+{}", "sin({})", "abs({})"]), parts),
        st.builds("max({}, {})".format, parts, parts),
    )


@given(st.recursive(st.sampled_from(["2.", "3.0", ".5", "1.25e0", "7e-1", "x"]), joined))
def test_arithmetic_is_pythons(text):
    try:
        expected = eval(text.replace("^", "**"), {"x": 1.5, "sin": math.sin, "abs": math.fabs})
    except (ArithmeticError, TypeError, ValueError):
        expected = None
    # The sine of a huge number turns on its last digit.
    assume(isinstance(expected, float) and not ("sin" in text and text.count("^") > 1))
    assert Variables().evaluate(text, x=1.5) == pytest.approx(expected, rel=1e-9, abs=1e-9)


@given(st.lists(st.sampled_from([*"()+-*/^?:,!<=1x.é", "1e9", "min", "not", "and"]), max_size=9))
def test_any_text_is_a_number_or_an_input_error(words):
    with suppress(InputError):
        assert isinstance(Variables().evaluate(" ".join(words), x=2), float)


def test_variables_are_lazy_and_a_number_overrides_a_definition():
    variables = Variables()
    variables.define("area", "global.side^2")
    variables.define("side", "3")
    other = variables.over(Variables())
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


def test_tags_stop_and_attributes_warn(tmp_path, caplog):
    grammar = Tag(
        "A", "", [Attribute("eps|epsilon", ""), Attribute("size", "", 4)], [Tag("STEP", "")]
    )
    (path := tmp_path / "a.xml").write_text('<a Epsilon="2*3" sise="1">\n<Step/></a>')
    root = read_document(path, grammar)
    assert (root.number("eps"), root.number("size"), root.children[0].tag) == (6, 4, "STEP")
    assert caplog.text.count("'sise', so it has no effect. The nearest known one is 'size'") == 1
    path.write_text("<A>\n<STEPP/></A>")
    with pytest.raises(InputError, match=r"a\.xml:2: unknown tag in A 'STEPP'.*'STEP'"):
        read_document(path, grammar)
