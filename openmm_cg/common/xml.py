"""The one reader of XML. It streams, and never loads an entity or reaches the network."""

import io
import re
from collections.abc import Iterator
from itertools import islice

from lxml import etree

from openmm_cg.common import limits
from openmm_cg.common.errors import InputError
from openmm_cg.common.text import PathLike, read_text

Element = etree._Element

_DECLARATION = re.compile(r"\A\s*<\?xml[^>]*\?>")
_BEFORE_DOCTYPE = re.compile(r"(?:\s+|<!--.*?-->|<\?.*?\?>)*+(?=<!DOCTYPE)", re.DOTALL)
_DOCTYPE_OF_NAMES = re.compile(r"""<!DOCTYPE(?:[^\[>"']|"[^"]*"|'[^']*')*+(?:\[\s*]\s*)?>""")
_MARKUP = re.compile(r"<!--.*?-->|<!\[CDATA\[.*?]]>|<\?.*?\?>|(<[^/!])", re.DOTALL)


def xml_events(path: PathLike) -> Iterator[tuple[str, Element]]:
    """("start", element) and ("end", element), in the order of the file, without comments.

    To read a large file in little memory, call `discard` on each element at its end.
    """
    source = io.BytesIO(_without_prolog(read_text(path), path).encode())
    events = etree.iterparse(
        source,
        events=("start", "end"),
        remove_comments=True,
        remove_pis=True,
        resolve_entities=False,
        no_network=True,
    )
    depth = 0
    try:
        for event in events:
            depth += 1 if event[0] == "start" else -1
            if depth > limits.XML_DEPTH:
                raise _too_deep(path, line_of(event[1]))
            yield event
    except etree.XMLSyntaxError as error:
        # The log has the cause; the exception may speak only of what followed from it.
        first = next(iter(events.error_log.filter_from_errors()), None)
        problem, line = (first.message, first.line) if first else (error.msg, error.lineno)
        if problem.startswith("Excessive depth"):  # libxml2 reads ahead, and has a limit of its own
            raise _too_deep(path, line) from None
        remedy = "Close every tag and quote every value."
        if "entity" in problem.lower():
            remedy = "Entities are never loaded: write the text itself, and &amp; for &."
        problem = f"this is not well-formed XML ({problem.strip()})"
        raise InputError(problem, remedy, path, line or None) from None


def _too_deep(path: PathLike, line: int | None) -> InputError:
    problem = f"tags are nested more than {limits.XML_DEPTH} deep"
    return InputError(problem, "Close those that are left open.", path, line)


def _without_prolog(text: str, path: PathLike) -> str:
    """The parser sees no DOCTYPE, so it knows no entity and refuses each reference to one."""
    # We decode, so the declaration, which editors leave stale, must not speak of encodings.
    text = _DECLARATION.sub(_line_ends, text)
    if before := _BEFORE_DOCTYPE.match(text):
        doctype = _DOCTYPE_OF_NAMES.match(text, before.end())
        if not doctype or _BEFORE_DOCTYPE.match(text, doctype.end()):
            raise InputError(
                "the DOCTYPE declares entities or defaults, which are never loaded",
                "Remove it, and write each value where it is used.",
                path,
                before[0].count("\n") + 1,
            )
        text = before[0] + _line_ends(doctype) + text[doctype.end() :]
    return text


def _line_ends(match: re.Match[str]) -> str:
    return " " + "\n" * match[0].count("\n")


def read_xml(path: PathLike) -> Element:
    """The root of a whole document."""
    elements = [element for _, element in xml_events(path)]
    return elements[0]


def discard(element: Element) -> None:
    """Free an element that has been read, with its earlier siblings."""
    element.clear()
    parent = element.getparent()
    while parent is not None and element.getprevious() is not None:
        del parent[0]


def line_of(element: Element) -> int | None:
    """The line on which an element starts. Past 65,535 it is an estimate: see `line_of_tag`."""
    line: int | None = element.sourceline  # type: ignore[assignment]
    return line


def line_of_tag(path: PathLike, place: int) -> int:
    """The exact line of the `place`-th tag to open, from 1. It reads the whole file again."""
    text = read_text(path)
    starts = (match.start() for match in _MARKUP.finditer(text) if match[1])
    return text.count("\n", 0, next(islice(starts, place - 1, None), None)) + 1
