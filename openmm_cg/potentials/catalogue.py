"""Every built-in potential. Defining one here is all it takes to add it."""

import math

from openmm_cg.common.units import ANGLE, ENERGY, LENGTH
from openmm_cg.potentials.potential import Geometry, Potential

HARMONIC_BOND = Potential(
    name="harmonic_bond",
    acts_on=Geometry.DISTANCE,
    energy="0.5*k*(r - r0)^2",
    parameters={"r0": LENGTH, "k": ENERGY / LENGTH**2},
    summary="A spring of rest length `r0`.",
    standard_force="HarmonicBondForce",
)

MORSE = Potential(
    name="morse",
    acts_on=Geometry.DISTANCE,
    # The usual depth*((1 - decay)^2 - 1) loses its tail to cancellation in single precision.
    energy="depth*decay*(decay - 2); decay = exp(-alpha*(r - r0))",
    parameters={"depth": ENERGY, "alpha": LENGTH**-1, "r0": LENGTH},
    summary="A well of the given `depth` at `r0` that vanishes at long range.",
)

QUARTIC_ANGLE = Potential(
    name="quartic_angle",
    acts_on=Geometry.ANGLE,
    energy="0.5*k2*bend^2 + k3*bend^3 + k4*bend^4; bend = theta - theta0",
    parameters={
        "theta0": ANGLE,
        "k2": ENERGY / ANGLE**2,
        "k3": ENERGY / ANGLE**3,
        "k4": ENERGY / ANGLE**4,
    },
    summary="An angle with one minimum at `theta0` and, for a negative `k3`, room for a second.",
)

HARMONIC_DIHEDRAL = Potential(
    name="harmonic_dihedral",
    acts_on=Geometry.DIHEDRAL,
    energy=(
        "0.5*k*twist^2; twist = theta - theta0 - turn*floor((theta - theta0)/turn + 0.5); "
        f"turn = {math.tau}"
    ),
    parameters={"theta0": ANGLE, "k": ENERGY / ANGLE**2},
    summary="A torsion spring that takes the shorter way round to `theta0`.",
)

CATALOGUE = {entry.name: entry for entry in list(globals().values()) if type(entry) is Potential}
