"""The one reader of XML. It streams, and never loads an entity or reaches the network."""

import io
import re
from collections.abc import Iterator
from itertools import islice

from lxml import etree

from openmm_cg.common.errors import InputError
from openmm_cg.common.text import PathLike, decode, read_bytes, read_text

Element = etree._Element

_DECLARATION = re.compile(r"\A\s*<\?xml[^>]*\?>")
_MARKUP = re.compile(r"<!--.*?-->|<!\[CDATA\[.*?]]>|<\?.*?\?>|(<[^/!])", re.DOTALL)


def xml_events(path: PathLike) -> Iterator[tuple[str, Element]]:
    """("start", element) and ("end", element), in the order of the file, without comments.

    To read a large file in little memory, call `discard` on each element at its end.
    """
    # We decode, so the declaration, which editors leave stale, must not speak of encodings.
    text = _DECLARATION.sub(lambda match: "\n" * match[0].count("\n"), decode(read_bytes(path)))
    source = io.BytesIO(text.encode())
    del text
    try:
        yield from etree.iterparse(
            source,
            events=("start", "end"),
            remove_comments=True,
            remove_pis=True,
            resolve_entities=False,
            no_network=True,
        )
    except etree.XMLSyntaxError as error:
        problem = re.sub(r", line \d+, column \d+$", "", error.msg)
        raise InputError(
            f"this is not well-formed XML ({problem})",
            "Close every tag and quote every value.",
            path,
            error.lineno or None,
        ) from None


def read_xml(path: PathLike) -> Element:
    """The root of a whole document."""
    *_, (_, root) = xml_events(path)
    return root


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
