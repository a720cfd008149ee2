"""q, which says how far the distances of a fragment are from those of a reference."""

from dataclasses import KW_ONLY, dataclass
from functools import cached_property

import numpy as np
import openmm

from openmm_cg.common.arrays import Floats, Ints
from openmm_cg.common.errors import InputError
from openmm_cg.common.units import Quantity
from openmm_cg.model import Model
from openmm_cg.simulation.restraints import base
from openmm_cg.simulation.restraints.base import ENERGY_UNIT, Indices, Restraint

_SEPARATION = 3
_RELATIVE_WIDTH = 0.25


@dataclass(frozen=True, eq=False)
class QRestraint(Restraint):
    """weight·(q - target)², where q = 1 - mean of exp(-(d - d₀)²/2·(d₀/4)²) is 0 at `reference`.

    The mean is over the pairs of `beads` three or more places apart, or over all pairs between
    `beads` and `others`. Each holds one bead for each residue, or a row such as (C-alpha, side
    chain). `reference` holds the positions of the whole model.
    """

    beads: Indices
    reference: Quantity
    _: KW_ONLY
    weight: Quantity
    target: float
    others: Indices | None = None
    name: str = "Q"

    def measure(self, positions: Quantity) -> float:
        """q at these positions of the whole model."""
        strain = base.lengths(positions, self._pairs, "structure") / self._native - 1
        return float(1 - np.exp(-0.5 * (strain / _RELATIVE_WIDTH) ** 2).mean())

    @cached_property
    def _pairs(self) -> Ints:
        return base.fragment_pairs(self.beads, self.others, _SEPARATION)

    @cached_property
    def _native(self) -> Floats:
        native = base.lengths(self.reference, self._pairs, "reference")
        if not native.all():
            raise InputError("two beads coincide in the reference", "Check its positions.")
        return native

    def _forces(self, model: Model) -> list[openmm.Force]:
        if not 0 <= self.target <= 1:
            raise InputError(f"the target of q is {self.target}", "Give a number from 0 to 1.")
        pairs = base.checked(model, self._pairs)
        likeness = openmm.CustomBondForce(f"share*exp(-0.5*((r/r0 - 1)/{_RELATIVE_WIDTH})^2)")
        force = self._force(
            openmm.CustomCVForce,
            "weight*(1 - likeness - target)^2",
            weight=base.size(self.weight, ENERGY_UNIT, "weight"),
            target=float(self.target),
        )
        force.addCollectiveVariable(
            "likeness", base.fill(likeness, pairs, share=1 / len(pairs), r0=self._native)
        )
        return [force]
