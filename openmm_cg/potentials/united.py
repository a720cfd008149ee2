"""The potentials of the united-residue model. docs/united.md gives their sources.

The pair terms use distances and angles, not coordinates, because the JIT then works in single
precision. OpenMM copies a definition into each of its uses before it differentiates, which can take
many seconds, so the formulas are arranged to name each quantity as seldom as they can.
"""

from itertools import combinations

from openmm_cg.common.units import ENERGY, LENGTH, NUMBER
from openmm_cg.potentials.potential import Compound, Geometry, Potential


def _squares(count: int) -> str:
    """Defines s12 as the squared distance of beads 1 and 2, and so on."""
    pairs = combinations(range(1, count + 1), 2)
    return "; ".join(f"s{i}{j} = distance(p{i}, p{j})^2" for i, j in pairs)


# 4(|depth|·x¹² - depth·x⁶) in x = 1/gap. Past x = `steepest` it goes on along its tangent.
_WELL = (
    "4*abs(depth)*((max(gap, 1/steepest)^(-6) + 0.5 - step(depth))^2 - 0.25)"
    " + 24*(2*abs(depth)*steepest^13 - depth*steepest^7)*max(1/steepest - gap, 0)"
)
_CORE = "core*(sigma0/(2*r))^12"
_SPHERES = {"depth": ENERGY, "sigma0": LENGTH, "steepest": NUMBER}
_SHIFTED = {"reach": LENGTH, "core": ENERGY}
_AXES = dict.fromkeys(["chi1", "chi2", "chip1", "chip2", "alpha1", "alpha2", "alpha12"], NUMBER)


def _overlap(p: str, q: str) -> str:
    """Gay and Berne's function of two axes' cosines, for ellipsoids of anisotropy p and q."""
    return f"(1 - {p}*w1^2 - {q}*(w2 - {p}*w1*w12)^2/(1 - {p}*{q}*w12^2))"


_ORIENTATION = (
    f"strength = ({_overlap('chip1', 'chip2')}*(1 - alpha1*w1 + alpha2*w2 - alpha12*w12))^2"
    "/sqrt(1 - chi1*chi2*w12^2); "
    f"sigma = sigma0/sqrt({_overlap('chi1', 'chi2')}); "
    "w1 = -cos(angle(p1, p2, p4)); w2 = cos(angle(p2, p4, p3)); "
    "w12 = (distance(p1, p4)^2 + distance(p2, p3)^2 - distance(p1, p3)^2 - r^2)"
    "/(2*distance(p1, p2)*distance(p3, p4)); r = distance(p2, p4)"
)

SIDE_SPHERES = Potential(
    name="side_spheres",
    acts_on=Geometry.DISTANCE,
    energy=f"well + {_CORE}; well = {_WELL}; gap = 1 + (r - sigma0)/reach",
    parameters=_SPHERES | _SHIFTED,
    positive=("sigma0", "steepest", "reach"),
    summary="Two side chains as spheres: the forms LJ and LJK.",
)

SIDE_SHIFTED = Compound(
    name="side_shifted",
    acts_on=Geometry(4),
    energy=(
        f"strength*well + {_CORE}; well = {_WELL}; gap = 1 + (r - sigma)/reach; {_ORIENTATION}"
    ),
    parameters=_SPHERES | _SHIFTED | _AXES,
    positive=("sigma0", "steepest", "reach"),
    summary="Two side chains as ellipsoids, each from its CA to its site: the forms GB and GBV.",
)

SIDE_SCALED = Compound(
    name="side_scaled",
    acts_on=Geometry(4),
    energy=f"strength*well; well = {_WELL}; gap = r/sigma; {_ORIENTATION}",
    parameters=_SPHERES | _AXES,
    positive=("sigma0", "steepest"),
    summary="The same ellipsoids in the form BP.",
)

SIDE_PEPTIDE = Compound(
    name="side_peptide",
    acts_on=Geometry(3),
    energy=f"strength*diameter^6/((s12 + s13)/2 - s23/4)^3; {_squares(3)}",
    parameters={"strength": ENERGY, "diameter": LENGTH},
    summary="The first bead is repelled by the midpoint of the other two.",
)

_MIDPOINTS = f"square = (s13 + s14 + s23 + s24 - s12 - s34)/4; {_squares(4)}"

PEPTIDE_DIPOLES = Compound(
    name="peptide_dipoles",
    acts_on=Geometry(4),
    energy=(
        "A*f/(square*sqrt(square)) - B*(4 + f^2 - 3*(first^2/s12 + second^2/s34)/square)/square^3; "
        "f = ((s14 + s23 - s13 - s24)/2 - 3*first*second/square)/sqrt(s12*s34); "
        f"first = (s13 - s23 + s14 - s24)/4; second = (s14 - s13 + s24 - s23)/4; {_MIDPOINTS}"
    ),
    parameters={"A": ENERGY * LENGTH**3, "B": ENERGY * LENGTH**6},
    summary="The mean electrostatic energy of two peptide groups, each between two beads.",
)

PEPTIDE_CONTACT = Compound(
    name="peptide_contact",
    acts_on=Geometry(4),
    energy=f"depth*sixth*(sixth - 2); sixth = (r0^2/square)^3; {_MIDPOINTS}",
    parameters={"depth": ENERGY, "r0": LENGTH},
    positive=("r0",),
    summary="A Lennard-Jones well between the midpoints of two pairs of beads.",
)

SIDE_DIRECTION = Compound(
    name="side_direction",
    acts_on=Geometry(4),
    energy=(
        "0.5*k*((ua - along1)^2 + (ub - along2)^2 + (volume - across)^2); "
        "ua = (ux*ax + uy*ay + uz*az)/sqrt(uu*aa); ub = (ux*bx + uy*by + uz*bz)/sqrt(uu*bb); "
        "volume = (ux*(ay*bz - az*by) + uy*(az*bx - ax*bz) + uz*(ax*by - ay*bx))/sqrt(uu*aa*bb); "
        + "; ".join(f"{v}{v} = {v}x^2 + {v}y^2 + {v}z^2" for v in "uab")
        + "".join(f"; {v}{x} = {x}{n} - {x}1" for n, v in enumerate("uab", 2) for x in "xyz")
    ),
    parameters={"k": ENERGY, "along1": NUMBER, "along2": NUMBER, "across": NUMBER},
    summary="Holds u·a, u·b and u·cross(a, b), for unit vectors from the first bead to the others.",
)

POTENTIALS = [entry for entry in list(globals().values()) if isinstance(entry, Potential)]
