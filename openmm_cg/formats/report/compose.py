"""The report of any run. Each part adds what it finds, and one that fails leaves a note."""

import logging
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from openmm_cg.analysis.report import Report
from openmm_cg.common.errors import InputError
from openmm_cg.formats.report import (
    energies,
    ensembles,
    facts,
    fits,
    motion,
    protocols,
    pulling,
    searches,
)
from openmm_cg.formats.report.stored import ChoiceError, Choices, StoredRun

_PARTS = {
    "The forces": pulling.add_forces,
    "The exchanges": ensembles.add_exchange,
    "The umbrellas": ensembles.add_umbrellas,
    "The multicanonical weights": ensembles.add_multicanonical,
    "The fit": fits.add_fit,
    "The search": searches.add_search,
    "The conformations": searches.add_conformations,
    "The trajectory": motion.add_trajectories,
    "The saved tables": protocols.add_saved_tables,
    "The energies": energies.add_energies,
}
_MOST_NAMED = 5
_READERS = ("openmm_cg.structure", "openmm_cg.formats.redmd")


def compose(run: StoredRun, choices: Choices) -> Report:
    choices = choices.settled_for(run)
    report = facts.begin_report(run, choices)
    for name, add_part in _PARTS.items():
        try:
            with _warnings_noted(report), _readers_silenced():
                add_part(run, choices, report)
        except (InputError, OSError) as error:
            if isinstance(error, InputError) and _is_chosen(error, choices):
                raise
            report.note(f"{name} could not be shown. {error}")
    _note_losses(run, report)
    facts.add_facts(run, report)
    return report


def _is_chosen(error: InputError, choices: Choices) -> bool:
    """A mistake in a flag, or in a file that one names, is the caller's to mend."""
    if error.path is None:
        return isinstance(error, ChoiceError)
    return Path(error.path) in (choices.reference, choices.b_factors)


def _note_losses(run: StoredRun, report: Report) -> None:
    names = defaultdict(list)
    for name, reason in run.lost.items():
        names[f"Not shown, because {reason}"].append(name)
    for name, path in run.inputs.items():
        if path is None:
            state = "changed since the run" if run.named(name).exists() else "missing"
            names[f"Input not used, because {state}"].append(name)
    for lead, each in names.items():
        more = f" and {len(each) - _MOST_NAMED:,} more" * (len(each) > _MOST_NAMED)
        report.note(f"{lead}: {', '.join(each[:_MOST_NAMED])}{more}.")


@contextmanager
def _readers_silenced() -> Iterator[None]:
    """The run has given their warnings already."""
    levels = {logger: logger.level for logger in map(logging.getLogger, _READERS)}
    for logger in levels:
        logger.setLevel(logging.ERROR)
    try:
        yield
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)


@contextmanager
def _warnings_noted(report: Report) -> Iterator[None]:
    """Whoever is sent the page must learn that a result is in doubt."""

    class Noter(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            report.note(record.getMessage())

    analysis, noter = logging.getLogger("openmm_cg.analysis"), Noter(logging.WARNING)
    analysis.addHandler(noter)
    try:
        yield
    finally:
        analysis.removeHandler(noter)
