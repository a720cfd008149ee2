"""`openmm-cg build`."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from openmm_cg.cli.options import Commands, add_command, add_model_options, model_settings
from openmm_cg.common.errors import InputError

if TYPE_CHECKING:
    from openmm_cg.model import Model


def register(commands: Commands) -> None:
    parser = add_command(commands, "build", "Build a model from a structure or a sequence.")
    parser.add_argument(
        "structure",
        type=Path,
        metavar="STRUCTURE",
        help="PDB, mmCIF, PDBML, PQR, .txml, or a sequence (FASTA or bare); may be gzipped",
    )
    parser.add_argument(
        "--model",
        required=True,
        metavar="NAME",
        help="such as enm (`openmm-cg info` lists them), or a RedMDStream topology.xml",
    )
    parser.add_argument(
        "-o", "--output", required=True, type=Path, metavar="OUT.sxml", help="the file to write"
    )
    add_model_options(parser)
    parser.set_defaults(command=_build)


def _build(options: argparse.Namespace) -> None:
    from openmm_cg.formats import build
    from openmm_cg.formats.redmd.txml import builder_input

    settings = model_settings(options)
    if options.output.resolve() == options.structure.resolve():
        raise InputError("the output would replace the structure", "Give -o another name.")
    source = builder_input(options.structure)
    save_model(build(source, options.model, assembly=options.assembly, **settings), options.output)


def save_model(model: "Model", path: Path) -> None:
    from openmm_cg.formats import save

    path.parent.mkdir(parents=True, exist_ok=True)
    save(model, path)
    print(f"Wrote {path}: {len(model.beads):,} beads, terms {', '.join(model.terms)}")
