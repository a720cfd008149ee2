"""`openmm-cg RedMD_Analyze` (RedMD manual, 8.6)."""

import argparse
from pathlib import Path

from openmm_cg.cli.old_tools import add_tool
from openmm_cg.cli.options import Commands, whole_number
from openmm_cg.common.errors import InputError
from openmm_cg.common.files import make_room


def register(commands: Commands) -> None:
    add_tool(commands, "RedMD_Analyze", "RedMD's tool: one observable, into a file.", _tool)


def _tool(parser: argparse.ArgumentParser, words: list[str]) -> None:
    parser.add_argument("trajectory", type=Path, metavar="TRAJECTORY", help="DCD, XTC, PDB or XYZ")
    mode = parser.add_mutually_exclusive_group(required=True)
    mode.add_argument("--RMSD", type=Path, metavar="FILE", help="RMSD from this file's first frame")
    mode.add_argument("--RMSF", type=Path, metavar="FILE", help="RMSF about its first frame")
    mode.add_argument("--Rg", action="store_true", help="radius of gyration")
    mode.add_argument("--dist", action="store_true", help="distance from --atom1 to --atom2")
    for flag in ("--atom1", "--atom2"):
        parser.add_argument(flag, type=whole_number(1), metavar="N", help="a bead, counted from 1")
    parser.add_argument(
        "--freq", type=whole_number(1), default=1, metavar="N", help="use every Nth frame"
    )
    parser.add_argument(
        "--outfile", type=Path, default="out.dat", metavar="FILE", help="default: %(default)s"
    )
    _analyze(parser.parse_args(words))


def _analyze(options: argparse.Namespace) -> None:
    from openmm_cg.analysis import observables, read_trajectory
    from openmm_cg.formats import measurements

    atoms = (options.atom1, options.atom2)
    if any([options.dist, *atoms]) and not all([options.dist, *atoms]):
        raise InputError("--dist, --atom1 and --atom2 go together", "Give all three or none.")
    trajectory = read_trajectory(options.trajectory)
    inputs = {options.trajectory: "the trajectory"}
    if source := options.RMSD or options.RMSF:
        reference = measurements.read_reference(source, len(trajectory.beads))
        inputs[source] = "the reference"
    if options.RMSF:
        lines = measurements.bead_table(
            trajectory, reference, options.freq, about_mean=False, labels=False
        )
    else:
        if options.RMSD:
            observable = observables.rmsd(reference)
        elif options.Rg:
            observable = observables.radius_of_gyration(trajectory.beads.masses)
        else:
            observable = measurements.numbered_distance(trajectory, *atoms)
        lines = measurements.frame_table(trajectory, [observable], options.freq, times=False)
    table = "".join(lines)
    make_room([options.outfile], inputs)
    options.outfile.write_text(table, encoding="utf-8")
    print(f"Wrote {options.outfile}")
