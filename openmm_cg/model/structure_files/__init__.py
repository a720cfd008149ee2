"""Beads as PDB, mmCIF and PSF files. docs/output-files.md says which is written when."""

from openmm_cg.model.structure_files.names import (
    topology_candidates,
    topology_stem,
    topology_structures,
    with_ending,
)
from openmm_cg.model.structure_files.sketch import Sketch, with_positions

__all__ = [
    "Sketch",
    "topology_candidates",
    "topology_stem",
    "topology_structures",
    "with_ending",
    "with_positions",
]
