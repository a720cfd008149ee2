"""XML files in which each tag is an option and encloses its value."""

from collections.abc import Collection, Iterator
from typing import Any

from openmm_cg.builders.parameters import Option, convert
from openmm_cg.common.errors import InputError, placed_at, unknown
from openmm_cg.common.lines import contradiction, known_spelling
from openmm_cg.common.text import PathLike
from openmm_cg.common.xml import Element, line_of, read_xml


def read_root(path: PathLike, tag: str) -> Element:
    root = read_xml(path)
    if root.tag.lower() != tag.lower():
        remedy = f"Put the options between <{tag}> and </{tag}>."
        raise InputError(f"the outermost tag is '{root.tag}'", remedy, path, line_of(root))
    return root


def children(
    parent: Element, known: Collection[str], path: PathLike
) -> Iterator[tuple[str, Element]]:
    """Each tag inside `parent`. All are `known`, none has two values, and no text is stray."""
    refuse_stray_text(parent, path)
    seen: dict[str, Element] = {}
    for child in parent:
        name, line = known_spelling(child.tag, known), line_of(child)
        if name is None:
            raise unknown("tag", child.tag, known, path, line)
        if child.attrib:
            remedy = f"Write <{name}>value</{name}>."
            raise InputError(f"{name} takes no attributes", remedy, path, line)
        if (earlier := seen.setdefault(name, child)) is child:
            yield name, child
        elif len(child) or len(earlier):
            problem = f"a second {name}, after that on line {line_of(earlier)}"
            raise InputError(problem, "Keep one of them.", path, line)
        elif _statement(name, child) != _statement(name, earlier):
            statements = (_statement(name, child), _statement(name, earlier))
            raise contradiction(*statements, line_of(earlier)).at(path, line)


def refuse_stray_text(parent: Element, path: PathLike) -> None:
    """Text between tags may be a tag that has lost its `<`."""
    for text in [parent.text, *(child.tail for child in parent)]:
        if text and text.strip():
            problem = f"stray text '{text.strip()[:40]}' in {parent.tag}"
            raise InputError(problem, "Enclose each value in its tag.", path, line_of(parent))


def _statement(name: str, element: Element) -> str:
    return f"<{name}>{(element.text or '').strip()}"


def value_of(element: Element, option: Option, path: PathLike) -> Any:
    """The enclosed value, as builders use it."""
    with placed_at(path, line_of(element)):
        if len(element):
            raise InputError(f"{element.tag} holds other tags", "Enclose only its value.")
        return convert(str(element.tag), (element.text or "").strip(), option)
