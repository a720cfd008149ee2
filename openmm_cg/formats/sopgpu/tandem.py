"""The tandems of sop-top: copies of a monomer in a row, with straight linkers at every joint."""

from dataclasses import replace

import numpy as np

from openmm_cg.common.arrays import Bools, Floats, Ints
from openmm_cg.common.limits import BEADS, check_count
from openmm_cg.common.units import ANGSTROM
from openmm_cg.formats.sopgpu.config import Config
from openmm_cg.formats.sopgpu.topology import Topology
from openmm_cg.model import Beads, unique_pairs


def make_tandem(config: Config, monomer: Topology) -> Topology:
    """Linker, monomer, linker, ..., linker. The copies are moved but not turned."""
    length, copies = (config.require(n, "createTandem") for n in ("linkerLength", "monomerCount"))
    fixed, pulled = (_end(config, name, len(monomer)) for name in ("fixedEnd", "pulledEnd"))
    with config.blame("linkerLength" if length > copies else "monomerCount"):
        check_count(copies * (length + len(monomer)) + length, BEADS, "beads in a tandem")
    points = monomer.atoms.positions
    span = points[pulled] - points[fixed]
    step = config.get("a") * ANGSTROM * _direction(config, span)

    # The tandem repeats a linker and a monomer, and is cut off after one more linker.
    period = length + len(monomer)
    repeats, places = np.divmod(np.arange(copies * period + length), period)
    unit = np.concatenate([points[fixed] + np.arange(-length, 0)[:, None] * step, points])
    positions = unit[places] + repeats[:, None] * (span + (length + 1) * step)
    rows = np.maximum(places - length, 0)
    beads = _beads(monomer.atoms, rows, places < length, positions)

    starts = length + period * np.arange(copies)
    linkers = period * np.arange(copies + 1)[:, None] + np.arange(length)
    bonds = [
        (monomer.bonds + starts[:, None, None]).reshape(-1, 2),
        np.column_stack([linkers[:, :-1].ravel(), linkers[:, 1:].ravel()]),
        np.column_stack([linkers[:-1, -1], starts + fixed]),
        np.column_stack([starts + pulled, linkers[1:, 0]]),
    ]
    all_bonds = unique_pairs(np.concatenate(bonds))
    return Topology(
        atoms=beads,
        columns=monomer.columns[rows],
        bonds=all_bonds,
        bond_lengths=beads.distances(all_bonds),
        contacts=(monomer.contacts + starts[:, None, None]).reshape(-1, 2),
        contact_lengths=np.tile(monomer.contact_lengths, copies),
        contact_depths=np.tile(monomer.contact_depths, copies),
    )


def _end(config: Config, name: str, count: int) -> int:
    bead: int = config.require(name, "createTandem")
    if bead >= count:
        raise config.error(name, f"there is no bead {bead}", f"Give one from 0 to {count - 1}.")
    return bead


def _direction(config: Config, span: Floats) -> Floats:
    vector, remedy = span, "Give 'fixedEnd' and 'pulledEnd' two different beads."
    if config.get("tandemDirection") == "vector":
        vector = np.array([config.require(f"tandemVector{x}", "tandemDirection") for x in "XYZ"])
        remedy = "Give a vector that is not zero."
    elif given := [f"tandemVector{x}" for x in "XYZ" if f"tandemVector{x}" in config]:
        config.warn(given[0], "has no effect without 'tandemDirection vector'")
    if not np.linalg.norm(vector):
        raise config.error("createTandem", "the tandem has no direction", remedy)
    return np.asarray(vector / np.linalg.norm(vector))


def _beads(monomer: Beads, rows: Ints, is_linker: Bools, positions: Floats) -> Beads:
    beads = monomer.take(rows)
    return replace(
        beads,
        positions=positions,
        residue_names=np.where(is_linker, "GLY", beads.residue_names),
        residue_numbers=np.where(is_linker, 1, beads.residue_numbers),
        chains=np.where(is_linker, "l", beads.chains),
    )
