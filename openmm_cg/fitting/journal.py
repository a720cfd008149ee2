"""The state of a search: a header and every finished run, each as one line of JSON.

A search is a function of its seed and of these results, so it resumes by starting again and
looking them up. A kill can damage only the last line, which is then dropped.
"""

import json
import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from openmm_cg.common.errors import check_version
from openmm_cg.common.files import append_whole, replace_file
from openmm_cg.common.lines import numbered_lines
from openmm_cg.common.saved import expect, expect_fields, refusing_damage
from openmm_cg.common.text import read_text

FORMAT, FORMAT_VERSION = "openmm-cg optimisation", 1
_DAMAGED = "this is not the state of an optimisation by openmm-cg, or it is damaged"
START_AGAIN = "Start a new search from the text table, with loadTxt."


@dataclass(frozen=True)
class Result:
    """Of one run of one candidate. The fields are those of the file."""

    candidate: int
    run: int
    point: list[float]
    values: list[float] | None
    failure: str | None = None


@dataclass
class Journal:
    seed: int
    identity: Mapping[str, Any] = field(default_factory=dict)
    """What must not change while the search lasts."""
    starts: list[list[float | None]] = field(default_factory=list)
    """Points to begin with, best first. None stands for a random value."""
    results: dict[tuple[int, int], Result] = field(default_factory=dict)
    path: Path | None = None

    @classmethod
    def read(cls, path: Path) -> "Journal":
        text = read_text(path)
        lines = list(numbered_lines(text))
        if lines and lines[-1][0] > text.count("\n") and not lines[-1][1].endswith("}"):
            lines.pop()  # It has neither its line end nor its closing brace.
        with refusing_damage(_DAMAGED, START_AGAIN, path, 1):
            header = json.loads(lines[0][1])
            expect(header.pop("format") == FORMAT)
            check_version(header.pop("version"), FORMAT_VERSION, path)
            expect_fields(header, cls)
            journal = cls(header["seed"], header["identity"], header["starts"])
            starts = [value for point in journal.starts for value in point if value is not None]
            expect(journal.seed >= 0 and all(map(math.isfinite, starts)))
        for number, line in lines[1:]:
            with refusing_damage(_DAMAGED, f"Remove this line. Or: {START_AGAIN}", path, number):
                expect_fields(record := json.loads(line), Result)
                result = Result(**record)
                expect(all(map(math.isfinite, result.point)))
            journal.results[result.candidate, result.run] = result
        return journal

    def keep_in(self, path: Path) -> None:
        """Write all that is known, and from now on each result as it comes."""
        header = {"format": FORMAT, "version": FORMAT_VERSION}
        header |= {"seed": self.seed, "identity": self.identity, "starts": self.starts}
        replace_file(path, b"".join(map(_line, [header, *map(vars, self.results.values())])))
        self.path = path

    def add(self, result: Result) -> None:
        self.results[result.candidate, result.run] = result
        if self.path:
            append_whole(self.path, _line(vars(result)), then=lambda file: os.fsync(file.fileno()))


def _line(record: Mapping[str, Any]) -> bytes:
    return json.dumps(record).encode() + b"\n"
