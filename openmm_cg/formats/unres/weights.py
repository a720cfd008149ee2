"""The card of weights (UNRES manual, 8.1.8), applied to the terms that a model has."""

import copy
from dataclasses import replace

from openmm_cg.formats.unres.cards import Card
from openmm_cg.formats.unres.keywords import Keywords, not_negative
from openmm_cg.model import Model

_SYNONYMS = {"WSCC": "WSC", "WCORR": "WCORRH", "WHPB": "WSTRAIN"}
# Each scales the term of `united` that has its name without the W.
_OF_TERMS = ("WSC", "WSCP", "WELEC", "WVDWPP", "WBOND", "WANG", "WSCLOC", "WTOR", "WSTRAIN")
_OF_NO_TERM = (
    *("WTORD", "WSCCOR", "WEL_LOC", "WCORRH", "WCORR4", "WCORR5", "WCORR6"),
    *("WTURN3", "WTURN4", "WTURN6", "WSCP14", "SCAL14", "CUTOFF", "DELT_CORR"),
)
# The terms of other models, by the first word of their names.
_KINDS = {
    "WBOND": ("HARM", "FENE"),
    "WANG": ("ANGLE",),
    "WTOR": ("DIH",),
    "WSC": ("NATIVE", "REPULSION", "MORSE", "NLMORSE", "NB"),
}


def _scaled_by(name: str) -> str:
    kinds = ", ".join(f"`{kind}`" for kind in _KINDS.get(name, ()))
    others = f"; in other models, the terms whose names begin with {kinds}" if kinds else ""
    return f"Scales `{name[1:]}` of `united`{others}"


_MEANINGS = {
    **{name: _scaled_by(name) for name in _OF_TERMS},
    "WSTRAIN": f"{_scaled_by('WSTRAIN')}, and the distance restraints of any model",
    "WLONG": "Stands in for `WSC` and `WSCP` where they are not given",
    "SCALSCP": "A factor on `WLONG` where it stands in for `WSCP`",
    "WSAXS": "The weight of the SAXS restraint, kcal/mol",
    **{synonym: f"Another name for `{name}`" for synonym, name in _SYNONYMS.items()},
    **dict.fromkeys(_OF_NO_TERM, "No effect: none of our models has the term"),
}
KEYWORDS: Keywords = {name: not_negative(1.0, meaning) for name, meaning in _MEANINGS.items()}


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
        terms = "terms" if len(idle) > 1 else "term"
        card.warn("", f"no effect from {', '.join(idle)}: the model has no such {terms}")
