"""Where the beads of the united-residue model sit."""

import logging
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from openmm_cg.builders.backbone import (
    backbone_mass,
    refuse_overlaps,
    standard_masses,
    trace_backbone,
)
from openmm_cg.builders.from_sequence import CHAIN_LABELS, chains_of_beads, check_letters
from openmm_cg.builders.mapping import standard_atom_names
from openmm_cg.builders.parameters import Parameters, read_forcefield
from openmm_cg.common.arrays import Floats, Ints, Strings
from openmm_cg.common.errors import InputError
from openmm_cg.common.units import ANGSTROM, DEGREE
from openmm_cg.model import Beads
from openmm_cg.structure import Structure

logger = logging.getLogger(__name__)

_CHAIN_SPACING = 20 * ANGSTROM


@dataclass(frozen=True, eq=False)
class Sites:
    """One row for each residue."""

    trace: Beads
    """The CA atoms, with the masses of whole residues."""
    types: Strings
    side_positions: Floats

    @cached_property
    def has_side(self) -> Ints:
        """1 or 0, so that it can be counted and multiplied with."""
        return np.asarray(self.types != "GLY", np.int64)

    @cached_property
    def alphas(self) -> Ints:
        """The bead CA."""
        return np.cumsum(1 + self.has_side) - 1 - self.has_side

    @cached_property
    def sides(self) -> Ints:
        """The bead of the side chain: CB, or glycine's CA."""
        return self.alphas + self.has_side

    @cached_property
    def beads(self) -> Beads:
        beads = self.trace.take(np.repeat(np.arange(len(self.types)), 1 + self.has_side))
        branched = self.has_side == 1
        backbone = backbone_mass()
        beads.names[self.sides[branched]] = "CB"
        beads.positions[self.sides[branched]] = self.side_positions[branched]
        beads.masses[self.sides[branched]] -= backbone
        beads.masses[self.alphas[branched]] = backbone
        return beads


def sites_of_structure(structure: Structure, parameters: Parameters) -> tuple[Sites, Ints]:
    """The sites, and for each its row in the structure's residues."""
    backbone = trace_backbone(structure, nucleotides=False)
    types = structure.residues.parents[backbone.residues]
    for odd in np.flatnonzero(~np.isin(types, list(parameters["residues"]))).tolist():
        raise InputError(
            f"the united model has no side chain for {backbone.beads.label(odd)}",
            "Rename it as the nearest standard amino acid.",
            structure.source,
        )
    atoms, wanted = structure.atoms, read_forcefield("sop")["side_chains"]
    names = standard_atom_names(atoms, structure.residues.parents)
    positions, incomplete = _usual_sides(backbone.beads, types, parameters), 0
    for place, (residue, kind) in enumerate(zip(backbone.residues, types, strict=True)):
        members = ["CB"] if parameters["sitesAtCB"] else ["CA", *wanted[kind].split()]
        found = (atoms.residues == residue) & np.isin(names, members)
        if np.count_nonzero(found) == len(members):
            positions[place] = atoms.positions[found].mean(axis=0)
        elif kind != "GLY":
            incomplete += 1
    if incomplete:
        logger.warning("%d side chains lack atoms, and are put at their usual place.", incomplete)
    sites = Sites(backbone.beads, types, positions)
    refuse_overlaps(sites.beads, "Correct their coordinates.", structure.source)
    return sites, backbone.residues


def sites_of_sequences(sequences: list[str], parameters: Parameters) -> Sites:
    type_of = {row["letter"]: name for name, row in parameters["residues"].items()}
    if not (0 < len(sequences) <= len(CHAIN_LABELS) and all(sequences)):
        remedy = f"Give 1 to {len(CHAIN_LABELS)} chains, none of them empty."
        raise InputError(f"cannot build these {len(sequences)} chains", remedy)
    letters = "".join(sequences).upper()
    check_letters(letters, type_of)
    types = np.array([type_of[letter] for letter in letters])
    masses = standard_masses(types, np.zeros(len(types), np.int64))
    lengths, unplaced = list(map(len, sequences)), np.zeros((len(types), 3))
    trace = chains_of_beads(lengths, "CA", types, unplaced, masses)
    return extended(trace, types, parameters)


def extended(trace: Beads, types: Strings, parameters: Parameters) -> Sites:
    """These residues as flat zigzags along x, side by side, in the generic geometry."""
    generic, places = parameters["generic"], _places_in(trace.fragments)
    length, half = generic["bond"] * ANGSTROM, generic["angle"] * DEGREE / 2
    x, y = places * length * np.sin(half), places % 2 * length * np.cos(half)
    trace = replace(trace, positions=np.column_stack([x, y, trace.fragments * _CHAIN_SPACING]))
    return Sites(trace, types, _usual_sides(trace, types, parameters))


def unit_vectors(vectors: Floats) -> Floats:
    return np.asarray(vectors / np.linalg.norm(vectors, axis=-1, keepdims=True))


def _places_in(fragments: Ints) -> Ints:
    return np.arange(len(fragments)) - np.searchsorted(fragments, fragments)


def _usual_sides(trace: Beads, types: Strings, parameters: Parameters) -> Floats:
    """Where a side chain of each type lies on average, given the backbone."""
    chains = np.split(trace.positions, np.flatnonzero(np.diff(trace.fragments)) + 1)
    offsets = np.array([parameters["residues"][kind]["site"] for kind in types]) * ANGSTROM
    frames = np.concatenate([_frames(chain) for chain in chains])
    return np.asarray(trace.positions + np.einsum("ra,rax->rx", offsets, frames))


def _frames(chain: Floats) -> Floats:
    """At each CA: away from both neighbours, along the chain, and normal to these."""
    if len(chain) < 3:
        along = unit_vectors(chain[1] - chain[0]) if len(chain) == 2 else np.eye(3)[0]
        away = unit_vectors(np.cross(along, np.eye(3)[np.abs(along).argmin()]))
        frames = [[side * away, along, side * np.cross(away, along)] for side in (1, -1)]
        return np.array(frames[: len(chain)])
    steps = unit_vectors(np.diff(chain, axis=0))
    # Beyond its ends, the chain is taken to go on as a zigzag.
    steps = np.concatenate([steps[1:2], steps, steps[-2:-1]])
    away, along = unit_vectors(steps[:-1] - steps[1:]), unit_vectors(steps[:-1] + steps[1:])
    return np.stack([away, along, np.cross(away, along)], axis=1)
