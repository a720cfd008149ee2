"""A model: beads and the terms of their energy."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from openmm_cg.common.arguments import check_shape, numbers, point
from openmm_cg.common.arrays import Ints
from openmm_cg.common.errors import InputError
from openmm_cg.common.units import LENGTH, Quantity
from openmm_cg.model.beads import Beads, unique_pairs
from openmm_cg.model.terms import NonbondedTerm, Term, as_edited
from openmm_cg.potentials.potential import ANCHOR, Geometry

if TYPE_CHECKING:
    import openmm
    from openmm import app


@dataclass(eq=False)
class Model:
    """Beads, and the terms of their energy. Both can be edited until a System is made.

    `terms` holds each `Term` or `NonbondedTerm` under the name that heads its column in energy
    output. `description` is free text, which is saved with the model.
    """

    # OpenMM is imported only when one of its objects is asked for, since building needs none.

    beads: Beads
    terms: dict[str, Term | NonbondedTerm] = field(default_factory=dict)
    description: str = ""

    def __post_init__(self) -> None:
        if not isinstance(self.beads, Beads) or not isinstance(self.terms, dict):
            raise InputError(
                "a Model needs Beads, and a dictionary of terms",
                'Write Model(beads, {"NAME": term}), or use build() or load().',
            )

    def __repr__(self) -> str:
        return f"<Model of {len(self.beads)} beads, terms {', '.join(self.terms)}>"

    @property
    def positions(self) -> Quantity:
        """A Quantity, with x, y and z for each bead. Plain numbers set here are in nm."""
        from openmm import unit

        return unit.Quantity(self.beads.positions, unit.nanometer)

    @positions.setter
    def positions(self, positions: Quantity) -> None:
        given, shape = numbers(positions, LENGTH, "positions"), (len(self.beads), 3)
        self.beads.positions = check_shape(given, [shape], "positions", f"Give it {shape}.")

    def translate(self, shift: Quantity) -> None:
        """Move the beads by a vector (nm), and the anchor `x0`, `y0`, `z0` of each term too."""
        shift = point(shift, "shift")
        self.beads.positions = self.beads.positions + shift
        for term in self.terms.values():
            if term.potential.acts_on is Geometry.POSITION:
                for name, step in zip(ANCHOR, shift, strict=True):
                    if name in term.parameters:
                        term.parameters[name] = term.parameters[name] + step

    @property
    def topology(self) -> "app.Topology":
        """A new OpenMM Topology, with an atom for each bead."""
        from openmm_cg.model.topology import create_topology

        return create_topology(self.beads)

    def create_system(self) -> "openmm.System":
        """A System with one force for each term, named after it, in a force group of its own."""
        from openmm_cg.model.system import create_system

        terms = {name: as_edited(name, term) for name, term in self.terms.items()}
        checked = Model(replace(self.beads), terms)
        return create_system(checked.beads, terms, checked.exclusions())

    def exclusions(self) -> Ints:
        """The pairs that every nonbonded term skips, as rows of two indices."""
        pairs = [term._excluded_pairs() for term in self.terms.values() if isinstance(term, Term)]
        return unique_pairs(np.concatenate([np.empty((0, 2), np.int64), *pairs]))
