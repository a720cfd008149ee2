"""`openmm-cg RedMDStream.optAnalyze` (RedMDStream manual, section 2.4.9)."""

import argparse
import math
from pathlib import Path
from typing import TYPE_CHECKING

from openmm_cg.cli.old_tools import add_tool, emit, refuse_to_replace
from openmm_cg.cli.options import Commands, number, whole_number
from openmm_cg.common.errors import InputError, unknown
from openmm_cg.common.files import check_destination

if TYPE_CHECKING:
    from openmm_cg.formats.redmdstream.optimisation.summaries import Record, Summaries

_MOST_BINS = 1_000_000
_MODES = {
    "all": "every mode, each in a file PREFIX.MODE.csv",
    "best": "the solutions of all files, best first",
    "fileCount": "the number of solutions in each file",
    "fileBest": "the best solution of each file, or with -p the best few",
    "fileAvg": "the average solution of each file",
    "iterBest": "the best solution of each iteration",
    "iterAvg": "the average solution of each iteration",
    "bestSubscore": "the lowest value of each score in each file",
    "paramFunc": "the lowest total against each parameter, in files PREFIX.NAME.csv; "
    "--paramFunc=NAME takes one parameter",
}


def register(commands: Commands) -> None:
    add_tool(commands, "RedMDStream.optAnalyze", "Summarise the tables of optimisations.", _analyze)


def _parse(parser: argparse.ArgumentParser, words: list[str]) -> argparse.Namespace:
    parser.add_argument("files", type=Path, nargs="+", metavar="TABLE")
    modes = parser.add_mutually_exclusive_group(required=True)
    for mode, summary in _MODES.items():
        modes.add_argument(f"--{mode}", dest="mode", action="store_const", const=mode, help=summary)
    add = parser.add_argument
    add("-o", "--output", type=Path, help="the file or prefix (default: standard output)")
    add("-s", dest="separator", metavar="CHARACTER", help="the separator of columns")
    add("-i", "--iter", type=whole_number(1), metavar="N", help="read only so many iterations")
    add("--minIter", type=whole_number(0), default=0, metavar="N", help="the first one to read")
    add("--maxIter", type=whole_number(0), default=math.inf, metavar="N", help="the last one")
    add("-r", "--read", type=whole_number(1), metavar="N", help="read only each file's first rows")
    add("-p", "--print", type=whole_number(1), metavar="N", help="take only the best solutions")
    add("-t", "--threshold", type=number, default=math.inf, help="take only totals below this")
    add("--paramMin", type=number, metavar="X", help="where the bins of --paramFunc start")
    add("--paramMax", type=number, metavar="X", help="where they end")
    add("-b", "--bins", type=whole_number(1), default=20, metavar="N", help="how many (20)")
    # An optional value of argparse's would swallow the table that follows a bare --paramFunc.
    named = [word for word in words if word.startswith("--paramFunc=")]
    options = parser.parse_intermixed_args(["--paramFunc" if w in named else w for w in words])
    options.parameters = [word.partition("=")[2] for word in named]
    if options.mode in ("all", "paramFunc") and not options.output:
        parser.error(f"--{options.mode} needs -o, the prefix of its files")
    if options.bins > _MOST_BINS:
        parser.error(f"-b takes {_MOST_BINS:,} at most")
    return options


def _analyze(parser: argparse.ArgumentParser, words: list[str]) -> None:
    options = _parse(parser, words)
    from openmm_cg.formats.redmdstream.optimisation import summaries, table

    if options.separator is not None:
        options.separator = table.read_separator(options.separator)
    selection = summaries.Selection(
        rows=options.read,
        iterations=options.iter,
        first_iteration=options.minIter,
        last_iteration=options.maxIter,
        threshold=options.threshold,
    )
    tables = {str(path): table.read_table(path, options.separator) for path in options.files}
    if not any(tables.values()):
        remedy = "Give that of a search that has finished an iteration."
        raise InputError("the table has no rows", remedy, options.files[0])
    files = {name: selection.apply(solutions) for name, solutions in tables.items()}
    if not any(files.values()):
        raise InputError("no solution is left to analyse", "Widen -t, --minIter or --maxIter.")
    outputs = _outputs(summaries.Summaries(files, options.print), options)
    for path in outputs:
        refuse_to_replace(path, options.files)
        if path:
            check_destination(path, {})
    for path, records in outputs.items():
        emit([table.as_text(summaries.with_headings(records), options.separator or " ")], path)


def _outputs(found: "Summaries", options: argparse.Namespace) -> "dict[Path | None, list[Record]]":
    from openmm_cg.formats.redmdstream.optimisation.summaries import MODES

    if options.mode in MODES:
        return {options.output: MODES[options.mode](found)}
    parts = {mode: summary(found) for mode, summary in MODES.items() if options.mode == "all"}
    for name in options.parameters or found.parameters:
        if name not in found.parameters:
            raise unknown("parameter", name, found.parameters)
        profile = found.profile(name, options.bins, options.paramMin, options.paramMax)
        if not profile:
            raise InputError(f"no {name} lies in the bins", "Widen --paramMin and --paramMax.")
        parts[f"paramFunc.{name}" if name in parts else name] = profile
    return {Path(f"{options.output}.{name}.csv"): records for name, records in parts.items()}
