"""The keywords of a RedMD control file."""

from openmm_cg.formats.redmd.keywords import SECTIONS, Keyword
from references._markdown import code, page, table

PAGE = "keywords-redmd.md"

_HEADINGS = ("Keyword", "Type", "Default", "Acts with", "Gives")
_INTRODUCTION = """
[Control file](control-file.md) has the syntax and the output. Other pages explain the
[methods](methods.md), [hydrodynamics](hydrodynamics.md),
[restarts](restarts.md#redmds-restart-files) and [replica exchange](replica-exchange.md).

A keyword acts, or is required, only if one of those under "Acts with" is on or above 0. Otherwise
it draws a warning. A list has commas and no blanks. † marks our choice, where the manual gives
none, and ‡ a keyword that RedMD lacks.
"""


def text() -> str:
    sections = (
        f"## {title}\n\n{table(_HEADINGS, map(_row, keywords))}"
        for title, keywords in SECTIONS.items()
    )
    return page("Keywords of a RedMD control file", _INTRODUCTION, *sections)


def _row(keyword: Keyword) -> list[str]:
    default = f"`{keyword.default}`" if keyword.default else keyword.unset
    meaning = keyword.meaning[0].upper() + keyword.meaning[1:]
    return [
        code(filter(None, (keyword.name, keyword.alias)), " or ") + " ‡" * keyword.is_ours,
        keyword.parse.__doc__,
        default + " †" * keyword.is_guess,
        code(keyword.needs),
        ". ".join(filter(None, (meaning, keyword.note))),
    ]
