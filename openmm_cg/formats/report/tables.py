"""Tables of numbers of any length, read in bounded memory, and the clock that plots them."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from openmm_cg.common.arrays import Floats
from openmm_cg.common.errors import InputError
from openmm_cg.formats.report.stored import StoredRun

MOST_ROWS = 2000
_TIME_UNITS = {"ms": 1e9, "µs": 1e6, "ns": 1e3}


class Rows(NamedTuple):
    headings: list[str]
    values: Floats
    stride: int

    def column(self, heading: str) -> Floats:
        return self.values[:, self.headings.index(heading)]

    @property
    def remark(self) -> str:
        return thinning(self.stride, "row")


class Clock(NamedTuple):
    label: str
    per_step: float

    @classmethod
    def of(cls, run: StoredRun) -> "Clock":
        if not run.step_size:
            return cls("Step", 1)
        name, size = time_unit(run.step_size * run.settings["steps"])
        return cls(f"Time [{name}]", run.step_size / size)


def time_unit(picoseconds: float) -> tuple[str, float]:
    """The one that suits such a time, and its size in ps."""
    return next((each for each in _TIME_UNITS.items() if picoseconds >= each[1]), ("ps", 1))


def thinning(stride: int, what: str) -> str:
    return f" Thinned to one {what} in {stride:,}." * (stride > 1)


def whole_lines(path: Path) -> Iterator[str]:
    """A line without its end is still being written, and may lack digits."""
    with path.open(encoding="utf-8", errors="replace") as file:
        yield from (line for line in file if line.endswith("\n"))


def read_rows(path: Path, width: int | None = None, most: int = MOST_ROWS) -> Rows:
    """At most so many rows, evenly spaced from the first: `width` columns, or all of them."""
    headings: list[str] = []
    kept: list[tuple[int, str]] = []
    count, stride = 0, 1
    for line, text in enumerate(whole_lines(path), start=1):
        if line == 1 and (text[0] == "#" or text[0].isalpha()):
            headings = _words(text.lstrip("#"))
            continue
        if count % stride == 0:
            kept.append((line, text))
        count += 1
        if len(kept) > most:
            kept, stride = kept[::2], 2 * stride
    if not kept:
        raise InputError("the table has no row yet", "Let the run go on.", path)
    width = width or len(_words(kept[0][1]))
    return Rows(headings, np.array([_numbers(path, *row, width) for row in kept]), stride)


def _numbers(path: Path, line: int, text: str, width: int) -> list[float]:
    try:
        if len(numbers := [float(word) for word in _words(text)]) >= width:
            return numbers[:width]
    except ValueError:
        pass
    problem = f"the row does not have {width} numbers"
    raise InputError(problem, "Restore the file as the run wrote it.", path, line)


def _words(text: str) -> list[str]:
    return text.replace(",", " ").split()
