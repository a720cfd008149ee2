"""Limits on expressions and rules, which a few lines can make huge by naming each other."""

from collections.abc import Iterable
from dataclasses import dataclass

from openmm_cg.common.errors import InputError

MOST_PARTS = 10_000
EXPRESSION_DEPTH = 200
RULE_DEPTH = 50


@dataclass(frozen=True)
class Extent:
    """Of a tree, with all that it names written out."""

    depth: int = 1
    parts: int = 1

    @classmethod
    def around(cls, branches: Iterable["Extent"], what: str, deepest: int) -> "Extent":
        depth = parts = 1
        for branch in branches:
            depth, parts = max(depth, branch.depth + 1), parts + branch.parts
        check_depth(depth, what, deepest)
        if parts > MOST_PARTS:
            problem = f"written out, the {what} has more than {MOST_PARTS:,} parts"
            raise InputError(problem, "Simplify it, and what it names.")
        return cls(depth, parts)


def check_depth(depth: int, what: str = "expression", deepest: int = EXPRESSION_DEPTH) -> None:
    if depth > deepest:
        problem = f"written out, the {what} is more than {deepest} levels deep"
        raise InputError(problem, "Simplify it, and what it names.")
