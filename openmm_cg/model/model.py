"""A model: beads and the terms of their energy."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from openmm_cg.common.arrays import Ints
from openmm_cg.common.units import Quantity, plain
from openmm_cg.model.beads import Beads, unique_pairs
from openmm_cg.model.terms import NonbondedTerm, Term
from openmm_cg.potentials.potential import ANCHOR, Geometry

if TYPE_CHECKING:
    import openmm
    from openmm import app


@dataclass(eq=False)
class Model:
    """Beads, and terms under the names that head their columns in energy output.

    OpenMM is imported only when one of its objects is asked for, since building needs none.
    """

    beads: Beads
    terms: dict[str, Term | NonbondedTerm] = field(default_factory=dict)
    description: str = ""

    def __repr__(self) -> str:
        return f"<Model of {len(self.beads)} beads, terms {', '.join(self.terms)}>"

    @property
    def positions(self) -> Quantity:
        from openmm import unit

        return unit.Quantity(self.beads.positions, unit.nanometer)

    @positions.setter
    def positions(self, positions: Quantity) -> None:
        self.beads.positions = np.array(plain(positions), np.float64).reshape(len(self.beads), 3)

    def translate(self, shift: Quantity) -> None:
        """Move the beads, and the anchor (`x0`, `y0`, `z0`) of each term of a position."""
        shift = np.array(plain(shift), np.float64).reshape(3)
        self.beads.positions = self.beads.positions + shift
        for term in self.terms.values():
            if term.potential.acts_on is Geometry.POSITION:
                for name, step in zip(ANCHOR, shift, strict=True):
                    if name in term.parameters:
                        term.parameters[name] = term.parameters[name] + step

    @property
    def topology(self) -> "app.Topology":
        from openmm_cg.model.topology import create_topology

        return create_topology(self.beads)

    def create_system(self) -> "openmm.System":
        """A System with one force for each term, named after it, in a force group of its own."""
        from openmm_cg.model.system import create_system

        return create_system(self.beads, self.terms, self.exclusions())

    def exclusions(self) -> Ints:
        """The pairs that every nonbonded term skips."""
        pairs = [term.excluded_pairs() for term in self.terms.values() if isinstance(term, Term)]
        return unique_pairs(np.concatenate([np.empty((0, 2), np.int64), *pairs]))
