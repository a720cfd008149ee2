"""The bytes of an input file, unpacked, within the limits on size."""

import gzip
import io
import os
import stat
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from openmm_cg.common import limits
from openmm_cg.common.errors import InputError, placed_at
from openmm_cg.common.provenance import note_input

PathLike = str | os.PathLike[str]

_GZIP_MAGIC = b"\x1f\x8b"
# A pipe gives its content once, and most files are read twice: first to tell their format.
_drained: dict[tuple[int, int, int], bytes] = {}


def read_bytes(path: PathLike) -> bytes:
    """The content of a file or a pipe, decompressed if it is gzipped, whatever its name."""
    content = stored_bytes(path)
    note_input(Path(path))
    if content.startswith(_GZIP_MAGIC):
        with placed_at(path):
            content = _unpacked(content)
    if not content or content.isspace():
        raise empty_file(path)
    return content


def unpacked_suffix(path: PathLike) -> str:
    """The suffix that tells a file's format, in lower case: ".pdb" for 1HHP.PDB.gz."""
    return Path(Path(path).name.lower().removesuffix(".gz")).suffix


def unpacked_stem(path: Path) -> str:
    """What the names of an input's other files begin with: x for x.inp or x.inp.gz."""
    return Path(path.name.removesuffix(".gz")).stem


def empty_file(path: PathLike) -> InputError:
    return InputError("the file is empty", "Check that it was written completely.", path)


def stored_bytes(path: PathLike) -> bytes:
    """The content as it is stored, and not noted as an input of the job."""
    if "\0" in str(path):
        raise InputError("a file's name cannot hold a NUL character", "Remove it.", path)
    try:
        with placed_at(path):
            return _stored(Path(path))
    except OSError as error:
        raise InputError(
            f"cannot read the file ({error.strerror})", "Check its name and permissions.", path
        ) from None


def _stored(path: Path) -> bytes:
    status = path.stat()
    if stat.S_ISDIR(status.st_mode):
        raise InputError("this is a folder", "Name a file in it.")
    if stat.S_ISFIFO(status.st_mode):
        return _piped(path)
    if not stat.S_ISREG(status.st_mode):
        raise InputError("this is a device, not a file", "Name a file or a pipe.")
    _check_size(status.st_size)
    with path.open("rb") as file:
        return _all_of(file)


def _piped(path: Path) -> bytes:
    earlier = _drained.pop(_pipe_identity(path), None)
    # Opening a named pipe waits for a writer, who would never come a second time.
    descriptor = os.open(path, os.O_RDONLY | (0 if earlier is None else os.O_NONBLOCK))
    os.set_blocking(descriptor, True)
    with os.fdopen(descriptor, "rb") as file:
        content = _all_of(file) or earlier or b""
    _drained[_pipe_identity(path)] = content
    return content


def _pipe_identity(path: Path) -> tuple[int, int, int]:
    status = path.stat()
    return status.st_dev, status.st_ino, status.st_ctime_ns


def _all_of(file: BinaryIO) -> bytes:
    content = io.BytesIO()
    while chunk := file.read(limits.MIB):
        content.write(chunk)
        _check_size(content.tell())
    return content.getvalue()


def _check_size(size: int) -> None:
    if size > limits.FILE_BYTES:
        raise InputError(
            f"the file is larger than the limit of {limits.size_text(limits.FILE_BYTES)}",
            "Check that it is the right one.",
        )


def _unpacked(packed: bytes) -> bytes:
    """Large content is measured before any of it is kept, so a refusal needs little memory."""
    limit = limits.unpacked_limit(len(packed))
    kept, size = [], 0
    for chunk in _chunks(packed):
        size += len(chunk)
        if size > limit:
            raise InputError(
                f"the gzip archive unpacks to more than {limits.size_text(limit)}, the limit for "
                "one of its size",
                "Check that it is the right file, and unpack it yourself if it is.",
            )
        if size <= limits.ANY_RATIO_BYTES:
            kept.append(chunk)
    if size <= limits.ANY_RATIO_BYTES:
        return b"".join(kept)
    content = io.BytesIO()
    content.writelines(_chunks(packed))
    return content.getvalue()


def _chunks(packed: bytes) -> Iterator[bytes]:
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(packed)) as archive:
            while chunk := archive.read(limits.MIB):
                yield chunk
    except (OSError, EOFError, zlib.error):
        raise InputError(
            "the gzip archive is damaged or cut short", "Copy or download it again."
        ) from None
