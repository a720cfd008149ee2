"""RedGNM's analysis and output files (RedMD manual, 11.2)."""

from pathlib import Path

import numpy as np

from openmm_cg.analysis.modes import normal_modes
from openmm_cg.analysis.networks import Network, chemical_network
from openmm_cg.builders.backbone import trace_backbone
from openmm_cg.common.errors import InputError, placed_at
from openmm_cg.common.files import make_room
from openmm_cg.formats.redmd import mode_files as files
from openmm_cg.formats.redmd.redgnm_settings import GnmSettings
from openmm_cg.structure import read_structure

_LARGEST_B = 99.0


def run_redgnm(settings: GnmSettings) -> str:
    """Write the files that the settings name, and return a summary."""
    network = _connected_network(settings)
    modes = normal_modes(network, settings.mode_count)
    if (last := settings.mobility_modes.stop - 1) > len(modes):
        problem = f"<tempFactor> asks for mode {last}, and only {len(modes)} are computed"
        raise InputError(problem, "Lower <last>, or raise <numEig>.", settings.source)

    mobility = {n: Path(f"{settings.mobility_prefix}{n}.pdb") for n in settings.mobility_modes}
    paths = [*settings.outputs.values(), *mobility.values()]
    inputs = {settings.source: "the configuration", settings.structure: "the structure"}
    with placed_at(settings.source):
        make_room(paths, inputs)
    if path := settings.outputs.get("HMatrix"):
        files.write_hessian(path, network)
    if path := settings.outputs.get("BFactors"):
        files.write_per_bead(path, "B", modes.variances())
    if path := settings.outputs.get("eigenvalues"):
        files.write_columns(path, "MODE EIGENVALUE", np.arange(len(modes)) + 1, modes.eigenvalues)
    if path := settings.outputs.get("eigenvectors"):
        files.write_vectors(path, modes)
    if path := settings.outputs.get("reduced"):
        files.write_reduced(path, network.beads)
    for number, path in mobility.items():
        squares = modes.vectors[number - 1, :, 0] ** 2
        files.write_reduced(path, network.beads, _LARGEST_B * squares / squares.max())
    return (
        f"{settings.structure}: {len(network.beads)} residues, {len(network.pairs)} springs, "
        f"{len(modes)} modes; wrote {len(paths)} files"
    )


def _connected_network(settings: GnmSettings) -> Network:
    structure = read_structure(settings.structure)
    backbone = trace_backbone(structure, nucleotides=False)
    if len(backbone.beads) < 2:
        raise InputError("one residue has no modes", "Give a whole protein.", settings.structure)
    network = chemical_network(
        structure, backbone.residues, backbone.beads, settings.cutoff, settings.noncovalent
    )
    if len(pieces := network.pieces()) > 1:
        raise InputError(
            f"the network is disconnected: of its {len(pieces)} pieces, the largest lacks "
            + network.beads.label(pieces[1][0]),
            "Raise <cutoff>, keep <noncovalentParam> above 0, or analyse each piece alone.",
            settings.source,
        )
    return network
