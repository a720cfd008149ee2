"""PSF: labels, masses and bonds without coordinates, which VMD and MDAnalysis read at any size."""

from collections.abc import Iterator

import numpy as np

from openmm_cg.common.arrays import Floats, Ints, Strings
from openmm_cg.model.beads import Beads
from openmm_cg.model.structure_files.labels import residue_places

_EMPTY_SECTIONS = ("NTHETA: angles", "NPHI: dihedrals", "NIMPHI: impropers")


def psf_lines(beads: Beads, segments: Strings, columns: Floats, bonds: Ints) -> Iterator[str]:
    """`columns` has charges and masses. The wide variant is used where a label needs it."""
    # The format has no insertion codes, so a segment that has some is numbered afresh.
    is_renumbered = np.isin(segments, segments[beads.insertion_codes != ""])
    numbers = np.where(is_renumbered, residue_places(beads), beads.residue_numbers).astype(str)
    labels = [segments, numbers, beads.residue_names, beads.names]
    labels = [np.where(column == "", "X", column) for column in labels]
    is_wide = any(np.strings.str_len(column).max() > 4 for column in labels)
    # With the flag NAMD, readers split a line at its blanks.
    flags, digits, letters = (" EXT NAMD", 10, 8) if is_wide else ("", 8, 4)
    yield f"PSF{flags}\n\n{1:{digits}d} !NTITLE\n REMARKS written by openmm-cg\n\n"
    yield f"{len(beads):{digits}d} !NATOM\n"
    row = f"%{digits}d{f' %-{letters}s' * 4} %-4s %10.6f %13.4f {0:11d}\n"
    fields = (column.tolist() for column in (*labels, labels[-1], *columns.T))
    yield from (row % values for values in zip(range(1, len(beads) + 1), *fields, strict=True))
    yield f"\n{len(bonds):{digits}d} !NBOND: bonds\n"
    serials = (bonds + 1).ravel().tolist()
    for start in range(0, len(serials), 8):
        yield "".join(f"{serial:{digits}d}" for serial in serials[start : start + 8]) + "\n"
    yield from (f"\n{0:{digits}d} !{section}\n\n" for section in _EMPTY_SECTIONS)
