"""The state of a search: a header and every finished run, each as one line of JSON.

A search is a function of its seed and of these results, so it resumes by starting again and
looking them up. A kill can damage only the last line, which is then dropped.
"""

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from openmm_cg.common.errors import InputError
from openmm_cg.common.files import replace_file
from openmm_cg.common.text import read_text

FORMAT, FORMAT_VERSION = "openmm-cg optimisation", 1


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
        try:
            header, *records = map(json.loads, read_text(path).split("\n")[:-1])
            if header["format"] != FORMAT:
                raise ValueError(header["format"])
            if header["version"] > FORMAT_VERSION:
                raise InputError("a later release wrote this state", "Upgrade openmm-cg.", path)
            results = {(each["candidate"], each["run"]): Result(**each) for each in records}
            return cls(int(header["seed"]), dict(header["identity"]), header["starts"], results)
        except InputError:
            raise
        except (ValueError, KeyError, TypeError):
            raise InputError(
                "this is not the state of an optimisation by openmm-cg, or it is damaged",
                "Start a new search from the text table, with loadTxt.",
                path,
            ) from None

    def keep_in(self, path: Path) -> None:
        """Write all that is known, and from now on each result as it comes."""
        header = {"format": FORMAT, "version": FORMAT_VERSION}
        header |= {"seed": self.seed, "identity": self.identity, "starts": self.starts}
        replace_file(path, b"".join(map(_line, [header, *map(vars, self.results.values())])))
        self.path = path

    def add(self, result: Result) -> None:
        self.results[result.candidate, result.run] = result
        if self.path:
            with self.path.open("ab") as file:
                file.write(_line(vars(result)))
                file.flush()
                os.fsync(file.fileno())


def _line(record: Mapping[str, Any]) -> bytes:
    return json.dumps(record).encode() + b"\n"
