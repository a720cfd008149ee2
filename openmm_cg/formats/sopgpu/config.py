"""The syntax of SOP-GPU's configuration files: `key value` lines, with `<key>` as a macro."""

import difflib
import logging
import re
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from openmm_cg.common.errors import InputError, placed_at
from openmm_cg.common.text import find_input, parse_float, parse_int, read_text

logger = logging.getLogger(__name__)

# Given the text of a value and its keyword, it returns the value in the file's units.
Parser = Callable[[str, str], Any]

_MACRO = re.compile(r"<([^<>\s]+)>")
_BOOLEANS = dict.fromkeys(("yes", "true", "on", "y"), True)
_BOOLEANS |= dict.fromkeys(("no", "false", "off", "n"), False)
_LIKENESS_OF_A_MISSPELLING = 0.75
_LONGEST_RANGE = 10**7


def word(text: str, name: str) -> str:
    return text.split()[0]


def real(text: str, name: str) -> float:
    return parse_float(word(text, name), f"'{name}'")


def integer(text: str, name: str) -> int:
    return parse_int(word(text, name), f"'{name}'")


def positive(text: str, name: str) -> float:
    if (value := real(text, name)) <= 0:
        raise InputError(f"'{name}' is {value:g}", "Give a value above 0.")
    return value


def not_negative(text: str, name: str) -> float:
    if (value := real(text, name)) < 0:
        raise InputError(f"'{name}' is {value:g}", "Give a value that is not negative.")
    return value


def count(text: str, name: str) -> int:
    not_negative(text, name)
    return integer(text, name)


def period(text: str, name: str) -> int:
    positive(text, name)
    return integer(text, name)


def boolean(text: str, name: str) -> bool:
    if (answer := word(text, name)).lower() not in _BOOLEANS:
        raise InputError(f"'{name}' cannot be '{answer}'", "Write on or off, or yes or no.")
    return _BOOLEANS[answer.lower()]


def vector(text: str, name: str) -> tuple[float, ...]:
    if len(words := text.split()) != 3:
        raise InputError(f"'{name}' needs three numbers, not '{text}'", "Give x, y and z.")
    return tuple(real(each, name) for each in words)


def indices(text: str, name: str) -> tuple[int, ...]:
    """Such as `0 to 5 9`, or `none`. Each index comes once."""
    if text.lower() in ("none", "empty"):
        return ()
    found: list[int] = []
    for first, last in re.findall(r"(\S+)(?:\s+to\s+(\S+))?", text):
        span = range(count(first, name), count(last or first, name) + 1)
        if not 0 < span.stop - span.start <= _LONGEST_RANGE:
            raise InputError(
                f"'{first} to {last}' is no range of beads", "Give the first bead, then the last."
            )
        found += span
    return tuple(dict.fromkeys(found))


def one_of(*choices: str) -> Parser:
    def choice(text: str, name: str) -> str:
        if (answer := word(text, name)) not in choices:
            raise InputError(f"'{name}' cannot be '{answer}'", f"Write {' or '.join(choices)}.")
        return answer

    return choice


@dataclass(frozen=True)
class Keyword:
    name: str
    parse: Parser
    default: Any = None
    """A string may hold macros."""
    mode: str | None = None
    """The switch without which the keyword has no effect."""
    aliases: tuple[str, ...] = ()
    """Retired spellings, which are read with a warning."""


@dataclass(frozen=True)
class _Entry:
    text: str
    line: int


class Config:
    """The values of a file's keywords, in its own units. Any other key is a macro."""

    def __init__(self, path: Path, keywords: Iterable[Keyword]) -> None:
        self.path = path
        self._keywords = {keyword.name: keyword for keyword in keywords}
        self._aliases = {old: each.name for each in self._keywords.values() for old in each.aliases}
        self._entries: dict[str, _Entry] = {}
        self._used: set[str] = set()
        for line, content in enumerate(read_text(path).split("\n"), start=1):
            self._add(line, content)
        self._values = {
            name: self.read(name, self._keywords[name].parse)
            for name in self._entries
            if name in self._keywords
        }

    def __contains__(self, name: str) -> bool:
        return name in self._entries

    def get(self, name: str, fallback: Any = None) -> Any:
        """The file's value, else the keyword's default, else `fallback`."""
        if name in self._values:
            return self._values[name]
        default = self._keywords[name].default
        if isinstance(default, str):
            return self._expand(default, ())
        return fallback if default is None else default

    def require(self, name: str, needed_by: str | None = None) -> Any:
        """The value of a keyword that is always needed, or that the keyword `needed_by` needs."""
        if (value := self.get(name)) is not None:
            return value
        remedy = f"Add a line '{name} VALUE' that starts in the first column."
        if match := _resembling(name, self._entries.keys() - self._keywords.keys() - self._used):
            raise self.error(match, f"'{name}' is missing", f"Is '{match}' meant to be '{name}'?")
        if needed_by is None:
            raise InputError(f"the keyword '{name}' is missing", remedy, self.path)
        raise self.error(needed_by, f"'{needed_by}' needs '{name}'", remedy)

    def read(self, name: str, parse: Parser) -> Any:
        """The value of any key in the file, such as a numbered one that no table can list."""
        self._used.add(name)
        with self.blame(name):
            text = self._expand(self._entries[name].text, (name,))
            value = parse(text, name)
        first, *rest = text.split()
        if rest and isinstance(value, str | int | float) and value != text:
            self.warn(name, f"takes the first word only, and not '{' '.join(rest)}'")
        if type(value) is int and value != int(re.findall(r"[+-]?\d+", first)[0]):
            self.warn(name, f"is {value}, although SOP-GPU stops at the first non-digit of {first}")
        return value

    def file_name(self, name: str, run: int | str | None = None) -> Path:
        """A path, in which a `<run>` that the file does not define becomes `run`."""
        text = self.require(name)
        return Path(text if run is None else text.replace("<run>", str(run)))

    def input_path(self, name: str, run: int | str | None = None) -> Path:
        with self.blame(name):
            return find_input(self.file_name(name, run), self.path)

    def line(self, name: str) -> int | None:
        return self._entries[name].line if name in self else None

    def error(self, name: str, problem: str, remedy: str) -> InputError:
        return InputError(problem, remedy, self.path, self.line(name))

    def blame(self, name: str) -> AbstractContextManager[None]:
        """Place errors that have no place yet on the line of a keyword."""
        return placed_at(self.path, self.line(name))

    def warn(self, name: str, message: str) -> None:
        self._warn_at(self.line(name), f"'{name}' {message}")

    def warn_of_unused_keys(self) -> None:
        """Of keys that look like misspelt keywords, undefined macros, and modes that are off."""
        idle: dict[str, list[str]] = {}
        for name in self._entries:
            if keyword := self._keywords.get(name):
                if keyword.mode and not self.get(keyword.mode):
                    idle.setdefault(keyword.mode, []).append(name)
            elif name not in self._used and (match := _resembling(name, self._keywords)):
                self.warn(name, f"is no keyword and is never used as a macro; '{match}' is one")
        for name, value in self._values.items():
            for macro in set(_MACRO.findall(value) if isinstance(value, str) else ()) - {"run"}:
                self.warn(name, f"keeps <{macro}> as typed, because no key has that name")
        for mode, names in idle.items():
            self._warn_at(
                self.line(names[0]), f"'{mode}' is off, which leaves unused: {', '.join(names)}"
            )

    def _warn_at(self, line: int | None, message: str) -> None:
        logger.warning("%s%s: %s.", self.path, f":{line}" if line else "", message)

    def _add(self, line: int, content: str) -> None:
        if not (words := words_of(content)):
            return
        name, text = words[0], " ".join(words[1:])
        if content[0] in " \t":
            self._warn_at(line, f"'{name}' is skipped, as in SOP-GPU, because it is indented")
            return
        if "=" in name or text.startswith("="):
            raise InputError("this file takes no '='", "Write 'key value'.", self.path, line)
        if not name.isprintable():
            raise InputError(f"{name!r} has hidden characters", "Retype it.", self.path, line)
        if not text:
            raise InputError(f"'{name}' has no value", "Give one after it.", self.path, line)
        if name in self._aliases:
            self._warn_at(line, f"'{name}' is read as '{self._aliases[name]}'")
            name = self._aliases[name]
        if name in self and self._entries[name].text != text:
            self._warn_at(line, f"'{name}' overrides the value on line {self.line(name)}")
        self._entries[name] = _Entry(text, line)

    def _expand(self, text: str, within: tuple[str, ...]) -> str:
        def replacement(macro: re.Match[str]) -> str:
            name = macro[1]
            if name in within:
                raise InputError(f"the macro <{name}> contains itself", "Write its value out.")
            self._used.add(name)
            if name not in self:
                default = self._keywords[name].default if name in self._keywords else None
                return default if isinstance(default, str) else macro[0]
            value = self._expand(self._entries[name].text, (*within, name))
            # `run -1` asks for many runs, each with its own number.
            return macro[0] if (name, value) == ("run", "-1") else value

        return _MACRO.sub(replacement, text)


def words_of(line: str) -> list[str]:
    # Joining files leaves byte-order marks inside, and DOS editors end a file with Ctrl-Z.
    return line.strip("\ufeff\x1a").partition("#")[0].split()


def _resembling(name: str, others: Iterable[str]) -> str | None:
    spellings = {other.lower(): other for other in others}
    matches = difflib.get_close_matches(name.lower(), spellings, 1, _LIKENESS_OF_A_MISSPELLING)
    return spellings[matches[0]] if matches else None
