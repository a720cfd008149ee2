"""What users pass to beads, terms and models, as arrays in OpenMM's units."""

import reprlib
from typing import Any, Literal, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from openmm_cg.common.arrays import Bools, Floats, Ints, Strings
from openmm_cg.common.errors import InputError
from openmm_cg.common.units import Dimension, Quantity, plain

# No potential has a mass among its parameters, so a Dimension cannot stand for one.
Kind = Dimension | Literal["mass"]
Array = TypeVar("Array", Bools, Floats, Ints, Strings)


def numbers(values: Quantity, what: str, dimension: Kind | None = None) -> Floats:
    """From plain numbers, a Quantity or a list of those. With no `dimension`, any unit will do."""
    if _is_quantity(values):
        values = plain(_molar(values, what, dimension))
    if isinstance(values, list | tuple) and any(map(_is_quantity, values)):
        values = [numbers(value, what, dimension) for value in values]
    return np.asarray(_array(values, what, "biuf", "Give numbers"), np.float64)


def whole_numbers(values: ArrayLike, what: str) -> Ints:
    array = _array(values, what, "iuf", "Give whole numbers")
    if array.dtype.kind == "f":
        check_finite(array, what)
        if (bad := array[array % 1 != 0]).size:
            raise InputError(f"cannot use {bad[0]:g} in {what}", "Give whole numbers.")
    return np.asarray(array, np.int64)


def words(values: ArrayLike, what: str) -> Strings:
    return np.asarray(_array(values, what, "UOSiu", "Give strings"), np.str_)


def rows_of(width: int, table: Array, what: str) -> Array:
    """A table of this width. An empty one may have any shape, and a single column be flat."""
    if table.size == 0 or (width == 1 and table.ndim == 1):
        return table.reshape(-1, width)
    if table.ndim != 2 or table.shape[1] != width:
        raise InputError(f"{what} have the shape {table.shape}", f"Give rows of {width}.")
    return table


def column_of(rows: int, values: Array, what: str) -> Array:
    """A value for each row, from as many or from one for all."""
    if values.ndim == 0:
        return np.full(rows, values)
    if values.shape != (rows,):
        raise InputError(
            f"cannot use the shape {values.shape} for {what}",
            f"Give one value, or one for each of the {rows} rows.",
        )
    return values


def check_finite(values: Floats, what: str) -> None:
    if (bad := values[~np.isfinite(values)]).size:
        raise InputError(f"cannot use {bad[0]:g} in {what}", "Give finite numbers.")


def _array(values: Any, what: str, kinds: str, demand: str) -> np.ndarray:
    """An array of one of these kinds of NumPy's."""
    try:
        array = np.asarray(values)
    except ValueError:
        remedy = f"{demand}, in rows of one length."
    else:
        if values is not None and (array.dtype.kind in kinds or not array.size):
            return array
        remedy = f"{demand}."
    raise InputError(f"cannot use {reprlib.repr(values)} as {what}", remedy)


def _is_quantity(value: Any) -> bool:
    """Without importing OpenMM."""
    return hasattr(value, "value_in_unit_system")


def _molar(quantity: Quantity, what: str, dimension: Kind | None) -> Quantity:
    """OpenMM's masses and energies are per mole, and a unit such as pN is not."""
    from openmm import unit

    powers = _powers(quantity.unit)
    moles = powers.get("mass", 0) if "amount" not in powers else 0
    molar = quantity * unit.AVOGADRO_CONSTANT_NA**moles if moles else quantity
    if dimension is not None and _powers(molar.unit) != _powers(wanted := _unit_of(dimension)):
        raise InputError(f"cannot use {quantity.unit} as the unit of {what}", f"Use {wanted}.")
    return molar


def _unit_of(dimension: Kind) -> Any:
    from openmm import unit

    if dimension == "mass":
        return unit.dalton
    return (
        unit.kilojoule_per_mole**dimension.energy
        * unit.nanometer**dimension.length
        * unit.radian**dimension.angle
        * unit.elementary_charge**dimension.charge
    )


def _powers(of_unit: Any) -> dict[str, float]:
    """Radians do not count, since they are often left out of a force constant."""
    powers = {base.name: power for base, power in of_unit.iter_base_dimensions()}
    return {name: power for name, power in powers.items() if power and name != "angle"}
