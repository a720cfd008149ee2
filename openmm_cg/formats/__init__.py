"""The files of the programs that we replace, each converted here to OpenMM's units."""

from pathlib import Path
from typing import TYPE_CHECKING

from openmm_cg.common.errors import InputError
from openmm_cg.common.text import PathLike

if TYPE_CHECKING:
    from openmm_cg.builders.parameters import Setting
    from openmm_cg.model import Model
    from openmm_cg.structure import Structure

__all__ = ["build", "load", "save"]

_STRUCTURE_SUFFIXES = {".cif", ".ent", ".mmcif", ".pdb", ".pqr"}


def build(
    structure: "PathLike | Structure",
    model: PathLike,
    *,
    assembly: str | None = None,
    **settings: "Setting",
) -> "Model":
    """A model of a structure file, of one of its assemblies, or of a sequence file.

    `model` is the name of a built-in model, or a RedMDStream topology file (.xml).

    `settings` override a built-in model's options. A plain number is in the option's own unit (Å,
    kcal/mol), as on the command line; a quantity from `openmm.unit` is converted. With
    `charges=True`, the amino acids get charges, and the options of coulomb.toml apply too.
    For a topology, they give its global variables, and `secondary` a file of interactions.
    """
    from openmm_cg import builders

    if model in builders.MODELS or not (_suffix(model) == ".xml" or Path(model).is_file()):
        return builders.build(structure, str(model), assembly=assembly, **settings)
    from openmm_cg.formats.redmdstream.topology.building import build_by_rules

    return build_by_rules(structure, model, assembly, settings)


def load(path: PathLike) -> "Model":
    """The model in an .sxml file, gzipped or not."""
    from openmm_cg.formats.redmd.sxml_reader import read_sxml

    if _suffix(path) in _STRUCTURE_SUFFIXES:
        raise InputError("this is a structure, not a model", "Build a model from it first.", path)
    return read_sxml(path)


def save(model: "Model", path: PathLike) -> None:
    """Write a model as .sxml or .sxml.gz, whole or not at all."""
    from openmm_cg.formats.redmd.sxml_writer import write_sxml

    if _suffix(path) != ".sxml":
        raise InputError("a model is saved as sxml", "End the name in .sxml or .sxml.gz.", path)
    write_sxml(model, path)


def _suffix(path: PathLike) -> str:
    return Path(Path(path).name.lower().removesuffix(".gz")).suffix
