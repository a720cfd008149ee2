"""`openmm-cg report`."""

import argparse
from pathlib import Path

from openmm_cg.cli.options import Commands, add_command, length, whole_number
from openmm_cg.common.files import check_destination, make_room, replace_file

_HEAD_SIZE = 400


def register(commands: Commands) -> None:
    parser = add_command(commands, "report", "Turn a run into one self-contained HTML page.")
    parser.add_argument(
        "record",
        type=Path,
        nargs="?",
        default=Path(),
        metavar="RUN",
        help="the run's .run.json, its folder or its input file (default: the working directory)",
    )
    parser.add_argument(
        "-o", "--output", type=Path, metavar="FILE", help="default: NAME.report.html by the record"
    )
    parser.add_argument(
        "--reference",
        type=Path,
        metavar="FILE",
        help="a structure, model or trajectory (default: the run's own, else the first frame)",
    )
    parser.add_argument(
        "--b-factors",
        type=Path,
        metavar="FILE",
        help="a crystal structure (default: the reference, else the run's own)",
    )
    parser.add_argument(
        "--run",
        type=whole_number(0),
        metavar="N",
        help="the run of a batch, or trajectory of an ensemble, to show (default: the first)",
    )
    parser.add_argument(
        "--skip",
        type=whole_number(0),
        default=0,
        metavar="N",
        help="leave the first N frames out of means and fluctuations",
    )
    parser.add_argument(
        "--contact-cutoff",
        type=length,
        default="8",
        metavar="Å",
        help="native contacts are closer than this in the reference (default: %(default)s)",
    )
    parser.set_defaults(command=_report)


def _report(options: argparse.Namespace) -> None:
    from openmm_cg.analysis.report import GENERATOR, as_html
    from openmm_cg.formats.report import Choices, compose, find_run

    run = find_run(options.record)
    choices = Choices(
        reference=options.reference,
        b_factors=options.b_factors,
        run=options.run,
        skip=options.skip,
        contact_cutoff=options.contact_cutoff,
    )
    name = "".join(run.path.stem.rsplit(".run", 1))
    path = options.output or run.path.with_name(f"{name}.report.html")
    own = [run.path, *(run.named(file.name) for file in run.files), *map(run.named, run.inputs)]
    taken = dict.fromkeys(own, "a file of the run")
    taken |= dict.fromkeys(filter(None, (choices.reference, choices.b_factors)), "an input")
    check_destination(path, taken)
    page = as_html(compose(run, choices))
    # Watching a long run leaves no pile of backups, since an earlier page can be made again.
    if GENERATOR.encode() not in _head(path):
        make_room([path], {})
    replace_file(path, page.encode())
    print(f"Wrote {path}")


def _head(path: Path) -> bytes:
    if not path.is_file():
        return b""
    with path.open("rb") as file:
        return file.read(_HEAD_SIZE)
