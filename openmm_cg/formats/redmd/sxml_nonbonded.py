"""The tags of NONBONDED. They become terms once the beads, which follow them, are known."""

import logging
import math
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from openmm_cg.common.errors import InputError
from openmm_cg.common.text import PathLike, parse_float
from openmm_cg.common.units import ANGSTROM, KCAL
from openmm_cg.formats.redmd.sxml_forms import Forms, check_used
from openmm_cg.formats.redmd.sxml_tables import (
    Attributes,
    numbers,
    required,
    tag_parameters,
    tag_values,
)
from openmm_cg.formats.redmd.sxml_tags import FORMS, RESERVED, SPHERE, Tag
from openmm_cg.model import ANY_TYPE, Beads, NonbondedTerm, Term, check_sphere, matching_row
from openmm_cg.potentials import Tabulated
from openmm_cg.potentials.potential import ANCHOR

logger = logging.getLogger(__name__)

_NEGLIGIBLE_FORCE = 1e-6 * KCAL / ANGSTROM


class _Row(NamedTuple):
    types: list[str]
    form: Tag
    values: list[float]


class PairTable:
    """A nonbonded tag and its PAIRs."""

    def __init__(self, name: str, attributes: Attributes, forms: Forms, path: PathLike) -> None:
        self._name = name
        self._own = attributes
        self._forms = forms
        self._path = path
        self._rows: list[_Row] = []
        self._cutoff = None
        if "cutoff" in attributes:
            self._cutoff = parse_float(attributes["cutoff"], f"cutoff of {name}") * ANGSTROM
        # A misspelt number must not pass unseen because every PAIR overrides it.
        numbers(name, attributes, sorted(attributes.keys() - RESERVED - {"potFilename"}))
        if FORMS[name][0].is_open and FORMS[name][0].deciding in attributes:
            forms.of(name, attributes)

    def add(self, attributes: Attributes, own: Attributes) -> None:
        types = required("PAIR", attributes, ["type1", "type2"])
        if any(row.types in (types, types[::-1]) for row in self._rows):
            raise InputError(f"a second PAIR of {types[0]} and {types[1]}", "Keep one of them.")
        self._add_row(types, "PAIR", attributes)
        check_used(self._name, own, [self._rows[-1].form])

    def close(self) -> None:
        """A full set of parameters on the tag itself serves the types that have no PAIR."""
        if not self._rows or self._is_complete():
            self._add_row([ANY_TYPE, ANY_TYPE], self._name, self._own)
        check_used(self._name, self._own, [row.form for row in self._rows])

    def terms(self, beads: Beads) -> list[NonbondedTerm]:
        """One term, or one for each core, table or formula if the PAIRs differ in that."""
        names = np.unique(beads.names).tolist()
        rows, types = self._rows, [row.types for row in self._rows]
        named = {name for pair in types for name in pair}
        if ANY_TYPE not in named and (left_out := sorted(set(names) - named)):
            logger.warning(
                "%s: no PAIR of %s names %s.", self._path, self._name, ", ".join(left_out)
            )
        if len({row.form for row in rows}) > 1:
            # Spelt out, because a wildcard in one term would take in the pairs of another.
            rows = [
                rows[match]._replace(types=list(pair))
                for pair in combinations_with_replacement(names, 2)
                if (match := matching_row(types, *pair)) >= 0
            ]
        used = {row.form for row in rows}
        forms = dict.fromkeys(row.form for row in self._rows if row.form in used)
        return [self._term(form, [row for row in rows if row.form is form]) for form in forms]

    def _is_complete(self) -> bool:
        deciding = {form.deciding for form in FORMS[self._name]} - {""}
        if deciding and deciding.isdisjoint(self._own):
            return False
        needed = deciding.intersection(self._own)
        needed.update(self._forms.of(self._name, self._own).attributes)
        return bool(needed) and needed.issubset(self._own)

    def _add_row(self, types: list[str], element: str, attributes: Attributes) -> None:
        form = self._forms.of(self._name, attributes)
        values = tag_values(form, element, attributes)
        if self._name == "NB_PIECEWISE":
            _check_piecewise(dict(zip(form.attributes, values, strict=True)), self._path)
        self._rows.append(_Row(types, form, values))

    def _term(self, form: Tag, rows: list[_Row]) -> NonbondedTerm:
        if isinstance(form.potential, Tabulated):
            _check_reach(form.potential, self._cutoff or math.inf, self._path)
        parameters = tag_parameters(form, [row.values for row in rows], len(rows))
        return NonbondedTerm(
            form.potential, self._cutoff, parameters, types=[row.types for row in rows]
        )


class SphereTag:
    """A containing sphere, about the centre of mass unless it names a centre."""

    def __init__(self, attributes: Attributes, path: PathLike) -> None:
        self._path = path
        self._values = tag_values(SPHERE, SPHERE.name, attributes)
        self._centre = None
        if any(axis in attributes for axis in ANCHOR):
            self._centre = np.array(numbers(SPHERE.name, attributes, ANCHOR)) * ANGSTROM

    def terms(self, beads: Beads) -> list[Term]:
        centre = beads.centre_of_mass() if self._centre is None else self._centre
        parameters = {name: one for name, (one,) in tag_parameters(SPHERE, self._values, 1).items()}
        parameters |= zip(ANCHOR, centre, strict=True)
        term = Term(SPHERE.potential, np.arange(len(beads)), parameters)
        check_sphere(term, beads)
        inner, strength, power, outer = self._values
        logger.warning(
            "%s: the force of B_SPHERE jumps from 0 to %.4g kcal/mol/Å at %g Å from its centre.",
            *(self._path, strength * np.float64(outer - inner) ** -power, inner),
        )
        return [term]


def _check_piecewise(values: dict[str, float], path: PathLike) -> None:
    if not values["l0"] <= values["l1"] <= values["l2"]:
        raise InputError("the pieces of NB_PIECEWISE are out of order", "Make l0 ≤ l1 ≤ l2.")
    width, least = values["l1"] - values["l0"], 3 / math.sqrt(2 * values["sigma1"])
    if width <= least:
        step = (values["Ebar"] + abs(values["E0"])) * math.exp(-values["sigma1"] * width**2)
        logger.warning(
            "%s: NB_PIECEWISE has a step of %.3g kcal/mol at l0. Make l1 - l0 more than %.3g Å.",
            *(path, step, least),
        )


def _check_reach(table: Tabulated, cutoff: float, path: PathLike) -> None:
    beyond = cutoff > table.stop and not math.isclose(cutoff, table.stop)
    if beyond and abs(table.slopes[-1]) > _NEGLIGIBLE_FORCE:
        logger.warning(
            "%s: NB_TABULATED ends at %g Å with a force, which pairs further apart keep. "
            "Set its cutoff there.",
            *(path, table.stop / ANGSTROM),
        )
