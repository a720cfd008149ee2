"""Biological assemblies: copies of chains, moved by the file's operators."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from openmm_cg.common import limits
from openmm_cg.common.arrays import Bools, Floats, Ints, Strings
from openmm_cg.common.errors import InputError
from openmm_cg.common.units import ANGSTROM
from openmm_cg.structure.base_pairs import base_planes
from openmm_cg.structure.chains import unique_labels
from openmm_cg.structure.entry import Placement
from openmm_cg.structure.tables import Atoms, Residues, run_indices, run_starts

_WIDEST_PAIR = 8 * ANGSTROM  # from centre to centre of the bases; Watson-Crick pairs span 5.5 Å
_ROTATION_TOLERANCE = 0.1  # some old entries have matrices of few digits


@dataclass(frozen=True, eq=False)
class Assembly:
    atoms: Atoms
    residues: Residues
    images: Ints  # [copy, original residue]: its index in the assembly, or -1

    def pairs_within_copies(self, pairs: Ints) -> Ints:
        """Pairs of original residues, repeated in each copy that has both."""
        copied = self.images[:, pairs].reshape(-1, 2)
        return copied[(copied >= 0).all(axis=1)]

    def pairs_between_copies(self, pairs: Ints) -> Ints:
        """Pairs of original residues, in those different copies that bring their bases together."""
        found = [np.empty((0, 2), dtype=np.int64)]
        centres, _ = base_planes(self.atoms, self.residues)
        for pair in pairs:
            first, second = self.images[:, pair].T
            distances = np.linalg.norm(centres[first, None] - centres[second], axis=2)
            is_near = (distances < _WIDEST_PAIR) & np.outer(first >= 0, second >= 0)
            np.fill_diagonal(is_near, False)
            rows, columns = np.nonzero(is_near)
            found.append(np.column_stack([first[rows], second[columns]]))
        return np.concatenate(found)


def placements_of(name: str, assemblies: dict[str, list[Placement]]) -> list[Placement]:
    if not assemblies:
        raise InputError(
            f"assembly '{name}' was asked for, but the file defines none",
            "Leave the assembly out, or use the entry as the wwPDB distributes it.",
        )
    if name not in assemblies:
        raise InputError(f"there is no assembly '{name}'", f"Choose from {', '.join(assemblies)}.")
    for _, operator in assemblies[name]:
        rotation, shift = operator[:3, :3].clip(-2, 2), operator[:3, 3]
        limits.check_coordinates(shift)
        if not np.allclose(rotation @ rotation.T, np.eye(3), atol=_ROTATION_TOLERANCE):
            raise InputError(
                f"an operator of assembly '{name}' is no rotation, and would distort the molecule",
                "Mend its rows in REMARK 350 or pdbx_struct_oper_list.",
            )
    return assemblies[name]


def assemble(
    atoms: Atoms, residues: Residues, groups: Strings, placements: list[Placement]
) -> Assembly:
    """Carry out the `placements`, which select residues by their `groups`."""
    if len({each.operator.tobytes() for each in placements}) * len(atoms) > limits.ASSEMBLY_ATOMS:
        raise InputError(
            f"the assembly has more than the limit of {limits.ASSEMBLY_ATOMS:,} atoms",
            "Choose another assembly, or keep only the CA and P atoms in the file.",
        )
    operators, selected = _copies(groups, placements)
    if not selected.any():
        raise InputError(
            "the assembly has no operators, or names no polymer chain of the file",
            "Choose another assembly, or use the entry as the wwPDB distributes it.",
        )
    copies, originals = np.nonzero(selected)
    images = np.full(selected.shape, -1)
    images[selected] = np.arange(len(originals))
    atom_copies, atom_originals = np.nonzero(selected[:, atoms.residues])
    positions = [
        atoms.positions[rows[atoms.residues]] @ operator[:3, :3].T + operator[:3, 3] * ANGSTROM
        for operator, rows in zip(operators, selected, strict=True)
    ]
    owners = images[atom_copies, atoms.residues[atom_originals]]
    copied = residues.take(originals)
    # A residue is copied whole, so its site keeps its distance from its first atom.
    shifts = np.flatnonzero(run_starts(owners)) - np.searchsorted(atoms.residues, originals)
    return Assembly(
        replace(atoms.take(atom_originals), residues=owners, positions=np.concatenate(positions)),
        replace(
            copied,
            chains=_labels(copied.chains, copies),
            fragments=run_indices(run_starts(copies, copied.fragments)),
            sites=np.where(copied.sites >= 0, copied.sites + shifts, -1),
        ),
        images,
    )


def _copies(groups: Strings, placements: list[Placement]) -> tuple[list[Floats], Bools]:
    """Each distinct operator, and the residues that it copies."""
    selections: dict[tuple[float, ...], set[str]] = {}
    for placement in placements:
        selections.setdefault(tuple(placement.operator.flat), set()).update(placement.groups)
    operators = [np.reshape(key, (4, 4)) for key in selections]
    return operators, np.array([np.isin(groups, list(names)) for names in selections.values()])


def _labels(chains: Strings, copies: Ints) -> Strings:
    """A, A-2, A-3 and so on, as in the wwPDB's assembly files."""
    starts = run_starts(chains, copies)
    counts: Counter[str] = Counter()
    labels = []
    for chain in chains[starts].tolist():
        counts[chain] += 1
        labels.append(chain if counts[chain] == 1 else f"{chain}-{counts[chain]}")
    return np.array(unique_labels(labels))[run_indices(starts)]
