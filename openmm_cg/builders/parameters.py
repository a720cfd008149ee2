"""The parameter files in `forcefields/`, and the settings that override their options."""

import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from openmm_cg.common.errors import InputError, unknown
from openmm_cg.common.text import parse_float, read_text
from openmm_cg.common.units import ANGLE, ENERGY, LENGTH, Dimension, Quantity

Setting = str | float | bool | Quantity
# Options in OpenMM's units, and a file's other tables as they stand.
Parameters = Mapping[str, Any]

_UNITS = {
    "Å": LENGTH,
    "1/Å": LENGTH**-1,
    "degree": ANGLE,
    "kcal/mol": ENERGY,
    "kcal/mol/Å²": ENERGY / LENGTH**2,
    "kcal/mol/rad²": ENERGY / ANGLE**2,
}
_PACKAGE = Path(__file__).resolve().parents[1]


def read_forcefield(name: str) -> dict[str, Any]:
    """A parameter file, which a wheel holds inside the package and a checkout beside it."""
    folder = _PACKAGE / "forcefields"
    if not folder.is_dir():
        folder = _PACKAGE.parent / "forcefields"
    return tomllib.loads(read_text(folder / f"{name}.toml"))


def read_parameters(model: str, settings: Mapping[str, Setting]) -> Parameters:
    """A model's parameters. An option with neither a default nor a setting is left out."""
    parameters = read_forcefield(model)
    options = parameters.pop("options")
    for name in settings:
        if name not in options:
            raise unknown(f"{model} option", name, options)
    for name, option in options.items():
        if name in settings or "value" in option:
            value = settings.get(name, option.get("value"))
            unit = option.get("unit")
            parameters[name] = _amount(name, value, unit) if unit else _switch(name, value)
    return parameters


def _switch(name: str, value: Setting) -> bool:
    word = str(value).strip().lower()
    if word not in ("true", "false"):
        raise InputError(f"option {name} cannot be '{value}'", "Write true or false.")
    return word == "true"


def _amount(name: str, value: Setting, unit: str) -> float:
    dimension = _UNITS[unit]
    what = f"option {name} (in {unit})"
    if hasattr(value, "value_in_unit"):
        amount = parse_float(str(_in_openmm_units(value, dimension, what)), what)
    else:
        amount = parse_float(str(value), what) * dimension.file_unit
    if dimension.energy and amount < 0:
        raise InputError(f"{what} cannot be {value}", "Give zero or more.")
    if not dimension.energy and amount <= 0:
        raise InputError(f"{what} cannot be {value}", "Give more than zero.")
    return amount


def _in_openmm_units(value: Quantity, dimension: Dimension, what: str) -> Any:
    from openmm import unit

    wanted = (
        unit.kilojoule_per_mole**dimension.energy
        * unit.nanometer**dimension.length
        * unit.radian**dimension.angle
    )
    if not value.unit.is_compatible(wanted):
        raise InputError(f"{what} cannot be {value}", f"Give a quantity of {dimension}.")
    return value.value_in_unit(wanted)
