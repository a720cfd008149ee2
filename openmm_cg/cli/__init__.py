"""The command line. It parses and prints; the other rooms do the work.

A command is any module here with a function `register(commands)`. It imports NumPy, OpenMM and the
other rooms inside its functions only, so that `--help` answers at once. `overview` gives a new main
command its place in that list.
"""

import argparse
from collections.abc import Sequence
from importlib import import_module
from pkgutil import iter_modules

from openmm_cg.cli import export
from openmm_cg.cli.overview import overview
from openmm_cg.cli.reporting import execute
from openmm_cg.common.provenance import own_version

__all__ = ["main", "sxml2openmm"]


def main(arguments: Sequence[str] | None = None) -> int:
    """`openmm-cg`. Returns the exit status."""
    parser = argparse.ArgumentParser(
        prog="openmm-cg",
        usage="%(prog)s [--help] [--version] COMMAND [--help] ...",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        description="Coarse-grained models of proteins and nucleic acids on OpenMM.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"openmm-cg {own_version()}")
    commands = parser.add_subparsers(
        prog=parser.prog, metavar="COMMAND", required=True, help=argparse.SUPPRESS
    )
    for name in [found.name for found in iter_modules(__path__) if found.name != "__main__"]:
        if register := getattr(import_module(f"{__name__}.{name}"), "register", None):
            register(commands)
    parser.epilog = overview({name: str(sub.description) for name, sub in commands.choices.items()})
    return execute(parser, arguments)


def sxml2openmm(arguments: Sequence[str] | None = None) -> int:
    """`sxml2openmm`. Returns the exit status."""
    parser = argparse.ArgumentParser(
        prog="sxml2openmm", description=export.SUMMARY, allow_abbrev=False
    )
    export.configure(parser)
    return execute(parser, arguments)
