"""Checks of what a Python program passes. Each gives the value in OpenMM's units, or refuses it.

`what` names the argument in the message, after the word "the". A `dimension` of None admits any
unit. OpenMM is imported only when one of its quantities turns up, since building needs none.
"""

import reprlib
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from openmm_cg.common.arrays import Bools, Floats, Ints, Strings
from openmm_cg.common.errors import InputError
from openmm_cg.common.units import LENGTH, NUMBER, Dimension, Quantity, plain

Array = TypeVar("Array", Bools, Floats, Ints, Strings)


def converted(value: Quantity, dimension: Dimension | None, what: str) -> Floats:
    """From plain numbers, a Quantity or a list of those. They may be NaN or infinite."""
    if hasattr(value, "iter_base_dimensions"):
        remedy = "Multiply it by a number, even if that is 1."
        raise _refusal(what, f"be the bare unit {value}", remedy)
    if _is_quantity(value):
        size = _size_of(value.unit, dimension, what)
        return np.asarray(size * converted(value.value_in_unit(value.unit), NUMBER, what))
    if isinstance(value, list | tuple) and any(map(_is_quantity, value)):
        value = [converted(each, dimension, what) for each in value]
    return np.asarray(_array(value, "biuf", what, "Give numbers, or a quantity."), np.float64)


def numbers(value: Quantity, dimension: Dimension | None, what: str) -> Floats:
    """Finite numbers, in a new array."""
    return check_finite(converted(value, dimension, what), what).copy()


def number(value: Quantity, dimension: Dimension | None, what: str) -> float:
    return single(numbers(value, dimension, what), what)


def not_negative(value: Quantity, dimension: Dimension, what: str) -> float:
    return single(check_sign(numbers(value, dimension, what), what), what)


def positive(value: Quantity, dimension: Dimension, what: str) -> float:
    return single(check_sign(numbers(value, dimension, what), what, may_be_zero=False), what)


def point(value: Quantity, what: str) -> Floats:
    return check_shape(numbers(value, LENGTH, what), [(3,)], what, "Give x, y and z.")


def whole_numbers(values: ArrayLike, what: str, remedy: str = "Give whole numbers.") -> Ints:
    """They may be written as 1e6."""
    array = _array(values, "iuf", what, remedy)
    if array.dtype.kind == "f":
        _require((array == np.round(array)) & (np.abs(array) < 2.0**63), array, what, remedy)
    return np.asarray(array, np.int64)


def whole(value: Any, what: str, least: int = 1, remedy: str = "") -> int:
    remedy = remedy or f"Give a whole number, {least} or more."
    count = check_shape(whole_numbers(value, what, remedy), [()], what, remedy)
    _require(count >= least, count, what, remedy)
    return int(count)


def bead_indices(beads: Any, what: str) -> Ints:
    """A list of beads, or rows of them, in a new array."""
    remedy = "Give a list of whole numbers, such as [0, 5]."
    array = check_shape(whole_numbers(beads, what, remedy), [(None,), (None, None)], what, remedy)
    if (array < 0).any():
        raise InputError(f"there is no bead {array.min()}", "Count beads from 0.")
    return array.copy()


def distinct_beads(beads: Any, what: str) -> tuple[int, ...]:
    array = bead_indices(beads, what)
    if array.ndim != 1 or len(np.unique(array)) < len(array):
        raise _refusal(what, f"be {reprlib.repr(beads)}", "Give one list, with no bead twice.")
    return tuple(array.tolist())


def words(values: ArrayLike, what: str) -> Strings:
    return np.asarray(_array(values, "UOSiu", what, "Give strings."), np.str_)


def expect(value: object, kind: Any, what: str, remedy: str) -> None:
    if not isinstance(value, kind):
        raise _refusal(what, f"be {reprlib.repr(value)}", remedy)


def keep(frozen: object, **values: object) -> None:
    """Replace fields of a frozen dataclass by their checked values."""
    for name, value in values.items():
        object.__setattr__(frozen, name, value)


def check_finite(values: Floats, what: str) -> Floats:
    _require(np.isfinite(values), values, what, "Give a finite number.")
    return values


def check_sign(values: Floats, what: str, *, may_be_zero: bool = True) -> Floats:
    """NaN is refused too."""
    if may_be_zero:
        _require(values >= 0, values, what, "Give a value that is not negative.")
    else:
        _require(values > 0, values, what, "Give a value above 0.")
    return values


def check_shape(
    values: Array, shapes: list[tuple[int | None, ...]], what: str, remedy: str
) -> Array:
    """`values` must have one of `shapes`, in which None is any length."""
    for shape in shapes:
        lengths = zip(shape, values.shape, strict=False)
        if len(shape) == values.ndim and all(wanted in (None, given) for wanted, given in lengths):
            return values
    raise _refusal(what, f"have the shape {values.shape}", remedy)


def single(values: Floats, what: str) -> float:
    return float(check_shape(values, [()], what, "Give a single number."))


def rows_of(width: int, table: Array, what: str) -> Array:
    """A table of this width. An empty one may have any shape, and a single column be flat."""
    if table.size == 0 or (width == 1 and table.ndim == 1):
        return table.reshape(-1, width)
    return check_shape(table, [(None, width)], what, f"Give rows of {width}.")


def column_of(rows: int, values: Array, what: str) -> Array:
    """A value for each row, from as many or from one for all."""
    if values.ndim == 0:
        return np.full(rows, values)
    remedy = f"Give one value, or one for each of the {rows} rows."
    return check_shape(values, [(rows,)], what, remedy)


def _refusal(what: str, fault: str, remedy: str) -> InputError:
    return InputError(f"the {what} cannot {fault}", remedy)


def _require(is_good: Bools, values: np.ndarray, what: str, remedy: str) -> None:
    if not is_good.all():
        verb = "include" if values.ndim else "be"
        raise _refusal(what, f"{verb} {values[~is_good][0]:.12g}", remedy)


def _array(values: Any, kinds: str, what: str, remedy: str) -> np.ndarray:
    """A regular array with a dtype of one of these kinds."""
    if _is_quantity(values):  # NumPy would drop the unit.
        raise _refusal(what, f"be in {values.unit}", remedy)
    try:
        array = np.asarray(values)
    except (TypeError, ValueError):
        remedy += " Keep all rows of one length."
    else:
        if values is not None and (array.dtype.kind in kinds or not array.size):
            return array
    raise _refusal(what, f"be {reprlib.repr(values)}", remedy)


def _is_quantity(value: Any) -> bool:
    return hasattr(value, "value_in_unit_system")


def _size_of(given: Any, dimension: Dimension | None, what: str) -> float:
    """A unit in OpenMM's. Those have masses and energies per mole, and one such as pN has not."""
    from openmm import unit

    one, powers = unit.Quantity(1.0, given), _powers(given)
    if "mass" in powers and "amount" not in powers:
        one = one * unit.AVOGADRO_CONSTANT_NA ** powers["mass"]
        powers["amount"] = -powers["mass"]
    if dimension is None:
        fits = powers.get("amount", 0) == -powers.get("mass", 0)
        remedy = "Give it as a plain number in OpenMM's units."
    else:
        wanted = _unit_of(dimension)
        # Radians are often left out of a force constant.
        fits = powers in (_powers(wanted), _powers(wanted / unit.radian**dimension.angle))
        remedy = "Give it as a plain number." if dimension == NUMBER else f"Give it in {wanted}."
    if not fits:
        raise _refusal(what, f"be in {given}", remedy)
    return float(plain(one))


def _unit_of(dimension: Dimension) -> Any:
    from openmm import unit

    return (
        unit.kilojoule_per_mole**dimension.energy
        * unit.nanometer**dimension.length
        * unit.radian**dimension.angle
        * unit.elementary_charge**dimension.charge
        * unit.dalton**dimension.mass
        * unit.picosecond**dimension.time
        * unit.kelvin**dimension.temperature
    )


def _powers(of_unit: Any) -> dict[str, float]:
    return {base.name: power for base, power in of_unit.iter_base_dimensions() if power}
