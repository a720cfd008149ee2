"""Two ribosome models as one, with wells between them (RedMD manual, section 8.2.3)."""

from dataclasses import fields, replace
from itertools import combinations_with_replacement

import numpy as np

from openmm_cg.builders.backbone import KINDS, Backbone, refuse_overlaps
from openmm_cg.builders.contacts import Wells, local_pairs, native_wells
from openmm_cg.builders.parameters import Setting, read_parameters
from openmm_cg.common.arrays import Floats
from openmm_cg.common.errors import InputError, unknown
from openmm_cg.model import Beads, Model, NonbondedTerm, Term
from openmm_cg.structure.chains import unique_labels
from openmm_cg.structure.tables import run_indices, run_starts

OPTIONS = ("cutoffCA", "cutoffP", "edicE", "edicR", "edipE", "edipR", "alpha")
_POTENTIALS = {"HARM": "harmonic_bond", "MORSE": "morse", "NLMORSE": "morse"}


def join(first: Model, second: Model, **settings: Setting) -> Model:
    """Both keep their terms and their places. `settings` shape the new local wells."""
    for name in settings.keys() - set(OPTIONS):
        raise unknown("RibJoin option", name, OPTIONS)
    for model, which in ((first, "first"), (second, "second")):
        _check(model, which)
    parameters = read_parameters("ribosome", settings)
    beads = _joined_beads(first.beads, second.beads)
    refuse_overlaps(beads, "Give two different subunits, in one frame of coordinates.")

    kinds = (beads.names == "P").astype(np.int64)
    backbone = Backbone(beads, kinds, np.arange(len(beads)), np.empty((0, 2), np.int64))
    wells = [Wells.of(kind, parameters) for kind in KINDS]
    pairs, offset = local_pairs(backbone, wells), len(first.beads)
    across = pairs[(pairs[:, 0] < offset) & (pairs[:, 1] >= offset)]
    contacts = native_wells(backbone, wells, parameters["alpha"], across)

    terms: dict[str, Term | NonbondedTerm] = {}
    for name, added in (("HARM", []), ("MORSE", [(contacts, 0)])):
        own = [(first.terms.get(name), 0), (second.terms.get(name), offset)]
        if parts := [(term, start) for term, start in own + added if isinstance(term, Term)]:
            terms[name] = _stacked(parts)
    terms["NLMORSE"] = _nonlocal([model.terms["NLMORSE"] for model in (first, second)], beads)
    descriptions = ["Two ribosome models, joined", first.description, second.description]
    return Model(beads, terms, "\n".join(filter(None, descriptions)))


def _check(model: Model, which: str) -> None:
    potentials = {name: term.potential.name for name, term in model.terms.items()}
    if (
        "NLMORSE" not in potentials
        or not potentials.items() <= _POTENTIALS.items()
        or not np.isin(model.beads.names, KINDS).all()
    ):
        raise InputError(
            f"the {which} model, with the terms {', '.join(potentials)}, is no ribosome model",
            "Build both subunits as such, and add anything else after joining them.",
        )


def _joined_beads(first: Beads, second: Beads) -> Beads:
    for name in first.properties.keys() ^ second.properties.keys():
        raise InputError(f"only one model's beads have '{name}'", "Give it to both or to neither.")
    columns = {
        column.name: np.concatenate([getattr(first, column.name), getattr(second, column.name)])
        for column in fields(Beads)
        if column.name != "properties"
    }
    properties = {
        name: np.concatenate([values, second.properties[name]])
        for name, values in first.properties.items()
    }
    beads = Beads(**columns, properties=properties)
    subunits = np.repeat([0, 1], [len(first), len(second)])
    starts = run_starts(subunits, beads.molecules, beads.chains)
    return replace(
        beads,
        chains=np.array(unique_labels(beads.chains[starts].tolist()))[run_indices(starts)],
        fragments=run_indices(starts | run_starts(beads.fragments)),
        molecules=np.zeros(len(beads), np.int64),
    )


def _stacked(parts: list[tuple[Term, int]]) -> Term:
    """One term from several, each with the index at which its beads start."""
    potential = parts[0][0].potential
    return Term(
        potential,
        np.concatenate([term.beads + start for term, start in parts]),
        {
            name: np.concatenate([term.parameters[name] for term, _ in parts])
            for name in potential.parameters
        },
        rigid=np.concatenate([term.rigid for term, _ in parts]),
    )


def _nonlocal(given: list[Term | NonbondedTerm], beads: Beads) -> NonbondedTerm:
    """One NLMORSE for both subunits, which must agree where both have a pair of kinds."""
    terms = [term for term in given if isinstance(term, NonbondedTerm)]
    names = list(terms[0].parameters)
    remedy = "Build both subunits with the same options."
    if len({term.cutoff for term in terms}) > 1:
        raise InputError("the two models have different NLMORSE cut-offs", remedy)

    def row(one: str, other: str) -> Floats:
        found = [
            np.array([term.parameters[name][place] for name in names])
            for term in terms
            if (place := term._row_of(one, other)) >= 0
        ]
        if not found and one != other:  # One subunit is all protein, the other all RNA.
            return np.asarray(np.sqrt(row(one, one) * row(other, other)))
        if not found or not np.allclose(found[0], found[-1], rtol=1e-4, atol=0):
            raise InputError(f"the two models do not agree on NLMORSE for {one}-{other}", remedy)
        return found[0]

    types = list(combinations_with_replacement(np.unique(beads.names).tolist(), 2))
    values = dict(zip(names, np.transpose([row(*pair) for pair in types]), strict=True))
    return NonbondedTerm("morse", terms[0].cutoff, values, types=types)
