"""What an indentation writes: its table, and the cantilever and the surface for a viewer."""

import copy
from dataclasses import dataclass, replace
from typing import BinaryIO

import numpy as np

from openmm_cg.common.arrays import Floats
from openmm_cg.common.units import ANGSTROM, KCAL
from openmm_cg.model import Beads
from openmm_cg.simulation import Frame, Output, StructureWriter, TrajectoryWriter, Writer
from openmm_cg.simulation.protocols.base import AXES
from openmm_cg.simulation.protocols.indentation import Indentation
from openmm_cg.simulation.protocols.indentation_surfaces import DiscreteSurface, axes_across

_CONNECT_SCRIPT = """\
# Draws the cantilever and the surface. In VMD, load the structure and then source this file.
set base {base}
set size {size}
set drawn [atomselect top "index >= $base"]
set bonds [list [list [expr {{$base + 1}}]] [list $base]]
for {{set row 0}} {{$row < $size}} {{incr row}} {{
    for {{set column 0}} {{$column < $size}} {{incr column}} {{
        set point [expr {{$base + 2 + $row*$size + $column}}]
        set neighbours {{}}
        if {{$row > 0}} {{lappend neighbours [expr {{$point - $size}}]}}
        if {{$column > 0}} {{lappend neighbours [expr {{$point - 1}}]}}
        if {{$column < $size - 1}} {{lappend neighbours [expr {{$point + 1}}]}}
        if {{$row < $size - 1}} {{lappend neighbours [expr {{$point + $size}}]}}
        lappend bonds $neighbours
    }}
}}
$drawn setbonds $bonds
$drawn delete
"""


class TableWriter(Writer):
    """The columns are in docs/indentation.md."""

    kind = "sop-indentation"

    def record(self, frame: Frame) -> bytes:
        mean = _vector(frame, "tip_mean")
        forces = [frame.variable("tip_mean_size"), float(np.linalg.norm(mean))]
        forces += [frame.variable("tip_spring"), frame.variable("tip_mean_spring"), *mean]
        values = [
            frame.variable("tip_travel") / ANGSTROM,
            *np.multiply(forces, ANGSTROM / KCAL),
            *_vector(frame, "tip") / ANGSTROM,
            *_vector(frame, "tip_base") / ANGSTROM,
        ]
        return "\t".join([str(frame.step), *(f"{value:8.5f}" for value in values)]).encode() + b"\n"


@dataclass(frozen=True)
class ConnectScript(Writer):
    size: int

    def record(self, frame: Frame) -> bytes:
        return _CONNECT_SCRIPT.format(base=len(frame.model.beads), size=self.size).encode()


@dataclass(frozen=True)
class Scenery:
    """Particles that follow the beads in files: the cantilever's base, its tip, and the grid."""

    indentation: Indentation
    grid: DiscreteSurface
    cantilever_length: float

    def positions(self, frame: Frame) -> Floats:
        sideways = self.cantilever_length * axes_across(self.indentation.direction)[0]
        points = self.grid.points + _vector(frame, "surface") - self.grid.position
        return np.vstack([_vector(frame, "tip_base") + sideways, _vector(frame, "tip"), points])

    def added_to(self, output: Output) -> Output:
        """The writer must expect the beads of `with_scenery`."""
        if isinstance(output.writer, TrajectoryWriter | StructureWriter):
            return replace(output, writer=_WithScenery(output.writer, self))
        return output


def with_scenery(beads: Beads, points: int, *, as_sop_gpu: bool) -> Beads:
    """The labels of the beads and the scenery. SOP-GPU makes one residue of the whole grid."""
    count = len(beads)
    extra = {
        "names": ["CA"] * (2 + points),
        "residue_names": ["TIP"] * 2 + ["MIC"] * points,
        "chains": ["T"] * 2 + ["M"] * points,
        "residue_numbers": [1, 2, *([1] * points if as_sop_gpu else range(1, points + 1))],
        "insertion_codes": [""] * (2 + points),
        "molecules": [beads.molecules.max() + 1] * (2 + points),
    }
    whole = beads.take(np.arange(count + 2 + points).clip(max=count - 1))
    for name, values in extra.items():
        setattr(whole, name, np.concatenate([getattr(beads, name), values]))
    whole.masses[count:] = 0
    return whole


@dataclass(frozen=True)
class _WithScenery(Writer):
    writer: Writer
    scenery: Scenery

    @property
    def kind(self) -> str:
        return self.writer.kind

    def header(self, first: Frame) -> bytes:
        return self.writer.header(first)

    def update_header(self, file: BinaryIO) -> None:
        self.writer.update_header(file)

    def record(self, frame: Frame) -> bytes:
        whole = copy.copy(frame)
        whole.positions = np.vstack([frame.positions, self.scenery.positions(frame)])
        return self.writer.record(whole)


def _vector(frame: Frame, name: str) -> Floats:
    return np.array([frame.variable(f"{name}_{axis}") for axis in AXES])
