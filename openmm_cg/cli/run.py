"""`openmm-cg run`."""

import argparse
from pathlib import Path

from openmm_cg.cli.options import Commands, add_command, add_platform, whole_number


def register(commands: Commands) -> None:
    _configure(add_command(commands, "run", "Run the simulation that an input file describes."))
    _configure(add_command(commands, "RedMD", "The same as `run`."))


def _configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a RedMD control file")
    add_platform(parser, default="auto")
    parser.add_argument(
        "--threads", type=whole_number(1), metavar="N", help="the most CPU threads to use"
    )
    parser.add_argument(
        "--steps", type=whole_number(0), metavar="N", help="the total, in place of the file's"
    )
    parser.add_argument(
        "--resume", action="store_true", help="go on from the last checkpoint to the original total"
    )
    parser.set_defaults(command=_run)


def _run(options: argparse.Namespace) -> None:
    from openmm_cg.formats.runs import read_run
    from openmm_cg.simulation import Overrides, run

    overrides = Overrides(
        steps=options.steps,
        platform=options.platform,
        threads=options.threads,
        resume=options.resume,
    )
    summary = run(*read_run(options.file, overrides))
    nanoseconds = summary.simulated_time / 1000
    print(
        f"Ran {summary.steps:,} steps ({nanoseconds:g} ns) in {summary.seconds:.1f} s: "
        f"{summary.steps / summary.seconds:,.0f} steps/s, "
        f"{nanoseconds / summary.seconds * 86_400:,.0f} ns/day"
    )
    for path, count in summary.record_counts.items():
        print(f"Wrote {path} ({count:,} frame{'s' * (count != 1)})")
    if not summary.record_counts:
        print("Wrote no files: the input asks for none")
