"""`openmm-cg GenForceField`."""

import argparse
import logging
from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

from openmm_cg.cli.old_tools import add_output, add_tool, emit, refuse_to_replace
from openmm_cg.cli.options import Commands
from openmm_cg.common.errors import InputError, unknown
from openmm_cg.common.text import read_text

if TYPE_CHECKING:
    from openmm_cg.model import Model

logger = logging.getLogger(__name__)

_FORMATS = ("txml", "xml", "pdb", "cif", "sxml")


def register(commands: Commands) -> None:
    summary = "Build a model, with the options of RedMD's program of this name."
    add_tool(commands, "GenForceField", summary, _generate)


def _generate(parser: argparse.ArgumentParser, words: list[str]) -> None:
    from openmm_cg.formats.redmd.conffile import read_conffile
    from openmm_cg.formats.redmd.generator import generate, options_of

    kind = _type_among(words)
    known = options_of(kind) if kind else {}
    _configure(parser, known)
    options, others = parser.parse_known_intermixed_args(words)
    assert kind is not None  # The parser requires it.
    for word in others:
        raise unknown(f"{kind} option", word.partition("=")[0], [f"--{name}" for name in known])
    if options.infile:
        logger.info("No need for --infile: formats are told by content.")

    settings = read_conffile(options.conffile, known) if options.conffile else {}
    settings |= {name: value for name, value in vars(options).items() if name in known}
    named = [Path(value) for name, value in settings.items() if known[name].get("kind") == "file"]
    refuse_to_replace(options.output, [*options.files, *named, *filter(None, [options.conffile])])
    _write(generate(kind, options.files, settings, options.shake), options.output)


def _write(model: "Model", output: Path | None) -> None:
    from openmm_cg.formats.redmd.sxml_writer import write_sxml

    if output is not None:
        output.parent.mkdir(parents=True, exist_ok=True)
        write_sxml(model, output)
        return
    with TemporaryDirectory() as folder:
        write_sxml(model, path := Path(folder, "model.sxml"))
        if len(list(path.parent.iterdir())) > 1:
            raise InputError("the model has tables, which go in files beside it", "Give -o.")
        emit([read_text(path)], None)


def _type_among(words: list[str]) -> str | None:
    from openmm_cg.formats.redmd.generator import TYPES

    parser = argparse.ArgumentParser("openmm-cg GenForceField", add_help=False, allow_abbrev=False)
    parser.add_argument("--type")
    word = parser.parse_known_args(words)[0].type
    if word is None:
        return None
    for kind in TYPES:
        if kind.lower() == word.lower():
            return kind
    raise InputError(f"unknown type '{word}'", f"Choose from {', '.join(TYPES)}.")


def _configure(parser: argparse.ArgumentParser, known: Mapping[str, Mapping[str, Any]]) -> None:
    from openmm_cg.formats.redmd.generator import TYPES

    parser.epilog = "With --type, --help also lists the options of that type."
    parser.add_argument(
        "files",
        nargs="*",
        type=Path,
        metavar="FILE",
        help="PDB, PDBML, mmCIF, .txml or a sequence; for COULOMB also .sxml, for RibJoin two",
    )
    parser.add_argument("--type", required=True, help=", ".join(TYPES))
    add_output(parser)
    parser.add_argument("--conffile", type=Path, metavar="NAME", help="options in an XML file")
    parser.add_argument("-s", "--shake", action="store_true", help="make 1-2 bonds constraints")
    parser.add_argument(
        "--infile",
        type=lambda word: word.lstrip("*.").removesuffix(".gz"),
        choices=_FORMATS,
        help="not needed: formats are told by content",
    )
    for name, option in known.items():
        unit = option.get("unit", "1")
        parser.add_argument(
            f"--{name}",
            default=argparse.SUPPRESS,
            metavar=option.get("kind", "value").upper(),
            help=f"{str(option.get('value', '')).lower()} {'' if unit == '1' else unit}".strip(),
        )
