"""Wells, with or without a flat bottom, for distances and dihedral angles."""

from dataclasses import KW_ONLY, dataclass

import numpy as np
import openmm
from openmm import unit

from openmm_cg.common.errors import InputError
from openmm_cg.common.units import Quantity
from openmm_cg.model import Model
from openmm_cg.simulation.restraints import base
from openmm_cg.simulation.restraints.base import ENERGY_UNIT, Indices, Restraint


@dataclass(frozen=True, eq=False)
class DistanceRestraint(Restraint):
    """weight·Σ stiffness·excess^power, where excess is a distance's from [lower, upper].

    `lower`, `upper` and `stiffness` are one value for all `pairs`, or one for each.
    """

    pairs: Indices
    lower: Quantity
    upper: Quantity
    stiffness: Quantity
    _: KW_ONLY
    power: int = 2
    weight: float = 1.0
    name: str = "DISTANCES"

    def _forces(self, model: Model) -> list[openmm.Force]:
        pairs = base.checked(model, base.rows_of(self.pairs, 2))
        lower = base.sizes(self.lower, unit.nanometer, "lower distance", len(pairs))
        upper = base.sizes(self.upper, unit.nanometer, "upper distance", len(pairs))
        if (lower > upper).any():
            raise InputError("a lower distance is above the upper one", "Swap them.")
        power = _checked_power(self.power)
        k = base.sizes(self.stiffness, ENERGY_UNIT / unit.nanometer**power, "stiffness", len(pairs))
        force = self._force(
            openmm.CustomBondForce,
            f"weight*k*max(0, max(lower - r, r - upper))^{power}",
            weight=base.size(self.weight, unit.dimensionless, "weight"),
        )
        return [base.fill(force, pairs, k=k, lower=lower, upper=upper)]


@dataclass(frozen=True, eq=False)
class DihedralRestraint(Restraint):
    """weight·Σ stiffness·excess^power, where excess is an angle's from centre ± half_width.

    `centre`, `half_width` and `stiffness` are one value for all `quadruples`, or one for each.
    """

    quadruples: Indices
    centre: Quantity
    half_width: Quantity
    stiffness: Quantity
    _: KW_ONLY
    power: int = 2
    weight: float = 1.0
    name: str = "DIHEDRALS"

    def _forces(self, model: Model) -> list[openmm.Force]:
        rows = base.checked(model, base.rows_of(self.quadruples, 4))
        power = _checked_power(self.power)
        force = self._force(
            openmm.CustomTorsionForce,
            f"weight*k*max(0, abs(turn) - half_width)^{power}; {base.TURN}",
            weight=base.size(self.weight, unit.dimensionless, "weight"),
        )
        columns = {
            "k": base.sizes(
                self.stiffness, ENERGY_UNIT / unit.radian**power, "stiffness", len(rows)
            ),
            "theta0": base.amounts(self.centre, unit.radian, "centre", len(rows)),
            "half_width": base.sizes(self.half_width, unit.radian, "half width", len(rows)),
        }
        return [base.fill(force, rows, **columns)]


@dataclass(frozen=True, eq=False)
class FragmentRestraint(Restraint):
    """weight·Σ k·(d - d₀)² over the pairs within `beads`, or between `beads` and `others`.

    d₀ is the distance in `reference`, the positions of the whole model. k is `stiffness`, but 0
    where d₀ is above `cutoff`, and scaled by exp(-d₀²/2·fade²) if `fade` is given.
    """

    beads: Indices
    reference: Quantity
    stiffness: Quantity
    _: KW_ONLY
    others: Indices | None = None
    cutoff: Quantity | None = None
    fade: Quantity | None = None
    weight: float = 1.0
    name: str = "FRAGMENT"

    def as_distances(self) -> DistanceRestraint:
        """The same energy, pair by pair."""
        pairs = base.fragment_pairs(self.beads, self.others, separation=1)
        native = base.lengths(self.reference, pairs, "reference")
        stiffness = base.size(self.stiffness, ENERGY_UNIT / unit.nanometer**2, "stiffness")
        if self.cutoff is not None:
            near = native <= base.size(self.cutoff, unit.nanometer, "cut-off")
            if not near.any():
                raise InputError("no pair of a fragment is within the cut-off", "Raise it.")
            pairs, native = pairs[near], native[near]
        k = np.full(len(pairs), stiffness)
        if self.fade is not None:
            if not (fade := base.size(self.fade, unit.nanometer, "fading length")):
                raise InputError("the fading length is 0", "Give a length above 0.")
            k *= np.exp(-0.5 * (native / fade) ** 2)
        return DistanceRestraint(pairs, native, native, k, weight=self.weight, name=self.name)

    def _forces(self, model: Model) -> list[openmm.Force]:
        return self.as_distances()._forces(model)


def _checked_power(power: int) -> int:
    if power not in (2, 4):
        raise InputError(f"a well cannot have the power {power}", "Give 2 or 4.")
    return int(power)
