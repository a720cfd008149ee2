"""Networks of springs at rest, and their sparse matrices of second derivatives."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from openmm_cg.common.arrays import Floats, Ints
from openmm_cg.model import Beads, pair_keys, unique_pairs
from openmm_cg.structure import Structure


@dataclass(frozen=True, eq=False)
class Network:
    """Springs ½k(r − r0)² between `pairs` of beads. Eigenvalues have the unit of k over mass."""

    beads: Beads
    pairs: Ints
    stiffnesses: Floats
    mass_weighted: bool = False
    gaussian: bool = False
    """A Gaussian network has one coordinate for each bead, an anisotropic one has three."""

    @property
    def masses(self) -> Floats:
        return self.beads.masses if self.mass_weighted else np.ones(len(self.beads))

    @property
    def axes(self) -> int:
        return 1 if self.gaussian else 3

    def hessian(self) -> sparse.csr_array:
        """M^(-½) H M^(-½). For a Gaussian network, H is the Kirchhoff matrix."""
        if self.gaussian:
            directions = np.ones((len(self.pairs), 1))
        else:
            steps = np.diff(self.beads.positions[self.pairs], axis=1)[:, 0]
            directions = steps / np.linalg.norm(steps, axis=1, keepdims=True)
        # Each row of `strain` is √k times the gradient of one spring's length.
        ends = np.sqrt(self.stiffnesses[:, None] / self.masses[self.pairs]) * [-1, 1]
        values = ends[:, :, None] * directions[:, None, :]
        columns = self.axes * self.pairs[:, :, None] + np.arange(self.axes)
        strain = sparse.csr_array(
            (values.ravel(), columns.ravel(), 2 * self.axes * np.arange(len(self.pairs) + 1)),
            shape=(len(self.pairs), self.axes * len(self.beads)),
        )
        return sparse.csr_array(strain.T @ strain)

    def pieces(self) -> list[Ints]:
        """The beads of each connected piece, the largest first."""
        first, second = self.pairs[self.stiffnesses > 0].T
        graph = sparse.coo_array((np.ones(len(first)), (first, second)), (len(self.beads),) * 2)
        _, labels = sparse.csgraph.connected_components(graph, directed=False)
        pieces = np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels))[:-1])
        return sorted(pieces, key=len, reverse=True)


def chemical_network(
    structure: Structure, residues: Ints, beads: Beads, cutoff: float, noncovalent: float
) -> Network:
    """The Gaussian network of the RedMD manual's section 11.2, with a bead for each of `residues`.

    Neighbours in a chain are joined with k = 1, across gaps too. Other residues are joined with
    k = `noncovalent` if two of their heavy atoms are closer than `cutoff`.
    """
    from scipy.spatial import KDTree

    bead_of = np.full(len(structure.residues), -1)
    bead_of[residues] = np.arange(len(residues))
    atoms = structure.atoms
    atoms = atoms.take(~np.isin(atoms.elements, ("H", "D")) & (bead_of[atoms.residues] >= 0))
    close = KDTree(atoms.positions).query_pairs(np.nextafter(cutoff, 0), output_type="ndarray")
    contacts = bead_of[atoms.residues[close]]
    bonds = np.flatnonzero(beads.chains[1:] == beads.chains[:-1])[:, None] + np.arange(2)
    pairs = unique_pairs(np.concatenate([bonds, contacts[contacts[:, 0] != contacts[:, 1]]]))
    stiffnesses = np.where(np.isin(pair_keys(pairs), pair_keys(bonds)), 1.0, noncovalent)
    return Network(beads, pairs, stiffnesses, gaussian=True)
