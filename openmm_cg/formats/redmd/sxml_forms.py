"""Which potential a tag stands for, where its attributes decide that."""

import re
from collections.abc import Mapping
from dataclasses import replace

from openmm_cg.common.errors import InputError, unknown
from openmm_cg.common.text import PathLike, find_input
from openmm_cg.formats.redmd.sxml_pot import read_pot
from openmm_cg.formats.redmd.sxml_tags import FORMS, RESERVED, TAGS, Tag
from openmm_cg.potentials import Formula, Potential, formula

_UNITS = ("redmd", "openmm")
_FORTRAN_EXPONENT = re.compile(r"(?<![\w.])([0-9.]+)[dD](?=[+-]?[0-9])")


class Forms:
    """The forms of the tags in one file. Each table is read once, and each formula parsed once."""

    def __init__(self, path: PathLike) -> None:
        self._path = path
        self._made: dict[tuple[str, ...], Tag] = {}

    def of(self, name: str, attributes: Mapping[str, str]) -> Tag:
        tag, *others = FORMS[name]
        if not (tag.deciding or others):
            return tag
        if others:
            forms = [form for form in FORMS[name] if form.deciding in attributes]
            if len(forms) != 1:
                choices = " and ".join(f"'{form.deciding}'" for form in FORMS[name])
                raise InputError(f"{name} needs exactly one of {choices}", "Choose its core.")
            return forms[0]
        if tag.deciding not in attributes:
            raise InputError(f"{name} has no attribute '{tag.deciding}'", "Add it.")
        units = attributes.get("units", _UNITS[0]).strip().lower()
        key = (name, attributes[tag.deciding].strip(), units)
        if key not in self._made:
            self._made[key] = form_with(tag, self._potential(tag, *key[1:]))
        return self._made[key]

    def _potential(self, tag: Tag, text: str, units: str) -> Potential:
        if not tag.is_formula:
            return read_pot(find_input(text, self._path))
        if units not in _UNITS:
            raise unknown("units", units, _UNITS)
        text = _FORTRAN_EXPONENT.sub(r"\1e", text)
        return formula(text, tag.potential.acts_on, in_file_units=units == _UNITS[0])


def form_with(tag: Tag, potential: Potential) -> Tag:
    """A tag for formulas or tables, with one of them in place."""
    for name in RESERVED.intersection(potential.parameters):
        raise InputError(f"a formula in sxml cannot have a parameter '{name}'", "Rename it.")
    return replace(tag, potential=potential, attributes={n: n for n in potential.parameters})


def form_for(term_name: str, potential: Potential, nonbonded: bool) -> Tag | None:
    """The tag in which to write a term: of those that can hold it, the one that it is named for."""
    tags = [tag for tag in TAGS if tag.nonbonded == nonbonded]
    for tag in tags:
        is_alike = type(tag.potential) is type(potential)
        if tag.is_open and is_alike and tag.potential.acts_on is potential.acts_on:
            return form_with(tag, potential)
    tags = [tag for tag in tags if tag.potential == potential]
    return max(tags, key=lambda tag: term_name.startswith(tag.term_name), default=None)


def check_used(name: str, attributes: Mapping[str, str], forms: list[Tag]) -> None:
    """Refuse an attribute of a formula's tag that is no parameter of the formula."""
    if isinstance(forms[0].potential, Formula):
        known = RESERVED.union(*(form.attributes for form in forms))
        for attribute in attributes.keys() - known:
            raise InputError(
                f"the formula of {name} has no parameter '{attribute}'", "Use it or remove it."
            )
