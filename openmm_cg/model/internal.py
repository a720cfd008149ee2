"""Internal coordinates of a protein: virtual bonds, θ and γ, and the side chains' α and β.

All chains form one line of sites, in which dummy sites end and join them. A dummy has no bead. It
gives the residue beside it an angle, and lets the angles place one chain against the next.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from openmm_cg.common.arrays import Bools, Floats, Ints
from openmm_cg.common.errors import InputError, SimulationError
from openmm_cg.common.units import ANGSTROM, DEGREE
from openmm_cg.model.beads import Beads

ABSENT = -1
THETA, GAMMA, ALPHA, BETA = range(4)

_VIRTUAL_BOND = 3.8 * ANGSTROM
_EXTENDED_THETA = 120 * DEGREE
_RANDOM_THETA = 85 * DEGREE, 145 * DEGREE
_CLASH = 4 * ANGSTROM
_DRAWS_PER_SITE = 200


@dataclass(frozen=True, eq=False)
class Internal:
    """One column for each site. Leading axes, if any, count conformations."""

    angles: Floats
    """Four rows. THETA and GAMMA end at their site. ALPHA is between the side chain and the inner
    bisector of the backbone angle, and BETA is the dihedral side, CA, bisector, next CA."""
    bonds: Floats
    """From the site before."""
    side_bonds: Floats
    frame: Floats
    """The 4-by-4 matrix that takes the first site and its axes to their place."""


@dataclass(frozen=True, eq=False)
class Sites:
    """The CA bead and the side bead of each site, or ABSENT."""

    backbone: Ints
    sides: Ints

    @classmethod
    def of(cls, beads: Beads) -> Self:
        """With a dummy between chains, and one at either end unless a glycine stands there."""
        is_alpha = beads.names == "CA"
        is_side = (beads.names == "CB") & np.append(False, is_alpha[:-1])
        if len(others := np.flatnonzero(~(is_alpha | is_side))):
            raise InputError(
                f"{beads.label(others[0])} is neither a C-alpha nor a side chain",
                "Use a model of proteins alone.",
            )
        alphas = np.flatnonzero(is_alpha)
        sides = np.where(np.append(is_side, False)[alphas + 1], alphas + 1, ABSENT)
        chains, names = beads.chains[alphas], beads.residue_names[alphas]
        is_dummy_before = [names[0] != "GLY", *(chains[1:] != chains[:-1]), names[-1] != "GLY"]
        places = np.flatnonzero(is_dummy_before)
        return cls(np.insert(alphas, places, ABSENT), np.insert(sides, places, ABSENT))

    def __len__(self) -> int:
        return len(self.backbone)

    @property
    def defined(self) -> Bools:
        """Which entries of `Internal.angles` exist."""
        places, has_side = np.arange(len(self)), self.sides != ABSENT
        return np.array([places >= 2, places >= 3, has_side, has_side])

    def trace(self, positions: Floats) -> tuple[Floats, Floats]:
        """Where each site and its side chain lie. A side chain without a bead lies on its site."""
        trace = positions[..., self.backbone, :]
        # The three more stand for sites beyond either end, since negative indices wrap to them.
        is_real = np.append(self.backbone != ABSENT, [False] * 3)
        for dummy in np.flatnonzero(self.backbone == ABSENT):
            sense = -1 if is_real[dummy - 1] else 1
            end, second, third = dummy + sense * np.arange(1, 4)
            # In plane with the chain's last three residues and trans to them, if it has three.
            if is_real[second] and is_real[third]:
                step = trace[..., second, :] - trace[..., third, :]
            else:
                step = np.array([1.0, 2.0, 3.0 * sense])
            trace[..., dummy, :] = trace[..., end, :] + _VIRTUAL_BOND * _unit(step)
        has_side = (self.sides != ABSENT)[:, None]
        return trace, np.where(has_side, positions[..., self.sides, :], trace)

    def measure(self, positions: Floats) -> Internal:
        """The inverse of `place`."""
        trace, sides = self.trace(positions)
        steps = np.diff(trace, axis=-2)
        along = _unit(steps)
        before, after = along[..., :-1, :], along[..., 1:, :]
        normals = _normals(before, after)
        angles = np.zeros((*trace.shape[:-2], 4, len(self)))
        angles[..., THETA, :2] = np.pi
        sines = np.linalg.norm(np.cross(before, after), axis=-1)
        angles[..., THETA, 2:] = np.arctan2(sines, -np.vecdot(before, after))
        near, far = normals[..., :-1, :], normals[..., 1:, :]
        sines = np.vecdot(np.cross(near, far), after[..., :-1, :])
        angles[..., GAMMA, 3:] = np.arctan2(sines, np.vecdot(near, far))

        arms = sides - trace
        tangents = _unit(before + after)
        axes = np.cross(normals, tangents), tangents, normals
        x, y, z = (np.vecdot(arms[..., 1:-1, :], axis) for axis in axes)
        angles[..., ALPHA, 1:-1] = np.arctan2(np.hypot(y, z), x)
        angles[..., BETA, 1:-1] = np.arctan2(z, y)
        angles[..., ALPHA:, :] *= self.sides != ABSENT

        frame = np.broadcast_to(np.eye(4), (*trace.shape[:-2], 4, 4)).copy()
        x, z = along[..., 0, :], normals[..., 0, :]
        frame[..., :3, :] = np.stack([x, np.cross(z, x), z, trace[..., 0, :]], axis=-1)
        bonds = np.insert(np.linalg.norm(steps, axis=-1), 0, 0.0, axis=-1)
        return Internal(angles, bonds, np.linalg.norm(arms, axis=-1), frame)

    def place(self, internal: Internal) -> Floats:
        """The positions of the beads."""
        frames = _frames(internal)
        trace = frames[..., :3, 3]
        bisectors, across = _side_axes(internal, frames)
        alpha = internal.angles[..., ALPHA, :, None]
        arms = internal.side_bonds[..., None] * (np.cos(alpha) * bisectors + np.sin(alpha) * across)
        count = max(self.backbone.max(), self.sides.max()) + 1
        positions = np.empty((*trace.shape[:-2], count, 3))
        for beads, places in ((self.backbone, trace), (self.sides, trace + arms)):
            positions[..., beads[beads != ABSENT], :] = places[..., beads != ABSENT, :]
        return positions

    def gradient(self, internal: Internal, forces: Floats) -> Floats:
        """The derivative of the energy by each angle of one conformation, from its forces."""
        frames = _frames(internal)
        trace = frames[:, :3, 3]
        # ABSENT picks the last row, which is one of zeros.
        on_site, on_side = np.vstack([forces, np.zeros(3)])[[self.backbone, self.sides]]
        bisectors, across = _side_axes(internal, frames)
        alpha, reach = internal.angles[ALPHA, :, None], internal.side_bonds[:, None]
        # The torque of each side chain about its own site.
        own = np.cross(reach * (np.cos(alpha) * bisectors + np.sin(alpha) * across), on_side)
        # An angle turns all that follows it about the site before.
        pulls = np.cumsum((on_site + on_side)[::-1], axis=0)[::-1]
        moments = np.cumsum((np.cross(trace, on_site + on_side) + own)[::-1], axis=0)[::-1]
        torques = moments[1:] - np.cross(trace[:-1], pulls[1:])
        gradient = np.zeros((4, len(self)))
        gradient[THETA, 1:] = np.vecdot(torques + own[:-1] / 2, frames[1:, :3, 2])
        gradient[GAMMA, 1:] = -np.vecdot(torques + own[:-1], frames[:-1, :3, 0])
        tilts = reach * (np.cos(alpha) * across - np.sin(alpha) * bisectors)
        gradient[ALPHA] = -np.vecdot(tilts, on_side)
        gradient[BETA] = np.vecdot(own, bisectors)
        return gradient * self.defined

    def standard(self, positions: Floats) -> Internal:
        """As measured, but at the origin and with 3.8 Å on either side of each dummy."""
        internal = self.measure(positions)
        bonds = internal.bonds.copy()
        bonds[1:][self.backbone[:-1] == ABSENT] = _VIRTUAL_BOND
        return replace(internal, bonds=bonds, frame=np.eye(4))

    def extended(self, positions: Floats) -> Floats:
        """A flat zigzag, with the bond lengths and side-chain angles of `positions`."""
        internal = self.standard(positions)
        internal.angles[THETA, 2:], internal.angles[GAMMA, 3:] = _EXTENDED_THETA, np.pi
        return self.place(internal)

    def random(
        self,
        positions: Floats,
        rng: np.random.Generator,
        gamma_ranges: Mapping[int, tuple[float, float]] | None = None,
    ) -> Floats:
        """A coil without clashes, with the bond lengths and side-chain angles of `positions`.

        `gamma_ranges` gives the lowest and highest dihedral of some sites, counted from 0.
        """
        from scipy.spatial import KDTree

        limits = np.tile([-np.pi, np.pi], (len(self), 1))
        for site, bounds in (gamma_ranges or {}).items():
            limits[site] = bounds
        owners = np.empty(len(positions), np.int64)
        for beads in (self.backbone, self.sides):
            owners[beads[beads != ABSENT]] = np.flatnonzero(beads != ABSENT)
        internal, start = self.standard(positions), 0
        for _ in range(_DRAWS_PER_SITE * len(self)):
            theta, gamma = internal.angles[THETA, max(start, 2) :], internal.angles[GAMMA]
            theta[:] = rng.uniform(*_RANDOM_THETA, len(theta))
            gamma[max(start, 3) :] = rng.uniform(*limits[max(start, 3) :].T)
            coil = self.place(internal)
            pairs = owners[KDTree(coil).query_pairs(_CLASH, output_type="ndarray")]
            clashes = pairs[np.ptp(pairs, axis=1) >= 3]
            if not len(clashes):
                return coil
            # Mostly a short way back, and now and then far enough to leave a dead end.
            start = int(clashes.max(axis=1).min() + 1 - rng.geometric(0.3))
        raise SimulationError(
            "found no random conformation without clashes. Widen the dihedral restraints."
        )


def _unit(vectors: Floats) -> Floats:
    return np.asarray(vectors / np.linalg.norm(vectors, axis=-1, keepdims=True))


def _normals(before: Floats, after: Floats) -> Floats:
    """Of the plane of two bonds. Where they are in line, any plane through them will do."""
    normals = np.cross(before, after)
    is_straight = np.linalg.norm(normals, axis=-1, keepdims=True) < 1e-9
    spare = np.cross(before, np.eye(3)[np.abs(before).argmin(axis=-1)])
    return _unit(np.where(is_straight, spare, normals))


def _frames(internal: Internal) -> Floats:
    """At each site: x along the bond that ends there, and z normal to the angle that does."""
    theta, gamma = internal.angles[..., THETA, :], internal.angles[..., GAMMA, :]
    cos, sin, cos_turn, sin_turn = np.cos(theta), np.sin(theta), np.cos(gamma), np.sin(gamma)
    frames = np.zeros((*theta.shape, 4, 4))
    frames[..., :3, 0] = np.stack([-cos, sin * cos_turn, sin * sin_turn], axis=-1)
    frames[..., :3, 1] = np.stack([-sin, -cos * cos_turn, -cos * sin_turn], axis=-1)
    frames[..., 1, 2], frames[..., 2, 2], frames[..., 3, 3] = -sin_turn, cos_turn, 1
    frames[..., :3, 3] = internal.bonds[..., None] * frames[..., :3, 0]
    # The running product, in as many passes as the count has binary digits.
    for power in range((theta.shape[-1] - 1).bit_length()):
        span = 1 << power
        frames[..., span:, :, :] = frames[..., :-span, :, :] @ frames[..., span:, :, :]
    return np.asarray(internal.frame[..., None, :, :] @ frames)


def _side_axes(internal: Internal, frames: Floats) -> tuple[Floats, Floats]:
    """Each site's bisector, and the direction at right angles to it in which its side leans."""
    x, y, z = np.moveaxis(np.roll(frames, -1, axis=-3)[..., :3, :3], -1, 0)
    half = np.roll(internal.angles[..., THETA, :], -1, axis=-1)[..., None] / 2
    beta = internal.angles[..., BETA, :, None]
    tangents = np.sin(half) * x - np.cos(half) * y
    return np.cos(half) * x + np.sin(half) * y, np.cos(beta) * tangents + np.sin(beta) * z
