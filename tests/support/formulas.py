"""The potentials as their sources print them, in NumPy. They share no code with the package."""

import numpy as np
from scipy import constants

# kJ nm/mol/e²
COULOMB = constants.e**2 * constants.N_A / (4 * np.pi * constants.epsilon_0) * 1e6


def harmonic_bond(r, r0, k):
    return k / 2 * (r - r0) ** 2


def fene(r, r0, k, limit):
    return -k * limit**2 / 2 * np.log1p(-((r - r0) ** 2) / limit**2)


def contact_12_6(r, r0, depth):
    return depth * ((r0 / r) ** 12 - 2 * (r0 / r) ** 6)


def contact_12_10(r, r0, depth):
    return depth * (5 * (r0 / r) ** 12 - 6 * (r0 / r) ** 10)


def repulsion_6(r, strength, diameter):
    return strength * diameter**6 / r**6


def repulsion_12(r, strength, diameter):
    return strength * diameter**12 / r**12


def morse(r, depth, alpha, r0):
    return depth * ((1 - np.exp(-alpha * (r - r0))) ** 2 - 1)


def switch(r, height, steepness, middle):
    return height / 2 * (1 - np.tanh(steepness * (r - middle)))


def morse_barrier(r, depth, alpha, r0, c, r1, steepness, height):
    return depth * ((1 - np.exp(-alpha * (r - r0))) ** 2 - c) * switch(r, height, steepness, r1)


def morse_two_switches(
    r, depth, alpha, r0, c, r1, r2, steepness1, steepness2, height1, height2, lift
):
    second = switch(r, height2, steepness2, r2)
    well = morse_barrier(r, depth, alpha, r0, c, r1, steepness1, height1)
    return well * (1 + 2 * second) + 2 * lift * second


def piecewise(r, core, depth, barrier, r0, r1, r2, sigma1, sigma2):
    rise = (barrier + depth) * np.exp(-sigma1 * (r - r1) ** 2) - depth
    fall = barrier * np.exp(-sigma2 * (r - r2) ** 2)
    return np.select([r < r0, r < r1, r < r2], [core, rise, barrier], fall)


def piecewise_morse(r, alpha, depth, r0, **rest):
    return piecewise(r, morse(r, abs(depth), alpha, r0), abs(depth), r0=r0, **rest)


def piecewise_harmonic(r, k, depth, r0, **rest):
    return piecewise(r, k * (r - r0) ** 2 - abs(depth), abs(depth), r0=r0, **rest)


def double_well(r, depth1, depth2, r1, r2, alpha1, alpha2, offset, smoothing):
    one, two = morse(r, depth1, alpha1, r1), morse(r, depth2, alpha2, r2)
    shift = offset + np.hypot(offset, smoothing)
    return (one + two - offset - np.hypot(one - two + offset, smoothing) + shift) / 2


def lennard_jones(r, epsilon1, epsilon2, size1, size2):
    sigma = (size1 + size2) / 2
    return 4 * np.sqrt(epsilon1 * epsilon2) * ((sigma / r) ** 12 - (sigma / r) ** 6)


def coulomb(r, dielectric, charge1, charge2):
    return COULOMB * charge1 * charge2 / (dielectric * r)


def coulomb_distance_dependent(r, dielectric_slope, charge1, charge2):
    return coulomb(r, dielectric_slope * r, charge1, charge2)


def harmonic_angle(theta, theta0, k):
    return k / 2 * (theta - theta0) ** 2


def quartic_angle(theta, theta0, k2, k3, k4):
    x = theta - theta0
    return k2 / 2 * x**2 + k3 * x**3 + k4 * x**4


def harmonic_dihedral(phi, theta0, k):
    return k / 2 * np.angle(np.exp(1j * (phi - theta0))) ** 2


def cosine_dihedral(phi, theta0, k):
    return k * (1 - np.cos(phi - theta0))


def double_cosine_dihedral(phi, theta0, k1, k3):
    return sum(k * (1 - np.cos(n * (phi - theta0))) for n, k in ((1, k1), (3, k3)))


def periodic_dihedral(phi, k, n):
    return k * (1 + np.cos(n * phi))


def containing_sphere(points, strength, n, inner, outer, x0, y0, z0):
    r = np.linalg.norm(points - np.column_stack([x0, y0, z0]), axis=1)
    gap, start = 10 * (outer - np.maximum(r, inner)), 10 * (outer - inner)
    power = (gap ** (1 - n) - start ** (1 - n)) / np.where(n == 1, 1, n - 1)
    return strength * np.where(n == 1, np.log(start / gap), power)


def _unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def measure(positions, rows):
    """The position, distance, angle or dihedral of each row."""
    points = positions[rows.T]
    if len(points) == 1:
        return points[0]
    if len(points) == 2:
        return np.linalg.norm(points[0] - points[1], axis=1)
    if len(points) == 3:
        return np.arccos((_unit(points[0] - points[1]) * _unit(points[2] - points[1])).sum(axis=1))
    # IUPAC: looking along the middle bond, the clockwise turn from the near bond to the far one.
    axis = _unit(points[2] - points[1])
    near, far = (
        _unit(arm - (arm * axis).sum(axis=1, keepdims=True) * axis)
        for arm in (points[0] - points[1], points[3] - points[2])
    )
    return np.arctan2((np.cross(axis, near) * far).sum(axis=1), (near * far).sum(axis=1))
