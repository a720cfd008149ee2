"""Beads in the PDB format: trajectories, and the structure that a DCD file needs beside it."""

import string
from collections.abc import Iterable, Sequence

from openmm_cg.common.arrays import Floats
from openmm_cg.common.units import ANGSTROM
from openmm_cg.model import Beads, Model
from openmm_cg.simulation.frame import Frame
from openmm_cg.simulation.output import Writer

_CHAIN_LETTERS = string.ascii_uppercase + string.ascii_lowercase + string.digits
_MOST_SERIALS = 99_999
COORDINATE = "%8.3f"


class PdbWriter(Writer):
    """One MODEL for each frame."""

    kind = "pdb"

    def __init__(self, beads: Beads, period: int) -> None:
        self._template = _atom_template(beads)
        self._period = period

    def record(self, frame: Frame) -> bytes:
        number = frame.step // self._period + 1
        return f"MODEL {number:8d}\n{fill_in(self._template, frame.positions)}ENDMDL\n".encode()


class TopologyWriter(Writer):
    kind = "topology"

    def record(self, frame: Frame) -> bytes:
        return topology_pdb(frame.model, frame.positions)


def topology_pdb(model: Model, positions: Floats) -> bytes:
    """One structure, with the bonds that a viewer should draw."""
    bonds = [(first.index, second.index) for first, second in model.topology.bonds()]
    return beads_pdb(model.beads, positions, bonds)


def beads_pdb(beads: Beads, positions: Floats, bonds: Iterable[Sequence[int]]) -> bytes:
    if len(beads) > _MOST_SERIALS:
        bonds = []
    connections = "".join(f"CONECT{first + 1:5d}{second + 1:5d}\n" for first, second in bonds)
    return f"{fill_in(_atom_template(beads), positions)}{connections}END\n".encode()


def _atom_template(beads: Beads) -> str:
    """The ATOM and TER lines, with a % field for each coordinate."""
    labels = beads.chains.tolist()
    letters = chain_letters(labels)
    chains = list(zip(beads.molecules.tolist(), labels, strict=True))
    lines = []
    for bead, label in enumerate(labels):
        name, number = str(beads.names[bead]), int(beads.residue_numbers[bead])
        before = (
            f"ATOM  {bead % _MOST_SERIALS + 1:5d} {name if len(name) > 3 else ' ' + name:<4.4} "
            f"{beads.residue_names[bead]:>3.3} {letters[label]:1}"
            f"{number if -999 <= number <= 9999 else number % 10_000:4d}"
            f"{beads.insertion_codes[bead]:1.1}   "
        )
        after = f"  1.00  1.00      {label:<4.4}{'P' if name.startswith('P') else 'C':>2}\n"
        lines.append(before.replace("%", "%%") + 3 * COORDINATE + after.replace("%", "%%"))
        if chains[bead + 1 : bead + 2] != [chains[bead]]:
            lines.append("TER\n")
    return "".join(lines)


def chain_letters(labels: list[str]) -> dict[str, str]:
    """One character for each chain. A longer name survives in the segment columns."""
    free = [letter for letter in _CHAIN_LETTERS if letter not in labels] or ["X"]
    long_labels = [label for label in dict.fromkeys(labels) if len(label) > 1]
    stand_ins = {label: free[place % len(free)] for place, label in enumerate(long_labels)}
    return {label: stand_ins.get(label, label) for label in labels}


def fill_in(template: str, positions: Floats) -> str:
    """Beads that have drifted far lose decimals, so that the columns stay in place."""
    values = positions.ravel() / ANGSTROM
    extremes = (values.min(), values.max())
    fields = (COORDINATE, "%8.2f", "%8.1f", "%8.0f")
    field = next((f for f in fields if all(len(f % value) == 8 for value in extremes)), "%8.1e")
    if field != COORDINATE:
        template = template.replace(COORDINATE, field)
    return template % tuple(values.tolist())
