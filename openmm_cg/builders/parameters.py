"""The parameter files in `forcefields/`, and the settings that override their options.

An option is an amount `{value = 8.0, unit = "Å"}`, which may be negative only if `signed = true`;
a switch `{value = false}`; a word `{value = "a", choices = ["a", "b"]}`; or `{kind = "file"}`.
An amount may have `words` that stand for values.
"""

import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from openmm_cg.common.errors import InputError, unknown
from openmm_cg.common.provenance import FORCEFIELDS
from openmm_cg.common.text import PathLike, parse_float, read_text
from openmm_cg.common.units import (
    ANGLE,
    ANGSTROM,
    CHARGE,
    DEGREE,
    ENERGY,
    KCAL,
    LENGTH,
    MASS,
    NUMBER,
    Dimension,
    Quantity,
)

Setting = str | float | bool | PathLike | Quantity
# Options in OpenMM's units, a file's other tables as they stand, and under "given" the names of the
# options that the user set.
Parameters = Mapping[str, Any]
Option = Mapping[str, Any]

# Each unit's size in OpenMM's, and its dimension. An energy is always per mole.
_UNITS = {
    "1": (1.0, NUMBER),
    "Å": (ANGSTROM, LENGTH),
    "degree": (DEGREE, ANGLE),
    "rad": (1.0, ANGLE),
    "kcal": (KCAL, ENERGY),
    "kJ": (1.0, ENERGY),
    "mol": (1.0, NUMBER),
    "u": (1.0, MASS),
    "e": (1.0, CHARGE),
}
_POWERS = {"²": 2, "³": 3, "⁴": 4}


def read_forcefield(name: str) -> dict[str, Any]:
    return tomllib.loads(read_text(FORCEFIELDS / f"{name}.toml"))


def read_parameters(model: str, settings: Mapping[str, Setting]) -> Parameters:
    """A model's parameters. An option with neither a default nor a setting is left out."""
    parameters = read_forcefield(model)
    options = parameters.pop("options")
    for name in settings:
        if name not in options:
            raise unknown(f"{model} option", name, options)
    for name, option in options.items():
        if name in settings or "value" in option:
            parameters[name] = convert(name, settings.get(name, option.get("value")), option)
    return parameters | {"given": set(settings)}


def convert(name: str, value: Setting, option: Option) -> Any:
    """The value of an option as builders use it."""
    if "unit" in option:
        return _amount(name, option.get("words", {}).get(str(value).lower(), value), option)
    if option.get("kind") == "file":
        if not isinstance(value, str | os.PathLike):
            raise InputError(f"option {name} cannot be '{value}'", "Give the name of a file.")
        return Path(value)
    if "choices" in option:
        return _choice(name, value, option["choices"])
    return _choice(name, value, ["true", "false"]) == "true"


def _choice(name: str, value: Setting, choices: list[str]) -> str:
    for choice in choices:
        if choice.lower() == str(value).strip().lower():
            return choice
    raise InputError(f"option {name} cannot be '{value}'", f"Write {' or '.join(choices)}.")


def _amount(name: str, value: Setting, option: Option) -> float:
    unit = option["unit"]
    what = f"option {name}" if unit == "1" else f"option {name} (in {unit})"
    size, dimension = _parsed_unit(unit)
    if hasattr(value, "value_in_unit"):
        amount = _quantity(name, value, unit, dimension)
    else:
        amount = parse_float(str(value), what) * size
    if option.get("signed"):
        return amount
    may_vanish = unit == "1" or "/mol" in unit
    if amount < 0 or (amount == 0 and not may_vanish):
        remedy = "Give zero or more." if may_vanish else "Give more than zero."
        raise InputError(f"{what} cannot be {value}", remedy)
    return amount


def _parsed_unit(unit: str) -> tuple[float, Dimension]:
    """The size in OpenMM's units and the dimension of a unit such as kJ/mol/Å²."""
    size, dimension = 1.0, NUMBER
    for place, word in enumerate(unit.split("/")):
        own_size, own_dimension = _UNITS[word.rstrip("".join(_POWERS))]
        power = _POWERS.get(word[-1], 1) * (-1 if place else 1)
        size *= own_size**power
        dimension *= own_dimension**power
    return size, dimension


def _quantity(name: str, value: Quantity, unit: str, dimension: Dimension) -> float:
    from openmm_cg.common.arguments import number

    try:
        return number(value, dimension, f"option {name}")
    except InputError as error:
        # Its remedy names OpenMM's unit, but here a plain number is in the option's own.
        remedy = f"Give one finite quantity that converts to {unit}."
        raise InputError(error.problem, remedy) from None
