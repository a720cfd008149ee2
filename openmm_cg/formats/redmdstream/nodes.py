"""The tags of RedMDStream's three kinds of file, with errors that name the file and the line."""

import logging
import math
from collections.abc import Collection
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from pathlib import Path

from openmm_cg.common.errors import InputError, nearest, placed_at, unknown
from openmm_cg.common.text import PathLike, find_input
from openmm_cg.common.xml import Element, line_of, read_xml
from openmm_cg.formats.redmdstream.expressions import Variables

logger = logging.getLogger(__name__)

_TRUTHS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


@dataclass(eq=False)
class Node:
    """A tag. Wherever a name is asked for, "eps|epsilon" gives its alternative spellings.

    Call `check` on each tag. An attribute without a `default` is required; ask `has` about one
    that is optional and has no default.
    """

    tag: str
    attributes: dict[str, str]
    children: list["Node"]
    text: str
    path: Path
    line: int | None
    _warned: set[str] = field(default_factory=set, repr=False)

    def check(self, attributes: Collection[str] = (), children: Collection[str] = ()) -> None:
        """Stop at a child that is not among `children`; warn, once, of any other attribute."""
        tags, known = _spellings(children), _spellings(attributes)
        for child in self.children:
            if child.tag not in tags:
                raise unknown(f"tag in {self.tag}", child.tag, tags, child.path, child.line)
        for name in sorted(self.attributes.keys() - known - self._warned):
            self._warned.add(name)
            hint = f" The nearest known one is '{nearest(name, known)}'." if known else ""
            self.warn(f"{self.tag} has no attribute '{name}', so it has no effect.{hint}")

    def all(self, tag: str) -> list["Node"]:
        return [child for child in self.children if child.tag in tag.split("|")]

    def find(self, tag: str) -> "Node | None":
        """The child with this tag, of which there may not be two."""
        found = self.all(tag)
        if len(found) > 1:
            raise found[1].error(f"{self.tag} has a second {found[1].tag}", "Keep one of them.")
        return found[0] if found else None

    def child(self, tag: str) -> "Node":
        if (found := self.find(tag)) is None:
            raise self.error(f"{self.tag} has no {tag.split('|')[0]}", "Add one.")
        return found

    def has(self, name: str) -> bool:
        return any(spelling in self.attributes for spelling in name.split("|"))

    def string(self, name: str, default: str | None = None) -> str:
        given = [spelling for spelling in name.split("|") if spelling in self.attributes]
        if len(given) > 1:
            raise self.error(f"{self.tag} has both {' and '.join(given)}", "Keep one of them.")
        if given:
            return self.attributes[given[0]].strip()
        if default is None:
            raise self.error(f"{self.tag} has no attribute '{name.split('|')[0]}'", "Add it.")
        return default

    def choice(self, name: str, choices: Collection[str], default: str | None = None) -> str:
        if (word := self.string(name, default)) not in choices:
            raise unknown(f"{name} of {self.tag}", word, choices, self.path, self.line)
        return word

    def flag(self, name: str, default: bool = False) -> bool:
        word = self.string(name, str(default))
        if word.lower() not in _TRUTHS:
            raise self.error(f"{name} of {self.tag} cannot be '{word}'", "Write true or false.")
        return _TRUTHS[word.lower()]

    def number(
        self, name: str, default: float | None = None, variables: Variables | None = None
    ) -> float:
        """An attribute that is a number, or an expression of `variables`."""
        if default is not None and not self.has(name):
            return default
        with self.placing_errors():
            value = float((variables or Variables()).evaluate(self.string(name)))
        if not math.isfinite(value):
            raise self.error(f"{name} of {self.tag} is {value}", "Make it a finite number.")
        return value

    def integer(
        self, name: str, default: int | None = None, variables: Variables | None = None
    ) -> int:
        if (value := self.number(name, default, variables)) % 1:
            raise self.error(f"{name} of {self.tag} is {value:g}", "Make it a whole number.")
        return int(value)

    def input_file(self, name: str) -> Path:
        """The file that an attribute names: in the working directory, else beside this file."""
        with self.placing_errors():
            return find_input(self.string(name), self.path)

    def define_in(self, variables: Variables) -> None:
        """Carry out a VAR tag."""
        self.check(["name"])
        with self.placing_errors():
            variables.define(self.string("name"), self.text)

    def error(self, problem: str, remedy: str) -> InputError:
        return InputError(problem, remedy, self.path, self.line)

    def warn(self, message: str) -> None:
        logger.warning("%s:%s: %s", self.path, self.line, message)

    def placing_errors(self) -> AbstractContextManager[None]:
        """Give this tag's place to any InputError that has none."""
        return placed_at(self.path, self.line)


def read_document(path: PathLike) -> Node:
    """The outermost tag of a file."""
    return _node(read_xml(path), Path(path))


def _node(element: Element, path: Path) -> Node:
    if not isinstance(element.tag, str):
        raise InputError("XML entities are not expanded", "Write it out.", path, line_of(element))
    text = " ".join([element.text or "", *(child.tail or "" for child in element)]).strip()
    attributes = {str(name): str(value) for name, value in element.items()}
    children = [_node(child, path) for child in element]
    return Node(element.tag, attributes, children, text, path, line_of(element))


def _spellings(names: Collection[str]) -> list[str]:
    return [spelling for name in names for spelling in name.split("|")]
