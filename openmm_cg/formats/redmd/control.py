"""The syntax of a RedMD control file (RedMD manual, 7.1): a keyword and a value on each line."""

import logging
import re
from collections.abc import Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path
from typing import Any

from openmm_cg.common.errors import InputError, placed_at, unknown
from openmm_cg.common.lines import contradiction, numbered_lines, quoted, split_words
from openmm_cg.common.text import find_input, read_text
from openmm_cg.formats.redmd.keywords import SPELLINGS, Keyword

logger = logging.getLogger(__name__)

_COMMENT_MARKS = ("#", "*", "//")
# After a number, these are more likely meant as part of it than as a comment.
_MISLEADING_COMMENT = re.compile(r"[0-9]{3}|\[?[fn]s\]?")
_FILE_NAME = re.compile(r".*\w\.[A-Za-z]\w+")
_ANY_CASE = {spelling.lower(): keyword for spelling, keyword in SPELLINGS.items()}


@dataclass(frozen=True)
class _Entry:
    keyword: Keyword
    value: Any
    line: int
    text: str
    """The keyword and the value as they were written."""


class ControlFile:
    """The values of a control file's keywords, each with its line, under their first spelling."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._entries: dict[str, _Entry] = {}
        for line, text in _statements(read_text(path)):
            with placed_at(path, line):
                self._add(line, text)

    def __contains__(self, name: str) -> bool:
        return name in self._entries

    def get(self, name: str) -> Any:
        """The value in the file, else the keyword's default, else None."""
        if name in self:
            return self._entries[name].value
        keyword = SPELLINGS[name]
        return None if keyword.default is None else keyword.parse(keyword.default, name)

    @property
    def has_replicas(self) -> bool:
        return "replica_temperatures" in self

    def require(self, name: str, needed_by: str | None = None) -> Any:
        """The value of a keyword that every run needs, or that the keyword `needed_by` does."""
        if name in self:
            return self.get(name)
        remedy = f"Add a line '{name} VALUE', which gives {SPELLINGS[name].meaning}."
        if needed_by is None:
            raise InputError(f"the keyword '{name}' is missing", remedy, self.path)
        raise self.error(needed_by, f"'{self.quote(needed_by)}' needs '{name}'", remedy)

    def input_path(self, name: str) -> Path:
        with self.blame(name):
            return find_input(self.require(name), self.path)

    def statements(self) -> list[tuple[str, str]]:
        """Each keyword's name, with the keyword and its value as they were written."""
        return [(name, entry.text) for name, entry in self._entries.items()]

    def line(self, name: str) -> int:
        return self._entries[name].line

    def quote(self, name: str) -> str:
        return self._entries[name].text

    def error(self, name: str, problem: str, remedy: str) -> InputError:
        return InputError(problem, remedy, self.path, self.line(name))

    def blame(self, name: str) -> AbstractContextManager[None]:
        """Place errors that have no place yet on the line of a keyword."""
        return placed_at(self.path, self.line(name) if name in self else None)

    def warn(self, name: str, message: str) -> None:
        logger.warning("%s:%d: '%s' %s.", self.path, self.line(name), self.quote(name), message)

    def warn_of_idle_keywords(self) -> None:
        for name, entry in self._entries.items():
            needs = entry.keyword.needs
            asks_nothing = isinstance(entry.value, int) and entry.value == 0
            if needs and not asks_nothing and not any(map(self.get, needs)):
                self.warn(name, f"has no effect without {' or '.join(needs)}")

    def _add(self, line: int, statement: str) -> None:
        spelling, *rest = split_words(statement)
        keyword = _ANY_CASE.get(spelling.lower())
        if "=" in spelling or (rest and rest[0].startswith("=")):
            raise InputError(
                "a control file has no '='", "Put only a space between keyword and value."
            )
        if keyword is None:
            raise unknown("keyword", spelling, SPELLINGS)
        if not rest or rest[0].startswith("#") or rest[0] in _COMMENT_MARKS:
            raise InputError(f"'{spelling}' has no value", f"Give {keyword.meaning} after it.")
        text = f"{spelling} {quoted(rest[0])}"
        entry = _Entry(keyword, keyword.parse(rest[0], spelling), line, text)
        if isinstance(entry.value, Path):
            _check_path(statement.removeprefix(spelling).lstrip(), rest)
        earlier = self._entries.setdefault(keyword.name, entry)
        if earlier.value != entry.value:
            raise contradiction(entry.text, earlier.text, earlier.line)
        if rest[1:] and rest[0][-1].isdigit() and _MISLEADING_COMMENT.fullmatch(rest[1]):
            self.warn(keyword.name, f"is followed by '{rest[1]}', which is read as a comment")


def is_control_file(text: str) -> bool:
    names = (re.split(r"[\s=]", line, maxsplit=1)[0] for _, line in _statements(text))
    return any(name.lower() in _ANY_CASE for name in names)


def _check_path(written: str, words: list[str]) -> None:
    """What follows a value is a comment, so a name with blanks would silently lose its end."""
    name, *rest = words
    if not written.startswith(name):
        return  # It is in quotes.
    if name.startswith(('"', "'", "\u201c")):
        raise InputError(f"the quote of {name} is not closed", "Put the name between two quotes.")
    comment = list(takewhile(lambda word: not word.startswith((*_COMMENT_MARKS, "!", "(")), rest))
    if comment and not Path(name).suffix and any(map(_FILE_NAME.fullmatch, comment)):
        raise InputError(
            f"'{' '.join([name, *comment])}' may be a name with blanks, or '{name}' and a comment",
            "Put the name in quotes.",
        )


def _statements(text: str) -> Iterator[tuple[int, str]]:
    return (row for row in numbered_lines(text) if not row[1].startswith(_COMMENT_MARKS))
