"""Care for the files that output could destroy."""

import errno
import logging
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import BinaryIO

from openmm_cg.common.errors import InputError

logger = logging.getLogger(__name__)

NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def check_destination(path: Path, taken: Mapping[Path, str]) -> None:
    """Refuse a path that cannot be written or is `taken`, which says what each file is for."""
    target = path.resolve()
    for other, role in taken.items():
        if target == other.resolve():
            raise InputError(f"'{path}' is already {role}", "Give this output another name.")
    try:
        existing = next(place for place in (target, *target.parents) if place.exists())
    except OSError as error:
        problem = f"'{path}' cannot be created ({error.strerror})"
        raise InputError(problem, "Choose another name or folder.") from None
    if target.is_dir():
        raise InputError(f"'{path}' is a folder", "Name a file for this output.")
    if existing != target and not existing.is_dir():
        raise InputError(
            f"'{path}' cannot be created, because '{existing}' is a file", "Choose another folder."
        )
    # A file is moved to a backup or replaced, which takes its folder too. A device is not.
    for place in (existing, existing.parent) if existing.is_file() else (existing,):
        if not os.access(place, os.W_OK):
            raise InputError(
                f"there is no permission to write '{path}', because '{place}' is read-only",
                "Make it writable, or choose another folder.",
            )


def is_regular(path: Path) -> bool:
    """Whether this is a file or will be one, and so is no device or pipe."""
    return path.is_file() or not path.exists()


def first_regular_file(paths: Iterable[Path | None]) -> Path | None:
    return next((path for path in paths if path and is_regular(path)), None)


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


def make_room(paths: Iterable[Path], inputs: Mapping[Path, str]) -> None:
    """Check every output, then move earlier files of those names to backups."""
    paths, taken = list(paths), dict(inputs)
    for path in paths:
        check_destination(path, taken)
        taken[path] = "another output"
    for path in paths:
        path.parent.mkdir(parents=True, exist_ok=True)
    back_up(paths)


@contextmanager
def naming(path: Path | str) -> Iterator[None]:
    """Errors within name this file, as those of a failed write do not."""
    try:
        yield
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from error


def append_whole(
    path: Path, content: bytes, then: Callable[[BinaryIO], None] = lambda file: None
) -> None:
    """Add all of `content` or none, so that a full disk leaves no torn record."""
    with naming(path), path.open("r+b", buffering=0) as file:
        end = file.seek(0, os.SEEK_END)
        try:
            while content:
                content = content[file.write(content) :]
        except OSError:
            with suppress(OSError):
                file.truncate(end)
            raise
        then(file)


def secure(path: Path) -> int:
    """Put a file on the disk, and give its size."""
    with naming(path), path.open("ab") as file:
        os.fsync(file.fileno())
        return file.tell()


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A draft to write to. Whatever happens, `path` has all of its old content or all of that."""
    target = path.resolve()
    draft = target.with_name(f".{target.name}.partial")
    try:
        with naming(path):
            yield draft
            secure(draft)
            draft.replace(target)
    finally:
        with suppress(OSError):
            draft.unlink()


def replace_file(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as draft:
        draft.write_bytes(content)


def write_changed(files: Mapping[Path, bytes]) -> None:
    """Earlier files become backups, unless they hold the same."""
    changed = {
        path: content
        for path, content in files.items()
        if not (path.is_file() and path.read_bytes() == content)
    }
    make_room(changed, {})
    for path, content in changed.items():
        replace_file(path, content)


def _backup_name(path: Path, number: int) -> Path:
    return path.with_stem(f"{path.stem}.backup{number}")
