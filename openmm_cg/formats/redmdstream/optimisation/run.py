"""Carrying out an optimisation file."""

import logging
import secrets
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np

from openmm_cg.common.errors import SimulationError, placed_at
from openmm_cg.common.files import append_whole, check_destination, make_room, replace_file
from openmm_cg.fitting import Journal, Method, Row, Search, Workers
from openmm_cg.formats.redmdstream.nodes import starts_with
from openmm_cg.formats.redmdstream.optimisation.grammar import OPTIMIZATION
from openmm_cg.formats.redmdstream.optimisation.options import InversionOptions
from openmm_cg.formats.redmdstream.optimisation.reader import Optimisation, read_optimisation
from openmm_cg.formats.redmdstream.optimisation.scoring import Runner, Scoring
from openmm_cg.formats.redmdstream.optimisation.state import (
    identify_files,
    noting_protocol_files,
    reopen,
)
from openmm_cg.formats.redmdstream.optimisation.table import as_text, cells, read_starts
from openmm_cg.formats.redmdstream.optimisation.tabulation import Tabulation
from openmm_cg.formats.shared_workers import SharedWorkers, own_cores
from openmm_cg.simulation import Overrides, RunSummary
from openmm_cg.simulation.interruption import Interruption
from openmm_cg.simulation.platforms import choose_platform
from openmm_cg.simulation.ranks import current_ranks
from openmm_cg.simulation.record import current_record, recording_in

logger = logging.getLogger(__name__)


def is_optimisation(text: str) -> bool:
    return starts_with(text, OPTIMIZATION)


def run_optimisation(path: Path, overrides: Overrides) -> RunSummary:
    """All ranks call it. The first writes the files and prints the result."""
    ranks, job = current_ranks(), read_optimisation(path)
    results = _result_files(job)
    with noting_protocol_files() as inputs:
        function, method = _scoring_and_method(job, overrides)
    cores = own_cores(ranks)
    with closing(Workers(function, min(overrides.threads or cores, cores))) as workers:
        shared = SharedWorkers(workers, ranks)
        if ranks.rank:
            shared.serve()
            return RunSummary()
        with _resumable(job.files.state):
            search = _open_search(job, overrides, shared, results, inputs)
            # The candidates' runs are too many for the record, and most are in other processes.
            with recording_in(None):
                found = method.run(search)
        shared.dismiss()
    _print_best(job, search)
    with _resumable(job.files.state):
        for result, text in zip(results, _result_texts(job, function, found), strict=False):
            if result:
                replace_file(result, text.encode())
            else:
                print(text.rstrip())
    return RunSummary(other_files=[*filter(Path.exists, filter(None, results)), job.files.table])


@contextmanager
def _resumable(state: Path) -> Iterator[None]:
    """Say, whatever stops the search, that it can go on."""
    try:
        yield
    except KeyboardInterrupt as stop:
        signal = getattr(stop, "exit_status", 130) - 128
        raise Interruption("interrupted. Go on with --resume.", signal) from None
    except OSError as error:
        # Of the writes here, only that of a run to the state leaves its file unnamed.
        error.filename = error.filename or str(state)
        error.add_note(f"Then go on with --resume: {state} has every run that could be saved.")
        raise


def _begin_record(job: Optimisation, overrides: Overrides, seed: int) -> None:
    if record := current_record():
        record.note(
            platform=choose_platform(overrides.platform, 1).name,
            seed=seed,
            settings={"method": job.plan, "problem": job.problem},
        )
        record.note_file(job.files.table, "fit-table")
        record.note_file(job.files.state, "fit-state")
        record.begin(job.files.table.parent)
        record.write("running")


def _scoring_and_method(
    job: Optimisation, overrides: Overrides
) -> tuple[Scoring | Tabulation, Method]:
    runner = Runner(job.protocol, [each.name for each in job.problem.parameters], overrides)
    if isinstance(job.plan, InversionOptions):
        tabulation = Tabulation(runner, job.scores, job.plan)
        return tabulation, tabulation.method
    scoring = Scoring(runner, job.problem, job.scores)
    scoring.check()
    return scoring, job.plan


def _result_files(job: Optimisation) -> list[Path | None]:
    """Where the tables of an inversion go, or the derivatives. None is standard output."""
    if not isinstance(job.plan, InversionOptions):
        return [job.files.derivatives]
    return [Path(tag.string("save", f"{tag.string('distribution')}.table")) for tag in job.scores]


def _result_texts(job: Optimisation, function: Scoring | Tabulation, found: object) -> list[str]:
    if isinstance(function, Tabulation) and isinstance(found, list):
        return [table.as_text(each) for table, each in zip(function.tables, found, strict=True)]
    if not isinstance(found, np.ndarray):
        return []
    names = [each.name for each in job.problem.parameters]
    header = ["Parameter", *(["Gradient"] if found.ndim == 1 else names)]
    rows = [[name, *np.atleast_1d(row)] for name, row in zip(names, found, strict=True)]
    return [as_text([header, *rows], job.files.separator)]


def _open_search(
    job: Optimisation,
    overrides: Overrides,
    shared: SharedWorkers,
    results: Sequence[Path | None],
    inputs: Mapping[Path, str],
) -> Search:
    files = job.files
    identity = job.identity | identify_files(inputs) | {"value of --steps": str(overrides.steps)}
    loads_own = files.earlier_state and files.earlier_state.resolve() == files.state.resolve()
    resumes = bool(overrides.resume or loads_own) and files.state.exists()
    if overrides.resume and not resumes:
        logger.warning("There is no %s to resume from, so the search starts afresh.", files.state)
    if source := files.state if resumes else files.earlier_state:
        journal = reopen(source, identity, job.seed, job.problem)
    else:
        journal = Journal(secrets.randbelow(2**31) if job.seed is None else job.seed, identity)
        if files.earlier_table:
            journal.starts = read_starts(files.earlier_table, job.problem)
    _make_room(job, [files.table, *filter(None, results)], inputs, resumes)
    journal.keep_in(files.state)
    # The rows of a resumed search come again as it replays.
    replace_file(files.table, as_text([job.columns], files.separator).encode())
    _begin_record(job, overrides, journal.seed)
    logger.info("Seed %d; processes: %d", journal.seed, len(shared.places))

    def write(rows: Sequence[Row]) -> None:
        text = as_text((cells(job.problem, row) for row in rows), files.separator)
        append_whole(files.table, text.encode())
        lowest = min(row.candidate.total for row in rows)
        remark = f" ({rows[0].remark})" * rows[0].remark.isalpha()
        logger.info("Iteration %d%s: lowest total %.6g", rows[0].iteration, remark, lowest)

    return Search(job.problem, shared, journal, write)


def _make_room(job: Optimisation, outputs: list[Path], read: Iterable[Path], resumes: bool) -> None:
    inputs = {job.protocol.path: "the optimisation file"}
    inputs |= dict.fromkeys(read, "an input of the protocol")
    if resumes:
        with placed_at(job.protocol.path, job.files.line):
            check_destination(job.files.state, inputs)
            for path in outputs:
                check_destination(path, inputs | {job.files.state: "the state"})
        return
    for loaded in filter(None, (job.files.earlier_state, job.files.earlier_table)):
        inputs[loaded] = "the file to load"
    with placed_at(job.protocol.path, job.files.line):
        make_room([job.files.state, *outputs], inputs)


def _print_best(job: Optimisation, search: Search) -> None:
    if search.best is None or search.best.has_failed:
        raise SimulationError("every candidate blew up. Narrow the ranges, or shorten the step.")
    failures = f", of which {search.failed:,} blew up" * bool(search.failed)
    print(f"Scored {search.evaluated:,} candidates{failures}")
    print(f"Lowest total: {search.best.total:.6g}, with {job.problem.describe(search.best.point)}")
