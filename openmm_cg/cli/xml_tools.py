"""RedMD's programs that make, show and edit .txml and .sxml files."""

import argparse
import logging
from pathlib import Path

from openmm_cg.cli.old_tools import add_output, add_tool, emit, refuse_to_replace
from openmm_cg.cli.options import Commands
from openmm_cg.common.errors import InputError

logger = logging.getLogger(__name__)


def register(commands: Commands) -> None:
    for name in ("RedMD_extractPDB", "RedMD_extractPDBXML", "RedMD_extractPDBML"):
        add_tool(commands, name, "Write the topology (.txml) of a structure.", _extract)
    add_tool(commands, "RedMD_prevModel", "Print a PDB file with the links of one tag.", _preview)
    add_tool(commands, "RedMD_grepNode", "Print a model's tags or their attributes.", _grep)
    add_tool(commands, "RedMD_updateXML", "Put new coordinates into a model.", _update)


def _add_file(parser: argparse.ArgumentParser, formats: str) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help=f"{formats}; may be gzipped")


def _extract(parser: argparse.ArgumentParser, words: list[str]) -> None:
    from openmm_cg.formats.redmd.txml import txml_lines
    from openmm_cg.structure import read_structure

    _add_file(parser, "PDB, PDBML, mmCIF or PQR")
    add_output(parser)
    options = parser.parse_intermixed_args(words)
    refuse_to_replace(options.output, [options.file])
    emit(txml_lines(read_structure(options.file)), options.output)


def _preview(parser: argparse.ArgumentParser, words: list[str]) -> None:
    from openmm_cg.formats.redmd.inspection import preview

    _add_file(parser, ".txml or .sxml")
    parser.add_argument("tag", nargs="?", default="BOND", metavar="TAG", help="default: BOND")
    options = parser.parse_intermixed_args(words)
    emit(preview(options.file, options.tag), None)


def _grep(parser: argparse.ArgumentParser, words: list[str]) -> None:
    from openmm_cg.formats.redmd.inspection import find_nodes

    _add_file(parser, ".txml or .sxml")
    parser.add_argument("tag", nargs="?", metavar="TAG", help="default: all")
    parser.add_argument("attributes", nargs="*", metavar="ATTRIBUTE", help="print only these")
    parser.add_argument("-i", "--addindex", type=int, metavar="N", help="number the lines from N")
    options = parser.parse_intermixed_args(words)
    for index, node in enumerate(find_nodes(options.file, options.tag), options.addindex or 0):
        values = [node.text(name) for name in options.attributes] or [str(node)]
        print(*([] if options.addindex is None else [index]), *values)


def _update(parser: argparse.ArgumentParser, words: list[str]) -> None:
    from openmm_cg.formats.redmd.editing import momentum_lines, with_coordinates

    _add_file(parser, ".sxml")
    add_output(parser)
    parser.add_argument("-x", "--coord", type=Path, metavar="NAME", help="coordinates, as PDB")
    parser.add_argument(
        "-p", "--moment", type=Path, metavar="NAME", help="momenta, as PDB; they go to OUTPUT.mom"
    )
    options = parser.parse_intermixed_args(words)
    if not options.coord and not options.moment:
        raise InputError("there is nothing to update", "Give --coord, --moment or both.")
    if options.moment and not options.output:
        raise InputError("momenta go to a file beside the output", "Name the output with -o.")
    inputs = [path for path in (options.coord, options.moment) if path]
    refuse_to_replace(options.output, inputs)
    text = with_coordinates(options.file, options.coord)
    if options.moment:
        path = Path(str(options.output).removesuffix(".gz")).with_suffix(".mom")
        refuse_to_replace(path, [*inputs, options.file, options.output])
        emit(momentum_lines(options.file, options.moment), path)
        logger.warning("A model holds no momenta: add `momentum %s` to the control file.", path)
    emit([text], options.output)
