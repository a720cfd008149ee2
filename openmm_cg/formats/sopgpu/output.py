"""SOP-GPU's tables, in the columns that the program really writes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from openmm_cg.common.arrays import Floats, Ints
from openmm_cg.common.units import ANGSTROM, KCAL
from openmm_cg.formats.sopgpu.protocols import FORCE
from openmm_cg.integrators import TEA
from openmm_cg.simulation import Frame, Writer
from openmm_cg.simulation.methods import UniformHydrodynamic
from openmm_cg.simulation.protocols.base import AXES
from openmm_cg.simulation.protocols.travel import MEAN_SQUARE_STEP

_TERMS = ("FENE", "NATIVE", "REPULSION")
_HEADINGS = ("Step", "Run", "kT", "Bonds", "Native", "Repulsion", "Total", "Q", "Rg")
_ENERGY_ROW = "%12d\t%8.5f\t%8.5f\t%8.5f\t%8.5f\t%8.5f\t%8d\t%8.5f"
_PULLING_ROW = "%12d" + "\t%.3f" * 6 + "\n"
_PLANE_ROW = "%12d" + "\t%.6f" * 5 + "\n"


@dataclass(frozen=True, kw_only=True)
class EnergyWriter(Writer):
    """Step, kT, the three energies, their total, native contacts, and the radius of gyration."""

    kind = "sop-energies"

    mobility: float
    contacts: Ints
    shortest: Floats
    longest: Floats
    """A contact is formed between these two lengths, and below `reach`."""
    reach: float
    computes_radius: bool

    def record(self, frame: Frame) -> bytes:
        row = _ENERGY_ROW % (frame.step, *self.values(frame))
        if isinstance(frame.dynamics, UniformHydrodynamic):
            is_tea = isinstance(frame.dynamics.noise, TEA)
            row += f"\t{frame.variable('tea_epsilon') if is_tea else 0:.9f}"
        return f"{row}\n".encode()

    def values(self, frame: Frame) -> list[float]:
        thermal = frame.variable(MEAN_SQUARE_STEP) / (6 * self.mobility * frame.step_size)
        energies = [frame.term_energies.get(term, 0.0) / KCAL for term in _TERMS]
        radius = np.sqrt(frame.positions.var(axis=0).sum()) if self.computes_radius else 0.0
        return [thermal / KCAL, *energies, sum(energies), self._formed(frame), radius / ANGSTROM]

    def _formed(self, frame: Frame) -> int:
        first, second = frame.positions[self.contacts.T]
        lengths = np.linalg.norm(second - first, axis=1)
        is_near_native = (self.shortest <= lengths) & (lengths <= self.longest)
        return int(np.count_nonzero(is_near_native | (lengths < self.reach)))


@dataclass(frozen=True)
class ScreenWriter(Writer):
    """The energy table with headings, for standard output."""

    energies: EnergyWriter
    run: int
    width: int
    has_headings: bool

    def header(self, first: Frame) -> bytes:
        return self._row(_HEADINGS) if self.has_headings else b""

    def record(self, frame: Frame) -> bytes:
        values = self.energies.values(frame)
        cells = [str(value) if isinstance(value, int) else f"{value:.5f}" for value in values]
        return self._row([str(frame.step), str(self.run), *cells])

    def _row(self, cells: Sequence[str]) -> bytes:
        return (" ".join(cell.rjust(self.width - 1) for cell in cells) + "\n").encode()


@dataclass(frozen=True)
class PullingWriter(Writer):
    """Step, end-to-end distance, its projection, the force's projection, and the force."""

    kind = "sop-pulling"

    ends: tuple[int, int]
    scale: float
    """The length of the vector that both are projected on."""

    def record(self, frame: Frame) -> bytes:
        span = (frame.positions[self.ends[1]] - frame.positions[self.ends[0]]) / ANGSTROM
        along = self.scale * np.array([frame.variable(f"ramp_direction_{axis}") for axis in AXES])
        force = [frame.variable(f"ramp_force_{axis}") / FORCE for axis in AXES]
        values = (frame.step, (span @ span) ** 0.5, span @ along, along @ force, *force)
        return (_PULLING_ROW % values).encode()


@dataclass(frozen=True)
class PlaneWriter(Writer):
    """Step, the shifts of plane and base, the two forces on the plane, and the extension."""

    kind = "sop-planes"

    fixed: Sequence[int]
    pulled: Sequence[int]

    def record(self, frame: Frame) -> bytes:
        fixed, pulled = (frame.positions[list(g)].mean(axis=0) for g in (self.fixed, self.pulled))
        shifts = [frame.variable(name) / ANGSTROM for name in ("plane_shift", "plane_base")]
        forces = [frame.variable(f"plane_{name}_force") / FORCE for name in ("spring", "tie")]
        distance = np.linalg.norm(pulled - fixed) / ANGSTROM
        return (_PLANE_ROW % (frame.step, *shifts, *forces, distance)).encode()
