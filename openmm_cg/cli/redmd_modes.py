"""`openmm-cg RedENM` and `openmm-cg RedGNM` (RedMD manual, section 11)."""

import argparse
from itertools import combinations_with_replacement
from pathlib import Path

from openmm_cg.cli.dialogue import Dialogue
from openmm_cg.cli.options import Commands, add_command
from openmm_cg.common.units import ANGSTROM


def register(commands: Commands) -> None:
    parser = add_command(commands, "RedENM", "RedMD's tool: normal modes, set up by questions.")
    parser.add_argument("structure", type=Path, metavar="STRUCTURE", help="such as a PDB file")
    parser.set_defaults(command=_redenm)

    parser = add_command(commands, "RedGNM", "RedMD's tool: modes of a Gaussian network.")
    parser.add_argument(
        "configuration",
        type=Path,
        nargs="?",
        default="config/GNMConfig.xml",
        metavar="CONFIG.xml",
        help="default: %(default)s",
    )
    parser.set_defaults(command=_redgnm)


def _redenm(options: argparse.Namespace) -> None:
    import numpy as np

    from openmm_cg.builders.backbone import KINDS, trace_backbone
    from openmm_cg.formats.redmd.redenm import EnmSettings, run_redenm
    from openmm_cg.structure import read_structure

    backbone = trace_backbone(read_structure(options.structure))
    ask = Dialogue()
    cutoffs = np.zeros((len(KINDS), len(KINDS)))
    for one, other in combinations_with_replacement(np.unique(backbone.kinds).tolist(), 2):
        question = f"Cut-off for {KINDS[one]}:{KINDS[other]} pairs, in Å"
        cutoff = ask.amount(question, f"cutoff_{KINDS[one]}_{KINDS[other]}")
        cutoffs[one, other] = cutoffs[other, one] = cutoff * ANGSTROM
    settings = EnmSettings(
        cutoffs=cutoffs,
        mass_weighted=ask.yes_or_no("Weight by the masses of the residues?", "mwa"),
        motion_rmsd=ask.amount("Largest RMSD along each mode, in Å", "motion_scale") * ANGSTROM,
        power=ask.amount("Spring constants fall as r^-p; 0 makes them equal", "p", or_zero=True),
        mode_count=ask.count("Modes to compute, with the zero modes; 0 is all", "NUM_eig"),
        trajectory_count=ask.count("Modes to write as .xyz trajectories", "NUM_traj"),
        b_factor_mode_count=ask.count("Modes in the B-factors, counted likewise", "cutoff"),
        temperature=ask.amount("Temperature for the B-factors, in K", "Temp"),
    )
    print(run_redenm(options.structure, backbone, settings, ask.transcript))


def _redgnm(options: argparse.Namespace) -> None:
    from openmm_cg.formats.redmd.redgnm import run_redgnm
    from openmm_cg.formats.redmd.redgnm_settings import read_gnm_settings

    print(run_redgnm(read_gnm_settings(options.configuration)))
