"""The containing sphere, whose energy exists only inside its wall."""

import numpy as np

from openmm_cg.common.errors import InputError
from openmm_cg.common.units import ANGSTROM
from openmm_cg.model.beads import Beads
from openmm_cg.model.terms import Term
from openmm_cg.potentials.potential import ANCHOR


def check_sphere(term: Term, beads: Beads) -> None:
    """Refuse a sphere that acts only beyond its wall, or has a bead at or beyond that wall."""
    inner, outer = term.parameters["inner"], term.parameters["outer"]
    if (inner >= outer).any():
        raise InputError(
            "the sphere starts to act at or beyond its wall", "Make the inner radius the smaller."
        )
    centres = np.column_stack([term.parameters[name] for name in ANCHOR])
    distances = np.linalg.norm(beads.positions[term.beads[:, 0]] - centres, axis=1)
    if (distances >= outer).any():
        row = np.argmax(distances - outer)
        raise InputError(
            f"{beads.label(term.beads[row, 0])} is {distances[row] / ANGSTROM:.2f} Å from the "
            f"centre of a sphere of radius {outer[row] / ANGSTROM:g} Å",
            "Make the sphere larger.",
        )
