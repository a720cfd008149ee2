"""Potentials that users write as expressions, checked here so that errors can be explained."""

import ast
import re
from dataclasses import dataclass

from openmm_cg.common.errors import InputError, unknown
from openmm_cg.common.limits import check_brackets
from openmm_cg.common.text import parse_float
from openmm_cg.common.units import CHARGE, ENERGY, LENGTH, NUMBER
from openmm_cg.potentials.potential import Geometry, Potential

BEAD_PROPERTIES = {"charge": CHARGE, "epsilon": ENERGY, "size": LENGTH, "radius": LENGTH}

# In a formula on three beads, the distance between the first two.
ARM = "r12"

_ARGUMENT_COUNTS = {
    **dict.fromkeys(["sqrt", "exp", "log", "erf", "erfc", "abs", "floor", "ceil"], 1),
    **dict.fromkeys(["sin", "cos", "tan", "sec", "csc", "cot", "asin", "acos", "atan"], 1),
    **dict.fromkeys(["sinh", "cosh", "tanh", "step", "delta"], 1),
    **dict.fromkeys(["min", "max", "atan2", "pow"], 2),
    "select": 3,
}
NUMERAL = re.compile(r"([0-9]+(\.[0-9]*)?|\.[0-9]+)([eEdD][+-]?[0-9]+)?")
NUMERAL_WITH_COMMA = re.compile(r"(?<![\w.])[0-9][0-9.]*+,[0-9]+")
_TOKEN = re.compile(rf"(?P<number>{NUMERAL.pattern})|(?P<name>[A-Za-z_]\w*)|\S", re.ASCII)
_CALLED = re.compile(r"\b[A-Za-z_]\w*+(?= ?\()", re.ASCII)
# OpenMM writes each definition out wherever it is used, and works through the result recursively.
MOST_PARTS = 20_000
MOST_LEVELS = 200
_OPERATORS = {"^": "**", **{sign: sign for sign in "+-*/(),"}}
_NODES = (
    ast.BinOp,
    ast.UnaryOp,
    ast.Call,
    ast.Name,
    ast.Constant,
    ast.Load,
    ast.operator,
    ast.USub,
)


@dataclass(frozen=True, kw_only=True)
class Formula(Potential):
    """A user's expression. Its parameters are bare numbers, in the units of the expression."""

    source: str
    in_file_units: bool
    uses_arm: bool = False
    """Whether it is a function of `ARM` as well as of its angle."""


def formula(source: str, acts_on: Geometry, *, in_file_units: bool = False) -> Formula:
    """The potential of an OpenMM expression, in OpenMM's units or else in Å and kcal/mol.

    Every name that is not a variable, a bead property or a definition is a parameter.
    """
    source = _as_openmm_spells(" ".join(source.split()).rstrip("; "))
    main, *definitions = source.split(";")
    if len(definitions) > MOST_LEVELS or len(source) > 50 * MOST_PARTS:
        raise _too_large()
    places = range(1, acts_on.value + 1)
    properties = {f"{name}{place}": name for name in BEAD_PROPERTIES for place in places}
    variables = {*acts_on.variables, *([ARM] if acts_on is Geometry.ANGLE else [])}
    free = _free_names(main, definitions, reserved={*variables, *properties})
    _check_size(main, definitions)
    if variables.isdisjoint(free):
        raise InputError(
            f"the formula '{source}' does not depend on {' or '.join(acts_on.variables)}",
            "Write the energy as a function of it.",
        )
    energy = source
    if in_file_units:
        units = {name: BEAD_PROPERTIES[of].file_unit for name, of in properties.items()}
        units |= dict.fromkeys(variables - {"theta"}, LENGTH.file_unit)
        energy = _TOKEN.sub(
            lambda token: f"({token[0]}/{units[token[0]]})" if token[0] in units else token[0],
            ";".join([f"{ENERGY.file_unit}*({main})", *definitions]),
        )
    used = [properties[name] for name in free if name in properties]
    return Formula(
        name="formula",
        acts_on=acts_on,
        energy=energy,
        parameters={name: NUMBER for name in free if name not in {*variables, *properties}},
        bead_parameters={name: BEAD_PROPERTIES[name] for name in used},
        source=source,
        in_file_units=in_file_units,
        uses_arm=ARM in variables and ARM in free,
    )


def _as_openmm_spells(source: str) -> str:
    """With functions in lower case, and 1e-3 for 1d-3."""

    def respell(token: re.Match[str]) -> str:
        if not token["number"]:
            return token[0]
        parse_float(token[0], "each number of a formula")
        return token[0].replace("d", "e").replace("D", "e")

    return _CALLED.sub(lambda name: name[0].lower(), _TOKEN.sub(respell, source))


def _check_size(main: str, definitions: list[str]) -> None:
    """Of the formula with its definitions written out."""
    sizes: dict[str, tuple[int, int]] = {}

    def size(node: ast.AST) -> tuple[int, int]:
        """Its parts and its levels."""
        if isinstance(node, ast.Name):
            return sizes.get(_written_name(node), (1, 1))
        branches = [size(each) for each in ast.iter_child_nodes(node) if isinstance(each, ast.expr)]
        return 1 + sum(parts for parts, _ in branches), 1 + max([0, *(n for _, n in branches)])

    for definition in reversed([f"={main}", *definitions]):
        name, _, expression = definition.partition("=")
        try:
            parts, levels = sizes[name.strip()] = size(_tree(expression))
        except RecursionError:
            raise _too_large() from None
        if parts > MOST_PARTS or levels > MOST_LEVELS:
            raise _too_large()


def _too_large() -> InputError:
    return InputError(
        f"written out, the formula has more than {MOST_PARTS:,} parts or {MOST_LEVELS} levels",
        "Simplify it, or give it as a table.",
    )


def _free_names(main: str, definitions: list[str], reserved: set[str]) -> list[str]:
    """The names that no definition explains. In OpenMM, a definition follows all of its uses."""
    free = _names(main)
    defined: set[str] = set()
    for definition in definitions:
        name, equals, expression = (part.strip() for part in definition.partition("="))
        if not equals or name not in free or name in reserved:
            raise InputError(
                f"'{definition.strip()}' does not define a new name that is used before it",
                "Write the energy first and definitions after it: k*x^2; x = r - l0.",
            )
        defined.add(name)
        names = _names(expression)
        if early := [other for other in names if other in defined]:
            raise InputError(f"'{early[0]}' is used after its definition", "Define it further on.")
        free = [other for other in free + names if other != name]
    return list(dict.fromkeys(free))


def _tree(expression: str) -> ast.expr:
    """Of one expression, whose grammar is a part of Python's."""
    check_brackets(expression)
    if re.search(r",\s*\)", expression):
        raise _unreadable(expression)
    try:
        words = map(_python_word, _TOKEN.finditer(expression))
        return ast.parse(" ".join(words), mode="eval").body
    except (KeyError, SyntaxError):
        raise _unreadable(expression) from None
    except (RecursionError, MemoryError):  # The second is how Python's parser says the first.
        raise _too_large() from None


def _unreadable(expression: str) -> InputError:
    remedy = "Use numbers, names, functions, matched brackets and + - * / ^, as in k*(r - l0)^2."
    if number := NUMERAL_WITH_COMMA.search(expression):
        remedy = f"If '{number[0]}' is one number, write a decimal point, not a comma. {remedy}"
    return InputError(f"cannot read the formula '{expression.strip()[:200]}'", remedy)


def _names(expression: str) -> list[str]:
    """The variables of one expression."""
    nodes = list(ast.walk(_tree(expression)))
    if not all(isinstance(node, _NODES) for node in nodes):
        raise _unreadable(expression)
    functions = set()
    for call in (node for node in nodes if isinstance(node, ast.Call)):
        if not isinstance(call.func, ast.Name) or call.keywords:
            raise _unreadable(expression)
        _check_call(_written_name(call.func), len(call.args))
        functions.add(call.func)
    variables = [node for node in nodes if isinstance(node, ast.Name) and node not in functions]
    return [_written_name(node) for node in sorted(variables, key=lambda node: node.col_offset)]


def _python_word(token: re.Match[str]) -> str:
    if token["name"]:
        return f"_{token[0]}"  # `lambda` is a good name for a parameter.
    return "1" if token["number"] else _OPERATORS[token[0]]


def _written_name(node: ast.Name) -> str:
    """What `_python_word` was given."""
    return node.id.removeprefix("_")


def _check_call(function: str, count: int) -> None:
    if function not in _ARGUMENT_COUNTS:
        raise unknown("function", function, _ARGUMENT_COUNTS)
    if count != _ARGUMENT_COUNTS[function]:
        raise InputError(
            f"{function}() has {count} arguments",
            f"Give it {_ARGUMENT_COUNTS[function]}, and write numbers with a decimal point.",
        )
