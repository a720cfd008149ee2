"""What a potential is: one formula, from which every platform and the reference page work."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import Enum

from openmm_cg.common.units import Dimension

ANCHOR = ("x0", "y0", "z0")


class Geometry(Enum):
    """What a potential is a function of. The value is the number of beads that this takes."""

    POSITION = 1
    """The coordinates `x`, `y` and `z`."""
    DISTANCE = 2
    """The distance `r`."""
    ANGLE = 3
    """The angle `theta` at the middle bead."""
    DIHEDRAL = 4
    """The dihedral angle `theta`, with IUPAC's sign, between -π and π."""

    @property
    def variables(self) -> tuple[str, ...]:
        return {1: ("x", "y", "z"), 2: ("r",)}.get(self.value, ("theta",))


@dataclass(frozen=True, kw_only=True)
class Potential:
    """An energy as an OpenMM expression, in OpenMM's units.

    `parameters` take a value in each row of a term. `bead_parameters` are properties of the beads,
    and the expression names them with the bead's place: `charge1*charge2`. Where OpenMM has a
    `standard_force` with this very formula, `parameters` are in the order in which it takes them,
    or `standard_arguments` turns them into what it takes. A potential of a position names the
    point at which it is anchored `x0`, `y0` and `z0`.
    """

    name: str
    acts_on: Geometry
    energy: str
    parameters: Mapping[str, Dimension] = field(default_factory=dict, hash=False)
    bead_parameters: Mapping[str, Dimension] = field(default_factory=dict, hash=False)
    summary: str = ""
    standard_force: str | None = None
    standard_arguments: Callable[..., tuple[float, ...]] | None = field(default=None, compare=False)
    positive: tuple[str, ...] = ()
    """Parameters that must be greater than zero."""
    whole: tuple[str, ...] = ()
    """Parameters that must be whole numbers."""

    def unmet_demand(self, parameter: str, value: float) -> str | None:
        """What a parameter must be, if `value` is not that."""
        if parameter in self.positive and value <= 0:
            return "positive"
        return "a whole number" if parameter in self.whole and value % 1 else None


@dataclass(frozen=True, kw_only=True)
class Compound(Potential):
    """An expression of OpenMM's `CustomCompoundBondForce`. `acts_on` only counts its beads."""
