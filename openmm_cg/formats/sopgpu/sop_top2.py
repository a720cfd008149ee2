"""sop-top2: the topology of any molecule, with the beads that a mapping gives its residues."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from openmm_cg.builders.backbone import refuse_overlaps
from openmm_cg.builders.mapping import (
    Placed,
    built_in_templates,
    place_beads,
    standard_atom_names,
)
from openmm_cg.common.arrays import Floats, Ints, Strings
from openmm_cg.common.errors import InputError
from openmm_cg.common.units import ANGSTROM
from openmm_cg.formats.sopgpu.config import Config
from openmm_cg.formats.sopgpu.mapping import read_mapping, statements
from openmm_cg.formats.sopgpu.segments import Segmented, read_segmented
from openmm_cg.formats.sopgpu.topology import Topology
from openmm_cg.formats.sopgpu.topology_files import pdb_lines, psf_lines, top_lines
from openmm_cg.formats.sopgpu.topology_tools import (
    listed_disulfides,
    native_topology,
    read_config,
    write_files,
)
from openmm_cg.formats.sopgpu.values import boolean
from openmm_cg.model import Beads, unique_pairs
from openmm_cg.structure.tables import run_indices, run_starts

# Each built-in mapping, and whether it has side-chain beads.
_BUILT_IN = {"builtin:ca": False, "builtin:ca-cb": True}
_BUILT_IN_ADVICE = f"For amino acids under any names, 'cgconfig' can be {' or '.join(_BUILT_IN)}."


def sop_top2(path: Path) -> Topology:
    """Write the files that the configuration names."""
    config = read_config(path, "sop-top2")
    if "createTandem" in config and config.read("createTandem", boolean):
        raise config.error("createTandem", "sop-top2 makes no tandems", "Use sop-top.")
    source = config.input_path("structure")
    structure = read_segmented(source, config.get("use_chains"))
    placed = _place(config, structure, source)
    segments = structure.segments[placed.residues]
    beads = _beads(structure, placed, segments)
    refuse_overlaps(beads, "Correct the structure or the mapping.", str(source))

    bonds = placed.bonds(structure.successors())
    if _names_a_file(config, "additional_bonds"):
        extra = _additional_bonds(config.input_path("additional_bonds"), beads, segments)
        bonds = unique_pairs(np.concatenate([bonds, extra]))
    elif listed_disulfides(source):
        config.warn("structure", "has SSBOND records, which make no bonds without additional_bonds")
    cutoffs = (config.get(name) * ANGSTROM for name in ("R_limit_bond", "SC_limit_bond"))
    contacts = placed.contacts(beads, bonds, *cutoffs)
    columns = np.array([(rule.charge, rule.mass) for rule in placed.rules], np.float64)
    topology = native_topology(config, beads, columns, bonds, contacts, _strengths(placed))
    write_files(config, topology, _texts(config, topology, segments), _inputs(config))
    return topology


def _names_a_file(config: Config, name: str) -> bool:
    return config.get(name, "none").lower() not in ("none", *_BUILT_IN)


def _inputs(config: Config) -> Iterator[Path]:
    names = ("structure", "cgconfig", "additional_bonds")
    return (config.input_path(name) for name in names if _names_a_file(config, name))


def _texts(config: Config, topology: Topology, segments: Strings) -> dict[str, Iterator[str]]:
    texts = {
        "topology": top_lines(topology, reach=0),
        "coordinates": pdb_lines(topology, topology.bonds[:0]),
    }
    for name, pairs in {
        "topology_psf": topology.bonds,
        "topology_natpsf": topology.contacts,
    }.items():
        if _names_a_file(config, name):
            texts[name] = psf_lines(topology, segments, pairs)
    return texts


def _place(config: Config, structure: Segmented, source: Path) -> Placed:
    atoms, names = structure.atoms, structure.residues.residue_names
    if (choice := config.require("cgconfig")).lower() in _BUILT_IN:
        known, names, advice = built_in_templates(_BUILT_IN[choice.lower()]), structure.parents, ""
        atoms = replace(atoms, names=standard_atom_names(atoms, names))
    elif choice.lower().startswith("builtin:"):
        raise config.error("cgconfig", f"there is no mapping '{choice}'", _BUILT_IN_ADVICE)
    else:
        known, advice = read_mapping(config.input_path("cgconfig")), f" {_BUILT_IN_ADVICE}"
    if len(strangers := np.flatnonzero(~np.isin(names, list(known)))):
        kinds = ", ".join(np.unique(structure.residues.residue_names[strangers]))
        raise InputError(
            f"the mapping {choice} has no residue {kinds}; "
            f"{structure.label(strangers[0])} is the first of {len(strangers)} such",
            f"Rename or remove them, or describe them in a mapping file.{advice}",
            source,
            int(structure.residues.lines[strangers[0]]) or None,
        )
    templates = {residue: known[names[residue]] for residue in structure.order}
    if not any(templates.values()):
        raise config.error("cgconfig", "the mapping makes no bead", "Give its residues a BEAD.")
    try:
        return place_beads(atoms, templates, structure.label)
    except InputError as error:
        raise InputError(error.problem, error.remedy + advice, source) from None


def _beads(structure: Segmented, placed: Placed, segments: Strings) -> Beads:
    residues = structure.residues.take(placed.residues)
    return Beads(
        positions=placed.positions,
        masses=np.array([rule.mass for rule in placed.rules], np.float64),
        names=placed.names,
        residue_names=residues.residue_names,
        residue_numbers=residues.numbers,
        insertion_codes=residues.insertion_codes,
        chains=segments.astype("U1"),
        fragments=run_indices(run_starts(segments)),
        molecules=np.zeros(len(segments), np.int64),
    )


def _strengths(placed: Placed) -> Floats:
    """The mean occupancy and B of each bead's atoms, or NaN if it has none."""
    count, atoms = len(placed.rules), placed.members
    sizes = np.bincount(placed.owners, minlength=count)
    sums = [
        np.bincount(placed.owners, each, count) for each in (atoms.occupancies, atoms.b_factors)
    ]
    return np.asarray(np.column_stack(sums) / np.where(sizes, sizes, np.nan)[:, None])


def _additional_bonds(path: Path, beads: Beads, segments: Strings) -> Ints:
    """Lines such as `CONN A 49 SG B 76 SG` (SOP-GPU manual, section 5.3)."""
    places = np.strings.add(beads.residue_numbers.astype(str), beads.insertion_codes)
    labels = zip(segments.tolist(), places.tolist(), beads.names.tolist(), strict=True)
    index = {" ".join(label): bead for bead, label in enumerate(labels)}
    bonds = []
    for line, keyword, words in statements(path):
        ends = " ".join(words[:3]), " ".join(words[3:])
        if keyword != "CONN" or len(words) != 6 or ends[0] == ends[1]:
            remedy = "Name two beads, as in 'CONN A 49 CA B 76 CA'."
            raise InputError("this line is no bond", remedy, path, line)
        for end in ends:
            if end not in index:
                remedy = f"Give its segment, residue number and name, like '{next(iter(index))}'."
                raise InputError(f"there is no bead '{end}'", remedy, path, line)
        bonds.append([index[end] for end in ends])
    return np.array(bonds, np.int64).reshape(-1, 2)
