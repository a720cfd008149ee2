"""`openmm-cg RNAGenForceField` (RedMD manual, section 8.3.1)."""

import argparse
import logging
from pathlib import Path

from openmm_cg.cli.build import save_model
from openmm_cg.cli.options import Commands, add_command
from openmm_cg.common.errors import InputError, unknown

logger = logging.getLogger(__name__)

_PREDICTION = ["tertPredFF", "true"]


def register(commands: Commands) -> None:
    parser = add_command(commands, "RNAGenForceField", "Build the RNA model, as RedMD's tool does.")
    parser.add_argument("structure", type=Path, metavar="STRUCTURE", help="or a sequence file")
    parser.add_argument("secondary", type=Path, metavar="SECONDARY", help="dot-bracket or RNAView")
    parser.add_argument("output", type=Path, metavar="OUT.sxml", help="the file to write")
    parser.add_argument(
        "--startFromCircle", action="store_true", help="put the beads on a circle, 5 Å apart"
    )
    # These two share a list, because their order matters.
    parser.add_argument(
        "--tertPredFF",
        action="append_const",
        const=_PREDICTION,
        dest="settings",
        help="take the parameters for structure prediction, in place of any set so far",
    )
    parser.add_argument(
        "--param",
        action="append",
        nargs=2,
        dest="settings",
        metavar=("LABEL", "VALUE"),
        help="set a parameter, such as IJ0_K; may be repeated",
    )
    parser.set_defaults(command=_generate, settings=[])


def _generate(options: argparse.Namespace) -> None:
    from openmm_cg.builders import build

    if options.output.resolve() in (options.structure.resolve(), options.secondary.resolve()):
        raise InputError("the output would replace an input", "Give it another name.")
    settings = _in_force(options.settings) | {"secondary": str(options.secondary)}
    if options.startFromCircle:
        settings["startFromCircle"] = "true"
    save_model(build(options.structure, "rna", assembly=None, **settings), options.output)


def _in_force(given: list[list[str]]) -> dict[str, str]:
    from openmm_cg.builders.parameters import read_forcefield

    known = read_forcefield("rna")["options"]
    del known["secondary"]
    settings: dict[str, str] = {}
    for label, value in given:
        if label not in known:
            raise unknown("parameter", label, known)
        if [label, value] == _PREDICTION:
            for name in [name for name in settings if "prediction" in known[name]]:
                logger.warning("--tertPredFF overwrites %s; put --param after it.", name)
                del settings[name]
        settings[label] = value
    return settings
