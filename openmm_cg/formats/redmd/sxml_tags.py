"""The vocabulary of .sxml (RedMD manual, section 7.2), which its reader and writer share."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from openmm_cg.potentials import (
    BEAD_PROPERTIES,
    Formula,
    Geometry,
    Potential,
    Tabulated,
    catalogue,
    formula,
    tabulated,
    united,
)

# What we add to any model sits in the COMMENT and in labels, which are free text to RedMD.
FORMAT_VERSION = 1
VERSION_LINE = "openmm-cg sxml version "
FRAGMENT_LABEL = "fragment "
TERM_LABEL = "term "

# Attributes of ATOM, and the bead properties that they hold.
PROPERTIES = {
    attribute: (name, BEAD_PROPERTIES[name])
    for attribute, name in {"q": "charge", "eps": "epsilon", "size": "size", "RH": "radius"}.items()
}
# RedMD's own means to speed, which change no physics.
TUNING = {"pairlistDist", "pairlistFreq", "tabularized", "tab_start", "tab_step", "tab_count"}
REMARKS = {"label", "mark"}
# Attributes that cannot be parameters of a formula.
RESERVED = {
    *("energy", "units", "cutoff", "type1", "type2", "idAtom1", "idAtom2", "excludes"),
    *("idAtom3", "idAtom4", "pairListDist", "pairListFreq", *TUNING, *REMARKS),
}
# Other spellings of tags and attributes. We read both and write the second.
SPELLINGS = {
    "NBMORSE": "NLMORSE",
    "HR": "RH",
    "pairListDist": "pairlistDist",
    "pairListFreq": "pairlistFreq",
}


@dataclass(frozen=True, eq=False)
class Tag:
    """A tag that stands for a potential."""

    name: str
    potential: Potential
    attributes: Mapping[str, str]
    """The parameter that each attribute holds, in the order in which they are written."""
    nonbonded: bool = False
    """Whether it belongs in NONBONDED, and not in a MOLECULE."""
    heading: str | None = None
    """The name of its term, where that is not the tag's."""
    negated: tuple[str, ...] = ()
    """Attributes whose sign is the opposite of ours."""
    deciding: str = ""
    """The attribute that picks this form of the tag, or holds its formula or table."""

    @property
    def is_formula(self) -> bool:
        return isinstance(self.potential, Formula)

    @property
    def is_open(self) -> bool:
        """Whether the file supplies the potential, and ours is only an example."""
        return isinstance(self.potential, Formula | Tabulated)

    @property
    def term_name(self) -> str:
        return self.heading or self.name

    @cached_property
    def id_attributes(self) -> list[str]:
        return [f"idAtom{place + 1}" for place in range(self.potential.acts_on.value)]

    def unit(self, attribute: str) -> float:
        """The factor that turns an attribute into its parameter."""
        unit = self.potential.parameters[self.attributes[attribute]].file_unit
        return -unit if attribute in self.negated else unit


_SPRING = {"k": "k", "l0": "r0"}
_MORSE = {"alpha": "alpha", "l0": "r0", "E0": "depth"}
_QUARTIC = {"theta0": "theta0", "kTheta1": "k2", "kTheta2": "k3", "kTheta3": "k4"}
_TORSION = {"alpha0": "theta0", "kAlpha": "k"}
_CONTACT = {"l0": "r0", "E0": "depth"}
_REPULSION = {"E0": "strength", "sigma": "diameter"}
_TWO_COSINES = {"alpha0": "theta0", "k1": "k1", "k3": "k3"}
_BARRIER = _MORSE | {"c": "c", "l1": "r1"}
_ONE_SWITCH = _BARRIER | {"lambda": "steepness", "epsilon": "height"}
_TWO_SWITCHES = _BARRIER | {
    "l2": "r2",
    "lambda1": "steepness1",
    "lambda2": "steepness2",
    "epsilon1": "height1",
    "epsilon2": "height2",
    "A": "lift",
}
_PIECEWISE = {
    "E0": "depth",
    "Ebar": "barrier",
    "l0": "r0",
    "l1": "r1",
    "l2": "r2",
    "sigma1": "sigma1",
    "sigma2": "sigma2",
}
_CORES = {"alpha": catalogue.PIECEWISE_MORSE, "k": catalogue.PIECEWISE_HARMONIC}
_DOUBLE_WELL = {
    "E1": "depth1",
    "E2": "depth2",
    "R1": "r1",
    "R2": "r2",
    "Alpha1": "alpha1",
    "Alpha2": "alpha2",
    "Delta": "offset",
    "Epsilon": "smoothing",
}
_ANY_FORMULA = formula("r", Geometry.DISTANCE)
_ANY_TABLE = tabulated(Geometry.DISTANCE, 0, 1, (0, 0), (0, 0))

# It stands in NONBONDED, but acts on each bead alone.
SPHERE = Tag(
    "B_SPHERE",
    catalogue.CONTAINING_SPHERE,
    {"cutoff": "inner", "A": "strength", "n": "n", "R0": "outer"},
    nonbonded=True,
)

TAGS = [
    Tag("BOND", catalogue.HARMONIC_BOND, _SPRING, heading="HARM"),
    Tag("ANGLE_HARM", catalogue.HARMONIC_ANGLE, {"theta0": "theta0", "kTheta": "k"}),
    Tag("ANGLE_QUAR", catalogue.QUARTIC_ANGLE, _QUARTIC),
    Tag("DIH_HARM", catalogue.HARMONIC_DIHEDRAL, _TORSION, negated=("alpha0",)),
    Tag("DIH_COS", catalogue.COSINE_DIHEDRAL, _TORSION, negated=("alpha0",)),
    Tag("DIH_COSN", catalogue.PERIODIC_DIHEDRAL, {"A": "k", "N": "n"}),
    Tag("DIH_COS13", catalogue.DOUBLE_COSINE_DIHEDRAL, _TWO_COSINES, negated=("alpha0",)),
    Tag("FENE", catalogue.FENE, _SPRING | {"limit": "limit"}),
    Tag("CONTACT_12_6", catalogue.CONTACT_12_6, _CONTACT),
    Tag("CONTACT_12_10", catalogue.CONTACT_12_10, _CONTACT),
    Tag("HELIX", catalogue.HARMONIC_BOND, _SPRING),
    Tag("MORSE", catalogue.MORSE, _MORSE),
    Tag("MORSE_BARRIER", catalogue.MORSE_BARRIER, _ONE_SWITCH),
    Tag("DIST_TABULATED", _ANY_TABLE, {}, deciding="potFilename"),
    Tag("DIST_FORMULA", _ANY_FORMULA, {}, deciding="energy"),
    Tag("ANGLE_FORMULA", formula("theta", Geometry.ANGLE), {}, deciding="energy"),
    Tag("DIH_FORMULA", formula("theta", Geometry.DIHEDRAL), {}, deciding="energy"),
    *(
        Tag(potential.name.upper(), potential, {name: name for name in potential.parameters})
        for potential in united.POTENTIALS
    ),
    Tag("NLMORSE", catalogue.MORSE, _MORSE, nonbonded=True),
    Tag("NB_MORSE_BARRIER", catalogue.MORSE_TWO_SWITCHES, _TWO_SWITCHES, nonbonded=True),
    *(
        Tag("NB_PIECEWISE", potential, _PIECEWISE | {core: core}, nonbonded=True, deciding=core)
        for core, potential in _CORES.items()
    ),
    Tag("NB_DOUBLEWELL", catalogue.DOUBLE_WELL, _DOUBLE_WELL, nonbonded=True),
    Tag("NB_REPULSION_6", catalogue.REPULSION_6, _REPULSION, nonbonded=True),
    Tag("NB_REPULSION_12", catalogue.REPULSION_12, _REPULSION, nonbonded=True),
    Tag("NB_LJ", catalogue.LENNARD_JONES, {}, nonbonded=True),
    Tag(
        "COULOMB",
        catalogue.COULOMB_DISTANCE_DEPENDENT,
        {"epsilon": "dielectric_slope"},
        nonbonded=True,
    ),
    Tag("NB_COULOMB_CONST", catalogue.COULOMB, {"epsilon": "dielectric"}, nonbonded=True),
    Tag("NB_TABULATED", _ANY_TABLE, {}, nonbonded=True, deciding="potFilename"),
    Tag("NB_FORMULA", _ANY_FORMULA, {}, nonbonded=True, deciding="energy"),
    SPHERE,
]
FORMS = {tag.name: [form for form in TAGS if form.name == tag.name] for tag in TAGS}
