"""Base pairs from geometry: two bases side by side in one plane, joined by hydrogen bonds."""

import numpy as np

from openmm_cg.common.arrays import Bools, Floats, Ints
from openmm_cg.common.units import ANGSTROM, DEGREE
from openmm_cg.structure.tables import Atoms, Residues, by_residue

_RING = ("N1", "C2", "N3", "C4", "C5", "C6", "N7", "C8", "N9")
# Atoms by base. Pseudouridine, whose parent is U, donates at N1.
_DONORS = ("A N6", "C N4", "G N1", "G N2", "T N3", "U N3", "U N1")
_ACCEPTORS = (
    *("A N1", "A N3", "A N7", "C O2", "C N3", "G O6", "G N3", "G N7"),
    *("T O2", "T O4", "U O2", "U O4"),
)

_IDEAL_HYDROGEN_BOND = 3.0 * ANGSTROM
_LONGEST_HYDROGEN_BOND = 3.8 * ANGSTROM  # generous, for the frayed ends of helices
_LARGEST_STAGGER = 2.5 * ANGSTROM  # stacked bases are 3.4 Å apart
_LARGEST_TILT = 50 * DEGREE
_LEAST_SCORE = 0.5
_WIDEST_EDGE_GAP = 4.2 * ANGSTROM  # 2.9 Å in a standard pair, and 3.7 Å in a wobble pair


def find_base_pairs(atoms: Atoms, residues: Residues) -> Ints:
    """Pairs of residue indices. A base has one partner at most: the best that is still free."""
    pairs, strengths = _hydrogen_bonded(atoms, residues)
    if not len(pairs):
        return pairs
    centres, normals = base_planes(atoms, residues)
    first, second = pairs.T
    cosines = np.sum(normals[first] * normals[second], axis=1)
    between = normals[first] + np.copysign(1, cosines)[:, None] * normals[second]
    between /= np.linalg.norm(between, axis=1, keepdims=True)
    staggers = np.abs(np.sum((centres[second] - centres[first]) * between, axis=1))
    is_flat = (staggers < _LARGEST_STAGGER) & (np.abs(cosines) > np.cos(_LARGEST_TILT))
    scores = strengths * np.abs(cosines) * (1 - 0.5 * (staggers / _LARGEST_STAGGER) ** 2)
    candidates = np.flatnonzero(is_flat & (scores > _LEAST_SCORE))
    is_paired = np.zeros(len(residues), dtype=bool)
    chosen = np.zeros(len(pairs), dtype=bool)
    for row in candidates[np.argsort(-scores[candidates], kind="stable")]:
        if not is_paired[pairs[row]].any():
            is_paired[pairs[row]] = chosen[row] = True
    return pairs[chosen]


def are_watson_crick(atoms: Atoms, residues: Residues, pairs: Ints) -> Bools:
    """Which pairs face each other with their Watson-Crick edges, both sugars on one side."""
    is_purine = np.isin(np.strings.lstrip(residues.parents, "D"), ("A", "G", "I"))[atoms.residues]

    def places(in_purine: str, in_pyrimidine: str) -> Floats:
        rows = atoms.names == np.where(is_purine, in_purine, in_pyrimidine)
        return by_residue(atoms.positions, atoms.residues, rows, len(residues))[pairs.T]

    middles = places("N1", "N3")
    # Along the edge, from the major groove to the minor one.
    major, minor, sugar = places("C6", "C4"), places("C2", "C2"), places("C1'", "C1'")
    # Pseudouridine has its sugar on C5, which swaps the two ends.
    is_swapped = np.linalg.norm(major - sugar, axis=2) < np.linalg.norm(minor - sugar, axis=2)
    edges = np.where(is_swapped[..., None], major - minor, minor - major)
    gaps = np.linalg.norm(middles[0] - middles[1], axis=1)
    return np.asarray((gaps < _WIDEST_EDGE_GAP) & (np.vecdot(edges[0], edges[1]) > 0))


def base_planes(atoms: Atoms, residues: Residues) -> tuple[Floats, Floats]:
    """The centre and unit normal of each residue's base, or NaN if it has none."""
    rows = residues.is_nucleotide[atoms.residues] & np.isin(atoms.names, _RING)
    owners, positions = atoms.residues[rows], atoms.positions[rows]
    counts = np.bincount(owners, minlength=len(residues))
    centres = np.zeros((len(residues), 3))
    np.add.at(centres, owners, positions / counts[owners, None])
    offsets = positions - centres[owners]
    spreads = np.zeros((len(residues), 3, 3))
    np.add.at(spreads, owners, offsets[:, :, None] * offsets[:, None, :])
    normals = np.linalg.eigh(spreads).eigenvectors[:, :, 0]
    centres[counts < 3] = normals[counts < 3] = np.nan
    return centres, normals


def _hydrogen_bonded(atoms: Atoms, residues: Residues) -> tuple[Ints, Floats]:
    """Pairs of bases, and their number of hydrogen bonds, in which a long one counts for less."""
    atoms = atoms.take(residues.is_nucleotide[atoms.residues])
    bases = np.strings.lstrip(residues.parents, "D")[atoms.residues]
    roles = np.strings.add(np.strings.add(bases, " "), atoms.names)
    donors, acceptors = (atoms.take(np.isin(roles, kind)) for kind in (_DONORS, _ACCEPTORS))
    if not (len(donors) and len(acceptors)):
        return np.empty((0, 2), dtype=np.int64), np.empty(0)
    from scipy.spatial import KDTree

    bonds = KDTree(donors.positions).sparse_distance_matrix(
        KDTree(acceptors.positions), _LONGEST_HYDROGEN_BOND, output_type="ndarray"
    )
    ends = np.column_stack([donors.residues[bonds["i"]], acceptors.residues[bonds["j"]]])
    apart: Bools = ends[:, 0] != ends[:, 1]
    weights = np.interp(bonds["v"], [_IDEAL_HYDROGEN_BOND, _LONGEST_HYDROGEN_BOND], [1, 0.3])
    pairs, owners = np.unique(np.sort(ends[apart]), axis=0, return_inverse=True)
    return pairs, np.bincount(owners.ravel(), weights[apart]).astype(np.float64)
