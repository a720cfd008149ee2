"""The text table of an optimisation (RedMDStream manual, section 2.4.8)."""

import csv
import io
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from openmm_cg.common.errors import InputError
from openmm_cg.common.text import parse_float, parse_int, read_text
from openmm_cg.fitting import Problem, Row
from openmm_cg.fitting.problem import spread

Cells = Sequence[str | float]


def headings(problem: Problem, remark: str | None) -> list[str]:
    scores = ["Total", *(score.name for score in problem.scores)]
    return [
        *("Iter", "Memb", *([remark] if remark else [])),
        *(parameter.name for parameter in problem.parameters),
        *(heading for name in scores for heading in (name, f"{name}Std")),
    ]


def cells(problem: Problem, row: Row) -> Cells:
    candidate = row.candidate
    scores = [candidate.totals, *candidate.values.T[: len(problem.scores)]]
    return [
        row.iteration,
        row.member,
        *([row.remark] if row.remark else []),
        *candidate.point[: len(problem.parameters)],
        *(value for runs in scores for value in (runs.mean(), spread(runs))),
    ]


def as_text(rows: Iterable[Cells], separator: str) -> str:
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator="\n").writerows(
        [cell if isinstance(cell, str) else f"{cell:.10g}" for cell in row] for row in rows
    )
    return text.getvalue()


@dataclass(frozen=True)
class Solution:
    iteration: int
    member: int
    parameters: dict[str, float]
    scores: dict[str, float]
    """Total, TotalStd, and each term with its deviation."""

    @property
    def total(self) -> float:
        return self.scores["Total"]


def read_table(path: Path, separator: str | None = None) -> list[Solution]:
    """By default, the separator is whatever follows the first heading."""
    lines = [line.strip() for line in read_text(path).split("\n")]
    separator = separator or lines[0][4:5] or " "
    names, *rows = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    if names[:2] != ["Iter", "Memb"] or "Total" not in names:
        raise InputError(
            "the headings are not Iter, Memb, …, Total, …",
            "Give the saveTxt file of an optimisation, and check the separator.",
            *(path, 1),
        )
    solutions = []
    for line, row in enumerate(rows, 2):
        try:
            solutions += [_solution(names, row)] if row else []
        except InputError as error:
            raise error.at(path, line) from None
    return solutions


def _solution(names: list[str], row: list[str]) -> Solution:
    if len(row) != len(names):
        raise InputError(f"the row has {len(row)} of {len(names)} columns", "Mend or remove it.")
    first, total = 2 + (names[2] in ("Elite", "Operation")), names.index("Total")
    parameters, scores = (
        {name: parse_float(word, name) for name, word in zip(names[part], row[part], strict=True)}
        for part in (slice(first, total), slice(total, None))
    )
    return Solution(parse_int(row[0], "Iter"), parse_int(row[1], "Memb"), parameters, scores)


def distinct(solutions: Iterable[Solution]) -> list[Solution]:
    """The best first. Of rows with the same parameters, such as an elite's, the last counts."""
    last = {tuple(each.parameters.values()) or each.iteration: each for each in solutions}
    return sorted(last.values(), key=lambda each: each.total)


def read_starts(path: Path, problem: Problem) -> list[list[float | None]]:
    """The points of a table, best first, with None for the parameters that it lacks."""
    solutions, names = distinct(read_table(path)), [each.name for each in problem.parameters]
    if not solutions or solutions[0].parameters.keys().isdisjoint(names):
        raise InputError(
            f"the table has no value of {' or '.join(names)}", "Give loadTxt another file.", path
        )
    return [[each.parameters.get(name) for name in names] for each in solutions]
