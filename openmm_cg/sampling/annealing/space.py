"""The angles among which a search moves."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from openmm_cg.common.arrays import Bools, Floats
from openmm_cg.model.internal import ABSENT, GAMMA, THETA, Sites

# An angle of `Internal` ends at its site. A residue's own are the θ at it and the γ after it.
_SHIFTS = (1, 2, 0, 0)


@dataclass(frozen=True, eq=False)
class Space:
    sites: Sites
    start: Floats
    """Positions that give the angles that are not free."""
    coil: Callable[[np.random.Generator], Floats]
    """Gives random positions."""
    free: Bools | None = None
    """Those of `Internal.angles` that may vary, if not all."""

    @cached_property
    def varied(self) -> Bools:
        """By residue. The angles that place a terminal dummy say nothing of their own."""
        varied = self.sites.defined if self.free is None else self.free.copy()
        if self.sites.backbone[0] == ABSENT:
            varied[THETA, :3] = varied[GAMMA, :4] = False
        if self.sites.backbone[-1] == ABSENT:
            varied[THETA, -1] = varied[GAMMA, -1] = False
        return _shifted(varied, -1).T

    def random(self, rng: np.random.Generator) -> Floats:
        coil = self.coil(rng)
        if self.free is None or np.array_equal(self.free, self.sites.defined):
            return coil
        return self.positions(self.angles(coil), like=self.start)

    def angles(self, positions: Floats) -> Floats:
        """As a `Conformation` has them."""
        return np.where(self.varied, _shifted(self.sites.measure(positions).angles, -1).T, np.nan)

    def positions(self, angles: Floats, like: Floats) -> Floats:
        """With the bond lengths of `like`, and its angles where these are NaN."""
        internal, given = self.sites.measure(like), _shifted(angles.T, 1)
        np.copyto(internal.angles, given, where=np.isfinite(given))
        # A terminal dummy repeats the angle beside it, and the last side chain is placed by that.
        for end, own, beside in ((0, 2, 3), (-1, -1, -2)):
            if self.sites.backbone[end] == ABSENT:
                internal.angles[THETA, own] = internal.angles[THETA, beside]
        return self.sites.place(internal)


def _shifted(rows: np.ndarray, sense: int) -> np.ndarray:
    return np.array([np.roll(row, sense * n) for row, n in zip(rows, _SHIFTS, strict=True)])
