"""Lazy variables and the values of expressions (RedMDStream manual, sections 2.1.3 and 2.1.4)."""

import math
import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from openmm_cg.common.errors import InputError, unknown
from openmm_cg.formats.redmdstream.extent import check_depth
from openmm_cg.formats.redmdstream.syntax import (
    OPERATIONS,
    VARIABLE,
    Call,
    Tree,
    is_reserved,
    parse,
)

Value = Any
"""A number, or an array with one for each bead, bond or bin."""

_GLOBAL = "global."
_NOT_FINITE = ("nan", "inf", "infinity")


class Variables:
    """The global variables. A definition is kept as it is, and evaluated whenever it is used."""

    def __init__(self) -> None:
        self._definitions: dict[str, Tree] = {}
        self._numbers: dict[str, float] = {}

    def __contains__(self, name: str) -> bool:
        return name in self._numbers or name in self._definitions

    def __iter__(self) -> Iterator[str]:
        return iter(self._definitions | self._numbers)

    def __getitem__(self, name: str) -> Tree:
        return self._numbers[name] if name in self._numbers else self._definitions[name]

    def define(self, name: str, text: str) -> None:
        """Replace the definition of `name`. A number from `set` still overrides it."""
        check_name(name)
        self._definitions[name] = parse(text)

    def set(self, name: str, number: float) -> None:
        """Give `name` a number, which overrides its definitions, earlier or later."""
        self._numbers[name] = float(number)

    def value(self, name: str) -> float:
        return float(Scope(self).evaluate(name))

    def evaluate(self, text: str, /, **arrays: Value) -> Value:
        """The value of an expression in which `arrays` hide the variables of the same names.

        It is a single number unless it uses an array, and may be infinite or NaN.
        """
        return Scope(self, arrays).evaluate(parse(text))

    def over(self, defaults: "Variables") -> "Variables":
        """These variables, and those of `defaults` that they lack."""
        joined = Variables()
        joined._definitions = defaults._definitions | self._definitions
        joined._numbers = {n: x for n, x in defaults._numbers.items() if n not in self}
        joined._numbers |= self._numbers
        return joined


class Scope:
    """Where names are looked up: in `own` definitions, then in `context`, then among the globals.

    The prefix `global.` skips the first two.
    """

    def __init__(
        self,
        variables: Variables,
        context: Mapping[str, Value] | None = None,
        own: Mapping[str, Tree] | None = None,
    ) -> None:
        self._variables = variables
        self._context = {} if context is None else context
        self._own = own or {}

    def evaluate(self, tree: Tree) -> Value:
        expanded = self.expand(tree)
        with np.errstate(all="ignore"):
            return self._compute(expanded)

    def expand(self, tree: Tree, trail: tuple[str, ...] = (), depth: int = 1) -> Tree:
        """The tree with definitions in place of names, so that only the context's are left.

        `trail` has the variables whose definitions led here, globals with their prefix.
        """
        check_depth(depth)
        if isinstance(tree, Call):
            arguments = [self.expand(each, trail, depth + 1) for each in tree.arguments]
            return Call(tree.name, tuple(arguments))
        if not isinstance(tree, str):
            return tree
        # A global sees no own VAR, and in <VAR name="k">2*k</VAR> the second k is the one outside.
        sees_own = not trail or (trail[-1] in self._own and trail[-1] != tree)
        if tree in self._own and sees_own:
            key, definition = tree, self._own[tree]
        elif tree in self._context:
            return tree
        elif (name := tree.removeprefix(_GLOBAL)) in self._variables:
            key, definition = _GLOBAL + name, self._variables[name]
        elif trail[-1:] == (tree,):  # There is none outside, so it is refused below as a cycle.
            key, definition = tree, tree
        elif tree.lower() == "pi":
            return math.pi
        elif tree.lower() in _NOT_FINITE:
            raise InputError(f"'{tree}' is not a finite number", "Write one such as 0.02.")
        else:
            raise unknown(
                "variable",
                tree,
                [*(self._own if sees_own else ()), *self._context, *self._variables],
            )
        if key in trail:
            cycle = " → ".join(each.removeprefix(_GLOBAL) for each in (*trail, key))
            raise InputError(f"a variable is defined by itself: {cycle}", "Break the cycle.")
        return Call(VARIABLE, (self.expand(definition, (*trail, key), depth + 1),))

    def _compute(self, expanded: Tree) -> Value:
        if isinstance(expanded, Call):
            result = OPERATIONS[expanded.name](*map(self._compute, expanded.arguments))
            return np.asarray(result, np.float64)[()]
        if isinstance(expanded, str):
            return np.asarray(self._context[expanded], np.float64)[()]
        return expanded


def check_name(name: str) -> None:
    if is_reserved(name) or not re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII):
        raise InputError(
            f"a variable cannot be called '{name}'",
            "Start with a letter, go on with letters, digits or _, and avoid pi, kB and operators.",
        )
