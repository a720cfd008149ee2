"""What the table of a card says of each keyword. docs/keywords-unres.md is made from the tables."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any

from openmm_cg.common.errors import InputError
from openmm_cg.common.limits import MAGNITUDE
from openmm_cg.common.text import parse_bounded, parse_int


@dataclass(frozen=True)
class Refused:
    """A keyword of UNRES, or a value of one, that we do not carry out."""

    reason: str
    remedy: str = "Remove it."

    def error(self, what: str) -> InputError:
        return InputError(f"{what} is not carried out: {self.reason}", self.remedy)


@dataclass(frozen=True)
class Keyword:
    """`kind` is bool for a flag, or int or float for KEY=value."""

    kind: type
    default: Any
    meaning: str
    _: KW_ONLY
    least: float | None = None
    most: float | None = None
    positive: bool = False
    only: tuple[int, ...] = ()
    otherwise: Refused | None = None
    """Why UNRES's other values are not among `only`."""
    is_list: bool = False
    """KEY=1,2,3, which gives a tuple."""
    needs: str | None = None
    """The keyword without which it has no effect."""
    unset: str = "required"
    """What holds without the keyword, if it has no default."""

    def parse(self, name: str, text: str | None) -> Any:
        """`text` follows the "=", if there is one. Errors have no place yet."""
        if self.kind is bool:
            if text is not None:
                raise InputError(f"{name} takes no value", "Write it alone, or leave it out.")
            return True
        if not text:
            raise InputError(f"{name} needs a value", f"Write {name}=value.")
        if self.is_list:
            return tuple(self._number(name, part) for part in text.rstrip(",").split(","))
        return self._number(name, text)

    def _number(self, name: str, text: str) -> float:
        value = parse_int(text, name) if self.kind is int else parse_bounded(text, name)
        if self.only and value not in self.only:
            if self.otherwise:
                raise self.otherwise.error(f"{name}={value}")
            limit = " or ".join(map(str, self.only))
        elif self.positive and value < 1 / MAGNITUDE:
            limit = "positive"
        elif self.least is not None and value < self.least:
            limit = f"at least {self.least:g}"
        elif self.most is not None and value > self.most:
            limit = f"at most {self.most:,}"
        else:
            return value
        raise InputError(f"{name} is {text}", f"It must be {limit}.")


Keywords = Mapping[str, Keyword | Refused]


def flag(meaning: str, needs: str | None = None) -> Keyword:
    return Keyword(bool, False, meaning, needs=needs)


def count(default: int | None, meaning: str, least: int = 0, **options: Any) -> Keyword:
    return Keyword(int, default, meaning, least=least, **options)


def positive(default: float | None, meaning: str, **options: Any) -> Keyword:
    return Keyword(float, default, meaning, positive=True, **options)


def not_negative(default: float | None, meaning: str, **options: Any) -> Keyword:
    return Keyword(float, default, meaning, least=0, **options)
