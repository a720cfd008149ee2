"""The rows of beads that are worth testing against a rule, found by joining tables."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from openmm_cg.common.arrays import Ints
from openmm_cg.common.errors import InputError

_BLOCK_ROWS = 250_000
# Enough for every ordered pair of 14,000 beads.
MOST_ROWS = 200_000_000


@dataclass(frozen=True, eq=False)
class Clue:
    """The beads at these one or two places of a matching row are a row of this table."""

    places: tuple[int, ...]
    rows: Ints


def matches(wanted: Ints, keys: Ints) -> tuple[Ints, Ints]:
    """Every i and j for which `wanted[i] == keys[j]`."""
    order = np.argsort(keys, kind="stable")
    starts = np.searchsorted(keys[order], wanted, "left")
    counts = np.searchsorted(keys[order], wanted, "right") - starts
    rows = np.repeat(np.arange(len(wanted)), counts)
    return rows, order[np.arange(len(rows)) + (starts - np.cumsum(counts) + counts)[rows]]


def candidates(clues: Sequence[Clue], width: int, bead_count: int) -> Iterator[Ints]:
    """Blocks of rows of distinct beads, among which are all that agree with every clue."""
    allowed = np.ones((width, bead_count), bool)
    for clue in clues:
        if len(clue.places) == 1:
            allowed[clue.places[0]] &= np.isin(np.arange(bead_count), clue.rows)
    tables = [
        Clue(clue.places, clue.rows[allowed[clue.places, clue.rows].all(axis=1)])
        for clue in clues
        if len(clue.places) == 2
    ]
    tables += [Clue((place,), np.flatnonzero(allowed[place])[:, None]) for place in range(width)]
    if all(len(table.rows) for table in tables):
        yield from _joined(np.full((1, width), -1), _plan(tables, width), set())


def _plan(tables: list[Clue], width: int) -> list[Clue]:
    """The order of joining: always the table that multiplies the rows least."""
    plan: list[Clue] = []
    bound: set[int] = set()
    size = 1.0

    def growth(table: Clue) -> float:
        for column, place in enumerate(table.places):
            if place in bound:
                return len(table.rows) / len(np.unique(table.rows[:, column]))
        return len(table.rows)

    while len(bound) < width:
        best = min((table for table in tables if not bound.issuperset(table.places)), key=growth)
        size *= growth(best)
        bound.update(best.places)
        plan.append(best)
    if size > MOST_ROWS:
        raise InputError(
            f"this rule leaves about {size:.0e} sets of {width} beads to try",
            "Tie each bead to another with NEIGHBOR, POSITION, RESIDUE, INTERACTION or DIST.",
        )
    return plan


def _joined(rows: Ints, plan: list[Clue], bound: set[int]) -> Iterator[Ints]:
    if not plan:
        yield rows[(np.diff(np.sort(rows, axis=1), axis=1) != 0).all(axis=1)]
        return
    table = plan[0]
    wanted, keys = np.zeros(len(rows), np.int64), np.zeros(len(table.rows), np.int64)
    for column, place in enumerate(table.places):
        if place in bound:
            wanted, keys = rows[:, place], table.rows[:, column]
    sizes = np.bincount(keys, minlength=wanted.max(initial=0) + 1)[wanted]
    cuts = np.flatnonzero(np.diff(np.cumsum(sizes) // _BLOCK_ROWS)) + 1
    for block in np.split(np.arange(len(rows)), cuts):
        old, new = matches(wanted[block], keys)
        longer = rows[block[old]]
        longer[:, table.places] = table.rows[new]
        yield from _joined(longer, plan[1:], bound.union(table.places))
