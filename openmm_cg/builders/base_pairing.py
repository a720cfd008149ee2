"""The strands of a structure, paired as its bases are or as a secondary-structure file says."""

import logging
from dataclasses import replace
from pathlib import Path

import numpy as np

from openmm_cg.builders.backbone import pairs_of_beads, trace_backbone
from openmm_cg.builders.strands import Strands
from openmm_cg.common.arrays import Ints
from openmm_cg.common.errors import InputError
from openmm_cg.model import pair_keys
from openmm_cg.structure import Structure
from openmm_cg.structure.dot_bracket import Fold, read_dot_brackets
from openmm_cg.structure.rnaview import is_rnaview, read_rnaview

logger = logging.getLogger(__name__)

NO_PAIRS = np.empty((0, 2), np.int64)


def trace_strands(structure: Structure, secondary: Path | None = None) -> Strands:
    """The nucleotides that have a P atom. `secondary` is a dot-bracket or RNAView file."""
    residues = structure.residues
    sites = np.where(residues.is_nucleotide, residues.sites, -1)
    if (sites < 0).all():
        remedy = "Choose a structure of DNA or RNA, or another model."
        raise InputError("no nucleotide has a P atom", remedy, structure.source)
    if count := np.count_nonzero(~residues.is_nucleotide):
        logger.warning("%s: %d amino acids are left out.", structure.source, count)
    backbone = trace_backbone(replace(structure, residues=replace(residues, sites=sites)))

    if secondary is None:
        helical, other = _split_by_stacking(structure.base_pairs)
    elif is_rnaview(secondary):
        helical, other = _rnaview_pairs(secondary, structure)
    else:
        nucleotides = np.flatnonzero(residues.is_nucleotide)
        fold = read_fold(secondary, len(backbone.residues), len(nucleotides))
        described = nucleotides if fold.length == len(nucleotides) else backbone.residues
        helical, other = described[fold.pairs], NO_PAIRS

    helical, other = (pairs_of_beads(structure, backbone.residues, p) for p in (helical, other))
    return Strands(backbone.beads, helical, other)


def read_fold(path: Path, *lengths: int) -> Fold:
    """The only structure in a dot-bracket file, which must have one of these lengths."""
    fold, *others = read_dot_brackets(path)
    for other in others:
        raise InputError("a second structure starts here", "Keep one.", path, other.line)
    if fold.length not in lengths:
        raise InputError(
            f"the structure is for {fold.length} nucleotides, and there are {lengths[0]} beads",
            "Write one character for each nucleotide that has a P atom.",
            path,
            fold.line,
        )
    return fold


def _split_by_stacking(pairs: Ints) -> tuple[Ints, Ints]:
    """The pairs i:j with a neighbour i+1:j-1 or i-1:j+1, which form helices, and the others."""
    step = np.array([1, -1])
    in_helix = np.isin(pair_keys(pairs), pair_keys(np.concatenate([pairs + step, pairs - step])))
    return pairs[in_helix], pairs[~in_helix]


def _rnaview_pairs(path: Path, structure: Structure) -> tuple[Ints, Ints]:
    contacts = read_rnaview(path, structure.residues)
    pairs = [contact for contact in contacts if contact.is_base_pair]
    if count := len(contacts) - len(pairs):
        logger.info("%s: %d contacts marked '!' are not base pairs, and left out.", path, count)
    rows = np.array([pair.residues for pair in pairs], np.int64).reshape(-1, 2)
    is_helical = np.array([pair.is_watson_crick for pair in pairs], bool)
    return rows[is_helical], rows[~is_helical]
