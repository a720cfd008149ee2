"""Wells, with or without a flat bottom, for distances and dihedral angles."""

from dataclasses import KW_ONLY, dataclass

import numpy as np
import openmm

from openmm_cg.common.arguments import keep, not_negative, positive
from openmm_cg.common.errors import InputError
from openmm_cg.common.units import ANGLE, ENERGY, LENGTH, NUMBER, STIFFNESS, Quantity
from openmm_cg.model import Model
from openmm_cg.simulation.restraints import base
from openmm_cg.simulation.restraints.base import Indices, Restraint


@dataclass(frozen=True, eq=False)
class DistanceRestraint(Restraint):
    """weight·Σ stiffness·excess^power, where excess is a distance's from [lower, upper].

    `lower`, `upper` and `stiffness` are one value for all pairs, or one for each.

    Args:
        pairs: One pair of beads or several, counted from 0.
        lower: The shortest distance that is free, in nm.
        upper: The longest, in nm.
        stiffness: In kJ/mol/nm^power.
        power: 2 or 4.
        weight: A number, which becomes the variable `name`_weight.
        name: That of the term.
    """

    pairs: Indices
    lower: Quantity
    upper: Quantity
    stiffness: Quantity
    _: KW_ONLY
    power: int = 2
    weight: float = 1.0
    name: str = "DISTANCES"

    def __post_init__(self) -> None:
        super().__post_init__()
        pairs, power = base.rows_of(self.pairs, 2), _checked_power(self.power)
        dimension = ENERGY / LENGTH**power
        keep(
            self,
            pairs=pairs,
            lower=base.sizes(self.lower, LENGTH, "lower distance", len(pairs)),
            upper=base.sizes(self.upper, LENGTH, "upper distance", len(pairs)),
            stiffness=base.sizes(self.stiffness, dimension, "stiffness", len(pairs)),
            power=power,
            weight=not_negative(self.weight, NUMBER, "weight"),
        )
        if np.any(self.lower > self.upper):
            raise InputError("a lower distance is above the upper one", "Swap them.")

    def _forces(self, model: Model) -> list[openmm.Force]:
        energy = f"weight*k*max(0, max(lower - r, r - upper))^{self.power}"
        force = self._force(openmm.CustomBondForce, energy, weight=self.weight)
        pairs = base.checked(model, self.pairs)
        return [base.fill(force, pairs, k=self.stiffness, lower=self.lower, upper=self.upper)]


@dataclass(frozen=True, eq=False)
class DihedralRestraint(Restraint):
    """weight·Σ stiffness·excess^power, where excess is an angle's from centre ± half_width.

    `centre`, `half_width` and `stiffness` are one value for all dihedrals, or one for each.

    Args:
        quadruples: The four beads of one dihedral or of several, counted from 0.
        centre: The middle of the free range, in radians, with IUPAC's sign.
        half_width: Half of that range, in radians.
        stiffness: In kJ/mol/rad^power.
        power: 2 or 4.
        weight: A number, which becomes the variable `name`_weight.
        name: That of the term.
    """

    quadruples: Indices
    centre: Quantity
    half_width: Quantity
    stiffness: Quantity
    _: KW_ONLY
    power: int = 2
    weight: float = 1.0
    name: str = "DIHEDRALS"

    def __post_init__(self) -> None:
        super().__post_init__()
        rows, power = base.rows_of(self.quadruples, 4), _checked_power(self.power)
        dimension = ENERGY / ANGLE**power
        keep(
            self,
            quadruples=rows,
            centre=base.amounts(self.centre, ANGLE, "centre", len(rows)),
            half_width=base.sizes(self.half_width, ANGLE, "half width", len(rows)),
            stiffness=base.sizes(self.stiffness, dimension, "stiffness", len(rows)),
            power=power,
            weight=not_negative(self.weight, NUMBER, "weight"),
        )

    def _forces(self, model: Model) -> list[openmm.Force]:
        energy = f"weight*k*max(0, abs(turn) - half_width)^{self.power}; {base.TURN}"
        force = self._force(openmm.CustomTorsionForce, energy, weight=self.weight)
        columns = {"k": self.stiffness, "theta0": self.centre, "half_width": self.half_width}
        return [base.fill(force, base.checked(model, self.quadruples), **columns)]


@dataclass(frozen=True, eq=False)
class FragmentRestraint(Restraint):
    """weight·Σ k·(d - d₀)² over the pairs within `beads`, or between `beads` and `others`.

    Args:
        beads: Those of a fragment, counted from 0.
        reference: The positions of the whole model that give each d₀, in nm.
        stiffness: k, in kJ/mol/nm².
        others: The beads of a second fragment.
        cutoff: A length in nm. Pairs whose d₀ is above it are left out.
        fade: A length in nm, with which k is scaled by exp(-d₀²/2·fade²).
        weight: A number, which becomes the variable `name`_weight.
        name: That of the term.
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

    def __post_init__(self) -> None:
        super().__post_init__()
        keep(
            self,
            beads=base.indices(self.beads),
            reference=base.reference_of(self.reference),
            stiffness=not_negative(self.stiffness, STIFFNESS, "stiffness"),
            weight=not_negative(self.weight, NUMBER, "weight"),
        )
        if self.others is not None:
            keep(self, others=base.indices(self.others))
        if self.cutoff is not None:
            keep(self, cutoff=not_negative(self.cutoff, LENGTH, "cut-off"))
        if self.fade is not None:
            keep(self, fade=positive(self.fade, LENGTH, "fading length"))

    def _as_distances(self) -> DistanceRestraint:
        """The same energy, pair by pair."""
        pairs = base.fragment_pairs(self.beads, self.others, separation=1)
        native = base.lengths(self.reference, pairs, "reference")
        if self.cutoff is not None:
            near = native <= self.cutoff
            if not near.any():
                raise InputError("no pair of a fragment is within the cut-off", "Raise it.")
            pairs, native = pairs[near], native[near]
        k = np.full(len(pairs), self.stiffness)
        if self.fade is not None:
            k *= np.exp(-0.5 * (native / self.fade) ** 2)
        return DistanceRestraint(pairs, native, native, k, weight=self.weight, name=self.name)

    def _forces(self, model: Model) -> list[openmm.Force]:
        return self._as_distances()._forces(model)


def _checked_power(power: int) -> int:
    if not np.isscalar(power) or power not in (2, 4):
        raise InputError(f"a well cannot have the power {power}", "Give 2 or 4.")
    return int(power)
