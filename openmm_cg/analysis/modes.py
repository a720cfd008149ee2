"""The normal modes of a network of springs."""

import logging
from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg, sparse, special

from openmm_cg.analysis.networks import Network
from openmm_cg.common.arrays import Bools, Floats, Ints

logger = logging.getLogger(__name__)

# Both are relative to the largest diagonal element of the matrix.
_ZERO = 1e-11
_SHIFT = 1e-7
_LARGEST_DENSE = 600


@dataclass(frozen=True, eq=False)
class Modes:
    """Modes in ascending order."""

    eigenvalues: Floats
    """Exactly 0 for a motion that stretches no spring."""
    vectors: Floats
    """Orthonormal, in mass-weighted coordinates, indexed by mode, bead and axis."""
    masses: Floats
    zero_count: int
    """How many zero modes the network has, whether or not they are among these."""

    def __len__(self) -> int:
        return len(self.eigenvalues)

    def take(self, rows: slice | Bools) -> "Modes":
        return replace(self, eigenvalues=self.eigenvalues[rows], vectors=self.vectors[rows])

    def displacements(self) -> Floats:
        """The vectors in Cartesian coordinates."""
        return self.vectors / np.sqrt(self.masses)[:, None]

    def collectivities(self) -> Floats:
        """The fraction of beads that each mode moves (Brüschweiler, J. Chem. Phys. 102, 3396)."""
        squares = (self.displacements() ** 2).sum(axis=2)
        entropy = special.entr(squares / squares.sum(axis=1, keepdims=True)).sum(axis=1)
        return np.asarray(np.exp(entropy) / len(self.masses))

    def variances(self) -> Floats:
        """Each bead's mean square displacement in these modes over kT. Zero modes add nothing."""
        modes = self.take(self.eigenvalues > 0)
        return np.asarray((modes.displacements() ** 2).sum(axis=2).T @ (1 / modes.eigenvalues))


def normal_modes(network: Network, count: int | None, *, keep_zero: bool = False) -> Modes:
    """The `count` lowest modes, or all if that is None or there are no more.

    Zero modes are left out, and not counted, unless `keep_zero` is set.
    """
    hessian, axes, pieces = network.hessian(), network.axes, network.pieces()
    rows = [(axes * piece[:, None] + np.arange(axes)).ravel() for piece in pieces]
    spectra = [_lowest(hessian[own][:, own], count or len(own)) for own in rows]
    found = sorted(
        (value, piece, column)
        for piece, (values, _) in enumerate(spectra)
        for column, value in enumerate(values.tolist())
    )
    zero_count = sum(value == 0 for value, _, _ in found)
    _warn_if_loose(network, pieces, zero_count)

    chosen = found[0 if keep_zero else zero_count :][:count]
    vectors = np.zeros((len(chosen), hessian.shape[0]))
    for vector, (_, piece, column) in zip(vectors, chosen, strict=True):
        vector[rows[piece]] = spectra[piece][1][:, column]
        vector *= np.sign(vector[np.abs(vector).argmax()])  # The solver's sign is arbitrary.
    eigenvalues = np.array([value for value, _, _ in chosen])
    return Modes(
        eigenvalues, vectors.reshape(-1, len(network.beads), axes), network.masses, zero_count
    )


def _lowest(matrix: sparse.csr_array, count: int) -> tuple[Floats, Floats]:
    """All zero modes of a connected piece, and at least `count` others if it has so many."""
    size, scale = matrix.shape[0], matrix.diagonal().max()
    wanted, inverse = count + 6, None
    # Only solving tells how many zero modes hinges and dangling beads add to the rigid ones.
    while size > _LARGEST_DENSE and wanted < size // 8:
        if inverse is None:
            inverse = _inverse(matrix + _SHIFT * scale * sparse.eye_array(size))
        start = np.random.default_rng(0).standard_normal(size)
        values, vectors = sparse.linalg.eigsh(
            matrix, wanted, sigma=-_SHIFT * scale, OPinv=inverse, v0=start, tol=1e-9
        )
        zeros = int(np.count_nonzero(values <= _ZERO * scale))
        if wanted - zeros >= count:
            break
        wanted = 2 * zeros + count
    else:
        values, vectors = linalg.eigh(matrix.toarray(), overwrite_a=True, driver="evd")
    return np.where(values <= _ZERO * scale, 0, values), vectors


def _inverse(matrix: sparse.csr_array) -> "sparse.linalg.LinearOperator":
    # A positive definite matrix needs no pivoting, which lets the ordering keep the factors sparse.
    factors = sparse.linalg.splu(
        matrix.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True}
    )
    return sparse.linalg.LinearOperator(matrix.shape, factors.solve, dtype=np.float64)


def _warn_if_loose(network: Network, pieces: list[Ints], zero_count: int) -> None:
    if len(pieces) > 1:
        logger.warning(
            "The network is disconnected: it has %d pieces and %d zero modes. The largest piece "
            "has %d of the %d beads, and lacks %s. A longer cut-off would join them.",
            *(len(pieces), zero_count, len(pieces[0]), len(network.beads)),
            network.beads.label(pieces[1][0]),
        )
    elif zero_count > 6:
        logger.warning(
            "The network is loose: it has %d zero modes, where a rigid body has 6. A longer "
            "cut-off would stiffen it.",
            zero_count,
        )
