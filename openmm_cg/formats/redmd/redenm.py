"""RedENM's analysis and its output files (RedMD manual, 11.1), in Å and kcal/mol."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from openmm_cg.analysis.modes import Modes, normal_modes
from openmm_cg.analysis.networks import Network
from openmm_cg.builders.backbone import Backbone
from openmm_cg.common.arrays import Floats
from openmm_cg.common.errors import InputError
from openmm_cg.common.files import make_room
from openmm_cg.common.units import ANGSTROM, BOLTZMANN, KCAL
from openmm_cg.formats.redmd import mode_files as files
from openmm_cg.formats.redmd.vectors import xyz_template
from openmm_cg.model import Beads

logger = logging.getLogger(__name__)

_FILES = (
    *("H_matrix.dat", "Masses.dat", "Frequencies.dat", "Eigenvectors.dat", "Collectivity.dat"),
    *("Reduced.pdb", "B_factors.dat", "B_factors_norm.dat", "log"),
)
_FRAMES_IN_PERIOD = 20


@dataclass(frozen=True)
class EnmSettings:
    """The answers to RedENM's questions. Counts of modes include the zero modes; 0 is all."""

    cutoffs: Floats
    """In nm, for each two kinds of bead."""
    mass_weighted: bool
    motion_rmsd: float
    """In nm."""
    power: float
    mode_count: int
    trajectory_count: int
    b_factor_mode_count: int
    temperature: float


def run_redenm(
    structure: Path, backbone: Backbone, settings: EnmSettings, dialogue: Sequence[str]
) -> str:
    """Write every file into the working directory, and return a summary."""
    beads, pairs = backbone.beads, backbone.pairs_within(settings.cutoffs)
    stiffnesses = (beads.distances(pairs) / ANGSTROM) ** -settings.power
    network = Network(beads, pairs, stiffnesses, settings.mass_weighted)
    modes = normal_modes(network, settings.mode_count or None, keep_zero=True)
    b_factors = _b_factors(modes, settings)
    moving = range(modes.zero_count, len(modes))[: settings.trajectory_count]
    if len(moving) < settings.trajectory_count:
        logger.warning("Only %d of the computed modes can have a trajectory.", len(moving))

    paths = [Path(name) for name in _FILES]
    movies = {number: Path(f"{number}.xyz") for number in moving}
    make_room([*paths, *movies.values()], {structure: "the structure"})
    hessian, masses, frequencies, vectors, collectivity, reduced, plain, normalised, log = paths
    numbers = np.arange(len(modes))
    relative = np.sqrt(modes.eigenvalues / modes.eigenvalues[modes.zero_count])
    files.write_hessian(hessian, network)
    files.write_per_bead(masses, "MASS[u]", network.masses)
    files.write_columns(
        frequencies, "MODE EIGENVALUE RELATIVE_FREQUENCY", numbers, modes.eigenvalues, relative
    )
    files.write_vectors(vectors, modes)
    files.write_columns(collectivity, "MODE COLLECTIVITY", numbers, modes.collectivities())
    files.write_reduced(reduced, beads)
    files.write_per_bead(plain, "B[Å²]", b_factors)
    files.write_per_bead(normalised, "B/MEAN", b_factors / b_factors.mean())
    displacements = modes.displacements()
    for number, path in movies.items():
        _write_motion(path, beads, displacements[number], settings.motion_rmsd)
    summary = (
        f"{structure}: {len(beads)} beads, {len(pairs)} springs; wrote {len(modes)} modes, of "
        f"which {modes.zero_count} are zero, and {len(movies)} trajectories"
    )
    log.write_text("\n".join([*dialogue, summary, ""]), encoding="utf-8")
    return summary


def _b_factors(modes: Modes, settings: EnmSettings) -> Floats:
    if settings.b_factor_mode_count > len(modes):
        logger.warning("The B-factors are from the %d modes that were computed.", len(modes))
    used = modes.take(slice(settings.b_factor_mode_count or None))
    if not used.eigenvalues.any():
        raise InputError(
            f"the {len(used)} lowest modes are all zero modes; the network has {modes.zero_count}",
            "Raise [NUM_eig] and [cutoff] above that, or lengthen the cut-off for pairs.",
        )
    return 8 * np.pi**2 / 3 * BOLTZMANN / KCAL * settings.temperature * used.variances()


def _write_motion(path: Path, beads: Beads, displacement: Floats, rmsd: float) -> None:
    """One period of the mode, whose turning points lie `rmsd` from the structure."""
    amplitude = displacement * rmsd * np.sqrt(len(beads)) / np.linalg.norm(displacement)
    template = xyz_template(beads.names)
    with path.open("w", encoding="utf-8") as file:
        for frame in range(_FRAMES_IN_PERIOD):
            positions = beads.positions + np.sin(2 * np.pi * frame / _FRAMES_IN_PERIOD) * amplitude
            file.write(f"{len(beads)}\nmode {path.stem}, frame {frame}\n")
            file.write(template % tuple((positions / ANGSTROM).ravel().tolist()))
