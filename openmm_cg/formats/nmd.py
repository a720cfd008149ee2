"""Normal modes in the NMD format of VMD's Normal Mode Wizard."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from openmm_cg.analysis.modes import Modes
from openmm_cg.common.files import naming
from openmm_cg.common.units import ANGSTROM
from openmm_cg.model import Beads
from openmm_cg.model.structure_files.labels import distinct_chains


def write_nmd(path: Path, name: str, beads: Beads, modes: Modes) -> None:
    """Each mode is a Cartesian unit vector, scaled by its thermal amplitude over √kT."""

    def write(label: str, values: Iterable[object], style: str = "") -> None:
        file.write(" ".join([label, *(format(value, style) for value in values)]) + "\n")

    with naming(path), path.open("w", encoding="utf-8") as file:
        write("name", ["_".join(name.split())])
        write("atomnames", beads.names)
        write("resnames", beads.residue_names)
        write("resids", beads.residue_numbers)
        write("chainids", distinct_chains(beads, blank="X"))
        write("coordinates", beads.positions.ravel() / ANGSTROM, ".3f")
        for index, displacement in enumerate(modes.displacements()):
            length = np.linalg.norm(displacement)
            scale = length / np.sqrt(modes.eigenvalues[index])
            write(f"mode {index + 1} {scale:.6f}", displacement.ravel() / length, "z.6f")
