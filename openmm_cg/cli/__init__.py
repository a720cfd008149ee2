"""The command line. It parses and prints; the other rooms do the work.

A command is a module with `register(commands)`, listed in `_COMMANDS`. It imports NumPy, OpenMM and
the other rooms inside its functions only, so that `--help` answers at once.
"""

import argparse
from collections.abc import Sequence

from openmm_cg.cli import build, energy, export, info, run
from openmm_cg.cli.reporting import execute

__all__ = ["main", "sxml2openmm"]

_COMMANDS = (run, build, energy, export, info)


def main(arguments: Sequence[str] | None = None) -> int:
    """`openmm-cg`. Returns the exit status."""
    parser = argparse.ArgumentParser(
        prog="openmm-cg",
        description="Coarse-grained models of proteins and nucleic acids on OpenMM.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"openmm-cg {info.own_version()}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for module in _COMMANDS:
        module.register(commands)
    return execute(parser, arguments)


def sxml2openmm(arguments: Sequence[str] | None = None) -> int:
    """`sxml2openmm`. Returns the exit status."""
    parser = argparse.ArgumentParser(
        prog="sxml2openmm", description=export.SUMMARY, allow_abbrev=False
    )
    export.configure(parser)
    return execute(parser, arguments)
