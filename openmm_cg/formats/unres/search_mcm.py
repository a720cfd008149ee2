"""Carrying out MCM."""

import logging
import time
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from openmm_cg.common.arrays import Ints
from openmm_cg.common.errors import placed_at
from openmm_cg.common.files import make_room
from openmm_cg.common.units import KCAL
from openmm_cg.formats.unres.cards import Card
from openmm_cg.formats.unres.job import Job
from openmm_cg.formats.unres.output import ConformationWriter, IntWriter, StatWriter
from openmm_cg.formats.unres.search_files import append, describe, structure_writers
from openmm_cg.sampling.monte_carlo import Walk, WalkSettings
from openmm_cg.sampling.moves import DihedralMoves
from openmm_cg.simulation import RunSummary
from openmm_cg.simulation.ranks import current_ranks

logger = logging.getLogger(__name__)


class Window(NamedTuple):
    first: int
    last: int
    line: int


@dataclass(frozen=True)
class Mcm:
    card: Card
    settings: WalkSettings
    windows: tuple[Window, ...]

    def carry_out(self, job: Job) -> RunSummary:
        deadline = time.monotonic() + job.time_limit
        if job.overrides.resume:
            remedy = "Start a new one from the last conformation, without --resume."
            raise self.card.error("an MCM run cannot be resumed", remedy)
        if current_ranks().size > 1:
            raise self.card.error("MCM is one walk, which ranks cannot share", "Omit mpirun.")
        settings = replace(self.settings, minimiser=job.minimiser)
        if job.overrides.steps is not None:
            settings = replace(settings, most_accepted=job.overrides.steps)
        varied, simulation, writers = self._varied(job), job.simulation(), self._writers(job)
        walk = Walk(simulation, settings, job.seed, varied)
        make_room(writers, job.inputs)

        def record() -> None:
            simulation.context.setPositions(walk.current.positions)
            energies = simulation.term_energies()
            for path, writer in writers.items():
                append(path, writer.text(walk.accepted + 1, walk.current.positions, energies))

        record()
        lowest, needed = walk.current, 1
        for trial, is_accepted in walk:
            if self.card["PRINT_MC"] >= 2 - is_accepted:
                logger.info(
                    "Minimisation %d: %.5f kcal/mol, %s; now %.0f K",
                    *(walk.minimisations, trial.energy / KCAL),
                    *("accepted" if is_accepted else "rejected", walk.temperature),
                )
            if is_accepted:
                record()
                if trial.energy < lowest.energy:
                    lowest, needed = trial, walk.minimisations
            if time.monotonic() >= deadline:
                break
        print(f"MCM ended at {walk.ending or 'TIMLIM'}, after {walk.minimisations:,} minimisations")
        print(f"Lowest: {describe(job, lowest.energy, lowest.positions)}, minimisation {needed:,}")
        return RunSummary(record_counts=dict.fromkeys(writers, walk.accepted + 1))

    def _varied(self, job: Job) -> Ints:
        """A residue's dihedral is the one that ends at it."""
        ends = DihedralMoves(job.model.beads).quadruples[:, 3]
        is_varied = np.full(len(ends), not self.windows)
        for first, last, line in self.windows:
            with placed_at(self.card.path, line):
                is_varied |= np.isin(ends, job.beads_between(first, last))
        if not is_varied.any():
            remedy = "It needs four residues in a row, of which the last is in a window, if any."
            raise self.card.error("MCM has no dihedral to vary", remedy, "NWINDOW")
        return np.flatnonzero(is_varied)

    def _writers(self, job: Job) -> dict[Path, ConformationWriter]:
        writers = structure_writers(job, "")
        if not self.card["NO_PRINT_STAT"]:
            writers[job.output(".stat")] = StatWriter(job)
        if not self.card["NO_PRINT_INT"]:
            writers[job.output(".int")] = IntWriter(job)
        return writers
