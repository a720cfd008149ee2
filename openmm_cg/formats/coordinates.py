"""Positions for a model's beads, from any file that holds some."""

import logging
from itertools import islice

import numpy as np

from openmm_cg.common.arrays import Bools, Floats, Strings
from openmm_cg.common.errors import InputError, placed_at
from openmm_cg.common.lines import numbered_lines
from openmm_cg.common.text import PathLike, read_text
from openmm_cg.common.units import ANGSTROM
from openmm_cg.formats.redmd.vectors import read_vectors, read_xyz
from openmm_cg.model import Beads
from openmm_cg.structure.chemistry import standard_parent
from openmm_cg.structure.entry import Entry
from openmm_cg.structure.read import read_entry, structure_of, warn_of_later_models

logger = logging.getLogger(__name__)


def read_coordinates(path: PathLike, beads: Beads) -> Floats:
    """The first frame of a structure file, an XYZ file or a RedMD .coord file, in nm."""
    lines = [line for _, line in islice(numbered_lines(read_text(path), "#"), 3)]
    if not lines or lines[0][0] not in "+-.0123456789":
        entry = read_entry(str(path))
        with placed_at(path):
            if _lists_beads(entry, beads):
                return _bead_positions(entry, beads, path)
            return _site_positions(entry, beads, path)
    # Both may begin with a count. Then XYZ has a title, and a name before each vector.
    is_xyz = len(lines[0].split()) == 1 and not all(map(_may_be_vector, lines[1:]))
    return (read_xyz if is_xyz else read_vectors)(path, len(beads))


def _may_be_vector(line: str) -> bool:
    words = line.split()
    return len(words) <= 3 and not any(word[0].isalpha() for word in words)


def _lists_beads(entry: Entry, beads: Beads) -> bool:
    """As in the files that we write. PDB has room for four letters of a name."""
    given, own = (np.strings.upper(each.names.astype("U4")) for each in (entry.records, beads))
    return np.array_equal(given, own)


def _bead_positions(entry: Entry, beads: Beads, path: PathLike) -> Floats:
    warn_of_later_models(entry, path)
    names = entry.records.residue_names
    _warn_of_other_residues(_kinds(names) != _kinds(beads.residue_names), names, beads, path)
    return entry.records.positions * ANGSTROM


def _kinds(residue_names: Strings) -> Strings:
    return np.array([standard_parent(name) or name[:3] for name in residue_names.tolist()])


def _site_positions(entry: Entry, beads: Beads, path: PathLike) -> Floats:
    """The CA and P atoms, in the order of the file."""
    for bead in np.flatnonzero(~np.isin(beads.names, ("CA", "P")))[:1]:
        raise InputError(
            f"the file's {len(entry.records)} atoms are not the model's {len(beads)} beads, and "
            f"atoms cannot place a bead such as {beads.label(bead)}",
            "Give a frame that a run of this model wrote, or build the model from this structure.",
        )
    structure = structure_of(entry, str(path))
    residues = structure.residues.take(structure.residues.sites >= 0)
    atoms = structure.atoms.take(residues.sites)
    remedy = "Give coordinates of the same residues in the same order."
    if len(atoms) != len(beads):
        problem = f"the file has {len(atoms)} CA and P atoms, and the model {len(beads)} beads"
        raise InputError(problem, remedy)
    for bead in np.flatnonzero(atoms.names != beads.names)[:1]:
        problem = f"{residues.label(bead)} stands where the model has {beads.label(bead)}"
        raise InputError(problem, remedy)
    renamed = (residues.names != beads.residue_names) & (residues.parents != beads.residue_names)
    _warn_of_other_residues(renamed, residues.names, beads, path)
    return atoms.positions


def _warn_of_other_residues(differs: Bools, names: Strings, beads: Beads, path: PathLike) -> None:
    for bead in np.flatnonzero(differs)[:1]:
        logger.warning(
            "%s: %d residues differ from the model's; the first is %s, used for %s.",
            *(path, differs.sum(), names[bead], beads.label(bead)),
        )
