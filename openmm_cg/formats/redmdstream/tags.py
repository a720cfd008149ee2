"""What a grammar says of a tag. The reader and the keyword reference both work from it.

In a name, "eps|epsilon" gives the spellings; the code knows the first. In a meaning, a † marks what
RedMDStream's manual lacks or leaves open.
"""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from enum import Enum
from typing import TypeVar

# Above this, a double no longer holds every whole number.
MOST_STEPS = 10**15


@dataclass(frozen=True)
class Span:
    """The values that a number may have."""

    low: float = -math.inf
    high: float = math.inf
    _: KW_ONLY
    is_whole: bool = False
    excludes_low: bool = False

    def __contains__(self, value: float) -> bool:
        is_above = value > self.low if self.excludes_low else value >= self.low
        return is_above and value <= self.high and not (self.is_whole and value % 1)

    def __str__(self) -> str:
        low, high = (
            f"{end:g}".replace("e+0", "e").replace("e+", "e") for end in (self.low, self.high)
        )
        if self.high < math.inf:
            words = f"from {low} to {high}"
        else:
            words = f"more than {low}" if self.excludes_low else f"{low} or more"
        return f"a whole number {words}" if self.is_whole else words


ANY = Span()
POSITIVE = Span(0, excludes_low=True)
NOT_NEGATIVE = Span(0)
FRACTION = Span(0, 1)


def whole(low: int, high: int = MOST_STEPS) -> Span:
    return Span(low, high, is_whole=True)


class Need(Enum):
    NEEDED = "needed"


NEEDED = Need.NEEDED
"""In place of a default: the attribute must be given."""


@dataclass(frozen=True)
class Named:
    names: str
    meaning: str

    @property
    def spellings(self) -> list[str]:
        return self.names.split("|")

    @property
    def name(self) -> str:
        return self.spellings[0]


@dataclass(frozen=True)
class Attribute(Named):
    default: str | float | bool | Need | None = None
    span: Span = ANY
    _: KW_ONLY
    choices: Collection[str] = ()
    may_be_empty: bool = False


@dataclass(frozen=True)
class Tag(Named):
    attributes: Sequence[Attribute] = ()
    children: Sequence["Tag"] = field(default=(), repr=False, compare=False)
    _: KW_ONLY
    text: str = ""
    """The meaning of the text inside it, if it may hold any."""
    variables: Sequence[Named] = ()
    """The VARs inside it that have a meaning of their own."""
    cases: Mapping[str, Sequence["Tag"]] = field(default_factory=dict, repr=False, compare=False)
    """Further children, by the value of its first attribute."""

    def attribute(self, name: str) -> Attribute:
        return next(each for each in self.attributes if each.name == name)


N = TypeVar("N", bound=Named)


def by_spelling(entries: Iterable[N]) -> dict[str, N]:
    return {spelling: entry for entry in entries for spelling in entry.spellings}


def flag(names: str, meaning: str, default: bool = False) -> Attribute:
    return Attribute(names, meaning, default)


def variable_tag(meaning: str) -> Tag:
    return Tag("VAR", meaning, [Attribute("name", "Its name.", NEEDED)], text="An expression.")
