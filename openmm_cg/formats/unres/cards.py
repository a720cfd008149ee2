"""The records of an input file: data lists ("cards"), lines of text, and free-format numbers."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from openmm_cg.common.errors import InputError, unknown
from openmm_cg.common.text import parse_float, parse_int, read_text

_ORDER = "Records must stand in the order of section 8.1 of the UNRES manual."
_STARTS_AS_NUMBER = re.compile(r"[+-]?\.?\d")


@dataclass(frozen=True)
class Keyword:
    """`kind` is bool for a flag, or int, float or str for KEY=value."""

    kind: type
    default: Any = None
    least: float | None = None
    positive: bool = False
    is_list: bool = False
    """KEY=1,2,3, which gives a tuple."""
    bare: Any = None
    """The value that the keyword has without one, if it may stand so."""


@dataclass(frozen=True)
class Refused:
    """A keyword of UNRES that we do not carry out."""

    reason: str
    remedy: str = "Remove it."


FLAG = Keyword(bool, False)
Keywords = Mapping[str, Keyword | Refused]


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

    def one_of(self, *names: str) -> str | None:
        """Which of some keywords that exclude each other was given."""
        found = [name for name in names if name in self]
        if len(found) > 1:
            raise self.error(f"{' and '.join(found)} exclude each other", "Keep one.", found[1])
        return found[0] if found else None


class Records:
    """A cursor over a file. `what` names the record that is due, for messages."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._lines = read_text(path).removesuffix("\n").split("\n")
        self.line_number = 0
        """Of the line that was read last."""

    @property
    def at_end(self) -> bool:
        return not any(self._lines[n].strip() for n in range(self.line_number, len(self._lines)))

    def error(self, problem: str, remedy: str) -> InputError:
        """At the line that was read last."""
        return InputError(problem, remedy, self.path, self.line_number)

    def line(self, what: str = "the next record") -> str:
        if self.line_number == len(self._lines):
            raise self.error(f"the file ends before {what}", f"Add it. {_ORDER}")
        self.line_number += 1
        return self._lines[self.line_number - 1].strip()

    def card(self, keywords: Keywords, what: str = "the next card") -> Card:
        """A line, and one more after each that ends in &. A blank line takes all defaults."""
        given: dict[str, Any] = {}
        lines: dict[str, int] = {}
        first_line, goes_on = self.line_number + 1, True
        while goes_on:
            text = self.line(what)
            goes_on = text.endswith("&")
            for word in re.sub(r"\s*([=,])\s*", r"\1", text.removesuffix("&")).split():
                name, value = self.setting(word, keywords, what)
                if given.setdefault(name, value) != value:
                    raise self.error(f"{name} is given twice, with two values", "Keep one.")
                lines[name] = self.line_number
        return Card(keywords, given, lines, self.path, first_line)

    def numbers(self, count: int, what: str = "the next record") -> list[float]:
        """From a new line on, over as many as it takes. Words after the last are a comment."""
        return [self._parse(float, word, what) for word in self._words(count, what)]

    def integers(self, count: int, what: str = "the next record") -> list[int]:
        return [self._parse(int, word, what) for word in self._words(count, what)]

    def counted(self, width: int, what: str) -> list[int]:
        """A count, and then `width` whole numbers for each."""
        start, words = self.line_number, list[str]()
        while not words:
            words = self.line(what).replace(",", " ").split()
        if (count := self._parse(int, words[0], what)) < 0:
            raise self.error(f"{what} cannot have the count {count}", "Write 0 for none.")
        self.line_number = start
        return self.integers(1 + width * count, what)[1:]

    def _words(self, count: int, what: str) -> list[str]:
        words: list[str] = []
        while len(words) < count:
            for word in self.line(what).replace(",", " ").split():
                if len(words) < count:
                    self._parse(float, word, what)
                    words.append(word)
                elif _STARTS_AS_NUMBER.match(word):
                    raise self.error(f"too many numbers for {what}", f"Give {count}. {_ORDER}")
                else:
                    break
        return words

    def _parse(self, kind: type, word: str, what: str, hint: str = _ORDER) -> Any:
        try:
            return {int: parse_int, float: parse_float}[kind](word, what)
        except InputError as error:
            raise self.error(error.problem, f"{error.remedy} {hint}".strip()) from None

    def setting(self, word: str, keywords: Keywords, what: str) -> tuple[str, Any]:
        name, equals, text = word.partition("=")
        name = name.upper()
        if (keyword := keywords.get(name)) is None:
            error = unknown("keyword", name, keywords)
            raise self.error(f"{error.problem} on {what}", f"{error.remedy} {_ORDER}")
        if isinstance(keyword, Refused):
            raise self.error(f"{name} is not carried out: {keyword.reason}", keyword.remedy)
        if keyword.kind is bool:
            if equals:
                raise self.error(f"{name} takes no value", "Write it alone, or leave it out.")
            return name, True
        if not equals and keyword.bare is not None:
            return name, keyword.bare
        if not text:
            raise self.error(f"{name} needs a value", f"Write {name}=value.")
        if keyword.is_list:
            parts = text.rstrip(",").split(",")
            return name, tuple(self._value(name, keyword, part) for part in parts)
        return name, self._value(name, keyword, text)

    def _value(self, name: str, keyword: Keyword, text: str) -> Any:
        if keyword.kind is str:
            return text
        value = self._parse(keyword.kind, text, name, hint="")
        if keyword.positive and value <= 0:
            raise self.error(f"{name} is {text}", "It must be positive.")
        if keyword.least is not None and value < keyword.least:
            raise self.error(f"{name} is {text}", f"It must be at least {keyword.least:g}.")
        return value
