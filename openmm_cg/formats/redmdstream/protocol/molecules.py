"""The directives TOPOLOGY, MOLECULE and OUTPUT."""

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from openmm_cg.common.arrays import Floats
from openmm_cg.common.files import replace_file
from openmm_cg.formats import save
from openmm_cg.formats.redmdstream.nodes import Node
from openmm_cg.formats.redmdstream.protocol.session import Session, look_up
from openmm_cg.formats.redmdstream.topology import (
    Interaction,
    Molecule,
    Topology,
    read_interactions,
    read_topology,
)
from openmm_cg.model.structure_files import Sketch
from openmm_cg.structure import Structure, read_structure


@dataclass(eq=False)
class Loaded:
    structure: Structure
    interactions: list[Interaction]
    topology: Topology | None
    """The last before the MOLECULE, or else the first after it."""


def set_topology(node: Node, session: Session) -> None:
    if node.has("file"):
        session.files.find(node)
    session.topology = session.files.cached(node, lambda: read_topology(node))
    for loaded in session.molecules.values():
        loaded.topology = loaded.topology or session.topology


def load(node: Node, session: Session) -> None:
    sources = node.all("RNA2D|RNAVIEW|INTERACTION")
    structure = session.files.read(
        node.child("PDB|PQR|PDBML|MMCIF"), partial(read_structure, pairs_are_given=bool(sources))
    )
    interactions: list[Interaction] = []
    for source in sources:
        reader = partial(read_interactions, structure=structure, kind=source.tag)
        interactions += session.files.read(source, reader)
    session.molecules[node.string("name")] = Loaded(structure, interactions, session.topology)


def named_by(node: Node, session: Session) -> Molecule:
    """The tag's `mol`, coarse-grained with the variables as they now stand."""
    return coarse_grain(node, session, look_up(node, "mol", "molecule", session.molecules))


def coarse_grain(node: Node, session: Session, loaded: Loaded) -> Molecule:
    if loaded.topology is None:
        raise node.error(f"{node.tag} needs a topology", "Put a TOPOLOGY before it.")
    return loaded.topology.apply(loaded.structure, session.own_variables, loaded.interactions)


def write(node: Node, session: Session) -> None:
    if not (node.has("pdb") or node.has("sxml")):
        raise node.error("OUTPUT names no file", "Add pdb or sxml.")
    molecule = named_by(node, session)
    if node.has("pdb"):
        write_pdb(node, session, molecule, molecule.beads.positions)
    elif node.has("atomrule") or node.has("bondrule"):
        node.warn("atomrule and bondrule have no effect on an sxml file.")
    if node.has("sxml"):
        _write_sxml(node, session, molecule)


def write_pdb(node: Node, session: Session, molecule: Molecule, vectors: Floats) -> None:
    """The beads of `atomrule`, with `vectors` for positions and the bonds of `bondrule`."""
    beads = molecule.beads
    if not node.flag("useResSeqNum"):
        beads = replace(
            beads,
            residue_numbers=_residue_places(molecule),
            insertion_codes=np.full(len(beads), ""),
        )
    chosen = np.arange(len(beads))
    if node.has("atomrule"):
        chosen = molecule.select_beads(node.string("atomrule"))
        if not len(chosen):
            raise node.error(f"no bead meets the rule '{node.string('atomrule')}'", "Widen it.")
    places = np.full(len(beads), -1)
    places[chosen] = np.arange(len(chosen))
    bonds = np.empty((0, 2), np.int64)
    if node.has("bondrule"):
        pairs = places[molecule.select(node.string("bondrule"), 2)]
        bonds = pairs[(pairs >= 0).all(axis=1)]
    _write_structure(node, session, Sketch(beads.take(chosen), bonds), vectors[chosen])


def _write_structure(node: Node, session: Session, sketch: Sketch, vectors: Floats) -> None:
    """mmCIF for a name that ends in .cif, and else PDB with what that cannot hold beside it."""
    files, path = session.files, Path(node.string("pdb"))
    is_mmcif = path.suffix.lower() == ".cif"
    companions = [] if is_mmcif else sketch.companions(path)
    for companion in companions:
        files.claim(node, companion)
    files.write(node, "pdb", sketch.text(".cif" if is_mmcif else ".pdb", vectors).encode())
    if companions and files.are_written:
        sketch.announce(companions)
        for companion in companions:
            replace_file(companion, sketch.text(companion.suffix, vectors).encode())
            files.written.append(companion)


def _residue_places(molecule: Molecule) -> np.ndarray:
    beads = molecule.beads
    labels = (beads.chains, beads.residue_numbers, beads.insertion_codes)
    return np.cumsum([True, *np.any([each[1:] != each[:-1] for each in labels], axis=0)])


def _write_sxml(node: Node, session: Session, molecule: Molecule) -> None:
    path = Path(node.string("sxml"))
    if not path.name.lower().endswith((".sxml", ".sxml.gz")):
        raise node.error("a model is saved as sxml", "End the name in .sxml or .sxml.gz.")
    session.files.claim(node, path)
    if session.is_rehearsal:
        molecule.model()
    elif session.files.are_written:
        save(molecule.model(), path)
        session.files.written.append(path)
