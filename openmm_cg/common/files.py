"""Care for the files that output could destroy."""

import logging
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from openmm_cg.common.errors import InputError

logger = logging.getLogger(__name__)


def check_destination(path: Path, taken: Mapping[Path, str]) -> None:
    """Refuse a path that cannot be written or is `taken`, which says what each file is for."""
    target = path.resolve()
    for other, role in taken.items():
        if target == other.resolve():
            raise InputError(f"'{path}' is already {role}", "Give this output another name.")
    if target.is_dir():
        raise InputError(f"'{path}' is a folder", "Name a file for this output.")
    existing = next(place for place in (target, *target.parents) if place.exists())
    if existing != target and not existing.is_dir():
        raise InputError(
            f"'{path}' cannot be created, because '{existing}' is a file", "Choose another folder."
        )
    if not os.access(existing, os.W_OK):
        raise InputError(
            f"there is no permission to write '{path}'", "Choose another name or folder."
        )


def back_up(paths: Iterable[Path]) -> None:
    """Rename those files that hold anything: run.dcd to run.backup1.dcd, all with one number."""
    # A link stays, so that new output goes where it points.
    targets = [path.resolve() if path.is_symlink() else path for path in paths]
    earlier = [path for path in targets if path.is_file() and path.stat().st_size]
    number = next(
        number
        for number in count(1)
        if not any(os.path.lexists(_backup_name(path, number)) for path in targets)
    )
    for path in earlier:
        backup = path.rename(_backup_name(path, number))
        logger.info("Moved the earlier %s to %s", path, backup)


def make_room(paths: Iterable[Path], inputs: dict[Path, str]) -> None:
    """Check every output, then move earlier files of those names to backups."""
    paths, taken = list(paths), dict(inputs)
    for path in paths:
        check_destination(path, taken)
        taken[path] = "another output"
    for path in paths:
        path.parent.mkdir(parents=True, exist_ok=True)
    back_up(paths)


def secure(path: Path) -> int:
    """Put a file on the disk, and give its size."""
    with path.open("ab") as file:
        os.fsync(file.fileno())
        return file.tell()


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A draft to write to. Whatever happens, `path` has all of its old content or all of that."""
    target = path.resolve()
    draft = target.with_name(f".{target.name}.partial")
    try:
        yield draft
        secure(draft)
        draft.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from error
    finally:
        with suppress(OSError):
            draft.unlink()


def replace_file(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as draft:
        draft.write_bytes(content)


def _backup_name(path: Path, number: int) -> Path:
    return path.with_stem(f"{path.stem}.backup{number}")
