"""`openmm-cg run`."""

import argparse
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from openmm_cg.cli.options import (
    Commands,
    add_command,
    add_model_options,
    add_platform,
    model_settings,
    whole_number,
)

if TYPE_CHECKING:
    from openmm_cg.simulation import RunSummary

_MOST_FILES_LISTED = 12


def register(commands: Commands) -> None:
    _configure(add_command(commands, "run", "Run an input file, or a model of a structure."))
    for old_name in ("RedMD", "RedMDStream"):
        _configure(add_command(commands, old_name, "The same as `run`."))


def _configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file",
        type=Path,
        metavar="FILE",
        help="a RedMD control file, a SOP-GPU configuration, "
        "a RedMDStream protocol or optimisation, an UNRES input, or a structure or sequence",
    )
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
    parser.add_argument(
        "--model",
        metavar="NAME",
        help="the model, such as go, for a structure or an UNRES input",
    )
    add_model_options(parser)
    parser.set_defaults(command=_run)


def _run(options: argparse.Namespace) -> None:
    from openmm_cg.formats.redmd.recommended import Recipe
    from openmm_cg.formats.runs import carry_out
    from openmm_cg.simulation import Overrides, joined_ranks

    overrides = Overrides(
        steps=options.steps,
        platform=options.platform,
        threads=options.threads,
        resume=options.resume,
        model=options.model,
    )
    recipe = Recipe(options.assembly, model_settings(options))
    with joined_ranks() as ranks:
        summaries = ranks.allgather(carry_out(options.file, overrides, recipe))
    if ranks.rank == 0:
        if any(each.runs for each in summaries):
            _print_speed(summaries)
        record_counts = {path: n for each in summaries for path, n in each.record_counts.items()}
        _print_files(record_counts)
        for path in dict.fromkeys(summaries[0].other_files):
            print(f"Wrote {path}")


def _print_speed(summaries: Sequence["RunSummary"]) -> None:
    runs, steps = sum(each.runs for each in summaries), sum(each.steps for each in summaries)
    nanoseconds = sum(each.simulated_time for each in summaries) / 1000
    seconds = max(each.seconds for each in summaries)
    print(
        f"Ran {steps:,} steps ({nanoseconds:g} ns){f' of {runs:,} runs' * (runs > 1)} "
        f"in {seconds:.1f} s: {steps / seconds:,.0f} steps/s, "
        f"{nanoseconds / seconds * 86_400:,.0f} ns/day"
    )


def _print_files(record_counts: Mapping[Path, int]) -> None:
    """When there are many, those whose names differ only in numbers share a line."""
    is_brief = len(record_counts) > _MOST_FILES_LISTED
    families: dict[str, list[Path]] = {}
    for path in record_counts:
        family = re.sub(r"\d+", "0", str(path)) if is_brief else str(path)
        families.setdefault(family, []).append(path)
    for paths in families.values():
        count = sum(record_counts[path] for path in paths)
        frames = f"{count:,} {'row' if paths[0].suffix == '.csv' else 'frame'}{'s' * (count != 1)}"
        if len(paths) == 1:
            print(f"Wrote {paths[0]} ({frames})")
        else:
            print(f"Wrote {paths[0]} to {paths[-1]} ({len(paths):,} files, {frames})")
