"""Secondary structure, as the file states it."""

import numpy as np

from openmm_cg.common.arrays import Bools, Strings
from openmm_cg.structure.chains import Monomers
from openmm_cg.structure.entry import ResidueId


def secondary_structure(
    monomers: Monomers,
    starts_chain: Bools,
    helices: list[tuple[ResidueId, ResidueId]] | None,
    words: Strings,
) -> Strings:
    """HELI, COIL or TAIL for each amino acid. RedMD's `words` overrule the `helices`."""
    if helices is None and (words == "").all():
        return np.full(len(monomers), "")
    secondary = np.full(len(monomers), "COIL")
    for rows in np.split(np.arange(len(monomers)), np.flatnonzero(starts_chain)[1:]):
        chain = monomers.take(rows)
        for first, last in helices or []:
            if first.chain == chain.chains[0]:
                secondary[rows[_span(chain, first, last)]] = "HELI"
    return np.where(monomers.is_nucleotide, "", np.where(words != "", words, secondary))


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
