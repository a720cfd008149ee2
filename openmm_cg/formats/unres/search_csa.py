"""Carrying out CSA. The first rank searches and writes, and all processes minimise."""

import logging
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import astuple, dataclass
from functools import partial
from pathlib import Path

from openmm_cg.common.arrays import Floats
from openmm_cg.common.errors import InputError
from openmm_cg.common.limits import check_copies
from openmm_cg.common.text import find_input
from openmm_cg.common.units import KCAL
from openmm_cg.fitting import Evaluator, Trial, Workers
from openmm_cg.formats.shared_workers import SharedWorkers, own_cores
from openmm_cg.formats.unres.angles import read_conformations
from openmm_cg.formats.unres.cards import Card
from openmm_cg.formats.unres.job import Job
from openmm_cg.formats.unres.results import describe_minimum, record_early_stop
from openmm_cg.formats.unres.search_csa_files import CsaFiles
from openmm_cg.sampling.annealing import Annealing, Progress, Relaxation, Relaxed, Schedule, Space
from openmm_cg.simulation import RunSummary
from openmm_cg.simulation.checkpoint import digest, model_content
from openmm_cg.simulation.interruption import interrupted_with
from openmm_cg.simulation.ranks import current_ranks

logger = logging.getLogger(__name__)

_GO_ON = "Go on with --resume or IRESTART=1."


@dataclass(frozen=True)
class Csa:
    card: Card
    schedule: Schedule

    def carry_out(self, job: Job) -> RunSummary:
        deadline, ranks = time.monotonic() + job.time_limit, current_ranks()
        space = space_of(job)
        if not space.varied.any():
            raise self.card.error("CSA has no angle to vary", "It needs a longer chain.")
        trials = self.schedule.seeds * sum(self.card[name] for name in ("N1", "N2", "N6"))
        with self.card.blame("NSEED"):
            check_copies(max(trials, self.card["NCONF"]), len(job.model.beads), "conformations")
        cores = own_cores(ranks)
        relaxation = Relaxation(job.model, job.minimiser, job.overrides.platform, job.restraints)
        # A model that cannot be simulated must fail before any file is touched.
        relaxation.simulation.forces()
        with closing(Workers(relaxation, min(job.overrides.threads or cores, cores))) as workers:
            shared = SharedWorkers(workers, ranks)
            if ranks.rank:
                shared.serve()
                return RunSummary()
            logger.info("Processes: %d", len(shared.places))
            search = Annealing(space, self.schedule, partial(relax_with, shared), job.seed)
            files = CsaFiles(job, self._identity(job), bool(self.schedule.archive_size))
            given = self._given_starts(job)
            search.progress = self._open(job, search, files)
            with _advice_on_stopping(files.restart):
                self._carry_out_runs(job, search, files, given, deadline)
            shared.dismiss()
        return RunSummary(other_files=files.paths)

    def _carry_out_runs(
        self, job: Job, search: Annealing, files: CsaFiles, given: Sequence[Floats], deadline: float
    ) -> None:
        while True:
            while not (ending := self._ending(job, search)):
                _take_round(search, files, given)
                if time.monotonic() >= deadline and not self._ending(job, search):
                    logger.warning("The search has reached TIMLIM. %s", _GO_ON)
                    _print_outcome(job, search.progress, "TIMLIM")
                    record_early_stop()
                    return
            files.note_bank(search.progress)
            _print_outcome(job, search.progress, ending)
            if search.progress.run >= self.card["JEND"]:
                return
            search.progress = Progress(search.progress.run + 1)

    def _given_starts(self, job: Job) -> list[Floats]:
        if not (count := self.card["NCONF_IN"]):
            return []
        try:
            path = find_input(job.output(".intin"), job.path)
        except InputError as error:
            raise self.card.error(
                error.problem, "Supply it, or drop NCONF_IN.", "NCONF_IN"
            ) from None
        job.inputs[path] = "the file of conformations"
        found = [positions for _, positions in read_conformations(path, job)]
        if len(found) < count:
            problem = f"NCONF_IN is {count}, but {path} holds {len(found)}"
            raise self.card.error(problem, "Lower it.", "NCONF_IN")
        return found[:count]

    def _open(self, job: Job, search: Annealing, files: CsaFiles) -> Progress:
        if self.card["IRESTART"] or job.overrides.resume:
            if files.restart.exists():
                return files.reopen()
            if self.card["IRESTART"]:
                remedy = "Set IRESTART=0. The restart files of UNRES itself cannot be read."
                raise self.card.error(f"there is no {files.restart}", remedy, "IRESTART")
            logger.warning("There is no %s, so the search starts afresh.", files.restart)
        files.begin(self.card, search.space, self.schedule.seeds)
        return Progress(self.card["JSTART"])

    def _ending(self, job: Job, search: Annealing) -> str | None:
        progress, steps = search.progress, job.overrides.steps
        if not progress.bank:
            return None
        if progress.bank.energies.min() < self.card["ESTOP"] * KCAL:
            return "ESTOP"
        if progress.minimisations >= (self.card["NSTMAX"] if steps is None else steps):
            return "NSTMAX"
        return "ICMAX" if search.is_exhausted else None

    def _identity(self, job: Job) -> dict[str, str]:
        return {
            "model": digest(model_content(job.model)),
            "restraints": digest(job.restraints),
            "minimiser": digest(job.minimiser),
            "CSA card": digest(astuple(self.schedule)),
            "SEED": str(job.seed),
        }


def space_of(job: Job) -> Space:
    return Space(job.sites, job.model.beads.positions, job.random_conformation, job.minimiser.free)


def relax_with(evaluator: Evaluator, starts: Sequence[Floats]) -> list[Relaxed | None]:
    trials = [Trial(n, 0, start.ravel().tolist(), 0) for n, start in enumerate(starts)]
    results = sorted(evaluator(trials), key=lambda result: result.candidate)
    return [Relaxed.of(result.values) if result.values else None for result in results]


@contextmanager
def _advice_on_stopping(restart: Path) -> Iterator[None]:
    try:
        with interrupted_with(_GO_ON):
            yield
    except OSError as error:
        if restart.exists():
            error.add_note(f"Then add --resume to go on from the last round in {restart}.")
        else:
            error.add_note("Then start the search again: it has no restart file yet.")
        raise


def _take_round(search: Annealing, files: CsaFiles, given: Sequence[Floats]) -> None:
    progress = search.progress
    if search.needs_members:
        files.note_members(search.enlarge(() if progress.bank else given), search)
    else:
        energies, cycle = progress.bank.energies, progress.cycle
        files.note_seeds(progress, search.advance(), energies)
        if progress.cycle > cycle and not search.is_exhausted:
            files.note_bank(progress)
    files.note_state(search)
    files.save(progress)
    lowest = progress.bank.energies.min() / KCAL
    logger.info("%d minimisations: lowest energy %.5f kcal/mol", progress.minimisations, lowest)


def _print_outcome(job: Job, progress: Progress, ending: str) -> None:
    best = int(progress.bank.energies.argmin())
    member = progress.bank.members[best]
    print(
        f"CSA run {progress.run} ended at {ending}, after {progress.minimisations:,} minimisations"
    )
    minimum = describe_minimum(job, member.energy, member.positions)
    print(f"Lowest: {minimum}, number {best + 1} of the bank")
