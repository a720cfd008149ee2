"""The syntax of SOP-GPU's configuration files: `key value` lines, with `<key>` as a macro."""

import logging
import re
from collections.abc import Iterable
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

from openmm_cg.common.errors import InputError, nearest, placed_at
from openmm_cg.common.limits import INCLUDE_DEPTH
from openmm_cg.common.lines import contradiction, known_spelling, numbered_lines, split_words
from openmm_cg.common.text import find_input, read_text
from openmm_cg.formats.sopgpu.values import GAP, Parser, spaced

logger = logging.getLogger(__name__)

_MACRO = re.compile(r"<([^<>\s]+)>")
# These keywords exist to be macros, so one in another case is never a macro of the user's own.
_NAMING = ("name", "run", "author")
_MOST_KEYS = 2000
_MOST_ADDED_BY_MACROS = 1_000_000


class SameAs(NamedTuple):
    """A default that is the value of another keyword."""

    name: str


@dataclass(frozen=True)
class Keyword:
    name: str
    parse: Parser
    default: Any = None
    """A string may hold macros."""
    meaning: str = ""
    unset: str = "required"
    """What holds without the keyword, if it has no default."""
    aliases: tuple[str, ...] = ()
    """Retired spellings, which are read with a warning."""
    mode: str | None = None
    """The switch without which the keyword has no effect."""


def switched(switch: Keyword, *keywords: Keyword) -> tuple[Keyword, ...]:
    """A switch, and the keywords that act only when it is on."""
    return switch, *(replace(keyword, mode=switch.name) for keyword in keywords)


@dataclass(frozen=True)
class _Entry:
    key: str
    text: str
    line: int
    is_indented: bool

    def __str__(self) -> str:
        return f"{self.key} {spaced(self.text)}"


class Config:
    """The values of a file's keywords, in its own units. Any other key is a macro."""

    def __init__(self, path: Path, keywords: Iterable[Keyword]) -> None:
        self.path = path
        self._keywords = {keyword.name: keyword for keyword in keywords}
        self._spellings = {
            spelling.lower(): keyword.name
            for keyword in self._keywords.values()
            for spelling in (keyword.name, *keyword.aliases)
        }
        self._entries: dict[str, _Entry] = {}
        self._expanded: dict[str, str] = {}
        self._used: set[str] = set()
        self._add(_read_entries(path))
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
        if isinstance(default, SameAs):
            return self.get(default.name, fallback)
        if isinstance(default, str):
            with self.blame("name"):
                return self._keywords[name].parse(spaced(self._expand(default, ())), name)
        return fallback if default is None else default

    def require(self, name: str, needed_by: str | None = None) -> Any:
        """The value of a keyword that is always needed, or that the keyword `needed_by` needs."""
        if (value := self.get(name)) is not None:
            return value
        for key in self._strangers():
            if nearest(key, self._keywords) == name:
                raise self.error(key, f"'{name}' is missing", f"Is '{key}' meant to be '{name}'?")
        remedy = f"Add a line '{name} VALUE'."
        if needed_by is None:
            raise InputError(f"the keyword '{name}' is missing", remedy, self.path)
        raise self.error(needed_by, f"'{needed_by}' needs '{name}'", remedy)

    def spelling(self, name: str) -> str | None:
        """The key that is `name` in any case, for a numbered one that no table can list."""
        return known_spelling(name, self._entries)

    def read(self, name: str, parse: Parser) -> Any:
        """The value of any key in the file."""
        self._used.add(name)
        with self.blame(name):
            text = self._text(name, ())
            value = parse(text, name)
        first, _, rest = text.partition(GAP)
        if rest and isinstance(value, str | int | float) and value != spaced(text):
            hint = " (quotes hold a name together)" * isinstance(value, str)
            self.warn(name, f"takes the first word only, and not '{spaced(rest)}'{hint}")
        if type(value) is int and value != Decimal(re.findall(r"[+-]?\d+", first)[0]):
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
        """Of keys that nothing uses, undefined macros, and modes that are off."""
        for key in self._strangers():
            match = nearest(key, self._keywords)
            self.warn(key, f"is no keyword and is never used as a macro; the nearest is '{match}'")
        idle: dict[str, list[str]] = {}
        for name in self._values:
            if (mode := self._keywords[name].mode) and not self.get(mode):
                idle.setdefault(mode, []).append(name)
        for name, value in self._values.items():
            for macro in set(_MACRO.findall(value) if isinstance(value, str) else ()) - {"run"}:
                self.warn(name, f"keeps <{macro}> as typed, because no key has that name")
        for mode, names in idle.items():
            self._warn_at(
                self.line(names[0]), f"'{mode}' is off, which leaves unused: {', '.join(names)}"
            )

    def _strangers(self) -> list[str]:
        return [key for key in self._entries if key not in self._keywords and key not in self._used]

    def _warn_at(self, line: int | None, message: str) -> None:
        logger.warning("%s%s: %s.", self.path, f":{line}" if line else "", message)

    def _add(self, entries: list[_Entry]) -> None:
        macros = {name for entry in entries for name in _MACRO.findall(entry.text)}
        unseen = []
        for entry in entries:
            name = self._name(entry, is_macro=entry.key in macros)
            if entry.key.lower() != name.lower():
                self._warn_at(entry.line, f"'{entry.key}' is read as '{name}'")
            elif entry.key != name or entry.is_indented:
                unseen.append(entry)
            earlier = self._entries.get(name, entry)
            if earlier.text != entry.text:
                # SOP-GPU takes the last of two, but only if it sees both.
                if (earlier.key, earlier.is_indented) != (entry.key, entry.is_indented):
                    error = contradiction(str(entry), str(earlier), earlier.line)
                    raise error.at(self.path, entry.line)
                self._warn_at(entry.line, f"'{name}' overrides the value on line {earlier.line}")
            self._entries[name] = entry
        if unseen:
            keys = ", ".join(entry.key for entry in unseen)
            message = "SOP-GPU skips keys that are indented or in another case, but we read them"
            self._warn_at(unseen[0].line, f"{message}: {keys}")

    def _name(self, entry: _Entry, is_macro: bool) -> str:
        name = self._spellings.get(entry.key.lower(), entry.key)
        if is_macro and name != entry.key and name not in _NAMING:
            self._warn_at(entry.line, f"'{entry.key}' serves as a macro, and does not set '{name}'")
            return entry.key
        return name

    def _text(self, name: str, within: tuple[str, ...]) -> str:
        if name in within:
            raise InputError(f"the macro <{name}> contains itself", "Write its value out.")
        if len(within) > INCLUDE_DEPTH:
            problem = f"macros are nested more than {INCLUDE_DEPTH} deep"
            raise InputError(problem, "Write some of them out.")
        if name not in self._expanded:
            self._expanded[name] = self._expand(self._entries[name].text, (*within, name))
        return self._expanded[name]

    def _expand(self, text: str, within: tuple[str, ...]) -> str:
        added = 0

        def replacement(macro: re.Match[str]) -> str:
            nonlocal added
            name = macro[1] if macro[1] in self else self._spellings.get(macro[1].lower(), macro[1])
            self._used.add(name)
            if name not in self:
                default = self._keywords[name].default if name in self._keywords else None
                return default if isinstance(default, str) else f"<{name}>"
            value = self._text(name, within)
            if (added := added + len(value)) > _MOST_ADDED_BY_MACROS:
                problem = f"macros add more than {_MOST_ADDED_BY_MACROS:,} characters"
                raise InputError(problem, "Use fewer of them.")
            # `run -1` asks for many runs, each with its own number.
            return "<run>" if (name, value) == ("run", "-1") else value

        return _MACRO.sub(replacement, text)


def _read_entries(path: Path) -> list[_Entry]:
    text = read_text(path)
    lines, entries = text.split("\n"), list[_Entry]()
    for line, content in numbered_lines(text):
        if words := split_words(content, "#"):
            key, value = words[0], GAP.join(words[1:])
            if "=" in key or value.startswith("="):
                raise InputError("this file takes no '='", "Write 'key value'.", path, line)
            if not key.isprintable():
                raise InputError(f"{key!r} has hidden characters", "Retype it.", path, line)
            if not value.strip():
                raise InputError(f"'{key}' has no value", "Give one after it.", path, line)
            if len(entries) == _MOST_KEYS:
                problem = f"there are more than {_MOST_KEYS:,} settings"
                raise InputError(problem, "Check that this is a configuration.", path, line)
            entries.append(_Entry(key, value, line, lines[line - 1][0].isspace()))
    return entries
