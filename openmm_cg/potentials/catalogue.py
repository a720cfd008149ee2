"""Every built-in potential. Defining one here is all it takes to add it."""

import math

from openmm_cg.common.units import ANGLE, ANGSTROM, CHARGE, COULOMB_CONSTANT, ENERGY, LENGTH, NUMBER
from openmm_cg.potentials.potential import Geometry, Potential


def _switch(height: str, steepness: str, middle: str) -> str:
    """height*(1 - tanh(steepness*(r - middle)))/2, with no cancellation and no overflow."""
    return f"{height}/(1 + exp(min(2*{steepness}*(r - {middle}), 30)))"


HARMONIC_BOND = Potential(
    name="harmonic_bond",
    acts_on=Geometry.DISTANCE,
    energy="0.5*k*(r - r0)^2",
    parameters={"r0": LENGTH, "k": ENERGY / LENGTH**2},
    summary="A spring of rest length `r0`.",
    standard_force="HarmonicBondForce",
)

FENE = Potential(
    name="fene",
    acts_on=Geometry.DISTANCE,
    # Out of range, the logarithm alone gives a finite force of the wrong sign. The root gives NaN.
    energy="select(step(u), -0.5*k*limit^2*log(u), sqrt(u)); u = 1 - ((r - r0)/limit)^2",
    parameters={"r0": LENGTH, "k": ENERGY / LENGTH**2, "limit": LENGTH},
    positive=("limit",),
    summary="A spring that cannot be stretched or compressed by `limit` or more.",
)

CONTACT_12_6 = Potential(
    name="contact_12_6",
    acts_on=Geometry.DISTANCE,
    energy="depth*sixth*(sixth - 2); sixth = (r0/r)^6",
    parameters={"r0": LENGTH, "depth": ENERGY},
    positive=("r0",),
    summary="A Lennard-Jones well of the given `depth` at `r0`: the SOP model's native contact.",
)

CONTACT_12_10 = Potential(
    name="contact_12_10",
    acts_on=Geometry.DISTANCE,
    energy="depth*square^5*(5*square - 6); square = (r0/r)^2",
    parameters={"r0": LENGTH, "depth": ENERGY},
    positive=("r0",),
    summary="A narrower well of the given `depth` at `r0`: the Gō model's native contact.",
)

REPULSION_6 = Potential(
    name="repulsion_6",
    acts_on=Geometry.DISTANCE,
    energy="strength*(diameter/r)^6",
    parameters={"strength": ENERGY, "diameter": LENGTH},
    summary="The soft excluded volume of the SOP model.",
)

REPULSION_12 = Potential(
    name="repulsion_12",
    acts_on=Geometry.DISTANCE,
    energy="strength*(diameter/r)^12",
    parameters={"strength": ENERGY, "diameter": LENGTH},
    summary="The harder excluded volume of the Gō model.",
)

MORSE = Potential(
    name="morse",
    acts_on=Geometry.DISTANCE,
    # The usual depth*((1 - decay)^2 - 1) loses its tail to cancellation in single precision.
    energy="depth*decay*(decay - 2); decay = exp(-alpha*(r - r0))",
    parameters={"depth": ENERGY, "alpha": LENGTH**-1, "r0": LENGTH},
    summary="A well of the given `depth` at `r0` that vanishes at long range.",
)

MORSE_BARRIER = Potential(
    name="morse_barrier",
    acts_on=Geometry.DISTANCE,
    energy=(
        "depth*((1 - exp(-alpha*(r - r0)))^2 - c)*switch; "
        f"switch = {_switch('height', 'steepness', 'r1')}"
    ),
    parameters={
        "depth": ENERGY,
        "alpha": LENGTH**-1,
        "r0": LENGTH,
        "c": NUMBER,
        "r1": LENGTH,
        "steepness": LENGTH**-1,
        "height": NUMBER,
    },
    summary="A Morse well switched off around `r1`, which leaves a barrier (RedMD's Eq. 26).",
)

MORSE_TWO_SWITCHES = Potential(
    name="morse_two_switches",
    acts_on=Geometry.DISTANCE,
    # The well is a small part of `depth`, so here the square must not be multiplied out.
    energy=(
        "depth*((1 - exp(-alpha*(r - r0)))^2 - c)*(1 + 2*switch2)*switch1 + 2*lift*switch2; "
        f"switch1 = {_switch('height1', 'steepness1', 'r1')}; "
        f"switch2 = {_switch('height2', 'steepness2', 'r2')}"
    ),
    parameters={
        "depth": ENERGY,
        "alpha": LENGTH**-1,
        "r0": LENGTH,
        "c": NUMBER,
        "r1": LENGTH,
        "r2": LENGTH,
        "steepness1": LENGTH**-1,
        "steepness2": LENGTH**-1,
        "height1": NUMBER,
        "height2": NUMBER,
        "lift": ENERGY,
    },
    summary="The nonbonded Morse well with a barrier (RedMD's Eq. 29). Its core is soft.",
)

_PIECEWISE = (
    "select(step(r - r1), fall, select(step(r - r0), rise, core)); "
    "fall = barrier*exp(-sigma2*max(r - r2, 0)^2); "
    "rise = (barrier + abs(depth))*exp(-sigma1*(r - r1)^2) - abs(depth); "
)
_PIECEWISE_PARAMETERS = {
    "depth": ENERGY,
    "barrier": ENERGY,
    "r0": LENGTH,
    "r1": LENGTH,
    "r2": LENGTH,
    "sigma1": LENGTH**-2,
    "sigma2": LENGTH**-2,
}

PIECEWISE_MORSE = Potential(
    name="piecewise_morse",
    acts_on=Geometry.DISTANCE,
    energy=_PIECEWISE + "core = abs(depth)*decay*(decay - 2); decay = exp(-alpha*(r - r0))",
    parameters=_PIECEWISE_PARAMETERS | {"alpha": LENGTH**-1},
    positive=("sigma1", "sigma2", "alpha"),
    summary="A Morse core, a well at `r0` and a flat barrier from `r1` to `r2` (RedMD's Eq. 32).",
)

PIECEWISE_HARMONIC = Potential(
    name="piecewise_harmonic",
    acts_on=Geometry.DISTANCE,
    energy=_PIECEWISE + "core = k*(r - r0)^2 - abs(depth)",
    parameters=_PIECEWISE_PARAMETERS | {"k": ENERGY / LENGTH**2},
    positive=("sigma1", "sigma2"),
    summary="The same with a harmonic core, whose `k` has no ½.",
)

DOUBLE_WELL = Potential(
    name="double_well",
    acts_on=Geometry.DISTANCE,
    # Eq. 33 as a weighted mean. As printed, it cancels both in the core and in the tail.
    energy=(
        "well1*(weight1/(weight1 + weight2)) + well2*(weight2/(weight1 + weight2)); "
        "weight1 = blend + 2*max(-gap, 0) + 2*max(-offset, 0); "
        "weight2 = blend + 2*max(gap, 0) + 2*max(offset, 0); "
        "blend = smoothing^2/(sqrt(gap^2 + smoothing^2) + abs(gap))"
        " + smoothing^2/(sqrt(offset^2 + smoothing^2) + abs(offset)); "
        "gap = well1 - well2 + offset; "
        "well1 = depth1*decay1*(decay1 - 2); decay1 = exp(-alpha1*(r - r1)); "
        "well2 = depth2*decay2*(decay2 - 2); decay2 = exp(-alpha2*(r - r2))"
    ),
    parameters={
        "depth1": ENERGY,
        "depth2": ENERGY,
        "r1": LENGTH,
        "r2": LENGTH,
        "alpha1": LENGTH**-1,
        "alpha2": LENGTH**-1,
        "offset": ENERGY,
        "smoothing": ENERGY,
    },
    positive=("smoothing",),
    summary="The smoothed lower of two Morse wells, the second less `offset` (RedMD's Eq. 33).",
)

LENNARD_JONES = Potential(
    name="lennard_jones",
    acts_on=Geometry.DISTANCE,
    energy="4*sqrt(epsilon1*epsilon2)*sixth*(sixth - 1); sixth = (0.5*(size1 + size2)/r)^6",
    bead_parameters={"epsilon": ENERGY, "size": LENGTH},
    summary="The 12-6 potential, with the mixing rules of Lorentz and Berthelot.",
)

COULOMB = Potential(
    name="coulomb",
    acts_on=Geometry.DISTANCE,
    energy=f"{COULOMB_CONSTANT}*charge1*charge2/(dielectric*r)",
    parameters={"dielectric": NUMBER},
    bead_parameters={"charge": CHARGE},
    positive=("dielectric",),
    summary="Charges in a medium of constant relative permittivity.",
)

COULOMB_DISTANCE_DEPENDENT = Potential(
    name="coulomb_distance_dependent",
    acts_on=Geometry.DISTANCE,
    energy=f"{COULOMB_CONSTANT}*charge1*charge2/(dielectric_slope*r^2)",
    parameters={"dielectric_slope": LENGTH**-1},
    bead_parameters={"charge": CHARGE},
    positive=("dielectric_slope",),
    summary="Charges under a permittivity of `dielectric_slope*r`. RedMD's ε = 4 is 40 per nm.",
)

HARMONIC_ANGLE = Potential(
    name="harmonic_angle",
    acts_on=Geometry.ANGLE,
    energy="0.5*k*(theta - theta0)^2",
    parameters={"theta0": ANGLE, "k": ENERGY / ANGLE**2},
    summary="A spring on an angle.",
    standard_force="HarmonicAngleForce",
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

COSINE_DIHEDRAL = Potential(
    name="cosine_dihedral",
    acts_on=Geometry.DIHEDRAL,
    energy="k*(1 - cos(theta - theta0))",
    parameters={"theta0": ANGLE, "k": ENERGY},
    summary="A torsion with one minimum, at `theta0`.",
    standard_force="PeriodicTorsionForce",
    standard_arguments=lambda theta0, k: (1, theta0 + math.pi, k),
)

DOUBLE_COSINE_DIHEDRAL = Potential(
    name="double_cosine_dihedral",
    acts_on=Geometry.DIHEDRAL,
    energy="k1*(1 - cos(twist)) + k3*(1 - cos(3*twist)); twist = theta - theta0",
    parameters={"theta0": ANGLE, "k1": ENERGY, "k3": ENERGY},
    summary="A torsion with its lowest minimum at `theta0`, and room for two more.",
)

PERIODIC_DIHEDRAL = Potential(
    name="periodic_dihedral",
    acts_on=Geometry.DIHEDRAL,
    energy="k*(1 + cos(n*theta))",
    parameters={"k": ENERGY, "n": NUMBER},
    positive=("n",),
    whole=("n",),
    summary="A torsion with `n` equal minima.",
    standard_force="PeriodicTorsionForce",
    standard_arguments=lambda k, n: (int(n), 0.0, k),
)

CONTAINING_SPHERE = Potential(
    name="containing_sphere",
    acts_on=Geometry.POSITION,
    # Through the root, a bead that leaps the wall gets a force of NaN, not one of the wrong sign.
    energy=(
        "select(step(inner^2 - square), 0, strength*select(n - 1, power, 2*log(start/root))); "
        "power = (root^(2 - 2*n) - start^(2 - 2*n))/select(n - 1, n - 1, 1); "
        f"root = sqrt((outer - sqrt(max(square, inner^2)))/{ANGSTROM}); "
        f"start = sqrt((outer - inner)/{ANGSTROM}); "
        "square = (x - x0)^2 + (y - y0)^2 + (z - z0)^2"
    ),
    parameters={
        "strength": ENERGY,
        "n": NUMBER,
        "inner": LENGTH,
        "outer": LENGTH,
        "x0": LENGTH,
        "y0": LENGTH,
        "z0": LENGTH,
    },
    positive=("inner", "outer"),
    summary=(
        "A wall of radius `outer`. Beyond `inner` it pushes a bead d Å from it inwards, "
        "with `strength`/dⁿ per Å (RedMD's Eq. 65)."
    ),
)

CATALOGUE = {entry.name: entry for entry in list(globals().values()) if type(entry) is Potential}
