"""`openmm-cg report`."""

import argparse
from pathlib import Path

from openmm_cg.cli.options import Commands, add_command, add_contact_cutoff, whole_number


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
    add_contact_cutoff(parser)
    parser.set_defaults(command=_report)


def _report(options: argparse.Namespace) -> None:
    from openmm_cg.formats.report import Choices, find_run, write_report

    run = find_run(options.record)
    choices = Choices(
        reference=options.reference,
        b_factors=options.b_factors,
        run=options.run,
        skip=options.skip,
        contact_cutoff=options.contact_cutoff,
    )
    print(f"Wrote {write_report(run, choices, options.output)}")
