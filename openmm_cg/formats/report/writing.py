"""Where the page of a run goes, and what it may replace."""

from pathlib import Path

from openmm_cg.analysis.report import GENERATOR, as_html
from openmm_cg.common.files import check_destination, make_room, replace_file
from openmm_cg.formats.report.compose import compose
from openmm_cg.formats.report.stored import Choices, StoredRun

_HEAD_SIZE = 400


def write_report(run: StoredRun, choices: Choices, path: Path | None = None) -> Path:
    """Gives the page's path, by default NAME.report.html beside NAME.run.json."""
    name = "".join(run.path.stem.rsplit(".run", 1))
    path = path or run.path.with_name(f"{name}.report.html")
    own = [run.path, *(run.named(file.name) for file in run.files), *map(run.named, run.inputs)]
    taken = dict.fromkeys(own, "a file of the run")
    taken |= dict.fromkeys(filter(None, (choices.reference, choices.b_factors)), "an input")
    check_destination(path, taken)
    page = as_html(compose(run, choices))
    # Watching a long run leaves no pile of backups, since an earlier page can be made again.
    if not _is_report(path):
        make_room([path], {})
    replace_file(path, page.encode())
    return path


def _is_report(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return GENERATOR.encode() in file.read(_HEAD_SIZE)
