"""Which tags of an .sxml file may stand where, and with which attributes."""

import re
from collections.abc import Collection
from functools import lru_cache

from openmm_cg.common.errors import InputError, unknown
from openmm_cg.common.lines import known_spelling
from openmm_cg.common.xml import Element
from openmm_cg.formats.redmd.sxml_tags import (
    FORMS,
    PROPERTIES,
    REMARKS,
    RESERVED,
    SPELLINGS,
    SPHERE,
    TAGS,
    TUNING,
    Tag,
)
from openmm_cg.potentials.potential import ANCHOR

DOCUMENT = "the document"
_ATOM = {"id", "name", "x", "y", "z", "m", "resName", "resSeq", "iCode", "chainID", *PROPERTIES}
_PDB_COLUMNS = {"serial", "altLoc", "occupancy", "tempFactor", "segID", "element"}
_PDBML_COLUMNS = {"label_entity_id", "label_asym_id"}

_LISTED = [tag for tag in TAGS if not tag.nonbonded]
_NONBONDED = [tag for tag in TAGS if tag.nonbonded]
_RESERVED_IN_ANY_CASE = {name.lower() for name in RESERVED}
_FORMULAS = {tag.name for tag in TAGS if tag.is_formula}


def _describing(tag: Tag) -> set[str]:
    """The attributes that describe the potential, in any form of the tag."""
    names = {name for form in FORMS[tag.name] for name in (*form.attributes, form.deciding) if name}
    return names | {"units"} if tag.is_formula else names


def _known_attributes() -> dict[str, set[str]]:
    known = {tag.name: {*tag.id_attributes, *_describing(tag), "excludes"} for tag in _LISTED}
    known["BOND"].add("shake")
    known["ATOM"] = _ATOM | _PDB_COLUMNS | _PDBML_COLUMNS
    # Children inherit from these, so they take whatever a child does.
    known["GROUP"] = set().union(*known.values())
    known["MOLECULE"] = {"molId", *known["GROUP"]}
    for tag in _NONBONDED:
        known[tag.name] = {"cutoff", *_describing(tag), *TUNING}
        known[f"{tag.name}/PAIR"] = {"type1", "type2", *_describing(tag)}
    known[SPHERE.name].update(ANCHOR)
    known |= {"STRUCTURE": {"quarticAngles"}, "COMMENT": set(), "NONBONDED": set()}
    return {name: attributes | REMARKS for name, attributes in known.items()}


_ATTRIBUTES = _known_attributes()
_IN_MOLECULE = {"ATOM", "GROUP", "COMMENT", *(tag.name for tag in _LISTED)}
_CHILDREN = {
    DOCUMENT: {"STRUCTURE"},
    "STRUCTURE": {"COMMENT", "NONBONDED", "MOLECULE"},
    "NONBONDED": {"COMMENT", *(tag.name for tag in _NONBONDED)},
    "MOLECULE": _IN_MOLECULE,
    "GROUP": _IN_MOLECULE,
    **{tag.name: {"PAIR"} for tag in _NONBONDED if tag is not SPHERE},
}


def checked(element: Element, parent: str) -> tuple[str, dict[str, str]]:
    """An element's tag and attributes in our spelling, if all of them may stand in `parent`."""
    name = _tag_name(element)
    if name not in _CHILDREN.get(parent, ()):
        raise _misplaced(name, parent)
    attributes: dict[str, str] = dict(element.items())  # type: ignore[arg-type]
    kind = f"{parent}/PAIR" if name == "PAIR" else name
    if not _ATTRIBUTES[kind].issuperset(attributes):
        has_formula = (parent if name == "PAIR" else name) in _FORMULAS
        attributes = _respelt(name, kind, attributes, _parameters(element) if has_formula else ())
    return name, attributes


def _tag_name(element: Element) -> str:
    name = element.tag.upper()
    return SPELLINGS.get(name, name)


def _parameters(element: Element) -> list[str]:
    """The attributes that are left to a formula, in which case matters."""
    energies = [
        str(value)
        for each in (element, *element.iterancestors())
        for name, value in each.items()
        if name.lower() == "energy"
    ]
    used = re.findall(r"\w+", " ".join(energies))
    names = [name for name in map(str, element.attrib) if name not in RESERVED]
    return [name for name in names if name in used or name.lower() not in _RESERVED_IN_ANY_CASE]


def _misplaced(name: str, parent: str) -> InputError:
    if parent == DOCUMENT:
        return InputError(f"the outermost tag is '{name}'", "A model starts with STRUCTURE.")
    if user := re.fullmatch(r"(NB|DIST)_USER\d*", name):
        place = 'cutoff="20"' if user[1] == "NB" else 'idAtom1="1" idAtom2="2"'
        return InputError(
            f"the formula of {name} was compiled into RedMD, and is not in this file",
            f'Write it out, in Å and kcal/mol: <{user[1]}_FORMULA {place} energy="E0*exp(-r/p0)" '
            'E0="1.5" p0="3"/>.',
        )
    if homes := [home for home, children in _CHILDREN.items() if name in children]:
        return InputError(f"{name} cannot stand in {parent}", f"Move it to {' or '.join(homes)}.")
    return unknown("tag", name, sorted(_CHILDREN.get(parent, ())))


@lru_cache(maxsize=1024)
def _spelling(kind: str, given: str) -> str | None:
    known = _ATTRIBUTES[kind]
    name = known_spelling(given, known)
    name = name or SPELLINGS.get(known_spelling(given, SPELLINGS) or "")
    return name if name in known else None


def _respelt(
    tag: str, kind: str, attributes: dict[str, str], parameters: Collection[str]
) -> dict[str, str]:
    respelt, known = {}, _ATTRIBUTES[kind]
    for given, value in attributes.items():
        name = given if given in parameters else _spelling(kind, given)
        if name is None:
            # The manual's typeface makes l0 look like 10, and E0 like EO.
            lookalike = given.replace("O", "0").replace("I0", "l0")
            raise unknown(f"{tag} attribute", given, {lookalike} & known or sorted(known))
        if name in respelt:
            raise InputError(f"{tag} has '{name}' in two spellings", "Keep one of them.")
        respelt[name] = value
    return respelt
