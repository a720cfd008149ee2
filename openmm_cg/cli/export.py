"""`sxml2openmm`, which is also a command of `openmm-cg`."""

import argparse
from pathlib import Path

from openmm_cg.cli.options import Commands, add_command

SUMMARY = "Write a model as an OpenMM System, with a PDB file beside it."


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
        help="the file for openmm.XmlSerializer; the PDB file takes its name, ending in .pdb",
    )
    parser.set_defaults(command=_export)


def _export(options: argparse.Namespace) -> None:
    from openmm_cg.common.files import check_destination
    from openmm_cg.formats import load
    from openmm_cg.formats.system import save_system

    taken = {options.model: "the model to convert"}
    check_destination(options.output, taken)
    structure = options.output.with_suffix(".pdb")
    check_destination(structure, {**taken, options.output: "the name of the System"})
    save_system(load(options.model), options.output, structure)
    print(f"Wrote {options.output} and {structure}")
