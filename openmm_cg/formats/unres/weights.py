"""The card of weights (UNRES manual, 8.1.8), applied to the terms that a model has."""

import copy
import logging
from dataclasses import replace

from openmm_cg.formats.unres.cards import Card, Keyword, Keywords
from openmm_cg.model import Model

logger = logging.getLogger(__name__)

_SYNONYMS = {"WSCC": "WSC", "WCORR": "WCORRH", "WHPB": "WSTRAIN"}
_OF_TERMS = ("WSC", "WSCP", "WELEC", "WVDWPP", "WBOND", "WANG", "WSCLOC", "WTOR", "WSTRAIN")
_OF_NO_TERM = (
    *("WTORD", "WSCCOR", "WEL_LOC", "WCORRH", "WCORR4", "WCORR5", "WCORR6"),
    *("WTURN3", "WTURN4", "WTURN6", "WSCP14", "SCAL14", "CUTOFF", "DELT_CORR"),
)
KEYWORDS: Keywords = dict.fromkeys(
    (*_OF_TERMS, *_OF_NO_TERM, *_SYNONYMS, "WLONG", "SCALSCP", "WSAXS"),
    Keyword(float, 1.0, least=0),
)
# The terms of models other than `united`, by the first word of their names.
_KINDS = {
    "WBOND": ("HARM", "FENE"),
    "WANG": ("ANGLE",),
    "WTOR": ("DIH",),
    "WSC": ("NATIVE", "REPULSION", "MORSE", "NLMORSE", "NB"),
}


def keyword_of(term: str) -> str | None:
    """The weight that scales a term."""
    if f"W{term}" in _OF_TERMS:
        return f"W{term}"
    return next((name for name, kinds in _KINDS.items() if term.split("_")[0] in kinds), None)


def resolved(card: Card) -> Card:
    """With each weight under its main keyword, and those that WLONG and SCALSCP imply."""
    given = dict(card.given)
    for synonym, name in _SYNONYMS.items():
        if synonym in card and given.setdefault(name, card[synonym]) != card[synonym]:
            raise card.error(f"{synonym} and {name} are one weight", "Keep one.", synonym)
    card.one_of("WSCP", "SCALSCP")
    given.setdefault("WSC", card["WLONG"])
    given.setdefault("WSCP", card["WLONG"] * card["SCALSCP"])
    return replace(card, given=given)


def weighted(model: Model, card: Card) -> Model:
    """A copy. Each of these potentials is linear in its parameters that are energies."""
    model = copy.deepcopy(model)
    for name, term in model.terms.items():
        if keyword := keyword_of(name):
            for parameter, dimension in term.potential.parameters.items():
                if dimension.energy:
                    term.parameters[parameter] = term.parameters[parameter] * card[keyword]
    return model


def warn_of_idle_weights(card: Card, model: Model, control: Card) -> None:
    """A weight of zero for a term that is absent already has its way."""
    active = {keyword_of(name) for name in model.terms}
    active |= {"WLONG"} if active & {"WSC", "WSCP"} else set()
    active |= {"SCALSCP"} if "WSCP" in active else set()
    active |= {"WSTRAIN"} if control["CONSTR_DIST"] else set()
    active |= {"WSAXS"} if control["NSAXS"] else set()
    idle = [name for name in card.lines if _SYNONYMS.get(name, name) not in active and card[name]]
    if idle:
        logger.warning(
            "%s:%d: no effect from %s: the %s.",
            card.path,
            card.first_line,
            ", ".join(idle),
            f"model has no such term{'s' * (len(idle) > 1)}",
        )
