"""The types of a configuration's values. Their docstrings name them in the keyword reference."""

import re
from collections.abc import Callable
from typing import Any

from openmm_cg.common.errors import InputError
from openmm_cg.common.limits import MAGNITUDE
from openmm_cg.common.lines import known_spelling
from openmm_cg.common.text import parse_bounded, parse_int

# Given the text of a value and its keyword, it returns the value in the file's units.
Parser = Callable[[str, str], Any]

GAP = "\n"
"""Between the words of a value's text, since a word in quotes may hold blanks."""

_BOOLEANS = dict.fromkeys(("yes", "true", "on", "y"), True)
_BOOLEANS |= dict.fromkeys(("no", "false", "off", "n"), False)
_ENDING = re.compile(r"\.[A-Za-z]\w*$")
_LONGEST_NAME = 255


def spaced(text: str) -> str:
    return text.replace(GAP, " ")


def anything(text: str, name: str) -> str:
    """text"""
    return spaced(text)


def word(text: str, name: str) -> str:
    """word"""
    return text.partition(GAP)[0]


def path(text: str, name: str) -> str:
    """path"""
    first = word(text, name)
    # In `my files/x.top` the blank is part of the name, and in `x.top my file` it is not.
    value = spaced(text) if _ENDING.search(text) and not _ENDING.search(first) else first
    if any(len(part.encode()) > _LONGEST_NAME for part in value.split("/")):
        raise InputError(f"'{name}' is too long for a file's name", "Shorten it.")
    return value


def real(text: str, name: str) -> float:
    """number"""
    return parse_bounded(word(text, name), f"'{name}'")


def integer(text: str, name: str) -> int:
    """integer"""
    return parse_int(word(text, name), f"'{name}'")


def positive(text: str, name: str) -> float:
    """number > 0"""
    if (value := real(text, name)) < 1 / MAGNITUDE:
        raise InputError(f"'{name}' is {value:g}", "Give a value above 0.")
    return value


def not_negative(text: str, name: str) -> float:
    """number ≥ 0"""
    if (value := real(text, name)) < 0:
        raise InputError(f"'{name}' is {value:g}", "Give a value that is not negative.")
    return value


def count(text: str, name: str) -> int:
    """integer ≥ 0"""
    not_negative(text, name)
    return integer(text, name)


def period(text: str, name: str) -> int:
    """integer ≥ 1"""
    positive(text, name)
    return integer(text, name)


def up_to(most: int) -> Parser:
    def limited(text: str, name: str) -> int:
        if (value := period(text, name)) > most:
            raise InputError(f"'{name}' is {value:,}", f"The limit is {most:,}.")
        return value

    limited.__doc__ = f"integer, 1 to {most:,}"
    return limited


def boolean(text: str, name: str) -> bool:
    """switch"""
    if (answer := word(text, name)).lower() not in _BOOLEANS:
        raise InputError(f"'{name}' cannot be '{answer}'", "Write on or off, or yes or no.")
    return _BOOLEANS[answer.lower()]


def vector(text: str, name: str) -> tuple[float, ...]:
    """three numbers"""
    if len(words := text.split()) != 3:
        problem = f"'{name}' needs three numbers, not '{spaced(text)}'"
        raise InputError(problem, "Give x, y and z, with blanks between them.")
    return tuple(real(each, name) for each in words)


def indices(text: str, name: str) -> tuple[range, ...]:
    """list of beads"""
    if text.lower() in ("none", "empty"):
        return ()
    if "," in text:
        raise InputError(f"'{name}' has a comma", "Put blanks between the beads.")
    spans = []
    for first, last in re.findall(r"(\S+)(?:\s+to\s+(\S+))?", text, re.IGNORECASE):
        if not (span := range(count(first, name), count(last or first, name) + 1)):
            raise InputError(
                f"'{first} to {last}' is no range of beads", "Give the first bead, then the last."
            )
        spans.append(span)
    return tuple(spans)


def one_of(*choices: str) -> Parser:
    def choice(text: str, name: str) -> str:
        if answer := known_spelling(word(text, name), choices):
            return answer
        raise InputError(
            f"'{name}' cannot be '{word(text, name)}'", f"Write {' or '.join(choices)}."
        )

    choice.__doc__ = " or ".join(f"`{each}`" for each in choices)
    return choice
