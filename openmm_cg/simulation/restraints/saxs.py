"""A distribution of distances from small-angle scattering, as a maximum-likelihood term."""

from dataclasses import KW_ONLY, dataclass

import numpy as np
import openmm

from openmm_cg.common.arguments import keep, not_negative, numbers, positive
from openmm_cg.common.arrays import Floats, Ints
from openmm_cg.common.errors import InputError
from openmm_cg.common.units import ENERGY, LENGTH, NUMBER, Quantity
from openmm_cg.model import Model
from openmm_cg.simulation.restraints import base
from openmm_cg.simulation.restraints.base import Indices, Restraint

_MOST_VARIABLES = 32  # of one CustomCVForce
# In pairs. It keeps the logarithm of an empty bin finite, and is large enough that dividing by it
# does not bring up the rounding of a GPU's fixed-point forces.
_FLOOR = 1e-4


@dataclass(frozen=True, eq=False)
class SAXSRestraint(Restraint):
    """weight·Σ p·ln(p/P) over bins, where p is a bin's measured share and P the model's.

    Args:
        beads: Those whose pairs make the model's distribution, counted from 0.
        distances: The left sides of the bins, in nm and in rising order.
        density: The measured P(r) of each bin, in any scale.
        weight: In kJ/mol. It becomes the variable `name`_weight.
        width: The standard deviation of the Gaussian that stands for each pair, in nm.
        name: That of the term.
    """

    beads: Indices
    distances: Quantity
    density: Quantity
    _: KW_ONLY
    weight: Quantity
    width: Quantity = 0.19
    name: str = "SAXS"

    def __post_init__(self) -> None:
        super().__post_init__()
        left = numbers(self.distances, LENGTH, "distance of a bin")
        if left.ndim != 1 or len(left) < 2 or left[0] < 0 or (np.diff(left) <= 0).any():
            raise InputError(
                "the distances of a distribution do not rise",
                "Give two or more, in rising order, and none below 0.",
            )
        keep(
            self,
            beads=base.indices(self.beads),
            distances=left,
            density=base.sizes(self.density, NUMBER, "density", len(left)),
            weight=not_negative(self.weight, ENERGY, "weight"),
            width=positive(self.width, LENGTH, "width of a pair's Gaussian"),
        )
        if not self.density.any():
            raise InputError("the distribution is 0 everywhere", "Check its values.")

    def _forces(self, model: Model) -> list[openmm.Force]:
        pairs = base.checked(model, base.fragment_pairs(self.beads, None, separation=1))
        centres, spans, shares = self._bins()
        forces = []
        # With P = span*count/total, the energy is ln(total) and one term for each bin.
        totals = [f"{span}*(count{k} + {_FLOOR})" for k, span in enumerate(spans)]
        terms = [
            f"{share}*log({share}/({total}))" if share else "0"
            for share, total in zip(shares, totals, strict=True)
        ]
        if len(spans) <= _MOST_VARIABLES:
            terms[0] += f" + log({' + '.join(totals)})"
        else:
            # No force can hold all the counts, so the total is a sum of its own.
            energy = f"weight*log(total + {_FLOOR * spans.sum()})"
            forces.append(self._force(openmm.CustomCVForce, energy, weight=self.weight))
            forces[0].addCollectiveVariable("total", self._count(pairs, centres, spans))
        for first in range(0, len(spans), _MOST_VARIABLES):
            bins = range(len(spans))[first : first + _MOST_VARIABLES]
            energy = f"weight*({' + '.join(terms[k] for k in bins)})"
            force = self._force(openmm.CustomCVForce, energy, weight=self.weight)
            for k in bins:
                count = self._count(pairs, centres[[k]], np.ones(1))
                force.addCollectiveVariable(f"count{k}", count)
            forces.append(force)
        return forces

    def _bins(self) -> tuple[Floats, Floats, Floats]:
        """Their centres, their widths and their measured shares."""
        left = self.distances
        spans = np.append(np.diff(left), left[-1] - left[-2])
        masses = spans * self.density
        return left + spans / 2, spans, masses / masses.sum()

    def _count(self, pairs: Ints, centres: Floats, heights: Floats) -> openmm.Force:
        """The sum of Gaussians over pairs and centres. All have one form, and share their code."""
        return base.fill(
            openmm.CustomBondForce("height*exp(-0.5*((r - centre)/width)^2)"),
            np.tile(pairs, (len(centres), 1)),
            height=np.repeat(heights, len(pairs)),
            centre=np.repeat(centres, len(pairs)),
            width=self.width,
        )
