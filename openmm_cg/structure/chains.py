"""Which residues follow on from each other, and where chains begin."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count, product
from string import ascii_lowercase, ascii_uppercase, digits

import numpy as np

from openmm_cg.common.arrays import Bools, Floats, Ints, Strings
from openmm_cg.structure.tables import Table, run_starts

# In Å. A peptide bond is 1.3 long and an O3'-P bond 1.6; atoms that merely touch are 3 apart.
_LONGEST_BOND = 2.5
_LONGEST_CA_STEP = 4.5
_LONGEST_P_STEP = 8.5


@dataclass(frozen=True, eq=False)
class Monomers(Table):
    """Residues as the file labels them. Positions are in Å, and NaN for a missing atom."""

    parents: Strings  # "" for what is neither amino acid nor nucleotide
    is_nucleotide: Bools
    is_hetero: Bools
    is_last: Bools  # has a terminal oxygen
    numbers: Ints
    insertion_codes: Strings
    chains: Strings
    segments: Strings
    sections: Ints
    groups: Strings
    heads: Floats  # N or P
    sites: Floats  # CA or P
    tails: Floats  # C or O3'


def follows_previous(monomers: Monomers) -> Bools:
    """Which residues are joined to the one before them.

    The bond decides if both its atoms are there. Otherwise the step from site to site must be
    short, and cross no TER, change of segment or forward jump in numbering.
    """
    bonds = np.linalg.norm(monomers.heads[1:] - monomers.tails[:-1], axis=1)
    steps = np.linalg.norm(np.diff(monomers.sites, axis=0), axis=1)
    is_far = steps > np.where(monomers.is_nucleotide[1:], _LONGEST_P_STEP, _LONGEST_CA_STEP)
    before, after = monomers.numbers[:-1], monomers.numbers[1:]
    skips = (after > before + 1) & ~((before == -1) & (after == 1))  # many chains have no 0
    is_parted = run_starts(monomers.segments, monomers.sections)[1:]
    is_phosphate_missing = monomers.is_nucleotide[1:] & np.isnan(monomers.sites[1:, 0])
    is_near = ~(is_far | skips | is_parted | is_phosphate_missing)
    follows = ~run_starts(monomers.chains, monomers.is_nucleotide)
    follows[1:] &= np.where(np.isnan(bonds), is_near, bonds < _LONGEST_BOND)
    return follows


def chain_starts(monomers: Monomers, follows: Bools) -> Bools:
    """Which residues begin a chain, as opposed to going on with one after a gap."""
    restarts = run_starts(monomers.segments)
    restarts[1:] |= monomers.numbers[1:] < monomers.numbers[:-1]
    looks_new = run_starts(monomers.sections, monomers.is_nucleotide)
    looks_new[1:] |= monomers.is_last[:-1]
    looks_new |= monomers.is_nucleotide & np.isnan(monomers.sites[:, 0])
    is_new = restarts | (looks_new & (monomers.chains == ""))
    starts: Bools = run_starts(monomers.chains) | (is_new & ~follows)
    return starts


def fragment_starts(monomers: Monomers, follows: Bools, starts_chain: Bools) -> Bools:
    """A residue without a site is a gap too: the beads on either side are not neighbours."""
    ends_chain = np.append(starts_chain[1:], True)
    starts: Bools = ~follows | (np.isnan(monomers.sites[:, 0]) & ~ends_chain)
    return starts


def unique_labels(identifiers: list[str]) -> list[str]:
    """The identifiers, with an unused label for each one that is blank or a repeat."""
    taken = set(identifiers)
    spare = (label for label in _all_labels() if label not in taken)
    labels, seen = [], {""}
    for identifier in identifiers:
        labels.append(next(spare) if identifier in seen else identifier)
        seen.add(identifier)
    return labels


def _all_labels() -> Iterator[str]:
    for length in count(1):
        yield from map("".join, product(ascii_uppercase + ascii_lowercase + digits, repeat=length))
