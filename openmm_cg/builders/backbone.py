"""One bead for each residue, at its CA or P atom, with the mass of the whole residue."""

import logging
from dataclasses import dataclass

import numpy as np

from openmm_cg.builders.parameters import read_forcefield
from openmm_cg.common.arrays import Floats, Ints, Strings
from openmm_cg.common.errors import InputError
from openmm_cg.common.units import ANGSTROM
from openmm_cg.model import Beads, unique_pairs
from openmm_cg.structure import Structure

logger = logging.getLogger(__name__)

KINDS = ("CA", "P")
_SAME_PLACE = 0.01 * ANGSTROM


@dataclass(frozen=True, eq=False)
class Backbone:
    """Beads, with what builders need to know of the residues that they stand for."""

    beads: Beads
    kinds: Ints
    """Each bead's place in `KINDS`."""
    residues: Ints
    """Each bead's row in the structure's residues."""
    base_pairs: Ints
    """The pairs of beads whose bases are paired."""

    def pairs_within(self, cutoffs: Floats) -> Ints:
        """Every pair that is closer than `cutoffs[kind of one, kind of the other]`."""
        present = np.unique(self.kinds)
        pairs = self.beads.pairs_within(cutoffs[np.ix_(present, present)].max())
        return pairs[self.beads.distances(pairs) < self.by_kinds(cutoffs, pairs)]

    def by_kinds(self, matrix: Floats, pairs: Ints) -> Floats:
        """For each pair, `matrix[kind of one, kind of the other]`."""
        return matrix[self.kinds[pairs[:, 0]], self.kinds[pairs[:, 1]]]


def trace_backbone(structure: Structure, *, nucleotides: bool = True) -> Backbone:
    """Residues without a CA or P atom get no bead, and break their chain."""
    residues = structure.residues
    has_site = residues.sites >= 0
    if not nucleotides and (count := np.count_nonzero(has_site & residues.is_nucleotide)):
        logger.warning("This model is for proteins alone: %d nucleotides are left out.", count)
    kept = np.flatnonzero(has_site & (nucleotides | ~residues.is_nucleotide))
    if not len(kept):
        raise InputError(
            "no residue has a " + ("CA or P atom" if nucleotides else "CA atom"),
            "Choose another structure or another model.",
            structure.source,
        )
    kinds = residues.is_nucleotide[kept].astype(np.int64)
    breaks = (np.diff(kept) > 1) | (np.diff(residues.fragments[kept]) != 0) | (np.diff(kinds) != 0)
    beads = Beads(
        positions=structure.atoms.positions[residues.sites[kept]],
        masses=standard_masses(residues.parents[kept], kinds),
        names=np.array(KINDS)[kinds],
        residue_names=residues.names[kept],
        residue_numbers=residues.numbers[kept],
        insertion_codes=residues.insertion_codes[kept],
        chains=residues.chains[kept],
        fragments=np.cumsum(np.concatenate([[0], breaks])),
        molecules=np.zeros(len(kept), np.int64),
    )
    refuse_overlaps(beads, "Remove one of the two residues.", structure.source)
    return Backbone(beads, kinds, kept, pairs_of_beads(structure, kept, structure.base_pairs))


def beads_by_residue(structure: Structure, kept: Ints) -> Ints:
    """Each residue's bead, or -1, if the beads stand for the residues in `kept`."""
    beads = np.full(len(structure.residues), -1)
    beads[kept] = np.arange(len(kept))
    return beads


def pairs_of_beads(structure: Structure, kept: Ints, residue_pairs: Ints) -> Ints:
    """Those of the pairs in which both residues have a bead, as beads."""
    pairs = beads_by_residue(structure, kept)[residue_pairs]
    return unique_pairs(pairs[(pairs >= 0).all(axis=1)])


def refuse_overlaps(beads: Beads, remedy: str, source: str | None = None) -> None:
    for first, second in beads.pairs_within(_SAME_PLACE):
        problem = f"{beads.label(first)} and {beads.label(second)} are at the same place"
        raise InputError(problem, remedy, source)


def standard_masses(parents: Strings, kinds: Ints) -> Floats:
    """The masses of whole residues, hydrogens included."""
    tables = read_forcefield("residues")
    masses = np.empty(len(parents))
    for kind, (title, other) in enumerate([("amino_acids", "UNK"), ("nucleotides", "N")]):
        table = tables[title]
        names = [name if name in table else other for name in parents[kinds == kind].tolist()]
        masses[kinds == kind] = [table[name] for name in names]
        if count := names.count(other):
            logger.warning("Residues of unknown type get a mass of %d u: %d.", table[other], count)
    return masses


def backbone_mass() -> float:
    """That of an amino acid without its side chain: glycine, less the hydrogen that is its own."""
    return float(read_forcefield("residues")["amino_acids"]["GLY"] - 1)
