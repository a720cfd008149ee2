"""`openmm-cg RNADistributionTool` (RedMD manual, section 8.3.2)."""

import argparse
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from openmm_cg.cli.options import Commands, add_command, whole_number
from openmm_cg.common.errors import InputError
from openmm_cg.common.limits import check_coordinates
from openmm_cg.common.text import parse_float
from openmm_cg.common.units import ANGSTROM, DEGREE

if TYPE_CHECKING:
    from openmm_cg.analysis.distributions import Distribution

# The heading and unit of each axis but the distance. RedMD's dihedral is minus IUPAC's.
_AXES = {"angle": ("theta", DEGREE), "dih": ("phi", -DEGREE)}
_MOST_BINS = 100_000
_FURTHEST_STEP = 1000


def register(commands: Commands) -> None:
    summary = "Distributions of distances and angles between P atoms, as RedMD's tool gives them."
    parser = add_command(commands, "RNADistributionTool", summary)
    add = parser.add_argument
    add("source", type=Path, metavar="SOURCE", help="a structure, or a folder of them")
    add("--min", default="0", metavar="Å", help="the shortest distance (default: 0)")
    add("--max", default="50", metavar="Å", help="the longest distance (default: 50)")
    add("--bins", type=whole_number(1), default=100, metavar="N", help="(default: 100)")
    add("--dcd", type=Path, metavar="FILE", help="a trajectory of the structure's P atoms")
    add("--use2d", action="store_true", help="take the base pairs into account")
    add("--file2d", type=Path, metavar="FILE", help="read them from dot-bracket or RNAView")
    add("--total", action="store_true", help="all pairs")
    add("--intrastr", type=whole_number(1), default=0, metavar="MAX", help="i:i+1 to i:i+MAX")
    add("--interstr", type=int, nargs=2, metavar=("MIN", "MAX"), help="i:j+MIN to i:j+MAX")
    add("--nbonded", action="store_true", help="pairs that share no term of the RNA model")
    add("--angle", action="store_true", help="angles along the strands")
    add("--dih", action="store_true", help="dihedrals along the strands, with RedMD's sign")
    add("--norm", action="store_true", help="follow each column with its sum")
    parser.set_defaults(command=_print_distributions)


def _print_distributions(options: argparse.Namespace) -> None:
    from openmm_cg.formats.redmd.rna_distributions import Survey

    low, high = parse_float(options.min, "--min"), parse_float(options.max, "--max")
    if not 0 <= low < high:
        raise InputError(f"no distance lies from {low:g} to {high:g} Å", "Keep 0 ≤ --min < --max.")
    check_coordinates([high])
    if options.bins > _MOST_BINS:
        raise InputError(f"--bins cannot be {options.bins}", f"Give up to {_MOST_BINS}.")
    if max(map(abs, [options.intrastr, *(options.interstr or ())])) > _FURTHEST_STEP:
        problem = f"--intrastr and --interstr reach at most {_FURTHEST_STEP} nucleotides"
        raise InputError(problem, "Give a smaller number, or --total.")
    across = range(options.interstr[0], options.interstr[1] + 1) if options.interstr else range(0)
    if options.interstr and not across:
        raise InputError("--interstr has its larger number first", "Swap the two.")
    flags = ("total", "intrastr", "interstr", "nbonded", "angle", "dih")
    if not any(getattr(options, flag) for flag in flags):
        raise InputError("no distribution is asked for", f"Give one of --{', --'.join(flags)}.")
    survey = Survey(
        low=low * ANGSTROM,
        high=high * ANGSTROM,
        bins=options.bins,
        total=options.total,
        along=range(1, options.intrastr + 1),
        across=across,
        nonbonded=options.nbonded,
        angles=options.angle,
        dihedrals=options.dih,
        uses_pairs=bool(options.use2d or options.file2d or across),
    )
    found = survey.of(options.source, options.file2d, options.dcd)
    columns = dict(_columns(found, options.norm))
    print("#" + "\t".join(columns))
    for row in zip(*columns.values(), strict=True):
        print(*row, sep="\t")


def _columns(found: "dict[str, Distribution]", sums: bool) -> Iterator[tuple[str, list[str]]]:
    for name, distribution in found.items():
        axis, unit = _AXES.get(name, ("r", ANGSTROM))
        centres = distribution.centres / unit
        order = centres.argsort()
        yield axis, [f"{centre:.4f}" for centre in centres[order]]
        yield name, [str(count) for count in distribution.counts[order]]
        if sums:
            yield f"sum({name})", [str(distribution.counts.sum())] * len(order)
