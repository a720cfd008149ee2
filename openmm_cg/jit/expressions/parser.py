"""The parser of OpenMM's expressions. OpenMM has checked them by the time they come here."""

import re
from collections.abc import Collection, Mapping

from openmm_cg.jit.errors import UnsupportedError
from openmm_cg.jit.expressions.algebra import Expr, call, number, variable
from openmm_cg.jit.expressions.functions import DERIVED

_TOKEN = re.compile(r"[\d.]+(?:[eE][+-]?\d+)?|[^-+*/^(),\s]+|\S")


def parse(text: str, tables: Collection[str] = ()) -> Expr:
    """The expression before the first ";", with the definitions that follow put in place."""
    main, *definitions = text.split(";")
    known: dict[str, Expr] = {}
    for definition in reversed(definitions):
        if definition.strip():
            name, _, formula = definition.partition("=")
            known[name.strip()] = _Parser(formula, known, tables).whole()
    return _Parser(main, known, tables).whole()


class _Parser:
    def __init__(self, text: str, known: Mapping[str, Expr], tables: Collection[str]) -> None:
        self.text = text
        self.pending: list[str] = ["", *reversed(_TOKEN.findall(text))]
        self.known = known
        self.tables = tables

    def whole(self) -> Expr:
        result = self.sum()
        self.expect("")
        return result

    def sum(self) -> Expr:
        result = self.product()
        while operator := self.accept("+", "-"):
            result = result + self.product() if operator == "+" else result - self.product()
        return result

    def product(self) -> Expr:
        result = self.signed()
        while operator := self.accept("*", "/"):
            result = result * self.signed() if operator == "*" else result / self.signed()
        return result

    def signed(self) -> Expr:
        if self.accept("-"):
            return -self.signed()
        base = self.atom()
        return call("pow", base, self.signed()) if self.accept("^") else base

    def atom(self) -> Expr:
        if self.accept("("):
            inner = self.sum()
            self.expect(")")
            return inner
        token = self.pending.pop()
        if token in "+*/^),":
            raise self.failure()
        if token[0] in "0123456789.":
            return number(float(token))
        if not self.accept("("):
            return self.known.get(token) or variable(token)
        args = [self.sum()]
        while self.accept(","):
            args.append(self.sum())
        self.expect(")")
        if token in self.tables:
            return Expr("table", tuple(args), name=token)
        return DERIVED[token](*args) if token in DERIVED else call(token, *args)

    def accept(self, *tokens: str) -> str:
        return self.pending.pop() if self.pending[-1] in tokens else ""

    def expect(self, token: str) -> None:
        if self.pending.pop() != token:
            raise self.failure()

    def failure(self) -> UnsupportedError:
        return UnsupportedError(f"the expression '{self.text.strip()}'")
