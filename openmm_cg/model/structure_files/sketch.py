"""Beads as structure files show them, and the choice of a format that can hold them."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from openmm_cg.common.arrays import Floats, Ints
from openmm_cg.common.files import make_room, replace_file
from openmm_cg.model.beads import Beads
from openmm_cg.model.structure_files import mmcif, pdb
from openmm_cg.model.structure_files.labels import distinct_chains, drawn_bonds
from openmm_cg.model.structure_files.names import topology_stem, with_ending
from openmm_cg.model.structure_files.psf import psf_lines

logger = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Sketch:
    """All of a structure file but the positions. Each format is laid out once, when first used."""

    beads: Beads
    bonds: Ints
    columns: Floats | None = None
    """Each bead's occupancy and B factor, which are otherwise 1."""
    as_sop_gpu: bool = False
    """Whether PDB files have that program's layout."""

    @classmethod
    def of(cls, beads: Beads) -> "Sketch":
        """With the bonds along each chain and within each residue."""
        return cls(beads, drawn_bonds(beads))

    @property
    def fits_pdb(self) -> bool:
        return not self._obstacles

    @property
    def ending(self) -> str:
        """That of a file whose name is ours to choose."""
        return ".pdb" if self.fits_pdb else ".cif"

    def topology_paths(self, stem: Path) -> list[Path]:
        """mmCIF comes with PSF, from which VMD and MDAnalysis take the bonds."""
        endings = [".pdb"] if self.fits_pdb else [".cif", ".psf"]
        return [with_ending(stem, ending) for ending in endings]

    def companions(self, pdb_file: Path) -> list[Path]:
        """The files that say what a PDB file of this name cannot. Mostly there are none."""
        return [] if self.fits_pdb else self.topology_paths(topology_stem(pdb_file))

    def write_companions(self, pdb_file: Path) -> None:
        """With the beads' own positions. Earlier files become backups."""
        paths = self.companions(pdb_file)
        make_room(paths, {})
        self.announce(paths)
        for path in paths:
            replace_file(path, self.text(path.suffix, self.beads.positions).encode())

    def announce(self, paths: Sequence[Path] = ()) -> None:
        """If PDB cannot hold the beads, say so, and which files do."""
        if self.fits_pdb:
            return
        problem = f"The PDB format cannot hold {' or '.join(self._obstacles)}"
        if paths:
            logger.info("%s, so the full topology is in %s", problem, " and ".join(map(str, paths)))
        else:
            logger.warning("%s: the coordinates are right, but labels or bonds are not.", problem)

    def text(self, ending: str, positions: Floats) -> str:
        """A whole file: mmCIF for .cif, PSF for .psf, and else PDB."""
        match ending.lower():
            case ".cif":
                return mmcif.fill_in(self._mmcif_template, positions)
            case ".psf":
                return self._psf
        return f"{self.pdb_atoms(positions)}{self.pdb_bonds}END\n"

    def pdb_atoms(self, positions: Floats) -> str:
        return pdb.fill_in(self._pdb_template, positions)

    @cached_property
    def pdb_bonds(self) -> str:
        return pdb.connections(len(self.beads), self.bonds)

    @cached_property
    def pdb_letters(self) -> list[str]:
        """The chain of each bead, as the standard layout gives it."""
        return pdb.chain_letters(distinct_chains(self.beads).tolist())

    @cached_property
    def _obstacles(self) -> list[str]:
        return pdb.obstacles(self.beads)

    @property
    def _columns(self) -> Floats:
        return np.ones((len(self.beads), 2)) if self.columns is None else self.columns

    @cached_property
    def _pdb_template(self) -> str:
        return pdb.template(self.beads, self._columns, as_sop_gpu=self.as_sop_gpu)

    @cached_property
    def _mmcif_template(self) -> str:
        return mmcif.template(self.beads, self._columns, self.bonds)

    @cached_property
    def _psf(self) -> str:
        beads = self.beads
        charges = beads.properties.get("charge", np.zeros(len(beads)))
        columns = np.column_stack([charges, beads.masses])
        return "".join(psf_lines(beads, distinct_chains(beads, blank="X"), columns, self.bonds))


def with_positions(text: str, ending: str, positions: Floats) -> str:
    """A PDB or mmCIF file of ours, with its beads moved."""
    form = mmcif if ending == ".cif" else pdb
    return str(form.fill_in(form.template_of(text), positions))
