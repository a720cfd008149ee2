"""A topology as the model of `openmm-cg build` and of `build` in Python."""

import re
from collections.abc import Iterator, Mapping
from numbers import Real

from openmm_cg.builders.parameters import Setting
from openmm_cg.builders.sequences import read_sequence
from openmm_cg.common.errors import InputError, placed_at, unknown
from openmm_cg.common.text import PathLike
from openmm_cg.formats.redmdstream.expressions import Variables
from openmm_cg.formats.redmdstream.nodes import Node, descendants
from openmm_cg.formats.redmdstream.topology.interactions import read_interactions
from openmm_cg.formats.redmdstream.topology.reader import read_topology
from openmm_cg.model import Model
from openmm_cg.structure import Structure, read_structure


def build_by_rules(
    source: PathLike | Structure,
    path: PathLike,
    assembly: str | None,
    settings: Mapping[str, Setting],
) -> Model:
    """`settings` give global variables, but for `secondary`, a file of interactions."""
    topology = read_topology(path)
    known = {*topology.variables, *_globals_named(topology.node)}
    variables = Variables()
    for name, value in settings.items():
        if name != "secondary":
            if name not in known:
                raise unknown("global variable", name, sorted(known), path)
            with placed_at(path):
                _assign(variables, name, value)
    file = settings.get("secondary")
    structure = _structure(source, assembly, pairs_are_given=file is not None)
    interactions = [] if file is None else read_interactions(str(file), structure)
    model = topology.build(structure, variables, interactions)
    choices = settings if assembly is None else {"assembly": assembly, **settings}
    model.description += "".join(f", {name}={value}" for name, value in choices.items())
    return model


def _globals_named(node: Node) -> Iterator[str]:
    """A topology may leave these for a protocol to define."""
    for each in descendants([node]):
        text = " ".join([each.text, *each.attributes.values()])
        yield from re.findall(r"\bglobal\.(\w+)", text, re.IGNORECASE)


def _assign(variables: Variables, name: str, value: object) -> None:
    if isinstance(value, str):
        variables.define(name, {"true": "1", "false": "0"}.get(value.lower(), value))
    elif isinstance(value, Real):
        variables.set(name, float(value))
    else:
        raise InputError(
            f"the variable '{name}' of a topology cannot be {value}",
            "Give a plain number in the file's units (Å, kcal/mol), or an expression as text.",
        )


def _structure(
    source: PathLike | Structure, assembly: str | None, *, pairs_are_given: bool
) -> Structure:
    if isinstance(source, Structure):
        if assembly is not None:
            remedy = "Choose the assembly when you read it."
            raise InputError("the structure is already read", remedy)
        return source
    if read_sequence(source) is not None:
        problem = "this is a sequence, and a topology needs coordinates"
        raise InputError(problem, "Give a PDB, mmCIF, PDBML or PQR file.", source)
    return read_structure(source, assembly, pairs_are_given=pairs_are_given)
