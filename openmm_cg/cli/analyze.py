"""`openmm-cg analyze`."""

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from openmm_cg.cli.options import Commands, add_command, add_contact_cutoff, whole_number
from openmm_cg.common.errors import InputError

if TYPE_CHECKING:
    from openmm_cg.analysis import Trajectory
    from openmm_cg.analysis.observables import Observable
    from openmm_cg.common.arrays import Floats


def register(commands: Commands) -> None:
    parser = add_command(commands, "analyze", "Print RMSD and other observables of a trajectory.")
    parser.add_argument("trajectory", type=Path, metavar="TRAJECTORY", help="DCD, XTC, PDB or XYZ")
    labels = parser.add_mutually_exclusive_group()
    labels.add_argument(
        "--model", type=Path, metavar="FILE", help="the run's .sxml: labels, masses and reference"
    )
    labels.add_argument(
        "--topology", type=Path, metavar="FILE", help="a PDB or mmCIF file that labels the beads"
    )
    parser.add_argument(
        "--reference",
        type=Path,
        metavar="FILE",
        help="a structure, model or trajectory (default: the model, else the first frame)",
    )
    parser.add_argument(
        "--stride", type=whole_number(1), default=1, metavar="N", help="use every Nth frame"
    )
    add_contact_cutoff(parser)
    columns = parser.add_argument_group("observables (default: --rmsd --rg --contacts)")
    columns.add_argument("--rmsd", action="store_true", help="RMSD after superposition")
    columns.add_argument("--rg", action="store_true", help="radius of gyration")
    columns.add_argument("--contacts", action="store_true", help="fraction of native contacts")
    columns.add_argument(
        "--distance",
        action="append",
        nargs=2,
        default=[],
        type=whole_number(1),
        metavar=("I", "J"),
        help="between two beads, counted from 1; may be repeated",
    )
    columns.add_argument("--rmsf", action="store_true", help="a table of beads, not of frames")
    parser.set_defaults(command=_analyze)


def _analyze(options: argparse.Namespace) -> None:
    from openmm_cg.analysis import read_trajectory
    from openmm_cg.formats import load
    from openmm_cg.formats.measurements import bead_table, frame_table, read_reference

    if options.rmsf and _names_columns(options):
        raise InputError("--rmsf gives a table of beads, not of frames", "Ask for it by itself.")
    topology = load(options.model).beads if options.model else options.topology
    trajectory = read_trajectory(options.trajectory, topology)
    if options.reference:
        reference = read_reference(options.reference, len(trajectory.beads))
    else:
        reference = trajectory.beads.positions if options.model else trajectory.first_frame
    if options.rmsf:
        lines = bead_table(trajectory, reference, options.stride, about_mean=True, labels=True)
    else:
        lines = frame_table(trajectory, _columns(options, trajectory, reference), options.stride)
    sys.stdout.writelines(lines)


def _names_columns(options: argparse.Namespace) -> bool:
    return any((options.rmsd, options.rg, options.contacts, options.distance))


def _columns(
    options: argparse.Namespace, trajectory: "Trajectory", reference: "Floats"
) -> list["Observable"]:
    from openmm_cg.analysis import observables
    from openmm_cg.formats.measurements import numbered_distance

    by_default = not _names_columns(options)
    columns = []
    if options.rmsd or by_default:
        columns.append(observables.rmsd(reference))
    if options.rg or by_default:
        columns.append(observables.radius_of_gyration(trajectory.beads.masses))
    if options.contacts or by_default:
        pairs = observables.native_pairs(trajectory.beads, reference, options.contact_cutoff)
        if options.contacts or len(pairs):
            columns.append(observables.native_fraction(reference, pairs))
    return columns + [numbered_distance(trajectory, *pair) for pair in options.distance]
