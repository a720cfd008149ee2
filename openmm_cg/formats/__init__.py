"""The files of the programs that we replace, each converted here to OpenMM's units."""

from pathlib import Path
from typing import TYPE_CHECKING

from openmm_cg.common.errors import InputError
from openmm_cg.common.text import PathLike

if TYPE_CHECKING:
    from openmm_cg.model import Model

__all__ = ["load", "save"]

_STRUCTURE_SUFFIXES = {".cif", ".ent", ".mmcif", ".pdb", ".pqr"}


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
