"""The types of a control file's values. Their docstrings name them in the keyword reference."""

from collections.abc import Callable
from os.path import expanduser
from pathlib import Path
from typing import Any

from openmm_cg.common.errors import InputError, unknown
from openmm_cg.common.limits import TRAJECTORIES, check_count
from openmm_cg.common.text import parse_float, parse_int

Parser = Callable[[str, str], Any]

_SWITCH_WORDS = {"yes": True, "on": True, "true": True, "no": False, "off": False, "false": False}


def switch(word: str, what: str) -> bool:
    """switch"""
    if word.lower() not in _SWITCH_WORDS:
        raise InputError(f"{what} is a switch, and cannot be '{word}'", "Write yes or no.")
    return _SWITCH_WORDS[word.lower()]


def path(word: str, what: str) -> Path:
    """path"""
    # Unlike Path.expanduser, this leaves a name alone if it is no user's.
    return Path(expanduser(word))  # noqa: PTH111


def count(word: str, what: str) -> int:
    """integer ≥ 0"""
    real(word, what)
    return parse_int(word, what)


def positive_count(word: str, what: str) -> int:
    """integer ≥ 1"""
    positive_real(word, what)
    return parse_int(word, what)


def real(word: str, what: str) -> float:
    """number ≥ 0"""
    if (value := parse_float(word, what)) < 0:
        raise InputError(f"{what} cannot be {word}", "Give 0 or more.")
    return value


def positive_real(word: str, what: str) -> float:
    """number > 0"""
    if (value := parse_float(word, what)) <= 0:
        raise InputError(f"{what} cannot be {word}", "Give a value above 0.")
    return value


def one_of(*names: str) -> Parser:
    def chosen(word: str, what: str) -> str:
        for name in names:
            if name.lower() == word.lower():
                return name
        raise unknown(what, word, names)

    chosen.__doc__ = " or ".join(f"`{name}`" for name in names)
    return chosen


def kind_of_noise(word: str, what: str) -> str | None:
    """`lanczos` (also `yes`), `tea`, `cholesky` or `no`"""
    answer = one_of("lanczos", "tea", "cholesky", "yes", "no")(word, what)
    return {"yes": "lanczos", "no": None}.get(answer, answer)


def temperatures(word: str, what: str) -> tuple[float, ...]:
    """list, or `LOW:HIGH:COUNT` in equal ratios"""
    if ":" not in word:
        values = tuple(positive_real(item, what) for item in _items(word, what))
    elif word.count(":") == 2:
        *ends, size = word.split(":")
        low, high = (positive_real(end, what) for end in ends)
        rungs = positive_count(size, what)
        check_count(rungs, TRAJECTORIES, "temperatures")
        values = tuple(
            round(low * (high / low) ** (n / max(rungs - 1, 1)), 3) for n in range(rungs)
        )
    else:
        values = ()
    if len(values) < 2:
        raise InputError(
            f"{what} needs two or more temperatures",
            "List them with commas and no blanks (280,300,320), or as LOW:HIGH:COUNT (280:400:8).",
        )
    return values


def counts(word: str, what: str) -> tuple[int, ...]:
    """list of integers ≥ 1"""
    values = tuple(positive_count(item, what) for item in _items(word, what))
    check_count(sum(values), TRAJECTORIES, "trajectories")
    return values


def named_lists(word: str, what: str) -> dict[str, tuple[float, ...]]:
    """`NAME:LIST;NAME:LIST`"""
    lists = [part.partition(":") for part in word.split(";")]
    if not all(name and values for name, _, values in lists):
        raise InputError(f"{what} cannot be '{word}'", "Write as in NAME:1,2,3;OTHER:4,5,6.")
    if len({name for name, _, _ in lists}) < len(lists):
        raise InputError(f"{what} has a name twice in '{word}'", "Keep one list for each name.")
    return {
        name: tuple(parse_float(item, what) for item in _items(values, what))
        for name, _, values in lists
    }


def _items(word: str, what: str) -> list[str]:
    if "" in (items := word.split(",")):
        raise InputError(f"{what} has a comma too many, or a blank after one", "Write as in 1,2,3.")
    return items
