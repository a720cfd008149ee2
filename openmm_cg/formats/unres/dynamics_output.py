"""The .stat and .x files of a trajectory (UNRES manual, 9.2.2 and 9.1.2)."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from openmm_cg.analysis.observables import radius_of_gyration
from openmm_cg.common.units import AKMA_TIME, ANGSTROM, BOLTZMANN, KCAL
from openmm_cg.formats.unres.cards import Card
from openmm_cg.formats.unres.dynamics_cards import THERMOSTATS
from openmm_cg.formats.unres.dynamics_umbrellas import Umbrellas
from openmm_cg.formats.unres.job import Job
from openmm_cg.formats.unres.output import Comparison, x_text
from openmm_cg.simulation import Frame, Writer


@dataclass(frozen=True, eq=False)
class _TrajectoryWriter(Writer):
    job: Job
    card: Card
    temperature: float
    """The one to write if there is no thermostat."""
    umbrellas: Umbrellas | None

    def _bath(self, frame: Frame) -> float:
        has_bath = any(self.card[name] for name in THERMOSTATS)
        return frame.variable("kT") / BOLTZMANN if has_bath else self.temperature


class TrajectoryXWriter(_TrajectoryWriter):
    kind = "unres-x"

    def record(self, frame: Frame) -> bytes:
        energy, values = 0.0, []
        if self.umbrellas:
            reading = self.umbrellas.read(frame)
            energy = reading.q_energy + sum(reading.backbone_energies)
            values = reading.q_values + [each / KCAL for each in reading.backbone_energies]
        state = frame.time, frame.positions, frame.term_energies
        return x_text(self.job, *state, self._bath(frame), energy, values).encode()


@dataclass(frozen=True, eq=False)
class TrajectoryStatWriter(_TrajectoryWriter):
    kind = "unres-dynamics"

    replica: int | None

    def header(self, first: Frame) -> bytes:
        return ("#" + "".join(f" {name:>13}" for name in self._columns(first))[1:] + "\n").encode()

    def record(self, frame: Frame) -> bytes:
        values = self._columns(frame).values()
        cells = (f" {v:13d}" if isinstance(v, int) else f" {v:13.5f}" for v in values)
        return ("".join(cells) + "\n").encode()

    @cached_property
    def _comparison(self) -> Comparison | None:
        return None if self.job.reference is None else Comparison(self.job, self.job.reference)

    def _columns(self, frame: Frame) -> dict[str, float]:
        kinetic, potential = frame.kinetic_energy / KCAL, frame.potential_energy / KCAL
        row = {"step": frame.step, "time": frame.time / AKMA_TIME}
        row |= {"Ekin": kinetic, "Epot": potential, "Etot": kinetic + potential}
        if self.card["NOSEHOOVER96"]:
            bath = frame.variable("bath_energy") - frame.variable("first_energy")
            row["H-H0"] = row["Etot"] + bath / KCAL
        if self._comparison:
            row["RMSD"] = self._comparison.rmsd(frame.positions)
        # A fixed step has no use for it, but scripts count on the column.
        row["damax"] = math.nan
        if self._comparison:
            contacts = self._comparison.contacts(frame.positions)
            row |= zip(("frac", "fracnn", "co"), contacts, strict=True)
        alphas = frame.positions[None, frame.model.beads.names == "CA"]
        radius = radius_of_gyration(np.ones(alphas.shape[1])).measure(alphas)[0] / ANGSTROM
        row |= {"temp": frame.temperature, "T0": self._bath(frame), "Rgyr": radius}
        if self.replica is not None:
            row["proc"] = self.replica
        row |= self._umbrella_columns(frame)
        if self.card["PRINT_COMPON"]:
            row |= {name: energy / KCAL for name, energy in frame.term_energies.items()}
        return row

    def _umbrella_columns(self, frame: Frame) -> dict[str, float]:
        if not self.umbrellas:
            return {}
        reading = self.umbrellas.read(frame)
        row = {"iset": reading.set_number, "uconst": reading.q_energy / KCAL}
        row["uconst_back"] = math.fsum(reading.backbone_energies) / KCAL
        row |= {f"q{n}": q for n, q in enumerate(reading.q_values, start=1)}
        for n, energy in enumerate(reading.backbone_energies):
            row[f"{('utheta', 'ugamma', 'uscdiff')[n % 3]}{n // 3 + 1}"] = energy / KCAL
        return row
