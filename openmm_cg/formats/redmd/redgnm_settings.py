"""RedGNM's configuration file (RedMD manual, 11.2)."""

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from openmm_cg.builders.settings_file import refuse_stray_text
from openmm_cg.common.errors import InputError, placed_at, unknown
from openmm_cg.common.lines import known_spelling
from openmm_cg.common.text import find_input, parse_float, parse_int
from openmm_cg.common.units import ANGSTROM
from openmm_cg.common.xml import Element, line_of, read_xml

_REQUIRED = ("cutoff", "noncovalentParam", "numEig", "PDB")
_OUTPUTS = ("HMatrix", "BFactors", "eigenvalues", "eigenvectors", "reduced")
_WITH_FILE = ("PDB", "tempFactor", *_OUTPUTS)


@dataclass(frozen=True)
class GnmSettings:
    source: Path
    structure: Path
    cutoff: float
    noncovalent: float
    mode_count: int | None
    outputs: dict[str, Path]
    """By the name of their element."""
    mobility_prefix: str
    mobility_modes: range
    """The modes, from 1, that each get a PDB file of their squares."""


def read_gnm_settings(path: Path) -> GnmSettings:
    root = read_xml(path)
    if root.tag.lower() != "gnmconfigdata":
        raise unknown("root element", str(root.tag), ["GNMConfigData"], path, line_of(root))
    elements = _children(path, root, _REQUIRED, (*_OUTPUTS, "tempFactor"))
    with placed_at(path, line_of(elements["PDB"])):
        structure = find_input(_file_name(elements["PDB"]), path)
    outputs = {tag: Path(_file_name(elements[tag])) for tag in _OUTPUTS if tag in elements}
    cutoff = _number(path, elements["cutoff"]) * ANGSTROM
    noncovalent = _number(path, elements["noncovalentParam"])
    count = int(_number(path, elements["numEig"], whole=True)) or None
    mobility = _mobility(path, elements.get("tempFactor"))
    return GnmSettings(path, structure, cutoff, noncovalent, count, outputs, *mobility)


def _children(
    path: Path, parent: Element, required: Collection[str], optional: Collection[str] = ()
) -> dict[str, Element]:
    """The elements inside `parent`, by our spelling of their tags, with their form checked."""
    known = [*required, *optional]
    children: dict[str, Element] = {}
    if required:
        refuse_stray_text(parent, path)
    for child in parent:
        tag, line = known_spelling(child.tag, known), line_of(child)
        if tag is None:
            raise unknown(f"element of <{parent.tag}>", child.tag, known, path, line)
        if (earlier := children.setdefault(tag, child)) is not child:
            problem = f"<{tag}> is given twice, first on line {line_of(earlier)}"
            raise InputError(problem, "Remove one.", path, line)
        attributes = ["fileName"] if tag in _WITH_FILE else []
        for place, name in enumerate(map(str, child.attrib)):
            if place or not known_spelling(name, attributes):
                raise unknown(f"attribute of <{tag}>", name, attributes, path, line)
        if attributes and not _file_name(child):
            raise InputError(f"<{tag}> names no file", 'Add fileName="…".', path, line)
        if tag != "tempFactor":
            _children(path, child, ())  # Refuses any.
    for tag in required:
        if tag not in children:
            raise InputError(f"<{parent.tag}> has no <{tag}>", "Add it.", path, line_of(parent))
    return children


def _mobility(path: Path, element: Element | None) -> tuple[str, range]:
    if element is None:
        return "", range(0)
    limits = _children(path, element, ("first", "last"))
    first, last = (int(_number(path, limits[tag], whole=True)) for tag in ("first", "last"))
    if not 1 <= first <= last:
        remedy = "Count modes from 1, and let <first> be at most <last>."
        raise InputError(f"there are no modes {first} to {last}", remedy, path, line_of(element))
    return _file_name(element), range(first, last + 1)


def _file_name(element: Element) -> str:
    """The only attribute that an element can have, in whatever case."""
    return str(next(iter(element.values()), "")).strip()


def _number(path: Path, element: Element, *, whole: bool = False) -> float:
    with placed_at(path, line_of(element)):
        value = (parse_int if whole else parse_float)(element.text or "", f"<{element.tag}>")
        if value < 0:
            raise InputError(f"<{element.tag}> cannot be {value}", "Give zero or more.")
    return value
