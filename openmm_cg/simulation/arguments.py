"""Checks of what a Python program passes. Each gives the value in OpenMM's units, or refuses it.

`what` names the argument in the message, after the word "the".
"""

import reprlib
from numbers import Real
from typing import Any

import numpy as np
from openmm import unit

from openmm_cg.common.arrays import Floats, Ints
from openmm_cg.common.errors import InputError
from openmm_cg.common.units import Quantity

ENERGY_UNIT = unit.kilojoule_per_mole
FORCE_UNIT = ENERGY_UNIT / unit.nanometer
STIFFNESS_UNIT = FORCE_UNIT / unit.nanometer
FRICTION_UNIT = unit.dalton / unit.picosecond
SPEED_UNIT = unit.nanometer / unit.picosecond


def keep(frozen: object, **values: object) -> None:
    """Replace fields of a frozen dataclass by their checked values."""
    for name, value in values.items():
        object.__setattr__(frozen, name, value)


def expect(value: object, kind: Any, what: str, remedy: str) -> None:
    if not isinstance(value, kind):
        raise InputError(f"the {what} cannot be {reprlib.repr(value)}", remedy)


def in_units(value: Quantity, wanted: unit.Unit, what: str) -> Floats:
    """Finite numbers in a new array. A Quantity need not be per mole: a force may be in pN."""
    if unit.is_unit(value):
        raise InputError(
            f"the {what} is the bare unit {value}", "Multiply it by a number, even if that is 1."
        )
    if unit.is_quantity(value):
        molar = value if value.unit.is_compatible(wanted) else value * unit.AVOGADRO_CONSTANT_NA
        if not (unit.is_quantity(molar) and molar.unit.is_compatible(wanted)):
            form = "as a plain number" if wanted is unit.dimensionless else f"in {wanted}"
            raise InputError(f"the {what} is given in {value.unit}", f"Give it {form}.")
        value = molar.value_in_unit(wanted)
    elif isinstance(value, list | tuple) and any(map(unit.is_quantity, value)):
        value = [in_units(each, wanted, what) for each in value]
    if (numbers := _array(value, "biuf")) is None:
        raise InputError(
            f"the {what} cannot be {reprlib.repr(value)}", "Give numbers, or a quantity."
        )
    if not np.isfinite(numbers).all():
        raise InputError(f"the {what} is not finite", "Give a number.")
    return numbers.astype(np.float64)


def number(value: Quantity, wanted: unit.Unit, what: str) -> float:
    if (numbers := in_units(value, wanted, what)).size != 1:
        raise InputError(f"the {what} has {numbers.size} values", "Give one.")
    return float(numbers.item())


def not_negative(value: Quantity, wanted: unit.Unit, what: str) -> float:
    if (amount := number(value, wanted, what)) < 0:
        raise InputError(f"the {what} is {amount:g}", "Give a value that is not negative.")
    return amount


def positive(value: Quantity, wanted: unit.Unit, what: str) -> float:
    if (amount := number(value, wanted, what)) <= 0:
        raise InputError(f"the {what} is {amount:g}", "Give a value above 0.")
    return amount


def whole(value: Any, what: str, least: int = 1) -> int:
    """A count, which may be written as 1e6."""
    if not (isinstance(value, Real) and float(value).is_integer() and float(value) >= least):
        raise InputError(f"the {what} is {value}", f"Give a whole number, {least} or more.")
    return int(float(value))


def point(value: Quantity, what: str) -> Floats:
    if (vector := in_units(value, unit.nanometer, what)).shape != (3,):
        raise InputError(f"the {what} is not a vector", "Give x, y and z.")
    return vector


def bead_indices(beads: Any, what: str) -> Ints:
    """A list of beads, or rows of them, in a new array."""
    array = _array(beads, "iuf")
    if array is None or array.ndim not in (1, 2) or (array.size and array.dtype.kind == "f"):
        raise InputError(
            f"the {what} cannot be {reprlib.repr(beads)}",
            "Give a list of whole numbers, such as [0, 5].",
        )
    if (array < 0).any():
        raise InputError(f"there is no bead {array.min()}", "Count beads from 0.")
    return array.astype(np.int64)


def distinct_beads(beads: Any, what: str) -> tuple[int, ...]:
    array = bead_indices(beads, what)
    if array.ndim != 1 or len(np.unique(array)) < len(array):
        raise InputError(
            f"the {what} cannot be {reprlib.repr(beads)}", "Give one list, with no bead twice."
        )
    return tuple(array.tolist())


def _array(value: Any, kinds: str) -> np.ndarray | None:
    """None, unless NumPy finds a regular array with a dtype of one of these kinds."""
    try:
        array = np.asarray(value)
    except (TypeError, ValueError):
        return None
    return array if array.dtype.kind in kinds else None
