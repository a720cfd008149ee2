"""`sxml2openmm`, which is also a command of `openmm-cg`."""

import argparse
from pathlib import Path

from openmm_cg.cli.options import Commands, add_command

SUMMARY = "Write a model as an OpenMM System and a PDB or mmCIF file."


def register(commands: Commands) -> None:
    configure(add_command(commands, "sxml2openmm", SUMMARY))


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", type=Path, metavar="MODEL.sxml", help="the model to convert")
    parser.add_argument(
        "-o",
        "--output",
        required=True,
        type=Path,
        metavar="system.xml",
        help="the file for openmm.XmlSerializer; the structure takes its name, with .pdb or .cif",
    )
    parser.set_defaults(command=_export)


def _export(options: argparse.Namespace) -> None:
    from openmm_cg.formats import load
    from openmm_cg.formats.system import save_system

    inputs = {options.model: "the model to convert"}
    structure = save_system(load(options.model), options.output, inputs)
    print(f"Wrote {options.output} and {structure}")
