"""`openmm-cg modes`."""

import argparse
import json
import logging
from pathlib import Path

from openmm_cg.cli.options import Commands, add_command, length, whole_number
from openmm_cg.common.errors import InputError
from openmm_cg.common.files import make_room
from openmm_cg.common.units import ANGSTROM

logger = logging.getLogger(__name__)


def register(commands: Commands) -> None:
    parser = add_command(commands, "modes", "Print the normal modes of an elastic network.")
    parser.add_argument(
        "structure", type=Path, metavar="STRUCTURE", help="PDB, mmCIF, PDBML or PQR; may be gzipped"
    )
    parser.add_argument(
        "--cutoff",
        type=length,
        default="15",
        metavar="Å",
        help="join CA and P beads closer than this (default: %(default)s)",
    )
    parser.add_argument(
        "--modes",
        type=whole_number(0),
        default=20,
        metavar="N",
        help="how many of the lowest; 0 is all (default: %(default)s)",
    )
    parser.add_argument("--mass-weighted", action="store_true", help="use residue masses, not 1")
    parser.add_argument("--assembly", metavar="ID", help="use this biological assembly")
    parser.add_argument("--nmd", type=Path, metavar="FILE", help="write the modes for VMD")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.set_defaults(command=_modes)


def _modes(options: argparse.Namespace) -> None:
    import numpy as np

    from openmm_cg.analysis.modes import normal_modes
    from openmm_cg.analysis.networks import Network
    from openmm_cg.builders.backbone import trace_backbone
    from openmm_cg.formats.nmd import write_nmd
    from openmm_cg.structure import read_structure

    beads = trace_backbone(read_structure(options.structure, options.assembly)).beads
    pairs = beads.pairs_within(options.cutoff)
    if not len(pairs):
        problem = f"no two beads are closer than {options.cutoff / ANGSTROM:g} Å"
        raise InputError(problem, "Give a longer --cutoff, in Å.", options.structure)
    network = Network(beads, pairs, np.ones(len(pairs)), options.mass_weighted)
    modes = normal_modes(network, options.modes or None)
    if len(modes) < options.modes:
        logger.warning("The network has only %d modes that are not zero.", len(modes))
    if options.nmd:
        make_room([options.nmd], {options.structure: "the structure"})
        write_nmd(options.nmd, options.structure.name.split(".")[0], beads, modes)

    eigenvalues, collectivities = modes.eigenvalues.tolist(), modes.collectivities().tolist()
    if options.json:
        counts = {"beads": len(beads), "springs": len(pairs), "zero_modes": modes.zero_count}
        print(json.dumps({**counts, "eigenvalues": eigenvalues, "collectivities": collectivities}))
        return
    print(f"# {len(beads)} beads, {len(pairs)} springs; {modes.zero_count} zero modes left out")
    title = "EIGENVALUE[k/u]" if options.mass_weighted else "EIGENVALUE[k]"
    print(f"{'# MODE':<8} {title:>16} {'COLLECTIVITY':>14}")
    for index, eigenvalue in enumerate(eigenvalues):
        print(f"{index + 1:<8} {eigenvalue:16.8g} {collectivities[index]:14.4f}")
