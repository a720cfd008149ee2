"""Input files that describe a run, told apart by their content."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from openmm_cg.common.errors import InputError
from openmm_cg.common.text import read_text
from openmm_cg.formats.redmd.control import is_control_file
from openmm_cg.formats.redmd.run import read_control_run
from openmm_cg.simulation import Overrides, RunSettings, checkpoint_beside


@dataclass(frozen=True)
class Dialect:
    name: str
    recognises: Callable[[str], bool]
    """Given the text. It must pass a file with mistakes, so that `read` can name them."""
    read: Callable[[Path, Overrides], list[RunSettings]]


# The first that recognises a file reads it.
DIALECTS = (
    Dialect("a RedMD control file", is_control_file, lambda *given: [read_control_run(*given)]),
)


def read_run(path: Path, overrides: Overrides) -> list[RunSettings]:
    """The settings of each run that a file asks for, with all of its input read and checked."""
    text = read_text(path)
    for dialect in DIALECTS:
        if dialect.recognises(text):
            return [_with_checkpoint(run, overrides) for run in dialect.read(path, overrides)]
    raise InputError(
        f"this is not {' or '.join(dialect.name for dialect in DIALECTS)}",
        "To run a model, name it in a control file, on a line such as 'xml model.sxml'.",
        path,
    )


def _with_checkpoint(settings: RunSettings, overrides: Overrides) -> RunSettings:
    """A run that writes no file has nothing to lose, and gets none."""
    paths = [output.path for output in settings.outputs if output.path]
    files = [path for path in paths if path.is_file() or not path.exists()]
    return replace(
        settings,
        checkpoint=checkpoint_beside(files[0]) if files else None,
        steps_are_overridden=overrides.steps is not None,
    )
