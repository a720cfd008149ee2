"""A System's constraints in NumPy, for the work that is done between steps."""

import numpy as np
import openmm

from openmm_cg.common.arrays import Floats
from openmm_cg.common.errors import SimulationError
from openmm_cg.common.units import plain
from openmm_cg.jit.reading.system import masses_of

_LENGTH_TOLERANCE = 1e-9  # nm
_MOST_ITERATIONS = 100
# Keeps the equations solvable where some constraints follow from the others.
_DAMPING = 1e-10


class RigidBonds:
    """Corrections are shared out by inverse mass, or evenly among the beads that can move."""

    def __init__(self, system: openmm.System, *, by_mass: bool = True) -> None:
        masses = masses_of(system)
        self.moves = masses > 0
        self._weights = self.moves / np.where(self.moves & by_mass, masses, 1)
        rows = list(map(system.getConstraintParameters, range(system.getNumConstraints())))
        pairs = np.array([row[:2] for row in rows], np.int64).reshape(-1, 2)
        movable = self.moves[pairs].any(axis=1)
        self._pairs = pairs[movable]
        self._lengths = np.array([plain(row[2]) for row in rows])[movable]

    def __len__(self) -> int:
        return len(self._pairs)

    def stretches(self, positions: Floats) -> Floats:
        return np.asarray(np.linalg.norm(self._links(positions), axis=1) - self._lengths)

    def forces(self, positions: Floats, tensions: Floats) -> Floats:
        """The forces on the beads from a tension in each bond."""
        pulls = tensions[:, None] * self._directions(positions)
        forces = np.zeros_like(positions)
        np.add.at(forces, self._pairs[:, 0], pulls)
        np.subtract.at(forces, self._pairs[:, 1], pulls)
        return forces

    def constrain_positions(self, positions: Floats) -> Floats:
        """Positions nearby at which every bond has its length, by Newton's method."""
        for _ in range(_MOST_ITERATIONS):
            stretches = self.stretches(positions)
            if (np.abs(stretches) < _LENGTH_TOLERANCE).all():
                return positions
            if not np.isfinite(stretches).all() or (stretches == -self._lengths).any():
                break
            positions = positions + self._shortening(positions, stretches)
        raise SimulationError(
            "the rigid bonds cannot all be given their lengths. Check that these fit the structure."
        )

    def constrain_motion(self, positions: Floats, motion: Floats) -> Floats:
        """The part of velocities or displacements that changes the length of no bond."""
        if not len(self):
            return motion
        rates = np.vecdot(self._links(motion), self._directions(positions))
        return motion + self._shortening(positions, rates)

    def _shortening(self, positions: Floats, amounts: Floats) -> Floats:
        """The least displacement that shortens each bond by its amount, to first order."""
        from scipy import sparse
        from scipy.sparse.linalg import spsolve

        slopes = self._directions(positions)[:, None, :] * np.array([[-1], [1]])
        columns = 3 * self._pairs[:, :, None] + np.arange(3)
        jacobian = sparse.csr_array(
            (slopes.ravel(), columns.ravel(), 6 * np.arange(len(self) + 1)),
            shape=(len(self), positions.size),
        )
        coupling = jacobian @ sparse.diags_array(np.repeat(self._weights, 3)) @ jacobian.T
        coupling += sparse.diags_array(_DAMPING * coupling.diagonal())
        tensions = spsolve(coupling.tocsc(), amounts)
        return np.asarray(self._weights[:, None] * self.forces(positions, tensions))

    def _links(self, vectors: Floats) -> Floats:
        return np.asarray(vectors[self._pairs[:, 1]] - vectors[self._pairs[:, 0]])

    def _directions(self, positions: Floats) -> Floats:
        links = self._links(positions)
        return np.asarray(links / np.linalg.norm(links, axis=1, keepdims=True))
