"""RedGNM's configuration, analysis and output files (RedMD manual, 11.2)."""

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from openmm_cg.analysis.modes import normal_modes
from openmm_cg.analysis.networks import Network, chemical_network
from openmm_cg.builders.backbone import trace_backbone
from openmm_cg.builders.settings_file import refuse_stray_text
from openmm_cg.common.errors import InputError, placed_at, unknown
from openmm_cg.common.files import make_room
from openmm_cg.common.lines import known_spelling
from openmm_cg.common.text import find_input, parse_float, parse_int
from openmm_cg.common.units import ANGSTROM
from openmm_cg.common.xml import Element, line_of, read_xml
from openmm_cg.formats.redmd import mode_files as files
from openmm_cg.structure import read_structure

_REQUIRED = ("cutoff", "noncovalentParam", "numEig", "PDB")
_OUTPUTS = ("HMatrix", "BFactors", "eigenvalues", "eigenvectors", "reduced")
_WITH_FILE = ("PDB", "tempFactor", *_OUTPUTS)
_LARGEST_B = 99.0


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


def run_redgnm(settings: GnmSettings) -> str:
    """Write the files that the settings name, and return a summary."""
    network = _connected_network(settings)
    modes = normal_modes(network, settings.mode_count)
    if (last := settings.mobility_modes.stop - 1) > len(modes):
        problem = f"<tempFactor> asks for mode {last}, and only {len(modes)} are computed"
        raise InputError(problem, "Lower <last>, or raise <numEig>.", settings.source)

    mobility = {n: Path(f"{settings.mobility_prefix}{n}.pdb") for n in settings.mobility_modes}
    paths = [*settings.outputs.values(), *mobility.values()]
    inputs = {settings.source: "the configuration", settings.structure: "the structure"}
    with placed_at(settings.source):
        make_room(paths, inputs)
    if path := settings.outputs.get("HMatrix"):
        files.write_hessian(path, network)
    if path := settings.outputs.get("BFactors"):
        files.write_per_bead(path, "B", modes.variances())
    if path := settings.outputs.get("eigenvalues"):
        files.write_columns(path, "MODE EIGENVALUE", np.arange(len(modes)) + 1, modes.eigenvalues)
    if path := settings.outputs.get("eigenvectors"):
        files.write_vectors(path, modes)
    if path := settings.outputs.get("reduced"):
        files.write_reduced(path, network.beads)
    for number, path in mobility.items():
        squares = modes.vectors[number - 1, :, 0] ** 2
        files.write_reduced(path, network.beads, _LARGEST_B * squares / squares.max())
    return (
        f"{settings.structure}: {len(network.beads)} residues, {len(network.pairs)} springs, "
        f"{len(modes)} modes; wrote {len(paths)} files"
    )


def _connected_network(settings: GnmSettings) -> Network:
    structure = read_structure(settings.structure)
    backbone = trace_backbone(structure, nucleotides=False)
    if len(backbone.beads) < 2:
        raise InputError("one residue has no modes", "Give a whole protein.", settings.structure)
    network = chemical_network(
        structure, backbone.residues, backbone.beads, settings.cutoff, settings.noncovalent
    )
    if len(pieces := network.pieces()) > 1:
        raise InputError(
            f"the network is disconnected: of its {len(pieces)} pieces, the largest lacks "
            + network.beads.label(pieces[1][0]),
            "Raise <cutoff>, keep <noncovalentParam> above 0, or analyse each piece alone.",
            settings.source,
        )
    return network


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
