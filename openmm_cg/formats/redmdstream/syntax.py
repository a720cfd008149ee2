"""The grammar of RedMDStream's expressions (its manual, section 2.1.3), and their trees."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from openmm_cg.common.errors import InputError, unknown
from openmm_cg.common.units import BOLTZMANN, KCAL


@dataclass(frozen=True)
class Call:
    """An operator or a function, by its name in `OPERATIONS`."""

    name: str
    arguments: "tuple[Tree, ...]"


Tree = float | str | Call
"""A number, the name of a variable, or a call."""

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
_CONSTANTS = {"pi": math.pi, **dict.fromkeys(("kB", "KB", "kb"), BOLTZMANN / KCAL)}
RESERVED = {*_WORDS, *map(str.upper, _WORDS), *_CONSTANTS}
_SPELLINGS = {word.upper(): word for word in _WORDS} | {
    **{"=": "eq", "==": "eq", "!=": "neq", "<": "lt", ">": "gt", "<=": "lte", ">=": "gte"},
    **{"|": "or", "||": "or", "&": "and", "&&": "and", "!": "not"},
}
_NUMBER = re.compile(r"([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
_NAME = re.compile(r"[A-Za-z]\w*(\.[A-Za-z]\w*)?", re.ASCII)
_TOKEN = re.compile(rf"{_NUMBER.pattern}|{_NAME.pattern}|[=!<>]=|\|\||&&|\S", re.ASCII)
_END = ""


@lru_cache(maxsize=4096)
def parse(text: str) -> Tree:
    parser = _Parser(text)
    try:
        tree = parser.choice()
    except RecursionError:
        raise InputError("an expression is nested too deeply", "Split it with VAR.") from None
    parser.expect(_END)
    return tree


def names_in(tree: Tree) -> set[str]:
    if isinstance(tree, Call):
        return set().union(*map(names_in, tree.arguments))
    return {tree} if isinstance(tree, str) else set()


class _Parser:
    """Recursive descent. The methods go from the loosest binding to the tightest."""

    def __init__(self, text: str) -> None:
        self._text = " ".join(text.split())
        words = [_SPELLINGS.get(match[0], match[0]) for match in _TOKEN.finditer(self._text)]
        self._ahead = [_END, *reversed(words)]

    def choice(self) -> Tree:
        condition = self._chain(("or",), lambda: self._chain(("and",), self._negation))
        if not self._accept("?"):
            return condition
        if_true = self.choice()
        self.expect(":")
        return Call("?", (condition, if_true, self.choice()))

    def _negation(self) -> Tree:
        if self._accept("not"):
            return Call("not", (self._negation(),))
        return self._chain(_COMPARISONS, self._sum)

    def _sum(self) -> Tree:
        return self._chain(("+", "-"), lambda: self._chain(("*", "/"), self._signed))

    def _signed(self) -> Tree:
        if sign := self._accept("+", "-"):
            return self._signed() if sign == "+" else Call("negative", (self._signed(),))
        base = self._operand()
        return Call("^", (base, self._signed())) if self._accept("^") else base

    def _operand(self) -> Tree:
        if self._accept("("):
            inner = self.choice()
            self.expect(")")
            return inner
        word = self._ahead[-1]
        if _NUMBER.fullmatch(word):
            return float(self._ahead.pop())
        if word in _WORDS or not _NAME.fullmatch(word):
            raise self._failure("a number, a name or '('")
        self._ahead.pop()
        return self._call(word) if self._accept("(") else _CONSTANTS.get(word, word)

    def _call(self, word: str) -> Call:
        name = word.lower()
        if name not in FUNCTIONS:
            raise unknown("function", word, FUNCTIONS)
        arguments = [self.choice()]
        for _ in range(FUNCTIONS[name].nin - 1):
            self.expect(",")
            arguments.append(self.choice())
        self.expect(")")
        return Call(name, tuple(arguments))

    def _chain(self, operators: tuple[str, ...], operand: Callable[[], Tree]) -> Tree:
        tree = operand()
        while operator := self._accept(*operators):
            tree = Call(operator, (tree, operand()))
        return tree

    def _accept(self, *words: str) -> str | None:
        return self._ahead.pop() if self._ahead[-1] in words else None

    def expect(self, word: str) -> None:
        if self._accept(word) is None:
            raise self._failure(f"'{word}'" if word else "an operator")

    def _failure(self, wanted: str) -> InputError:
        place = f"before '{self._ahead[-1]}'" if self._ahead[-1] else "at the end"
        return InputError(f"cannot read the expression '{self._text}'", f"Put {wanted} {place}.")
