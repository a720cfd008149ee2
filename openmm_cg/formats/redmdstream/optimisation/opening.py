"""The beginning of a search, new or resumed: its state, its table and its record."""

import logging
import secrets
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from openmm_cg.common.errors import placed_at
from openmm_cg.common.files import append_whole, check_destination, make_room, replace_file
from openmm_cg.fitting import Journal, Row, Search
from openmm_cg.formats.redmdstream.optimisation.reader import Optimisation
from openmm_cg.formats.redmdstream.optimisation.state import (
    identify_files,
    reopen,
)
from openmm_cg.formats.redmdstream.optimisation.table import as_text, cells, read_starts
from openmm_cg.formats.shared_workers import SharedWorkers
from openmm_cg.simulation import Overrides
from openmm_cg.simulation.platforms import choose_platform
from openmm_cg.simulation.record import current_record

logger = logging.getLogger(__name__)


def open_search(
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
    with placed_at(job.protocol.path, files.line):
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
        remark = f" ({rows[0].remark})" if rows[0].remark.isalpha() else ""
        logger.info("Iteration %d%s: lowest total %.6g", rows[0].iteration, remark, lowest)

    return Search(job.problem, shared, journal, write)


def _make_room(job: Optimisation, outputs: list[Path], read: Iterable[Path], resumes: bool) -> None:
    inputs = {job.protocol.path: "the optimisation file"}
    inputs |= dict.fromkeys(read, "an input of the protocol")
    if resumes:
        check_destination(job.files.state, inputs)
        for path in outputs:
            check_destination(path, inputs | {job.files.state: "the state"})
    else:
        loaded = filter(None, (job.files.earlier_state, job.files.earlier_table))
        make_room([job.files.state, *outputs], inputs | dict.fromkeys(loaded, "the file to load"))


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
