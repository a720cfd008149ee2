"""From what a user names to the record of a run."""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from openmm_cg.common.errors import InputError
from openmm_cg.common.provenance import checksum
from openmm_cg.formats.report.stored import BACKUP_FOLDER, StoredRun
from openmm_cg.simulation.record import RECORD_ENDING, record_name

_DEEPEST = 3
_MOST_LISTED = 20


def find_run(given: Path) -> StoredRun:
    """`given` is a record, a folder that holds one, or an input file of the run."""
    if given.is_dir():
        paths, whose = list(_records_in(given)), "in this folder"
    elif not given.is_file():
        remedy = "Give a run's record, its folder or its input file."
        raise InputError("there is no such file or folder", remedy, given)
    elif given.suffix.lower() == ".json":
        return StoredRun(given)
    else:
        paths, whose = _records_of(given), "of this file"
    if not paths:
        remedy = f"Name the record, NAME{RECORD_ENDING}, which 'openmm-cg run' puts by its output."
        raise InputError(f"no run {whose} was found", remedy, given)
    if len(paths) > 1:
        names = [*map(str, paths[:_MOST_LISTED]), *["…"] * (len(paths) > _MOST_LISTED)]
        remedy = "\n  ".join(["Name one:", *names])
        raise InputError(f"there are {len(paths)} runs {whose}", remedy, given)
    return StoredRun(paths[0])


def _records_in(top: Path) -> Iterator[Path]:
    for folder, children, names in os.walk(top):
        is_deepest = len(Path(folder).relative_to(top).parts) == _DEEPEST
        current = (
            name for name in children if name[0] != "." and not BACKUP_FOLDER.fullmatch(name)
        )
        children[:] = [] if is_deepest else sorted(current)
        yield from (Path(folder, name) for name in sorted(names) if name.endswith(RECORD_ENDING))


def _records_of(source: Path) -> list[Path]:
    """The runs that were started with it; else those that read it, or a file of its content."""
    paths = {path.resolve(): path for top in (source.parent, Path()) for path in _records_in(top)}
    started, read, content = [], [], checksum(source)
    for path in paths.values():
        with suppress(InputError):
            run = StoredRun(path)
            if run.source.resolve() == source.resolve():
                started.append(path)
            elif any(each["sha256"] == content for each in run.content["inputs"]):
                read.append(path)
    # One that cannot be read is found by its name, and then says what is wrong with it.
    name = record_name(source)
    return started or read or [p for p in paths.values() if p.name == name and _is_unreadable(p)]


def _is_unreadable(path: Path) -> bool:
    try:
        StoredRun(path)
    except InputError:
        return True
    return False
