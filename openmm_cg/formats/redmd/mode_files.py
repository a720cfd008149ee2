"""What RedENM and RedGNM both write. The RedMD manual shows no sample, so layouts are ours."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from openmm_cg.analysis.modes import Modes
from openmm_cg.analysis.networks import Network
from openmm_cg.common.arrays import Floats
from openmm_cg.model import Beads
from openmm_cg.model.structure_files import Sketch


def write_columns(path: Path, header: str, *columns: ArrayLike) -> None:
    np.savetxt(path, np.column_stack(columns), "%.10g", header=header, encoding="utf-8")


def write_per_bead(path: Path, title: str, values: Floats) -> None:
    write_columns(path, f"BEAD {title}", np.arange(len(values)) + 1, values)


def write_hessian(path: Path, network: Network) -> None:
    upper = sparse.triu(network.hessian(), format="csr").sorted_indices().tocoo()
    write_columns(path, "ROW COLUMN VALUE", upper.row + 1, upper.col + 1, upper.data)


def write_vectors(path: Path, modes: Modes) -> None:
    header = "A column for each mode, a row for each coordinate"
    write_columns(path, header, modes.vectors.reshape(len(modes), -1).T)


def write_reduced(path: Path, beads: Beads, b_factors: Floats | None = None) -> None:
    sketch = Sketch.of(beads)
    if b_factors is not None:
        sketch = replace(sketch, columns=np.column_stack([np.ones(len(beads)), b_factors]))
    path.write_text(sketch.text(".pdb", beads.positions), encoding="utf-8")
    sketch.write_companions(path)
