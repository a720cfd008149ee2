"""What an indentation writes: its table, and the cantilever and the surface for a viewer."""

import copy
import re
from dataclasses import dataclass, replace
from typing import BinaryIO

import numpy as np

from openmm_cg.common.arrays import Floats
from openmm_cg.common.units import ANGSTROM, KCAL
from openmm_cg.formats.sopgpu.output import StructureWriter
from openmm_cg.simulation import DcdWriter, Frame, Output, Writer
from openmm_cg.simulation.protocols.base import AXES
from openmm_cg.simulation.protocols.indentation import Indentation
from openmm_cg.simulation.protocols.indentation_surfaces import DiscreteSurface, axes_across

_AFTER_ATOMS = re.compile(rb"^(?:CONECT|END)|\Z", re.MULTILINE)
_MOST_DECIMAL_SERIALS = 99_999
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

    def added_to(self, output: Output, beads: int) -> Output:
        if output.period and isinstance(output.writer, DcdWriter):
            particles = beads + 2 + self.grid.size**2
            return replace(output, writer=_Trajectory(DcdWriter(particles, output.period), self))
        if isinstance(output.writer, StructureWriter):
            return replace(output, writer=_Structure(output.writer, self))
        return output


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


class _Trajectory(_WithScenery):
    def record(self, frame: Frame) -> bytes:
        whole = copy.copy(frame)
        whole.positions = np.vstack([frame.positions, self.scenery.positions(frame)])
        return self.writer.record(whole)


class _Structure(_WithScenery):
    def record(self, frame: Frame) -> bytes:
        first, positions = len(frame.positions) + 1, self.scenery.positions(frame) / ANGSTROM
        residues = ["TIP T   1", "TIP T   2"] + ["MIC M   1"] * (len(positions) - 2)
        lines = map(_atom, range(first, first + len(positions)), residues, positions.tolist())
        atoms = "".join(lines).encode()
        return _AFTER_ATOMS.sub(lambda end: atoms + end[0], self.writer.record(frame), count=1)


def _atom(serial: int, residue: str, position: list[float]) -> str:
    number = f"{serial:5d}" if serial <= _MOST_DECIMAL_SERIALS else f"{serial:5x}"
    # A far particle loses decimals, so that the columns stay in place.
    place = "".join(f"{value:8.3f}"[:8] for value in position)
    return f"ATOM  {number} CA   {residue}    {place}  0.00  0.00\n"


def _vector(frame: Frame, name: str) -> Floats:
    return np.array([frame.variable(f"{name}_{axis}") for axis in AXES])
