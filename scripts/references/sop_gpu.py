"""The keywords of SOP-GPU's three programs."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import groupby

from openmm_cg.formats.sopgpu import keywords, tool_keywords
from openmm_cg.formats.sopgpu.config import Keyword, SameAs
from references._markdown import code, number, page, table

PAGE = "keywords-sop-gpu.md"

_HEADINGS = ("Keyword", "Type", "Default", "Meaning")
_INTRODUCTION = """
[For users of SOP-GPU](sop-gpu-users.md) has the syntax and the output. Other pages have the physics
of [heating and pulling](protocols.md), [hydrodynamics](hydrodynamics.md) and
[indentation](indentation.md). The defaults are those of SOP-GPU's program, which are not always its
manual's. "Ours" marks a keyword that it lacks.
"""


def text() -> str:
    sections = {**keywords.SECTIONS, **tool_keywords.KEYWORDS}
    retired = [
        (f"`{name}`", f"`{mode} on`" if mode else "any", successor.replace("'", "`"))
        for name, (mode, successor) in keywords.RETIRED.items()
    ]
    return page(
        "Keywords of SOP-GPU configurations",
        _INTRODUCTION,
        *(block for title, each in sections.items() for block in _section(title, each)),
        f"Both tools take {code(tool_keywords.IDLE)} and each other's keywords, with a warning "
        "that they have no effect.",
        "## Refused",
        "SOP-GPU has retired these, and stops at them too.",
        table(("Keyword", "In a run with", "Write in its place"), retired),
    )


def _section(title: str, rows: Iterable[Keyword]) -> Iterator[str]:
    yield f"## {title}"
    rows = list(rows)
    modes = {keyword.mode for keyword in rows}
    for mode, group in groupby(rows, lambda each: each.name if each.name in modes else each.mode):
        if mode:
            yield f"These act, or are required, only with `{mode} on`."
        # Neighbours that differ in their names alone share a row.
        alike = groupby(group, lambda keyword: replace(keyword, name=""))
        yield table(_HEADINGS, (_row(list(same)) for _, same in alike))


def _row(same: list[Keyword]) -> list[str]:
    first = same[0]
    names = code(keyword.name for keyword in same)
    retired = f"<br>(once {code(first.aliases)})" if first.aliases else ""
    return [names + retired, first.parse.__doc__, _default(first), first.meaning]


def _default(keyword: Keyword) -> str:
    match keyword.default:
        case None:
            return keyword.unset
        case SameAs(name):
            return f"as `{name}`"
        case bool(is_on):
            return "`on`" if is_on else "`off`"
        case str(word):
            return f"`{word}`"
        case value:
            return number(value)
