"""The grammar of RedMDStream's expressions (its manual, section 2.1.3), and their trees."""

import math
import re
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np

from openmm_cg.common.errors import InputError, unknown
from openmm_cg.common.limits import check_brackets
from openmm_cg.common.text import parse_float
from openmm_cg.common.units import BOLTZMANN, KCAL
from openmm_cg.formats.redmdstream.extent import EXPRESSION_DEPTH, Extent, check_depth
from openmm_cg.potentials.formula import NUMERAL, NUMERAL_WITH_COMMA


@dataclass(frozen=True)
class Call:
    """An operator or a function, by its name in `OPERATIONS`."""

    name: str = field(compare=False)
    arguments: "tuple[Tree, ...]" = field(compare=False)
    extent: Extent = field(init=False, compare=False, repr=False)
    written: str = field(init=False, repr=False)
    """Trees are compared by this, which needs no recursion."""

    def __post_init__(self) -> None:
        extents = (each.extent if isinstance(each, Call) else _LEAF for each in self.arguments)
        object.__setattr__(self, "extent", Extent.around(extents, "expression", EXPRESSION_DEPTH))
        inner = (each.written if isinstance(each, Call) else str(each) for each in self.arguments)
        object.__setattr__(self, "written", f"{self.name}({','.join(inner)})")


Tree = float | str | Call
"""A number, the name of a variable, or a call."""

_LEAF = Extent()
# Wraps what a variable stood for, so that its value can be told from a literal number.
VARIABLE = "variable"
FUNCTIONS: dict[str, Any] = {
    **{name: getattr(np, name) for name in ("log", "log10", "exp", "sqrt", "abs")},
    **{name: getattr(np, name) for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    "ln": np.log,
    "deg": np.radians,
    "min": np.minimum,
    "max": np.maximum,
}
OPERATIONS: dict[str, Any] = FUNCTIONS | {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
    "negative": np.negative,
    "eq": np.equal,
    "neq": np.not_equal,
    "lt": np.less,
    "gt": np.greater,
    "lte": np.less_equal,
    "gte": np.greater_equal,
    "and": np.logical_and,
    "or": np.logical_or,
    "not": np.logical_not,
    "?": np.where,
    VARIABLE: np.positive,
}
_COMPARISONS = ("eq", "neq", "lt", "gt", "lte", "gte")
_WORDS = (*_COMPARISONS, "and", "or", "not")
# From the loosest binding to the tightest.
_RANKS = (("?",), ("or",), ("and",), ("not",), _COMPARISONS, "+-", "*/", ("negative",), "^")
_RANK = {operator: rank for rank, operators in enumerate(_RANKS) for operator in operators}
_INFIX = _RANK.keys() - {"not", "negative"}
_CONSTANTS = {"pi": math.pi, **dict.fromkeys(("kB", "KB", "kb"), BOLTZMANN / KCAL)}
_SIGNS = {
    **{"=": "eq", "==": "eq", "!=": "neq", "<": "lt", ">": "gt", "<=": "lte", ">=": "gte"},
    **{"|": "or", "||": "or", "&": "and", "&&": "and", "!": "not"},
}
_NAME = re.compile(r"[A-Za-z]\w*(\.[A-Za-z]\w*)?", re.ASCII)
_TOKEN = re.compile(rf"{NUMERAL.pattern}|{_NAME.pattern}|[=!<>]=|\|\||&&|\S", re.ASCII)
_END = ""
_LONGEST_QUOTE = 200


@lru_cache(maxsize=4096)
def parse(text: str) -> Tree:
    check_brackets(text)
    parser = _Parser(text)
    tree = parser.expression()
    parser.expect(_END)
    return tree


def names_in(tree: Tree) -> set[str]:
    if isinstance(tree, Call):
        return set().union(*map(names_in, tree.arguments))
    return {tree} if isinstance(tree, str) else set()


def is_reserved(name: str) -> bool:
    return name in _CONSTANTS or name.lower() in _WORDS


def _plain(word: str) -> str:
    """Operators, and the owner in a name such as Bond.dist, may be in any case."""
    owner, dot, rest = word.partition(".")
    if dot or word.lower() in _WORDS:
        return owner.lower() + dot + rest
    return _SIGNS.get(word, word)


class _Parser:
    """Precedence climbing."""

    def __init__(self, text: str) -> None:
        self._text = " ".join(text.split())
        words = [_plain(match[0]) for match in _TOKEN.finditer(self._text)]
        self._ahead = [_END, *reversed(words)]
        self._depth = 0

    def expression(self, loosest: int = 0) -> Tree:
        """As far as its operators have this rank or a higher one."""
        self._depth += 1
        check_depth(self._depth)
        tree = self._operand(loosest)
        while self._ahead[-1] in _INFIX and _RANK[self._ahead[-1]] >= loosest:
            if (operator := self._ahead.pop()) == "?":
                if_true = self.expression()
                self.expect(":")
                tree = Call("?", (tree, if_true, self.expression()))
            else:
                rank = _RANK["negative"] if operator == "^" else _RANK[operator] + 1
                tree = Call(operator, (tree, self.expression(rank)))
        self._depth -= 1
        return tree

    def _operand(self, loosest: int) -> Tree:
        if loosest <= _RANK["not"] and self._accept("not"):
            return Call("not", (self.expression(_RANK["not"]),))
        if self._accept("+"):
            return self.expression(_RANK["negative"])
        if self._accept("-"):
            return Call("negative", (self.expression(_RANK["negative"]),))
        if self._accept("("):
            inner = self.expression()
            self.expect(")")
            return inner
        word = self._ahead[-1]
        if NUMERAL.fullmatch(word):
            return parse_float(self._ahead.pop(), "each number")
        if word in _WORDS or not _NAME.fullmatch(word):
            raise self._failure("a number, a name or '('")
        self._ahead.pop()
        return self._call(word) if self._accept("(") else _CONSTANTS.get(word, word)

    def _call(self, word: str) -> Call:
        name = word.lower()
        if name not in FUNCTIONS:
            raise unknown("function", word, FUNCTIONS)
        arguments = [self.expression()]
        for _ in range(FUNCTIONS[name].nin - 1):
            self.expect(",")
            arguments.append(self.expression())
        self.expect(")")
        return Call(name, tuple(arguments))

    def _accept(self, word: str) -> bool:
        if is_next := self._ahead[-1] == word:
            self._ahead.pop()
        return is_next

    def expect(self, word: str) -> None:
        if not self._accept(word):
            raise self._failure(f"'{word}'" if word else "an operator")

    def _failure(self, wanted: str) -> InputError:
        problem = f"cannot read the expression '{self._text[:_LONGEST_QUOTE]}'"
        word = self._ahead[-1]
        if word == "," and (number := NUMERAL_WITH_COMMA.search(self._text)):
            remedy = "Write a decimal point and no thousands separator."
            return InputError(f"{problem}, which has a comma in '{number[0]}'", remedy)
        if not word.isascii():
            return InputError(problem, f"Replace '{word}' with plain ASCII.")
        place = f"before '{word}'" if word else "at the end"
        return InputError(problem, f"Put {wanted} {place}.")
