"""Positions for a model's beads, from any file that holds some."""

import logging

import numpy as np

from openmm_cg.common.arrays import Floats
from openmm_cg.common.errors import InputError
from openmm_cg.common.text import PathLike, read_text
from openmm_cg.formats.redmd.vectors import read_vectors, read_xyz
from openmm_cg.model import Beads
from openmm_cg.structure import read_structure

logger = logging.getLogger(__name__)


def read_coordinates(path: PathLike, beads: Beads) -> Floats:
    """The first frame of a structure file, an XYZ file or a RedMD .coord file, in nm."""
    lines = read_text(path).lstrip().split("\n", 3)[:3]
    if lines[0][:1] not in "+-.0123456789":
        return _structure_positions(path, beads)
    # Both may begin with a count. Then XYZ has a title, and a name before each vector.
    is_xyz = len(lines[0].split()) == 1 and not all(map(_may_be_vector, lines[1:]))
    return (read_xyz if is_xyz else read_vectors)(path, len(beads))


def _may_be_vector(line: str) -> bool:
    words = line.split()
    return len(words) <= 3 and not any(word[0].isalpha() for word in words)


def _structure_positions(path: PathLike, beads: Beads) -> Floats:
    """The CA and P atoms in the order of the file, which may hold all atoms or only the beads."""
    structure = read_structure(path)
    residues = structure.residues.take(structure.residues.sites >= 0)
    atoms = structure.atoms.take(residues.sites)
    remedy = "Give coordinates of the same residues in the same order."
    if len(atoms) != len(beads):
        problem = f"the file has {len(atoms)} CA and P atoms, and the model {len(beads)} beads"
        raise InputError(problem, remedy, path)
    for bead in np.flatnonzero(atoms.names != beads.names)[:1]:
        problem = f"{residues.label(bead)} stands where the model has {beads.label(bead)}"
        raise InputError(problem, remedy, path)
    renamed = (residues.names != beads.residue_names) & (residues.parents != beads.residue_names)
    for bead in np.flatnonzero(renamed)[:1]:
        logger.warning(
            "%s: %d residues differ from the model's; the first is %s, used for %s.",
            *(path, renamed.sum(), residues.label(bead), beads.label(bead)),
        )
    return atoms.positions
