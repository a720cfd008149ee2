"""The text table of an optimisation (RedMDStream manual, section 2.4.8)."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from openmm_cg.common.errors import InputError, placed_at
from openmm_cg.common.lines import known_spelling, numbered_lines
from openmm_cg.common.text import parse_float, parse_int, read_text
from openmm_cg.fitting import Problem, Row
from openmm_cg.fitting.problem import spread
from openmm_cg.formats.redmdstream.expressions import check_name

Cells = Sequence[str | float]

REMARKS = {"evo": "Elite", "simplex": "Operation"}
"""The heading of the column that only these methods have."""
_HEADINGS = re.compile(r'"?iter"?(?: *(?=[^\w\s"]))?(\W)', re.IGNORECASE)


def read_separator(written: str) -> str:
    separator = written.replace("\\t", "\t")
    if len(separator) != 1 or separator.isalnum() or separator in '.+-_"\n\r':
        raise InputError(f"'{written}' cannot separate columns", "Use a space, ',', ';' or \\t.")
    return separator


def headings(problem: Problem, remark: str | None) -> list[str]:
    scores = ["Total", *(score.name for score in problem.scores)]
    return [
        *("Iter", "Memb", *([remark] if remark else [])),
        *(parameter.name for parameter in problem.parameters),
        *(heading for name in scores for heading in (name, f"{name}Std")),
    ]


def repeated_heading(names: Iterable[str]) -> str | None:
    return next((name for name, count in Counter(names).items() if count > 1), None)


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
    """By default, the separator is whatever follows the first heading. A title may precede it."""
    lines = numbered_lines(read_text(path))
    line, text = next(((n, text) for n, text in lines if _HEADINGS.match(text)), (1, ""))
    separator = separator or (match[1] if (match := _HEADINGS.match(text)) else " ")
    with placed_at(path, line):
        names = _names(_split(text, read_separator(separator)))
    solutions = []
    for line, text in lines:
        with placed_at(path, line):
            if not text.startswith("#") and (row := _split(text, separator)):
                solutions.append(_solution(names, row))
    return solutions


def _split(text: str, separator: str) -> list[str]:
    """Without the empty cells that a spreadsheet leaves at the end."""
    if separator == " ":
        text = text.replace("\t", " ")
    try:
        row = [
            cell.strip()
            for cell in next(csv.reader([text], delimiter=separator, skipinitialspace=True))
        ]
    except csv.Error as error:
        raise InputError(f"the row cannot be read ({error})", "Mend or remove it.") from None
    while row and not row[-1]:
        row.pop()
    # Several tabs in a row only align the columns.
    return [cell for cell in row if cell or not separator.isspace()]


def _names(written: list[str]) -> list[str]:
    """The headings, with ours in the usual case."""
    total = known_spelling("Total", written)
    if [name.lower() for name in written[:2]] != ["iter", "memb"] or total is None:
        raise InputError(
            "the headings are not Iter, Memb, …, Total, …",
            "Give the saveTxt file of an optimisation, and check the separator.",
        )
    names = ["Iter", "Memb", *("Total" if name == total else name for name in written[2:])]
    if written[0] != "Iter":
        names[2] = known_spelling(names[2], REMARKS.values()) or names[2]
    for place in range(names.index("Total") + 1, len(names), 2):
        if names[place].lower() == f"{names[place - 1]}std".lower():
            names[place] = f"{names[place - 1]}Std"
    if (name := repeated_heading(names)) is not None:
        raise InputError(f"two columns are called '{name}'", "Rename one of them.")
    for name in names[2 : names.index("Total")]:
        check_name(name)
    return names


def _solution(names: list[str], row: list[str]) -> Solution:
    if len(row) != len(names):
        commas = " Numbers need a decimal point, not a comma." * (len(row) > len(names))
        remedy = f"Mend or remove it.{commas}"
        raise InputError(f"the row has {len(row)} of {len(names)} columns", remedy)
    first, total = 2 + (names[2] in REMARKS.values()), names.index("Total")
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
    columns = [known_spelling(name, solutions[0].parameters if solutions else ()) for name in names]
    if not any(columns):
        raise InputError(
            f"the table has no value of {' or '.join(names)}", "Give loadTxt another file.", path
        )
    return [[each.parameters[name] if name else None for name in columns] for each in solutions]
