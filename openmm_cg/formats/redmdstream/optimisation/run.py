"""Carrying out an optimisation file."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np

from openmm_cg.common.errors import SimulationError
from openmm_cg.common.files import replace_file
from openmm_cg.fitting import Method, Search, Workers
from openmm_cg.formats.redmdstream.nodes import starts_with
from openmm_cg.formats.redmdstream.optimisation.grammar import OPTIMIZATION
from openmm_cg.formats.redmdstream.optimisation.opening import open_search
from openmm_cg.formats.redmdstream.optimisation.options import InversionOptions
from openmm_cg.formats.redmdstream.optimisation.reader import Optimisation, read_optimisation
from openmm_cg.formats.redmdstream.optimisation.scoring import Runner, Scoring
from openmm_cg.formats.redmdstream.optimisation.state import (
    noting_protocol_files,
)
from openmm_cg.formats.redmdstream.optimisation.table import as_text
from openmm_cg.formats.redmdstream.optimisation.tabulation import Tabulation
from openmm_cg.formats.shared_workers import SharedWorkers, own_cores
from openmm_cg.simulation import Overrides, RunSummary
from openmm_cg.simulation.interruption import interrupted_with
from openmm_cg.simulation.ranks import current_ranks
from openmm_cg.simulation.record import recording_in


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
            search = open_search(job, overrides, shared, results, inputs)
            # The candidates' runs are too many for the record, and most are in other processes.
            with recording_in(None):
                found = method.run(search)
        shared.dismiss()
    _print_best(job, search)
    with _resumable(job.files.state):
        # Most methods have no result but their table, and so no text.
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
        with interrupted_with("Go on with --resume."):
            yield
    except OSError as error:
        error.add_note(f"Then go on with --resume: {state} has every run that could be saved.")
        raise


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


def _print_best(job: Optimisation, search: Search) -> None:
    if search.best is None or search.best.has_failed:
        raise SimulationError("every candidate blew up. Narrow the ranges, or shorten the step.")
    failures = f", of which {search.failed:,} blew up" if search.failed else ""
    print(f"Scored {search.evaluated:,} candidates{failures}")
    print(f"Lowest total: {search.best.total:.6g}, with {job.problem.describe(search.best.point)}")
