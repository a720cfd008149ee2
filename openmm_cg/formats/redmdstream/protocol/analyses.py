"""TRAJECTORY, ANALYZE, RMSD and RMSF (RedMDStream manual, 2.3.3)."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from openmm_cg.analysis import observables
from openmm_cg.common.arrays import Floats
from openmm_cg.common.units import ANGSTROM
from openmm_cg.formats.redmdstream.nodes import Node
from openmm_cg.formats.redmdstream.protocol import distributions, molecules
from openmm_cg.formats.redmdstream.protocol.columns import format_columns, read_columns
from openmm_cg.formats.redmdstream.protocol.frames import Frames
from openmm_cg.formats.redmdstream.protocol.session import Session
from openmm_cg.formats.redmdstream.topology import Molecule

_B_FACTOR = 8 * math.pi**2 / 3


@dataclass(frozen=True)
class _Selection:
    """The frames that an ANALYZE looks at."""

    molecule: Molecule
    numbers: range
    source: Callable[[], Iterable[Floats]]

    def __iter__(self) -> Iterator[Floats]:
        first, numbers = 0, self.numbers
        for chunk in self.source():
            places = np.arange(first, first + len(chunk)) - numbers.start
            is_chosen = (places >= 0) & (places % numbers.step == 0)
            is_chosen &= places < numbers.stop - numbers.start
            if is_chosen.any():
                yield chunk[is_chosen]
            first += len(chunk)


def analyse_file(node: Node, session: Session) -> None:
    name, molecule = node.string("mol"), molecules.named_by(node, session)
    frames = session.trajectories.get(Path(node.string("dcd")).resolve())
    if frames is None:
        path = session.files.find(node, "dcd")
        frames = session.files.cached(node, lambda: Frames.of_file(path))
    beads, atoms = len(molecule.beads), len(session.molecules[name].structure.atoms)
    found = next((chunk.shape[1] for chunk in frames.chunks()), None)
    has_beads = node.flag("cg", found in (beads, None))
    wanted = beads if has_beads else atoms
    if found not in (None, wanted):
        raise node.error(
            f"a frame has {found} positions, and '{name}' has {wanted} "
            f"{'beads' if has_beads else 'atoms'}",
            'Give a trajectory of its beads with cg="true", or of its atoms with cg="false".',
        )
    for analysis in node.children:
        with analysis.placing_errors():
            analyse(analysis, session, name, molecule, frames, has_beads=has_beads)


def analyse(
    node: Node,
    session: Session,
    name: str,
    molecule: Molecule,
    frames: Frames,
    *,
    has_beads: bool = True,
) -> None:
    numbers = _frame_numbers(node, session, frames.count)
    if session.is_rehearsal:
        selection = _Selection(molecule, range(1), lambda: [molecule.beads.positions[None]])
    elif has_beads:
        selection = _Selection(molecule, numbers, frames.chunks)
    else:
        selection = _Selection(
            molecule, numbers, lambda: map(molecule.positions_from, frames.chunks())
        )
    for child in node.children:
        with child.placing_errors():
            if child.tag == "DISTRIBUTION":
                distributions.from_frames(child, session, name, molecule, selection)
            elif not (child.has("var") or child.has("file")):
                raise child.error(f"{child.tag} has neither var nor file", "Add one of them.")
            elif child.tag == "RMSD":
                _rmsd(child, session, selection)
            else:
                _rmsf(child, session, selection)


def _frame_numbers(node: Node, session: Session, count: int) -> range:
    first = session.count(node, "beg")
    last = session.count(node, "end", count)
    numbers = range(first, min(last + 1, count), session.count(node, "stride"))
    if not numbers:
        raise node.error(
            f"{node.tag} selects none of the {count} saved frames",
            "Save frames with a STEP before it, and count beg and end in frames from 0.",
        )
    return numbers


def _rmsd(node: Node, session: Session, frames: _Selection) -> None:
    measure = observables.rmsd(frames.molecule.beads.positions).measure
    values = np.concatenate([measure(chunk) for chunk in frames]) / ANGSTROM
    if node.has("var"):
        session.store(node.string("var"), values.mean())
    if node.has("file"):
        session.files.write(node, "file", format_columns(frames.numbers, values))


def _rmsf(node: Node, session: Session, frames: _Selection) -> None:
    reference, compares = frames.molecule.beads.positions, node.flag("compare")
    values = observables.rmsf(frames, reference, aligns=node.flag("align")) / ANGSTROM
    if node.flag("bFactor") or compares:
        values = _B_FACTOR * values**2
    if compares:
        if node.has("file"):
            raise node.error("RMSF has both compare and file", "Keep one reference.")
        session.store(
            node.string("var"), np.abs(values - frames.molecule.column("tempFactor")).sum()
        )
    elif not node.has("var"):
        session.files.write(node, "file", format_columns(range(1, len(values) + 1), values))
    elif node.has("file"):
        _, expected = session.files.read(node, read_columns)
        if len(expected) != len(values):
            raise node.error(
                f"'{node.string('file')}' has {len(expected)} lines for {len(values)} beads",
                "Give one line for each bead. To write the file, leave var out.",
            )
        session.store(node.string("var"), np.abs(values - expected).sum())
    else:
        session.store(node.string("var"), values.mean())
