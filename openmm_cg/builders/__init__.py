"""Models built from structures and sequences.

Each model is a module here with a function `build(structure, parameters)`, or
`build_from_sequence(sequence, parameters)`, or both; a file of the same name in `forcefields/`; and
a row in `MODELS`.
"""

import os
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, cast

from openmm_cg.builders.parameters import Parameters, Setting, read_parameters
from openmm_cg.builders.sequences import read_sequence
from openmm_cg.common.errors import InputError, placed_at, unknown
from openmm_cg.common.text import PathLike

if TYPE_CHECKING:
    from openmm_cg.model import Model
    from openmm_cg.structure import Structure

__all__ = ["MODELS", "build"]

MODELS = {
    "enm": "elastic network of CA and P beads",
    "ribosome": "springs along chains and Morse contacts, for proteins and nucleic acids",
    "hivp": "HIV-1 protease, with two-state angles that let the flaps open",
    "nucleosome": "histones, with stiff helices and flexible coils, on DNA",
    "reach": "elastic network of a protein, with springs that weaken with distance",
    "beta40": "a peptide with backbone and side beads, from its sequence",
    "dna": "double-stranded DNA, linear or circular",
    "rna": "RNA with a given secondary structure",
    "sop": "self-organized polymer, for pulling and indenting proteins",
    "go": "structure-based model of protein folding, after Clementi, Nymeyer and Onuchic",
    "united": "united residues: anisotropic side chains and peptide groups (not UNRES)",
}


def build(
    structure: "PathLike | Structure",
    model: str,
    *,
    assembly: str | None = None,
    **settings: Setting,
) -> "Model":
    """The named model of a structure file, of one of its assemblies, or of a sequence file."""
    from openmm_cg.builders.charges import add_charges, split_settings
    from openmm_cg.structure import Structure

    if model not in MODELS:
        raise unknown("model", model, MODELS)
    if not isinstance(structure, str | os.PathLike | Structure):
        problem = f"a model cannot be built from a {type(structure).__name__}"
        raise InputError(problem, "Give the name of a structure file or of a sequence file.")
    own, electrostatic = split_settings(settings)
    parameters = read_parameters(model, own)
    source = structure.source if isinstance(structure, Structure) else structure
    built = _dispatch(structure, model, assembly, parameters)
    if electrostatic is not None:
        add_charges(built, **electrostatic)
    # A short chain may have no dihedral or no contact.
    built.terms = {name: term for name, term in built.terms.items() if len(term)}
    choices = settings if assembly is None else {"assembly": assembly, **settings}
    built.description = ", ".join(
        [f"The {model} model of {Path(source).name}"]
        + [f"{name}={value}" for name, value in choices.items()]
    )
    return built


def _dispatch(
    source: "PathLike | Structure", model: str, assembly: str | None, parameters: Parameters
) -> "Model":
    from openmm_cg.structure import Structure, read_structure

    if isinstance(source, Structure):
        if assembly is not None:
            remedy = "Choose the assembly when you read it."
            raise InputError("the structure is already read", remedy)
        return _from_structure(source, model, parameters)
    if (sequence := read_sequence(source)) is not None:
        with placed_at(source):
            return _from_sequence(sequence, model, assembly, parameters)
    structure = read_structure(source, assembly, pairs_are_given="secondary" in parameters)
    return _from_structure(structure, model, parameters)


def _from_structure(structure: "Structure", model: str, parameters: Parameters) -> "Model":
    module = import_module(f"{__name__}.{model}")
    if not hasattr(module, "build"):
        problem = f"this is a structure, and the {model} model is built from a sequence"
        raise InputError(problem, "Give a FASTA file, or the bare letters.", structure.source)
    return cast("Model", module.build(structure, parameters))


def _from_sequence(
    sequence: str, model: str, assembly: str | None, parameters: Parameters
) -> "Model":
    module = import_module(f"{__name__}.{model}")
    if not hasattr(module, "build_from_sequence"):
        problem = f"this is a sequence, and the {model} model needs coordinates"
        raise InputError(problem, "Give a PDB, mmCIF, PDBML or PQR file.")
    if assembly is not None:
        raise InputError("a sequence has no assemblies", "Leave the assembly out.")
    return cast("Model", module.build_from_sequence(sequence, parameters))
