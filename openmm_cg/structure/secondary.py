"""Secondary structure, as the file states it."""

from collections.abc import Iterator, Sequence

import numpy as np

from openmm_cg.common.arrays import Bools, Floats, Ints, Strings
from openmm_cg.structure.chains import Monomers
from openmm_cg.structure.entry import Entry, Helix, ResidueId


def secondary_structure(
    monomers: Monomers,
    starts_chain: Bools,
    helices: list[Helix] | None,
    words: Strings,
) -> Strings:
    """HELI, COIL or TAIL for each amino acid. RedMD's `words` overrule the `helices`."""
    if helices is None and (words == "").all():
        return np.full(len(monomers), "")
    secondary = np.full(len(monomers), "COIL")
    for _, rows in _spans(monomers, starts_chain, helices or []):
        secondary[rows] = "HELI"
    return np.where(monomers.is_nucleotide, "", np.where(words != "", words, secondary))


def secondary_properties(
    monomers: Monomers, starts_chain: Bools, entry: Entry
) -> dict[str, Floats]:
    """The class and length of each residue's helix, and whether it is in a strand; else 0."""
    classes, lengths, is_strand = np.zeros((3, len(monomers)))
    helices = entry.helices or []
    for index, rows in _spans(monomers, starts_chain, helices):
        classes[rows], lengths[rows] = helices[index].kind, len(rows)
    for _, rows in _spans(monomers, starts_chain, entry.strands):
        is_strand[rows] = 1
    return {"helix_class": classes, "helix_length": lengths, "is_strand": is_strand}


def _spans(
    monomers: Monomers, starts_chain: Bools, ends: Sequence[Helix | tuple[ResidueId, ResidueId]]
) -> Iterator[tuple[int, Ints]]:
    """The index of each helix or strand, with its residues in each chain of its name."""
    for rows in np.split(np.arange(len(monomers)), np.flatnonzero(starts_chain)[1:]):
        chain = monomers.take(rows)
        for index, (first, last, *_) in enumerate(ends):
            if first.chain == chain.chains[0]:
                yield index, rows[_span(chain, first, last)]


def _span(chain: Monomers, first: ResidueId, last: ResidueId) -> Bools:
    """By order in the file, since numbers may step back; by number if an end is not in the file."""
    is_first, is_last = (
        (chain.numbers == end.number) & (chain.insertion_codes == end.insertion_code)
        for end in (first, last)
    )
    if is_first.any() and is_last.any():
        rows = np.arange(len(chain))
        span: Bools = (is_first.argmax() <= rows) & (rows <= is_last.argmax())
        return span
    return (first.number <= chain.numbers) & (chain.numbers <= last.number)
