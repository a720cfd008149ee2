"""The text of the files that sop-top and sop-top2 write, in SOP-GPU's columns."""

from collections.abc import Iterator

import numpy as np

from openmm_cg.common.arrays import Ints, Strings
from openmm_cg.common.units import ANGSTROM, KCAL
from openmm_cg.formats.sopgpu.topology import Topology
from openmm_cg.model import unique_pairs
from openmm_cg.model.structure_files import Sketch, psf

_ATOM_HEADING = ";   nr       type  resnr residue  atom   cgnr     charge       mass\n"
_PAIR_HEADING = ";  ai    aj funct            c0            c1            c2            c3\n"
_PAIR = "%5d %5d     1"


def top_lines(topology: Topology, reach: float) -> Iterator[str]:
    """[ pairs ] has the other pairs that are closer than `reach`."""
    yield f"; A SOP topology, written by openmm-cg\n\n[ atoms ]\n{_ATOM_HEADING}"
    for bead, (name, residue, number, chain, charge, mass) in enumerate(_rows(topology)):
        yield (
            f"{bead:6d} {name:>10} {number:6d} {residue:>6} {name:>6} {chain:>6}"
            f" {charge:10.2f} {mass:10.3f}\n"
        )
    yield f"\n[ bonds ]\n{_PAIR_HEADING}"
    for bond, length in zip(topology.bonds.tolist(), topology.bond_lengths / ANGSTROM, strict=True):
        yield f"{_PAIR % tuple(bond)} {length:10.5f}\n"
    yield f"\n[ native ]\n{_PAIR_HEADING}"
    wells = np.column_stack([topology.contact_lengths / ANGSTROM, topology.contact_depths / KCAL])
    for contact, (length, depth) in zip(topology.contacts.tolist(), wells.tolist(), strict=True):
        yield f"{_PAIR % tuple(contact)} {length:10.5f} {depth:10.5f}\n"
    yield f"\n[ pairs ]\n{_PAIR_HEADING}"
    if reach:
        yield from _other_pairs(topology, reach)


def pdb_lines(topology: Topology, bonds: Ints) -> Iterator[str]:
    sketch = Sketch(topology.atoms, bonds, topology.columns, as_sop_gpu=True)
    yield sketch.text(".pdb", topology.atoms.positions)


def psf_lines(topology: Topology, segments: Strings, pairs: Ints) -> Iterator[str]:
    """A PSF file for viewers, which draw `pairs` as bonds."""
    return psf.psf_lines(topology.atoms, segments, topology.columns, pairs)


def _rows(topology: Topology) -> Iterator[tuple[str, str, int, str, float, float]]:
    atoms = topology.atoms
    labels = atoms.names, atoms.residue_names, atoms.residue_numbers, atoms.chains
    return zip(*(column.tolist() for column in (*labels, *topology.columns.T)), strict=True)


def _other_pairs(topology: Topology, reach: float) -> Iterator[str]:
    """Bead by bead, because all of them together may not fit in memory."""
    positions = topology.atoms.positions
    taken = unique_pairs(np.concatenate([topology.bonds, topology.contacts]))
    partners = np.split(taken[:, 1], np.searchsorted(taken[:, 0], np.arange(1, len(topology))))
    endings = np.array([f" {bead:5d}     1\n" for bead in range(len(topology))], object)
    for bead, excluded in enumerate(partners):
        is_listed = np.linalg.norm(positions[bead + 1 :] - positions[bead], axis=1) < reach
        is_listed[excluded - bead - 1] = False
        yield f"{bead:5d}".join(["", *endings[bead + 1 :][is_listed]])
