"""The tags of RedMDStream's three kinds of file, with errors that name the file and the line."""

import logging
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from openmm_cg.common.errors import InputError, nearest, placed_at, unknown
from openmm_cg.common.lines import known_spelling
from openmm_cg.common.text import PathLike, find_input
from openmm_cg.common.xml import Element, line_of, read_xml
from openmm_cg.formats.redmdstream.expressions import Variables
from openmm_cg.formats.redmdstream.tags import NEEDED, Span, Tag, by_spelling

logger = logging.getLogger(__name__)

LARGEST_NUMBER = 1e100
"""So that products and differences of two are still finite."""
_TRUTHS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_FIRST_TAG = re.compile(r"(?:\s+|<\?.*?\?>|<!--.*?-->|<!D[^>]*>)*+<(\w+)", re.DOTALL)


@dataclass(eq=False)
class Node:
    """A tag that agrees with its grammar, and is spelt as that is. "A|B" asks for either tag.

    A `default` is for where the grammar cannot give one. Without any, an attribute is required.
    """

    grammar: Tag
    attributes: dict[str, str]
    children: list["Node"]
    text: str
    path: Path
    line: int | None

    @property
    def tag(self) -> str:
        return self.grammar.name

    def all(self, tag: str) -> list["Node"]:
        return [child for child in self.children if child.tag in tag.split("|")]

    def find(self, tag: str) -> "Node | None":
        """The child with this tag, of which there may not be two."""
        found = self.all(tag)
        if len(found) > 1:
            problem = (
                f"{self.tag} has {found[1].tag} after the {found[0].tag} on line {found[0].line}"
            )
            raise found[1].error(problem, "Keep one of them.")
        return found[0] if found else None

    def child(self, tag: str) -> "Node":
        if (found := self.find(tag)) is None:
            raise self.error(f"{self.tag} has no {tag.split('|')[0]}", "Add one.")
        return found

    def child_or_default(self, tag: str) -> "Node":
        """One that is absent stands for its defaults, if it has them."""
        grammar = by_spelling(self.grammar.children)[tag]
        if self.all(tag) or any(each.default is NEEDED for each in grammar.attributes):
            return self.child(tag)
        return Node(grammar, {}, [], "", self.path, self.line)

    def has(self, name: str) -> bool:
        return name in self.attributes

    def string(self, name: str, default: str | None = None) -> str:
        return str(self._given(name, default)).strip()

    def choice(self, name: str, choices: Collection[str] = (), default: str | None = None) -> str:
        choices = choices or self.grammar.attribute(name).choices
        word = self.string(name, default)
        if (chosen := known_spelling(word, choices)) is None:
            raise unknown(f"{name} of {self.tag}", word, choices, self.path, self.line)
        return chosen

    def flag(self, name: str, default: bool | None = None) -> bool:
        word = str(self._given(name, default)).strip()
        if word.lower() not in _TRUTHS:
            raise self.error(f"{name} of {self.tag} cannot be '{word}'", "Write true or false.")
        return _TRUTHS[word.lower()]

    def number(
        self, name: str, default: float | None = None, variables: Variables | None = None
    ) -> float:
        """An attribute that is a number, or an expression of `variables`."""
        if not self.has(name):
            return float(self._given(name, default))
        with self.placing_errors():
            value = float((variables or Variables()).evaluate(self.string(name)))
        return self.within(name, value, self.grammar.attribute(name).span)

    def integer(self, name: str) -> int:
        return int(self.number(name))

    def within(self, name: str, value: float, span: Span) -> float:
        problem = f"{name} of {self.tag} is {value:.10g}"
        if not abs(value) <= LARGEST_NUMBER:
            raise self.error(problem, f"Make it a finite number, within ±{LARGEST_NUMBER:g}.")
        if value not in span:
            raise self.error(problem, f"Make it {span}.")
        return value

    def one_of(self, *names: str, is_needed: bool = True) -> str | None:
        """Which of these attributes, that exclude each other, the tag has."""
        given = [name for name in names if self.has(name)]
        if len(given) > 1:
            raise self.error(f"{self.tag} has both {given[0]} and {given[1]}", "Keep one of them.")
        if is_needed and not given:
            raise self.error(f"{self.tag} has neither {' nor '.join(names)}", "Add one of them.")
        return given[0] if given else None

    def roles(self, names: Collection[str]) -> dict[str, str]:
        """For each of the grammar's variables, which of these names of VARs stands for it."""
        roles = {}
        for variable in self.grammar.variables:
            alike = [name for name in names if name.lower() in variable.names.lower().split("|")]
            given = [name for name in alike if name in variable.spellings] or alike
            if len(given) > 1:
                problem = f"{self.tag} has both the variables {given[0]} and {given[1]}"
                raise self.error(problem, "Keep one of them.")
            if given:
                roles[variable.name] = given[0]
        return roles

    def input_file(self, name: str) -> Path:
        """The file that an attribute names: in the working directory, else beside this file."""
        with self.placing_errors():
            return find_input(self.string(name), self.path)

    def define_in(self, variables: Variables) -> None:
        """Carry out a VAR tag."""
        with self.placing_errors():
            variables.define(self.string("name"), self.text)

    def error(self, problem: str, remedy: str) -> InputError:
        return InputError(problem, remedy, self.path, self.line)

    def warn(self, message: str) -> None:
        logger.warning("%s:%s: %s", self.path, self.line, message)

    def placing_errors(self) -> AbstractContextManager[None]:
        """Give this tag's place to any InputError that has none."""
        return placed_at(self.path, self.line)

    def _given(self, name: str, default: object) -> Any:
        if self.has(name):
            return self.attributes[name]
        if default is None:
            default = self.grammar.attribute(name).default
        if default is None or default is NEEDED:
            raise self.error(f"{self.tag} has no attribute '{name}'", "Add it.")
        return default


def descendants(nodes: Iterable[Node]) -> Iterator[Node]:
    for node in nodes:
        yield node
        yield from descendants(node.children)


def starts_with(text: str, grammar: Tag) -> bool:
    """Whether this is the outermost tag of a document, whatever mistakes follow."""
    return bool((match := _FIRST_TAG.match(text)) and match[1].upper() == grammar.name)


def read_document(path: PathLike, grammar: Tag) -> Node:
    """The outermost tag of a file. An unknown tag is an error, an unknown attribute a warning."""
    root = read_xml(path)
    if str(root.tag).upper() != grammar.name:
        remedy = f"Give a file that starts with <{grammar.name}>."
        raise InputError(f"the outermost tag is '{root.tag!s}'", remedy, path, line_of(root))
    return _node(root, grammar, Path(path))


def _node(element: Element, grammar: Tag, path: Path) -> Node:
    text = " ".join([element.text or "", *(child.tail or "" for child in element)]).strip()
    node = Node(grammar, {}, [], text, path, line_of(element))
    _read_attributes(element, node)
    if text and not grammar.text:
        words = " ".join(text.split())[:40]
        raise node.error(f"{node.tag} holds the text '{words}'", "Remove it, or make it a comment.")
    known = by_spelling(_possible_children(node))
    for child in element:
        if (name := str(child.tag).upper()) not in known:
            raise unknown(f"tag in {node.tag}", str(child.tag), known, path, line_of(child))
        node.children.append(_node(child, known[name], path))
    return node


def _possible_children(node: Node) -> Sequence[Tag]:
    grammar = node.grammar
    more = grammar.cases[node.choice(grammar.attributes[0].name)] if grammar.cases else ()
    return [*grammar.children, *more]


def _read_attributes(element: Element, node: Node) -> None:
    known = by_spelling(node.grammar.attributes)
    written: dict[str, str] = {}
    for word, value in ((str(word), str(value)) for word, value in element.items()):
        if (spelling := known_spelling(word, known)) is None:
            hint = f" The nearest known one is '{nearest(word, known)}'." if known else ""
            node.warn(f"{node.tag} has no attribute '{word}', so it has no effect.{hint}")
            continue
        attribute = known[spelling]
        if not (value.strip() or attribute.may_be_empty):
            raise node.error(f"{word} of {node.tag} is empty", "Give it a value, or remove it.")
        first = written.setdefault(attribute.name, f'{word}="{value}"')
        if node.attributes.setdefault(attribute.name, value) != value:
            raise node.error(
                f'{node.tag} has both {first} and {word}="{value}"', "Keep one of them."
            )
    for attribute in node.grammar.attributes:
        if attribute.default is NEEDED:
            node.string(attribute.name)  # Refuses a tag that lacks it.
