"""`openmm-cg fetch`."""

import argparse
from pathlib import Path

from openmm_cg.cli.options import Commands, add_command


def register(commands: Commands) -> None:
    parser = add_command(commands, "fetch", "Download entries of the Protein Data Bank.")
    parser.add_argument("codes", nargs="+", metavar="CODE", help="such as 1HHP")
    parser.add_argument(
        "--format", choices=("cif", "pdb"), default="cif", help="(default: %(default)s)"
    )
    parser.add_argument(
        "--folder", type=Path, default=Path(), help="where to save them (default: here)"
    )
    parser.set_defaults(command=_fetch)


def _fetch(options: argparse.Namespace) -> None:
    from openmm_cg.formats.archive import entry_file, fetch

    for path in [entry_file(code, options.format, options.folder) for code in options.codes]:
        fetch(path)
        print(f"Wrote {path}")
