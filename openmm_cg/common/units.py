"""Units. Everything inside is in OpenMM's: nm, ps, u, e, kJ/mol, K and radians."""

import math
from dataclasses import astuple, dataclass
from typing import Any

ANGSTROM = 0.1
KCAL = 4.184
DEGREE = math.pi / 180
AKMA_TIME = 0.04888821  # ps; CHARMM's unit, in which DCD files give their step
BOLTZMANN = 0.00831446261815324  # kJ/mol/K, exact in the SI
COULOMB_CONSTANT = 138.93545764438198  # 1/(4 pi eps0) in kJ nm/mol/e², CODATA 2018

# A plain number in OpenMM's units, or an `openmm.unit.Quantity`, which has no type information.
Quantity = Any


@dataclass(frozen=True)
class Dimension:
    """The powers of the basic quantities in a parameter or an argument."""

    energy: int = 0
    length: int = 0
    angle: int = 0
    charge: int = 0
    mass: int = 0
    time: int = 0
    temperature: int = 0

    def __mul__(self, other: "Dimension") -> "Dimension":
        return Dimension(*(a + b for a, b in zip(astuple(self), astuple(other), strict=True)))

    def __truediv__(self, other: "Dimension") -> "Dimension":
        return self * other**-1

    def __pow__(self, power: int) -> "Dimension":
        return Dimension(*(power * exponent for exponent in astuple(self)))

    def __str__(self) -> str:
        signs = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
        factors = [
            name if power == 1 else name + str(power).translate(signs)
            for name, power in vars(self).items()
            if power
        ]
        return " ".join(factors) or "number"

    @property
    def file_unit(self) -> float:
        """The unit that files use, in OpenMM's.

        Files hold kcal/mol and Å. An angle is in degrees, but a force constant is per radian.
        """
        return DEGREE if self == ANGLE else KCAL**self.energy * ANGSTROM**self.length


NUMBER = Dimension()
ENERGY = Dimension(energy=1)
LENGTH = Dimension(length=1)
ANGLE = Dimension(angle=1)
CHARGE = Dimension(charge=1)
MASS = Dimension(mass=1)
TIME = Dimension(time=1)
TEMPERATURE = Dimension(temperature=1)
FORCE = ENERGY / LENGTH
STIFFNESS = FORCE / LENGTH
SPEED = LENGTH / TIME
FRICTION = MASS / TIME


def plain(value: Quantity) -> Any:
    """What OpenMM returned, without its units. Plain numbers and arrays pass unchanged.

    It checks nothing, and is wrong for a unit that is not per mole, such as pN. A value from a user
    goes through `common.arguments`.
    """
    if not hasattr(value, "value_in_unit_system"):
        return value
    from openmm import unit

    return value.value_in_unit_system(unit.md_unit_system)
