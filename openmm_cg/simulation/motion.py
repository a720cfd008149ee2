"""Thermal velocities, and the motion of a model as a whole."""

import numpy as np

from openmm_cg.common.arrays import Floats
from openmm_cg.common.units import BOLTZMANN


def maxwell_velocities(masses: Floats, temperature: float, rng: np.random.Generator) -> Floats:
    """Drawn here, not by OpenMM, so that a seed gives the same start on every platform.

    As in OpenMM, a bead without mass stays where it is.
    """
    variances = BOLTZMANN * temperature / np.where(masses > 0, masses, np.inf)
    return np.asarray(np.sqrt(variances)[:, None] * rng.standard_normal((len(masses), 3)))


def kinetic_energy(masses: Floats, velocities: Floats) -> float:
    # Not a matrix product: BLAS would wake threads that then compete with the simulation's.
    return 0.5 * float((masses[:, None] * velocities**2).sum())


def without_rigid_motion(masses: Floats, positions: Floats, velocities: Floats) -> Floats:
    """The velocities that remain when linear and angular momentum are taken out."""
    arms = positions - np.average(positions, axis=0, weights=masses)
    relative = velocities - np.average(velocities, axis=0, weights=masses)
    second_moments = np.einsum("n,ni,nj->ij", masses, arms, arms)
    inertia = np.trace(second_moments) * np.eye(3) - second_moments
    angular_momentum = np.einsum("n,ni->i", masses, np.cross(arms, relative))
    # The pseudo-inverse, because a straight chain has no inertia about its own axis.
    spin = np.linalg.pinv(inertia, rtol=1e-12, hermitian=True) @ angular_momentum
    return np.asarray(relative - np.cross(spin, arms))
