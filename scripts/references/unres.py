"""The keywords on the cards of an UNRES input."""

from collections.abc import Iterator
from itertools import groupby

from openmm_cg.formats.unres import (
    control,
    dynamics_cards,
    maps,
    minimiser,
    restraints,
    search_keywords,
    weights,
)
from openmm_cg.formats.unres.keywords import Keyword, Keywords, Refused
from references._markdown import code, number, page, table

PAGE = "keywords-unres.md"

CARDS = {
    "Control card (8.1.2)": control.KEYWORDS,
    "Minimiser's card (8.1.3)": minimiser.KEYWORDS,
    "CSA card (8.1.4)": search_keywords.CSA_KEYWORDS,
    "MCM card (8.1.5)": search_keywords.MCM_KEYWORDS,
    "MD card (8.1.6)": dynamics_cards.MD_KEYWORDS,
    "REMD card (8.1.7)": dynamics_cards.EXCHANGE_KEYWORDS,
    "Weights (8.1.8)": weights.KEYWORDS,
    "Distance restraints (8.1.13)": restraints.KEYWORDS,
    "Map cards (8.1.17)": maps.KEYWORDS,
}
_INTRODUCTION = """
[For UNRES users](unres-users.md) has the syntax and the order of the cards, whose section in the
UNRES manual each heading gives. Other pages explain [dynamics](unres-dynamics.md),
[searches](unres-search.md) and [restraints](restraints.md#in-unres-input).

A flag stands alone, and any other keyword is written `KEY=value`. Without the keyword under "Acts
with", one on the control card is refused, and one on the MD card draws a warning. "Ours" marks what
the manual leaves open or lacks.
"""


def text() -> str:
    blocks = (block for title, keywords in CARDS.items() for block in _card(title, keywords))
    return page("Keywords of an UNRES input", _INTRODUCTION, *blocks)


def _card(title: str, keywords: Keywords) -> Iterator[str]:
    accepted, refused = [], []
    # Neighbours that differ in their names alone share a row.
    for keyword, group in groupby(keywords, keywords.get):
        names = code(group)
        if isinstance(keyword, Refused):
            refused.append(_refusal(names, keyword))
            continue
        needs = f"`{keyword.needs}`" if keyword.needs else ""
        accepted.append([names, _type(keyword), _default(keyword), needs, keyword.meaning])
        if keyword.otherwise:
            refused.append(_refusal(f"{names} other than {_type(keyword)}", keyword.otherwise))
    yield f"## {title}"
    yield table(("Keyword", "Type", "Default", "Acts with", "Meaning"), accepted)
    yield table(("Refused", "Because", "Remedy"), refused)


def _refusal(what: str, refused: Refused) -> list[str]:
    return [what, refused.reason, refused.remedy]


def _type(keyword: Keyword) -> str:
    if keyword.kind is bool:
        return "flag"
    if keyword.only:
        return " or ".join(map(str, keyword.only))
    kind = "integer" if keyword.kind is int else "number"
    kind = f"list of {kind}s" if keyword.is_list else kind
    if keyword.most is not None:
        return f"{kind}, {keyword.least} to {keyword.most:,}"
    if keyword.least is not None:
        return f"{kind} ≥ {keyword.least}"
    return f"{kind} > 0" if keyword.positive else kind


def _default(keyword: Keyword) -> str:
    if keyword.default is None:
        return keyword.unset
    return "" if keyword.kind is bool or keyword.is_list else number(keyword.default)
