"""The local geometry of a fragment: its angles, its dihedrals and where its side chains point."""

from dataclasses import KW_ONLY, dataclass, replace
from functools import partial

import numpy as np
import openmm

from openmm_cg.common.arguments import distinct_beads, keep, not_negative
from openmm_cg.common.arrays import Floats, Ints
from openmm_cg.common.errors import InputError
from openmm_cg.common.units import ANGLE, ENERGY, NUMBER, Quantity
from openmm_cg.model import Beads, Model
from openmm_cg.simulation.restraints import base
from openmm_cg.simulation.restraints.base import Indices, Restraint

# a, b and s are unit vectors from bead 2 to the beads before and after it and to its side chain.
# The frame's axes lie along a + b, b - a and their cross product; (u, v, w) is s in that frame.
_SIDE_CHAIN = "; ".join(
    [
        "weight*side_chain_weight*share*((u - u0)^2 + (v - v0)^2 + (w - w0)^2)",
        "u = (sa + sb)/sqrt(2 + 2*ab); v = (sb - sa)/sqrt(2 - 2*ab)",
        "w = (sx*(ay*bz - az*by) + sy*(az*bx - ax*bz) + sz*(ax*by - ay*bx))/sqrt(1 - ab^2)",
        *(f"{p}{q} = {p}x*{q}x + {p}y*{q}y + {p}z*{q}z" for p, q in ("sa", "sb", "ab")),
        *(
            f"{vector}{axis} = ({axis}{bead} - {axis}2)/distance(p2, p{bead})"
            for vector, bead in (("a", 1), ("b", 3), ("s", 4))
            for axis in "xyz"
        ),
    ]
)


@dataclass(frozen=True, eq=False)
class BackboneRestraint(Restraint):
    """weight·(angle_weight·⟨Δθ²⟩ + dihedral_weight·⟨Δφ²⟩ + side_chain_weight·⟨|Δs|²⟩).

    The means are along `beads`, and the differences are from `reference`. s is the direction of a
    side chain in the backbone's frame. Each weight becomes a variable, with `name`_ before it.

    Args:
        beads: One of the backbone for each residue, counted from 0.
        reference: The positions of the whole model, in nm.
        angle_weight: In kJ/mol/rad².
        dihedral_weight: In kJ/mol/rad².
        side_chain_weight: In kJ/mol.
        side_chains: A bead for each of `beads`: that same bead where the residue has none.
        weight: A number.
        name: That of the term.
    """

    beads: Indices
    reference: Quantity
    _: KW_ONLY
    angle_weight: Quantity = 0.0
    dihedral_weight: Quantity = 0.0
    side_chain_weight: Quantity = 0.0
    side_chains: Indices | None = None
    weight: float = 1.0
    name: str = "BACKBONE"

    def __post_init__(self) -> None:
        super().__post_init__()
        per_radian = ENERGY / ANGLE**2
        keep(
            self,
            beads=distinct_beads(self.beads, "beads of a backbone"),
            reference=base.reference_of(self.reference),
            angle_weight=not_negative(self.angle_weight, per_radian, "weight of angles"),
            dihedral_weight=not_negative(self.dihedral_weight, per_radian, "weight of dihedrals"),
            side_chain_weight=not_negative(self.side_chain_weight, ENERGY, "weight of side chains"),
            weight=not_negative(self.weight, NUMBER, "weight"),
        )
        if self.side_chains is not None:
            if (sides := base.indices(self.side_chains)).shape != (len(self.beads),):
                raise InputError(
                    "side chains and beads differ in number", "Give one for each bead."
                )
            keep(self, side_chains=sides)
        elif self.side_chain_weight:
            raise InputError(
                "side chains have a weight but no beads", "Give `side_chains`, or a weight of 0."
            )

    def _forces(self, model: Model) -> list[openmm.Force]:
        beads = base.checked(model, base.indices(self.beads))
        native = replace(
            model.beads.take(beads), positions=base.points(self.reference, beads, "reference")
        )
        triples, quadruples = native.runs(3), native.runs(4)
        if not len(triples):
            raise InputError("a fragment has no angle", "Give it at least 3 residues in a row.")
        create = partial(self._force, weight=self.weight)
        angles = create(
            openmm.CustomAngleForce,
            "weight*angle_weight*share*(theta - theta0)^2",
            angle_weight=self.angle_weight,
        )
        dihedrals = create(
            openmm.CustomTorsionForce,
            f"weight*dihedral_weight*share*turn^2; {base.TURN}",
            dihedral_weight=self.dihedral_weight,
        )
        sides = create(
            partial(openmm.CustomCompoundBondForce, 4),
            _SIDE_CHAIN,
            side_chain_weight=self.side_chain_weight,
        )
        rows, (u0, v0, w0) = self._side_chain_directions(model, beads, native)
        return [
            _mean(angles, beads[triples], theta0=native.angles(triples)),
            _mean(dihedrals, beads[quadruples], theta0=native.dihedrals(quadruples)),
            _mean(sides, rows, u0=u0, v0=v0, w0=w0),
        ]

    def _side_chain_directions(
        self, model: Model, beads: Ints, native: Beads
    ) -> tuple[Ints, Floats]:
        """The rows (before, bead, after, side chain), and u, v and w in the reference."""
        sides = beads if self.side_chains is None else base.checked(model, self.side_chains)
        triples = native.runs(3)
        rows = np.column_stack((beads[triples], sides[triples[:, 1]]))
        before, centre, after, side = base.points(self.reference, rows.T, "reference")
        apart = (side != centre).any(axis=1)
        a, b, s = (_unit((end - centre)[apart]) for end in (before, after, side))
        axes = _unit(np.array([a + b, b - a, np.cross(a, b)]))
        return rows[apart], np.vecdot(axes, s)


def _mean(force: openmm.Force, rows: Ints, **columns: Floats) -> openmm.Force:
    return base.fill(force, rows, share=1 / max(1, len(rows)), **columns)


def _unit(vectors: Floats) -> Floats:
    norms = np.linalg.norm(vectors, axis=-1, keepdims=True)
    if not norms.all():
        raise InputError(
            "the reference's backbone is straight at a side chain", "Use a bent reference."
        )
    return np.asarray(vectors / norms)
