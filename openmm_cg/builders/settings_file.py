"""XML files in which each tag is an option and encloses its value."""

from collections.abc import Collection, Iterator
from typing import Any

from openmm_cg.builders.parameters import Option, convert
from openmm_cg.common.errors import InputError, unknown
from openmm_cg.common.text import PathLike
from openmm_cg.common.xml import Element, line_of, read_xml


def read_root(path: PathLike, tag: str) -> Element:
    root = read_xml(path)
    if root.tag != tag:
        remedy = f"Put the options between <{tag}> and </{tag}>."
        raise InputError(f"the outermost tag is '{root.tag}'", remedy, path, line_of(root))
    return root


def children(
    parent: Element, known: Collection[str], path: PathLike
) -> Iterator[tuple[str, Element]]:
    """Each tag inside `parent`. All are `known`, none comes twice, and nothing lies between."""
    for text in [parent.text, *(child.tail for child in parent)]:
        if text and text.strip():
            problem = f"stray text '{text.strip()[:40]}' in {parent.tag}"
            raise InputError(problem, "Enclose each value in its tag.", path, line_of(parent))
    seen = set()
    for child in parent:
        name, line = str(child.tag), line_of(child)
        if name not in known:
            raise unknown("tag", name, known, path, line)
        if name in seen:
            raise InputError(f"a second {name}", "Keep one of them.", path, line)
        if child.attrib:
            remedy = f"Write <{name}>value</{name}>."
            raise InputError(f"{name} takes no attributes", remedy, path, line)
        seen.add(name)
        yield name, child


def value_of(element: Element, option: Option, path: PathLike) -> Any:
    """The enclosed value, as builders use it."""
    try:
        if len(element):
            raise InputError(f"{element.tag} holds other tags", "Enclose only its value.")
        return convert(str(element.tag), (element.text or "").strip(), option)
    except InputError as error:
        raise error.at(path, line_of(element)) from None
