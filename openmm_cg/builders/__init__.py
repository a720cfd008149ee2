"""Models built from structures.

Each model is a module here with a function `build(structure, parameters)`, a file of the same name
in `forcefields/`, and a row in `MODELS`.
"""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from openmm_cg.builders.parameters import Setting, read_parameters
from openmm_cg.common.errors import InputError, unknown
from openmm_cg.common.text import PathLike

if TYPE_CHECKING:
    from openmm_cg.model import Model
    from openmm_cg.structure import Structure

__all__ = ["MODELS", "build"]

MODELS = {
    "enm": "elastic network of CA and P beads",
    "ribosome": "springs along chains and Morse contacts, for proteins and nucleic acids",
    "hivp": "HIV-1 protease, with two-state angles that let the flaps open",
}


def build(
    structure: "PathLike | Structure",
    model: str,
    *,
    assembly: str | None = None,
    **settings: Setting,
) -> "Model":
    """The named model of a structure file, or of one of its biological assemblies.

    `settings` override the model's options. A plain number is in the option's own unit (Å,
    kcal/mol), as on the command line; a quantity from `openmm.unit` is converted.
    """
    from openmm_cg.structure import Structure, read_structure

    if model not in MODELS:
        raise unknown("model", model, MODELS)
    parameters = read_parameters(model, settings)
    if not isinstance(structure, Structure):
        structure = read_structure(structure, assembly=assembly)
    elif assembly is not None:
        raise InputError("the structure is already read", "Choose the assembly when you read it.")

    built: Model = import_module(f"{__name__}.{model}").build(structure, parameters)
    # A short chain may have no dihedral or no contact.
    built.terms = {name: term for name, term in built.terms.items() if len(term)}
    choices = settings if assembly is None else {"assembly": assembly, **settings}
    built.description = ", ".join(
        [f"The {model} model of {Path(structure.source).name}"]
        + [f"{name}={value}" for name, value in choices.items()]
    )
    return built
