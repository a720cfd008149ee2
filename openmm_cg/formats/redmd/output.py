"""RedMD's text output (RedMD manual, 7.4 and 7.5), in Å, ps and kcal/mol."""

from collections.abc import Iterable

from openmm_cg.common.arrays import Floats
from openmm_cg.common.units import ANGSTROM, KCAL
from openmm_cg.formats.redmd.vectors import xyz_template
from openmm_cg.model import Beads
from openmm_cg.simulation import Dynamics, Frame, Writer

_SUMS = ("TOTAL", "KINETIC", "POTENTIAL")


class EnergyWriter(Writer):
    kind = "redmd-energies"

    def header(self, first: Frame) -> bytes:
        return _heading([*_SUMS, *first.model.terms])

    def record(self, frame: Frame) -> bytes:
        terms = [frame.term_energies[name] / KCAL for name in frame.model.terms]
        return _row(frame.step, [*_sums(frame), *terms], decimals=6)


class StatusWriter(Writer):
    """What `printfreq` prints. The manual shows no sample, so the columns are our choice."""

    def __init__(self, dynamics: Dynamics) -> None:
        clock = ["TIME[ps]"] if dynamics.step_size else []
        energies = ["TEMPERATURE[K]", *_SUMS] if dynamics.has_velocities else ["POTENTIAL"]
        self._columns = [*clock, *energies]

    def header(self, first: Frame) -> bytes:
        return _heading(self._columns)

    def record(self, frame: Frame) -> bytes:
        values = {"TIME[ps]": frame.time, "TEMPERATURE[K]": frame.temperature}
        values.update(zip(_SUMS, _sums(frame), strict=True))
        return _row(frame.step, [values[name] for name in self._columns], decimals=3)


class XyzWriter(Writer):
    kind = "xyz"

    def __init__(self, beads: Beads, title: str) -> None:
        self._lead = f"{len(beads)}\n{title} time [ps]:"
        self._template = xyz_template(beads.names)

    def record(self, frame: Frame) -> bytes:
        values = (self._vectors(frame) / ANGSTROM).ravel().tolist()
        return f"{self._lead} {frame.time:.6f}\n{self._template % tuple(values)}".encode()

    def _vectors(self, frame: Frame) -> Floats:
        return frame.positions


class VelWriter(XyzWriter):
    kind = "velocities"

    def _vectors(self, frame: Frame) -> Floats:
        return frame.velocities


def _sums(frame: Frame) -> list[float]:
    kinetic, potential = frame.kinetic_energy / KCAL, frame.potential_energy / KCAL
    return [kinetic + potential, kinetic, potential]


def _heading(names: Iterable[str]) -> bytes:
    return f"{'# STEP':<10}{''.join(f' {name:>15}' for name in names)}\n".encode()


def _row(step: int, values: Iterable[float], decimals: int) -> bytes:
    return f"{step:<10}{''.join(f' {value:z15.{decimals}f}' for value in values)}\n".encode()
