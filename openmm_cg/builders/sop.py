"""The self-organized polymer (SOP-GPU manual, section 1.1)."""

from dataclasses import replace

import numpy as np

from openmm_cg.builders.backbone import Backbone, refuse_overlaps, trace_backbone
from openmm_cg.builders.contacts import without
from openmm_cg.builders.mapping import (
    BACKBONE_ATOMS,
    built_in_templates,
    place_beads,
    standard_atom_names,
)
from openmm_cg.builders.native import apart_in_sequence, touching_residues
from openmm_cg.builders.parameters import Parameters
from openmm_cg.builders.sop_network import Network
from openmm_cg.common.arrays import Ints
from openmm_cg.common.errors import InputError, placed_at
from openmm_cg.model import Beads, Model, unique_pairs
from openmm_cg.structure import Structure

_LEAST_SEPARATION = 3


def build(structure: Structure, parameters: Parameters) -> Model:
    backbone = trace_backbone(structure, nucleotides=False)
    bridges = np.empty((0, 2), np.int64)
    if parameters["disulfides"]:
        bridges = disulfides(structure, backbone, parameters["disulfideCutoff"])
    cutoffs = parameters["R_limit_bond"], parameters.get("SC_limit_bond", 0.0)
    if parameters["sideChains"]:
        with placed_at(structure.source):
            beads, bonds, contacts = _with_side_chains(structure, backbone, bridges, *cutoffs)
    else:
        beads = backbone.beads
        bonds = unique_pairs(np.concatenate([beads.runs(2), bridges]))
        contacts = residue_contacts(structure, backbone, bonds, *cutoffs)
    network = Network(
        bonds=bonds,
        bond_lengths=beads.distances(bonds),
        contacts=contacts,
        contact_lengths=beads.distances(contacts),
        contact_depths=np.full(len(contacts), parameters["eh"]),
    )
    terms = network.terms(
        spring=parameters["kspring_cov"],
        limit=parameters["R_limit"],
        repulsion=parameters["el"],
        diameter=parameters["a"],
        cutoff=parameters["pairs_cutoff"],
    )
    return Model(beads, terms)


def disulfides(structure: Structure, backbone: Backbone, cutoff: float) -> Ints:
    return touching_residues(structure, backbone, structure.atoms.names == "SG", cutoff)


def residue_contacts(
    structure: Structure, backbone: Backbone, bonds: Ints, cutoff: float, atom_cutoff: float
) -> Ints:
    """The rule of sop-top, for which hydrogens and OXT are side-chain atoms too."""
    close = [backbone.beads.pairs_within(cutoff)]
    if atom_cutoff:
        in_side_chain = ~np.isin(structure.atoms.names, BACKBONE_ATOMS)
        close.append(touching_residues(structure, backbone, in_side_chain, atom_cutoff))
    pairs = without(unique_pairs(np.concatenate(close)), bonds)
    return apart_in_sequence(backbone.beads, pairs, _LEAST_SEPARATION)


def _with_side_chains(
    structure: Structure, backbone: Backbone, bridges: Ints, cutoff: float, atom_cutoff: float
) -> tuple[Beads, Ints, Ints]:
    """Beads, bonds and contacts, by the rule of sop-top2."""
    residues, known = structure.residues, built_in_templates(side_chains=True)
    templates = {}
    for residue in backbone.residues.tolist():
        if residues.parents[residue] not in known:
            raise InputError(
                f"the side chain of {residues.label(residue)} is unknown",
                "Give the residue a standard name, or leave sideChains off.",
            )
        templates[residue] = known[residues.parents[residue]]
    atoms = replace(structure.atoms, names=standard_atom_names(structure.atoms, residues.parents))
    placed = place_beads(atoms, templates, residues.label)

    rows = np.searchsorted(backbone.residues, placed.residues)
    masses = np.array([rule.mass for rule in placed.rules], np.float64)
    beads = replace(
        backbone.beads.take(rows), positions=placed.positions, names=placed.names, masses=masses
    )
    refuse_overlaps(beads, "Correct the coordinates of their atoms.")

    chain = placed.bonds(dict(backbone.residues[backbone.beads.runs(2)].tolist()))
    last_beads = np.searchsorted(rows, bridges, side="right") - 1
    bonds = unique_pairs(np.concatenate([chain, last_beads]))
    return beads, bonds, placed.contacts(beads, bonds, cutoff, atom_cutoff)
