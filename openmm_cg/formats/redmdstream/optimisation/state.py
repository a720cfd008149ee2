"""The saved state of a search, and whether it belongs to this input."""

import hashlib
import logging
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from openmm_cg.common.errors import InputError
from openmm_cg.common.provenance import note_input, noting_inputs
from openmm_cg.fitting import Journal, Problem
from openmm_cg.fitting.journal import START_AGAIN
from openmm_cg.simulation.checkpoint import START_AFRESH

logger = logging.getLogger(__name__)


@contextmanager
def noting_protocol_files() -> Iterator[dict[Path, str]]:
    """At its end, this has the checksum of each of the user's files that was read within."""
    files: dict[Path, str] = {}
    with noting_inputs() as read:
        yield files
    for path, checksum in read.items():
        note_input(path)  # For the record of the job.
        # What no longer exists was a passing copy of a file that the protocol makes itself.
        if path.exists():
            files[path] = checksum


def identify_files(checksums: Mapping[Path, str]) -> dict[str, str]:
    """By name alone, so that a search can be moved to another folder."""
    by_name: dict[str, list[str]] = {}
    for path, checksum in checksums.items():
        by_name.setdefault(f"file '{path.name}'", []).append(checksum)
    return {
        name: hashlib.sha256(" ".join(found).encode()).hexdigest()[:16]
        for name, found in by_name.items()
    }


def reopen(path: Path, identity: Mapping[str, str], seed: int | None, problem: Problem) -> Journal:
    journal = Journal.read(path)
    saved = journal.identity
    changed = [name for name in {**saved, **identity} if saved.get(name) != identity.get(name)]
    if seed not in (None, journal.seed):
        changed.append("SEED")
    if changed:
        more = f" and {len(changed) - 4} more" if len(changed) > 4 else ""
        raise InputError(
            f"the {' and the '.join(changed[:4])}{more} changed since this search was saved",
            f"Undo the change, or begin from its table with loadTxt. Or: {START_AFRESH}",
            path,
        )
    _check(journal, problem, path)
    logger.info("Going on from the %d runs in %s", len(journal.results), path)
    return journal


def _check(journal: Journal, problem: Problem, path: Path) -> None:
    """An inversion has no parameters: its points are energies, and counts follow its scores."""
    parameters, scores = len(problem.parameters), len(problem.scores)
    damage = InputError("the state does not fit this search, so it is damaged", START_AGAIN)
    if any(len(start) != parameters for start in journal.starts):
        raise damage.at(path, 1)
    for line, result in enumerate(journal.results.values(), start=2):
        values = [0.0] * scores if result.values is None else result.values
        has_shape = not parameters or (len(result.point), len(values)) == (parameters, scores)
        if not (has_shape and all(map(math.isfinite, values))):
            raise damage.at(path, line)
