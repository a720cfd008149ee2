"""The constants of the βA-40 model, and the file that changes them (RedMD manual, 8.2.8)."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from openmm_cg.builders.parameters import Parameters, convert, read_forcefield
from openmm_cg.builders.settings_file import children, read_root, value_of
from openmm_cg.common.errors import InputError


def resolve(parameters: Parameters) -> Parameters:
    """The parameters after `forceConst`, with each column as a table by one-letter code."""
    resolved = dict(parameters)
    for name, column in parameters["columns"].items():
        resolved[name] = {
            letter: convert(name, row.get(name, column.get("value")), column)
            for letter, row in parameters["residues"].items()
            if name in row or "value" in column
        }
    if path := parameters.get("forceConst"):
        from_file = dict(_read(path, resolved))
        for name in from_file.keys() - parameters["given"]:
            resolved[name] = from_file[name]
        resolved["given"] = parameters["given"] | from_file.keys()
    if resolved["HMax"] <= resolved["HMin"]:
        raise InputError("HMax is not above HMin", "Correct one of them.", path)
    return resolved


def _read(path: Path, defaults: Parameters) -> Iterator[tuple[str, Any]]:
    options = read_forcefield("beta40")["options"]
    del options["forceConst"]
    columns = defaults["columns"]
    for name, element in children(read_root(path, "forceConstants"), options | columns, path):
        if name in options:
            yield name, value_of(element, options[name], path)
        else:
            letters = children(element, defaults["residues"], path)
            given = {letter: value_of(child, columns[name], path) for letter, child in letters}
            yield name, defaults[name] | given
