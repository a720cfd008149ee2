"""Structure files as outputs of a run: PDB trajectories, single structures, and topologies."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from openmm_cg.common.files import is_regular
from openmm_cg.model import Beads
from openmm_cg.model.structure_files import Sketch, topology_stem
from openmm_cg.simulation.frame import Frame
from openmm_cg.simulation.output import Output, Writer


class PdbWriter(Writer):
    """One MODEL for each frame."""

    kind = "pdb"

    def __init__(self, beads: Beads, period: int) -> None:
        self._sketch, self._period = Sketch.of(beads), period

    def record(self, frame: Frame) -> bytes:
        number = frame.step // self._period + 1
        return f"MODEL {number:8d}\n{self._sketch.pdb_atoms(frame.positions)}ENDMDL\n".encode()


@dataclass(frozen=True)
class StructureWriter(Writer):
    """A whole file of one frame."""

    kind = "structure"

    sketch: Sketch
    ending: str = ".pdb"

    def record(self, frame: Frame) -> bytes:
        return self.sketch.text(self.ending, frame.positions).encode()


class TopologyWriter(StructureWriter):
    kind = "topology"


def topology_outputs(sketch: Sketch, stem: Path, *, announces: bool = True) -> list[Output]:
    """The run's first frame as `stem`.pdb, or as .cif and .psf if PDB cannot hold it."""
    paths = sketch.topology_paths(stem)
    if announces:
        sketch.announce(paths)
    return [Output(TopologyWriter(sketch, path.suffix), path, None) for path in paths]


def topologies_beside(
    trajectories: Sequence[Path], sketch: Sketch, *, announces: bool = True
) -> list[Output]:
    """Trajectories that differ in their endings alone share one, and /dev/null gets none."""
    files = [path for path in trajectories if is_regular(path)]
    return [
        output
        for place, stem in enumerate(dict.fromkeys(map(topology_stem, files)))
        for output in topology_outputs(sketch, stem, announces=announces and place == 0)
    ]
