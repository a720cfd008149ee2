"""RedMD's topology files, .txml: CA and P atoms, chains and base pairs (manual, section 7.2.1)."""

import re
from collections.abc import Iterable, Iterator
from itertools import groupby
from pathlib import Path
from xml.sax.saxutils import escape

import numpy as np

from openmm_cg.builders.backbone import KINDS, trace_backbone
from openmm_cg.common.arrays import Bools, Ints
from openmm_cg.common.errors import InputError, check_version, unknown
from openmm_cg.common.text import PathLike
from openmm_cg.common.units import ANGSTROM
from openmm_cg.formats.redmd.nodes import (
    BEAD_TAGS,
    SECONDARY_TAGS,
    TOPOLOGY_ATTRIBUTES,
    BeadIds,
    Node,
    attribute_text,
    kind_of,
    read_nodes,
)
from openmm_cg.structure import Atoms, Residues, Structure, chemistry
from openmm_cg.structure.chains import unique_labels
from openmm_cg.structure.tables import run_indices, run_starts

FORMAT_VERSION = 1
_VERSION = re.compile(r"openmm-cg txml version (\d{1,9})")
_BASE_PAIRS = "basePairs"
_TAGS = ("STRUCTURE", "COMMENT", "MOLECULE", "GROUP", "BOND", *BEAD_TAGS)


def builder_input(path: PathLike) -> PathLike | Structure:
    """What `build` takes for a file: a topology is read here, and other files are left to it."""
    kind = kind_of(path)
    if kind == "sxml":
        remedy = "Build from the structure or the .txml file that it was made from."
        raise InputError("this is a model already", remedy, path)
    return read_txml(path) if kind else path


def read_txml(path: PathLike) -> Structure:
    """A structure with one atom for each residue. Its chains are unbroken where BONDs say so."""
    nodes = [_checked(node) for node in read_nodes(path)]
    beads = [node for node in nodes if node.tag in BEAD_TAGS]
    if not beads:
        raise InputError("the file has no ATOM", "Put some in a MOLECULE.", path)
    names = np.array([bead.text("name") for bead in beads])
    follows, base_pairs = _connections([node for node in nodes if node.tag == "BOND"], beads)
    atoms = Atoms(
        names=names,
        elements=names.astype("U1"),
        residues=np.arange(len(beads)),
        positions=np.array([bead.position() for bead in beads]) * ANGSTROM,
        occupancies=np.array([_optional(bead, "occupancy", 1.0) for bead in beads]),
        b_factors=np.array([_optional(bead, "tempFactor", 0.0) for bead in beads]),
    )
    chains = np.array([bead.attributes.get("chainID", "").strip() for bead in beads])
    starts_chain = run_starts(chains, np.array([bead.molecule for bead in beads]))
    residues = Residues(
        names=np.array([bead.text("resName") for bead in beads]),
        parents=np.array([_parent(bead) for bead in beads]),
        numbers=np.array([bead.number("resSeq", whole=True) for bead in beads], np.int64),
        insertion_codes=np.array([bead.attributes.get("iCode", "").strip() for bead in beads]),
        chains=np.array(unique_labels(chains[starts_chain].tolist()))[run_indices(starts_chain)],
        fragments=run_indices(~follows),
        is_nucleotide=names == "P",
        sites=np.arange(len(beads)),
        secondary=np.array([_secondary(bead) for bead in beads]),
    )
    return Structure(atoms, residues, base_pairs, str(path))


def _checked(node: Node) -> Node:
    if node.tag not in _TAGS:
        raise unknown("tag of a topology", node.tag, _TAGS, node.path, node.line)
    for name in sorted(node.own.keys() - TOPOLOGY_ATTRIBUTES):
        raise unknown(f"{node.tag} attribute", name, TOPOLOGY_ATTRIBUTES, node.path, node.line)
    if version := _VERSION.fullmatch(node.own.get("label", "")):
        check_version(int(version[1]), FORMAT_VERSION, node.path, node.line)
    if node.tag in BEAD_TAGS and node.text("name") not in KINDS:
        raise node.error(f"an ATOM is named '{node.text('name')}'", "Keep only CA and P atoms.")
    return node


def _connections(bonds: list[Node], beads: list[Node]) -> tuple[Bools, Ints]:
    """Which beads are bonded to the one before them, and the base pairs."""
    ids = BeadIds(beads)
    follows = np.zeros(len(beads), bool)
    base_pairs = set()
    for bond in bonds:
        first, second = sorted(ids.place(bond, name) for name in ("idAtom1", "idAtom2"))
        one, other = beads[first].attributes, beads[second].attributes
        if bond.attributes.get("label", "").lower() == _BASE_PAIRS.lower():
            if first == second or {one["name"].strip(), other["name"].strip()} != {"P"}:
                raise bond.error("this base pair does not join two P atoms", "Correct its ids.")
            base_pairs.add((first, second))
        elif second == first + 1 and one.get("chainID") == other.get("chainID"):
            follows[second] = True
        else:
            raise bond.error(
                "this BOND does not join an ATOM to the next of its chain",
                f'Put base pairs in <GROUP label="{_BASE_PAIRS}">, and other bonds in the model.',
            )
    return follows, np.array(sorted(base_pairs), np.int64).reshape(-1, 2)


def _optional(bead: Node, name: str, default: float) -> float:
    return bead.number(name) if bead.attributes.get(name, "").strip() else default


def _parent(bead: Node) -> str:
    declared = bead.attributes.get("parent", "")
    if declared:
        if declared not in ("N", "UNK") and chemistry.standard_parent(declared) != declared:
            raise bead.error(f"the parent '{declared}' is no standard residue", "Name one, as MET.")
        return declared
    name = bead.text("name")
    parent = chemistry.parent_of(bead.text("resName"), {name}, "", among_thymines=False)
    return parent or ("N" if name == "P" else "UNK")


def _secondary(bead: Node) -> str:
    word = bead.attributes.get("secondary", "").upper() if bead.tag == "ATOM" else bead.tag
    if word and word not in SECONDARY_TAGS:
        raise unknown("secondary structure", word, SECONDARY_TAGS, bead.path, bead.line)
    return word if bead.text("name") == "CA" else ""


def txml_lines(structure: Structure) -> Iterator[str]:
    """The topology of a structure, as the lines of a file."""
    backbone = trace_backbone(structure)
    chains, bonds = backbone.beads.chains, backbone.beads.runs(2)
    yield '<?xml version="1.0" encoding="UTF-8"?>\n<STRUCTURE>\n'
    yield f' <COMMENT label="openmm-cg txml version {FORMAT_VERSION}">'
    yield f"The topology of {escape(Path(structure.source).name)}</COMMENT>\n"
    yield ' <MOLECULE molId="mol1">\n'
    for chain, beads in groupby(range(len(chains)), chains.__getitem__):
        yield f"  <GROUP{attribute_text({'chainID': chain})}>\n"
        yield from _group("atoms", (_atom(structure, backbone.residues[b], b) for b in beads), 3)
        yield from _group("backbone", _bonds(bonds[chains[bonds[:, 0]] == chain]), 3)
        yield "  </GROUP>\n"
    if len(backbone.base_pairs):
        yield from _group(_BASE_PAIRS, _bonds(backbone.base_pairs), 2)
    yield " </MOLECULE>\n</STRUCTURE>\n"


def _group(label: str, tags: Iterable[str], depth: int) -> Iterator[str]:
    indent = " " * depth
    yield f'{indent}<GROUP label="{label}">\n'
    yield from (f"{indent} {tag}\n" for tag in tags)
    yield f"{indent}</GROUP>\n"


def _bonds(pairs: Ints) -> Iterator[str]:
    return (f'<BOND idAtom1="{one}" idAtom2="{other}"/>' for one, other in (pairs + 1).tolist())


def _atom(structure: Structure, row: int, bead: int) -> str:
    residues, atoms = structure.residues, structure.atoms
    site = residues.sites[row]
    position = atoms.positions[site] / ANGSTROM
    attributes = {
        "id": str(bead + 1),
        "name": "P" if residues.is_nucleotide[row] else "CA",
        **{axis: f"{value:.12g}" for axis, value in zip("xyz", position, strict=True)},
        "resName": residues.names[row],
        "resSeq": str(residues.numbers[row]),
        "iCode": residues.insertion_codes[row],
        "occupancy": f"{atoms.occupancies[site]:g}",
        "tempFactor": f"{atoms.b_factors[site]:g}",
        "parent": residues.parents[row] if residues.parents[row] != residues.names[row] else "",
        "secondary": residues.secondary[row],
    }
    return f"<ATOM{attribute_text({name: text for name, text in attributes.items() if text})}/>"
