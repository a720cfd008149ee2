"""The files of the programs that we replace, each converted here to OpenMM's units."""

import os
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from openmm_cg.common.content import unpacked_suffix
from openmm_cg.common.errors import InputError, placed_at
from openmm_cg.common.text import PathLike

if TYPE_CHECKING:
    from openmm_cg.builders.parameters import Setting
    from openmm_cg.model import Model
    from openmm_cg.structure import Structure

__all__ = ["build", "load", "save"]

STRUCTURE_SUFFIXES = (".pdb", ".ent", ".cif", ".mmcif", ".pqr")
_NAME = (str, os.PathLike)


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
    from openmm_cg.common.arguments import expect

    expect(model, _NAME, "model", "Give the name of a built-in model, or of a topology file.")
    if model in builders.MODELS or not (unpacked_suffix(model) == ".xml" or Path(model).is_file()):
        return builders.build(structure, str(model), assembly=assembly, **settings)
    from openmm_cg.formats.redmdstream.topology.building import build_by_rules
    from openmm_cg.structure import Structure

    expect(structure, (*_NAME, Structure), "structure", "Give the name of a structure file.")
    return build_by_rules(structure, model, assembly, settings)


def load(path: PathLike) -> "Model":
    """The model in an .sxml file, gzipped or not."""
    from openmm_cg.common.arguments import expect
    from openmm_cg.formats.redmd.sxml_reader import read_sxml

    expect(path, _NAME, "path", "Give the name of an .sxml file.")
    if unpacked_suffix(path) in STRUCTURE_SUFFIXES:
        raise InputError("this is a structure, not a model", "Build a model from it first.", path)
    return read_sxml(path)


def save(model: "Model", path: PathLike) -> None:
    """Write a model as .sxml or .sxml.gz, whole or not at all."""
    from openmm_cg.common.arguments import expect
    from openmm_cg.formats.redmd.sxml_writer import write_sxml
    from openmm_cg.model import Model
    from openmm_cg.model.terms import as_edited

    expect(model, Model, "model", "Give a Model first, and then the name of the file.")
    expect(path, _NAME, "path", "Give the name of an .sxml file.")
    if unpacked_suffix(path) != ".sxml":
        raise InputError("a model is saved as sxml", "End the name in .sxml or .sxml.gz.", path)
    # Making the tables anew checks them, and they may have been edited in place.
    with placed_at(path):
        terms = {name: as_edited(name, term) for name, term in model.terms.items()}
        checked = replace(model, beads=replace(model.beads), terms=terms)
    write_sxml(checked, path)
