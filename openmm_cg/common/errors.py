"""The ways in which a job fails: bad input, a simulation that breaks down, or a download."""

import difflib
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Input that cannot be used. The message gives the place, the problem and the remedy."""

    def __init__(
        self,
        problem: str,
        remedy: str = "",
        path: str | os.PathLike[str] | None = None,
        line: int | None = None,
    ) -> None:
        super().__init__(problem, remedy, path, line)
        self.problem = problem
        self.remedy = remedy
        self.path = path
        self.line = line

    def __str__(self) -> str:
        place = ":".join(str(part) for part in (self.path, self.line) if part is not None)
        text = f"{self.problem}. {self.remedy}" if self.remedy else f"{self.problem}."
        return f"{place}: {text}" if place else text

    def at(self, path: str | os.PathLike[str], line: int | None = None) -> "InputError":
        """The same error placed in a file, unless it already has a place."""
        if self.path is not None:
            return self
        return InputError(self.problem, self.remedy, path, line)


class SimulationError(RuntimeError):
    """A simulation that started and could not go on."""


class DownloadError(RuntimeError):
    """A server could not be reached, or sent something other than was asked for."""


def nearest(word: str, known: Iterable[str]) -> str | None:
    """The known word that most resembles `word`, whatever its case."""
    spellings = {name.lower(): name for name in known}
    matches = difflib.get_close_matches(word.lower(), spellings, n=1, cutoff=0)
    return spellings[matches[0]] if matches else None


@contextmanager
def placed_at(path: str | os.PathLike[str], line: int | None = None) -> Iterator[None]:
    """Gives this place to an InputError that has none yet."""
    try:
        yield
    except InputError as error:
        raise error.at(path, line) from None


def check_version(
    version: int, newest: int, path: str | os.PathLike[str] | None = None, line: int | None = None
) -> None:
    """Refuse a file of ours that a later release has written."""
    if version > newest:
        problem = f"the file has format version {version}, and we read up to {newest}"
        raise InputError(problem, "Upgrade openmm-cg.", path, line)


def unknown(
    kind: str,
    word: str,
    known: Iterable[str],
    path: str | os.PathLike[str] | None = None,
    line: int | None = None,
) -> InputError:
    """The error for a keyword, tag or name that is not among the `known` ones."""
    match = nearest(word, known)
    remedy = f"The nearest known one is '{match}'." if match else "Remove it."
    return InputError(f"unknown {kind} '{word}'", remedy, path, line)
