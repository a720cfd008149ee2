"""Carrying out MCM."""

import logging
import time
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from openmm_cg.common.arrays import Ints
from openmm_cg.common.errors import placed_at
from openmm_cg.common.units import KCAL
from openmm_cg.formats.unres.cards import Card
from openmm_cg.formats.unres.evaluation import energies_at
from openmm_cg.formats.unres.job import Job
from openmm_cg.formats.unres.results import Conformations, describe_minimum, record_early_stop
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
        varied, simulation = self._varied(job), job.simulation()
        walk = Walk(simulation, settings, job.seed, varied)
        files = Conformations(
            job, has_angles=not self.card["NO_PRINT_INT"], has_table=not self.card["NO_PRINT_STAT"]
        )

        def write_current() -> None:
            positions = walk.current.positions
            files.add(walk.accepted + 1, positions, energies_at(simulation, positions))

        write_current()
        lowest, found_at = walk.current, 1
        for trial, is_accepted in walk:
            if self.card["PRINT_MC"] >= (1 if is_accepted else 2):
                logger.info(
                    "Minimisation %d: %.5f kcal/mol, %s; now %.0f K",
                    walk.minimisations,
                    trial.energy / KCAL,
                    "accepted" if is_accepted else "rejected",
                    walk.temperature,
                )
            if is_accepted:
                write_current()
                if trial.energy < lowest.energy:
                    lowest, found_at = trial, walk.minimisations
            if time.monotonic() >= deadline:
                break
        if not walk.ending:
            record_early_stop()
        print(f"MCM ended at {walk.ending or 'TIMLIM'}, after {walk.minimisations:,} minimisations")
        minimum = describe_minimum(job, lowest.energy, lowest.positions)
        print(f"Lowest: {minimum}, minimisation {found_at:,}")
        return files.summary()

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
