"""What the commands that bear the names of the old programs share."""

import argparse
import gzip
import sys
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from openmm_cg.cli.options import Commands
from openmm_cg.common.errors import InputError
from openmm_cg.common.files import replace_file
from openmm_cg.common.provenance import own_version

Tool = Callable[[argparse.ArgumentParser, list[str]], None]


class _PrintUsage(argparse.Action):
    def __call__(
        self,
        parser: argparse.ArgumentParser,
        namespace: argparse.Namespace,
        values: object,
        option_string: str | None = None,
    ) -> None:
        parser.print_usage()
        parser.exit()


def add_tool(commands: Commands, name: str, summary: str, tool: Tool) -> None:
    """A command that completes a parser of its own, and gives it the words.

    A subcommand's parser could neither take flags between its arguments nor let one flag decide
    which others there are.
    """

    def command(options: argparse.Namespace) -> None:
        parser = argparse.ArgumentParser(
            f"openmm-cg {name}", description=summary, allow_abbrev=False
        )
        parser.add_argument("-?", action="help", help=argparse.SUPPRESS)
        parser.add_argument(
            "-u", "--usage", action=_PrintUsage, nargs=0, help="show only the usage"
        )
        version = f"openmm-cg {own_version()}"
        parser.add_argument("-V", "--version", action="version", version=version)
        tool(parser, options.words)

    # No word starts with this prefix, so none is taken for a flag here.
    outer = commands.add_parser(name, description=summary, add_help=False, prefix_chars="\0")
    outer.add_argument("words", nargs="*")
    outer.set_defaults(command=command)


def add_output(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        *("-o", "--outxml", "-outxml"),
        type=Path,
        metavar="NAME",
        dest="output",
        help="the file to write (default: standard output)",
    )


def refuse_to_replace(output: Path | None, inputs: Sequence[Path]) -> None:
    if output is not None and output.resolve() in [path.resolve() for path in inputs]:
        raise InputError("the output would replace an input", "Give -o another name.", output)


def emit(lines: Iterable[str], output: Path | None) -> None:
    """Write to the file, whole or not at all, or else to standard output."""
    content = "".join(lines)
    if output is None:
        sys.stdout.write(content)
        return
    encoded = content.encode()
    replace_file(output, gzip.compress(encoded, 4) if output.suffix == ".gz" else encoded)
