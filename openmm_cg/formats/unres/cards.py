"""The records of an input file: data lists ("cards"), lines of text, and free-format numbers."""

import logging
import re
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path
from typing import Any, TypeVar

from openmm_cg.common.errors import InputError, placed_at, unknown
from openmm_cg.common.lines import contradiction, numbered_lines, split_words
from openmm_cg.common.text import find_input, parse_bounded, parse_int, read_text
from openmm_cg.formats.unres.keywords import Keyword, Keywords, Refused

logger = logging.getLogger(__name__)

_ORDER = "Records must stand in the order of section 8.1 of the UNRES manual."
_STARTS_AS_NUMBER = re.compile(r"[+-]?\.?\d")
_MAY_BE_DECIMAL = re.compile(r"[+-]?\d+,\d+([eEdD][+-]?\d+)?")

_T = TypeVar("_T")


@dataclass(frozen=True)
class Card:
    """`card[KEY]` is a value or its default, and `KEY in card` tells whether it was given."""

    keywords: Keywords
    given: Mapping[str, Any]
    lines: Mapping[str, int]
    path: Path
    first_line: int

    def __getitem__(self, name: str) -> Any:
        keyword = self.keywords[name]
        return self.given.get(name, keyword.default if isinstance(keyword, Keyword) else None)

    def __contains__(self, name: str) -> bool:
        return name in self.given

    def error(self, problem: str, remedy: str, keyword: str = "") -> InputError:
        """At the keyword's line, or else the card's first."""
        return InputError(problem, remedy, self.path, self.lines.get(keyword, self.first_line))

    def blame(self, keyword: str = "") -> AbstractContextManager[None]:
        """Place errors that have no place yet as `error` does."""
        return placed_at(self.path, self.lines.get(keyword, self.first_line))

    def warn(self, keyword: str, text: str) -> None:
        logger.warning("%s:%d: %s.", self.path, self.lines.get(keyword, self.first_line), text)

    def needs(self, name: str) -> str | None:
        keyword = self.keywords[name]
        return keyword.needs if isinstance(keyword, Keyword) else None

    def one_of(self, *names: str) -> str | None:
        """Which of some keywords that exclude each other was given."""
        found = [name for name in names if name in self]
        if len(found) > 1:
            raise self.error(f"{' and '.join(found)} exclude each other", "Keep one.", found[1])
        return found[0] if found else None


def card_words(line: str) -> list[str]:
    """KEY=1,2 is one word, whatever blanks stand round its marks."""
    return re.sub(r" ?([=,]) ?", r"\1", " ".join(line.removesuffix("&").split())).split()


class Records:
    """A cursor over a file. `what` names the record that is due, for messages."""

    def __init__(self, path: Path) -> None:
        self.path = path
        text = read_text(path)
        self._lines = dict(numbered_lines(text))
        self._last_line = text.removesuffix("\n").count("\n") + 1
        self._last_filled = max(self._lines, default=0)
        self.line_number = 0
        """Of the line that was read last."""

    @property
    def at_end(self) -> bool:
        return self.line_number >= self._last_filled

    def error(self, problem: str, remedy: str) -> InputError:
        """At the line that was read last."""
        return InputError(problem, remedy, self.path, self.line_number)

    def blame(self) -> AbstractContextManager[None]:
        """Place errors that have no place yet as `error` does."""
        return placed_at(self.path, self.line_number)

    def line(self, what: str) -> str:
        if self.line_number == self._last_line:
            raise self.error(f"the file ends before {what}", f"Add it. {_ORDER}")
        self.line_number += 1
        return self._lines.get(self.line_number, "")

    def filled_line(self, what: str = "the next record") -> str:
        """The next that is not blank."""
        while not (text := self.line(what)):
            pass
        return text

    def file(self, what: str) -> Path:
        """A line that is a file's name, with or without quotes."""
        text = self.filled_line(f"the name of {what}")
        words = split_words(text)
        with self.blame():
            return find_input(words[0] if len(words) == 1 else text, self.path)

    def card(self, keywords: Keywords, what: str = "the next card") -> Card:
        """A line, and one more after each that ends in &. A blank line takes all defaults."""
        given: dict[str, Any] = {}
        lines: dict[str, int] = {}
        words: dict[str, str] = {}
        first_line, goes_on = self.line_number + 1, True
        while goes_on:
            text = self.line(what)
            goes_on = text.endswith("&")
            with self.blame():
                for word in card_words(text):
                    name, value = setting(word, keywords, what)
                    if given.setdefault(name, value) != value:
                        raise contradiction(word, words[name], lines[name])
                    lines[name], words[name] = self.line_number, word
        return Card(keywords, given, lines, self.path, first_line)

    def numbers(self, count: int, what: str) -> list[float]:
        """From a new line on, over as many as it takes. Words after the last are a comment."""
        return self._values(parse_bounded, count, what)

    def integers(self, count: int, what: str) -> list[int]:
        return self._values(parse_int, count, what)

    def counted(self, width: int, what: str) -> list[int]:
        """A count, and then `width` whole numbers for each."""
        text = self.filled_line(what)
        first = next(iter(text.replace(",", " ").split()), text)
        if (count := self._parse(parse_int, first, what)) < 0:
            raise self.error(f"{what} cannot have the count {count}", "Write 0 for none.")
        self.line_number -= 1
        return self.integers(1 + width * count, what)[1:]

    def _values(self, parse: Callable[[str, str], _T], count: int, what: str) -> list[_T]:
        values: list[_T] = []
        while len(values) < count:
            text = self.line(what)
            if parse is not parse_int:
                self._refuse_decimal_commas(text, count, what)
            for word in text.replace(",", " ").split():
                if len(values) < count:
                    values.append(self._parse(parse, word, what))
                elif _STARTS_AS_NUMBER.match(word):
                    raise self.error(f"too many numbers for {what}", f"Give {count}. {_ORDER}")
                else:
                    break
        return values

    def _refuse_decimal_commas(self, text: str, count: int, what: str) -> None:
        """Fortran parts numbers by commas too. 1,5 is plainly two only as a whole record of two."""
        words = list(takewhile(_STARTS_AS_NUMBER.match, text.split()))
        for word in filter(_MAY_BE_DECIMAL.fullmatch, words):
            if (len(words), count) != (1, 2):
                raise self.error(
                    f"the comma in '{word}' may be a decimal one, in {what}",
                    "Write a decimal point, or a blank between two numbers.",
                )

    def _parse(self, parse: Callable[[str, str], _T], word: str, what: str) -> _T:
        try:
            return parse(word, what)
        except InputError as error:
            raise self.error(error.problem, f"{error.remedy} {_ORDER}") from None


def setting(word: str, keywords: Keywords, what: str) -> tuple[str, Any]:
    """The name and the value in KEY or KEY=value. Errors have no place yet."""
    name, equals, text = word.partition("=")
    name = name.upper()
    if (keyword := keywords.get(name)) is None:
        error = unknown("keyword", name, keywords)
        raise InputError(f"{error.problem} on {what}", f"{error.remedy} {_ORDER}")
    if isinstance(keyword, Refused):
        raise keyword.error(name)
    return name, keyword.parse(name, text if equals else None)
