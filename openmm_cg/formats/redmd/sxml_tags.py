"""The vocabulary of .sxml (RedMD manual, section 7.2), which its reader and writer share."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from openmm_cg.common.units import CHARGE, ENERGY, LENGTH
from openmm_cg.potentials import Potential, catalogue

# What we add to the format sits in the COMMENT and in labels, which are free text to RedMD.
FORMAT_VERSION = 1
VERSION_LINE = "openmm-cg sxml version "
FRAGMENT_LABEL = "fragment "
TERM_LABEL = "term "

# Attributes of ATOM, and the bead properties that they hold.
PROPERTIES = {
    "q": ("charge", CHARGE),
    "eps": ("epsilon", ENERGY),
    "size": ("size", LENGTH),
    "RH": ("radius", LENGTH),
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


_MORSE = {"alpha": "alpha", "l0": "r0", "E0": "depth"}
_QUARTIC = {"theta0": "theta0", "kTheta1": "k2", "kTheta2": "k3", "kTheta3": "k4"}
_TORSION = {"alpha0": "theta0", "kAlpha": "k"}

# A loaded model has its terms in this order.
TAGS = {
    tag.name: tag
    for tag in [
        Tag("BOND", catalogue.HARMONIC_BOND, {"k": "k", "l0": "r0"}, heading="HARM"),
        Tag("ANGLE_QUAR", catalogue.QUARTIC_ANGLE, _QUARTIC),
        Tag("DIH_HARM", catalogue.HARMONIC_DIHEDRAL, _TORSION, negated=("alpha0",)),
        Tag("MORSE", catalogue.MORSE, _MORSE),
        Tag("NLMORSE", catalogue.MORSE, _MORSE, nonbonded=True),
    ]
}
