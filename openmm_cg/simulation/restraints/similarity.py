"""q, which says how far the distances of a fragment are from those of a reference."""

from dataclasses import KW_ONLY, dataclass
from functools import cached_property

import numpy as np
import openmm

from openmm_cg.common.arguments import keep, not_negative, number
from openmm_cg.common.arrays import Floats, Ints
from openmm_cg.common.errors import InputError
from openmm_cg.common.units import ENERGY, NUMBER, Quantity
from openmm_cg.model import Model
from openmm_cg.simulation.queries import positions_of
from openmm_cg.simulation.restraints import base
from openmm_cg.simulation.restraints.base import Indices, Restraint
from openmm_cg.simulation.simulation import Simulation

_SEPARATION = 3
_RELATIVE_WIDTH = 0.25


@dataclass(frozen=True, eq=False)
class QRestraint(Restraint):
    """weight·(q - target)², where q = 1 - mean of exp(-(d - d₀)²/2·(d₀/4)²) is 0 at `reference`.

    The mean is over the pairs of `beads` three or more places apart, or over all pairs between
    `beads` and `others`.

    Args:
        beads: One for each residue, counted from 0, or a row such as (C-alpha, side chain).
        reference: The positions of the whole model that give each d₀, in nm.
        weight: In kJ/mol. It becomes the variable `name`_weight.
        target: A number from 0 to 1, which becomes the variable `name`_target.
        others: Those of a second fragment, in the form of `beads`.
        name: That of the term.
    """

    beads: Indices
    reference: Quantity
    _: KW_ONLY
    weight: Quantity
    target: float
    others: Indices | None = None
    name: str = "Q"

    def __post_init__(self) -> None:
        super().__post_init__()
        keep(
            self,
            beads=base.indices(self.beads),
            reference=base.reference_of(self.reference),
            weight=not_negative(self.weight, ENERGY, "weight"),
            target=number(self.target, NUMBER, "target of q"),
            others=None if self.others is None else base.indices(self.others),
        )
        if not 0 <= self.target <= 1:
            raise InputError(f"the target of q is {self.target:g}", "Give a number from 0 to 1.")

    def measure(self, positions: Quantity | Simulation) -> float:
        """q at these positions of the whole model, in nm, or at those of a simulation."""
        if isinstance(positions, Simulation):
            positions = positions_of(positions)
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
        pairs = base.checked(model, self._pairs)
        likeness = openmm.CustomBondForce(f"share*exp(-0.5*((r/r0 - 1)/{_RELATIVE_WIDTH})^2)")
        energy = "weight*(1 - likeness - target)^2"
        force = self._force(openmm.CustomCVForce, energy, weight=self.weight, target=self.target)
        force.addCollectiveVariable(
            "likeness", base.fill(likeness, pairs, share=1 / len(pairs), r0=self._native)
        )
        return [force]
