"""The bytes of an input file, unpacked, within the limits on size."""

import gzip
import io
import os
import stat
import zlib
from collections.abc import Iterator
from pathlib import Path

from openmm_cg.common import limits
from openmm_cg.common.errors import InputError, placed_at
from openmm_cg.common.provenance import note_input

PathLike = str | os.PathLike[str]

_GZIP_MAGIC = b"\x1f\x8b"


def read_bytes(path: PathLike) -> bytes:
    """The content of a file or a pipe, decompressed if it is gzipped, whatever its name."""
    with placed_at(path):
        try:
            content = _stored(Path(path))
            note_input(Path(path))
        except OSError as error:
            raise InputError(
                f"cannot read the file ({error.strerror})", "Check its name and permissions."
            ) from None
        if content.startswith(_GZIP_MAGIC):
            content = _unpacked(content)
        if not content or content.isspace():
            raise empty_file(path)
    return content


def empty_file(path: PathLike) -> InputError:
    if Path(path).is_fifo():
        return InputError(
            "the pipe is empty, or has to be read twice", "Save its content as a file.", path
        )
    return InputError("the file is empty", "Check that it was written completely.", path)


def _stored(path: Path) -> bytes:
    if "\0" in str(path):
        raise InputError("a file's name cannot hold a NUL character", "Remove it.")
    status = path.stat()
    if stat.S_ISDIR(status.st_mode):
        raise InputError("this is a folder", "Name a file in it.")
    if not (stat.S_ISREG(status.st_mode) or stat.S_ISFIFO(status.st_mode)):
        raise InputError("this is a device, not a file", "Name a file or a pipe.")
    content = io.BytesIO()
    with path.open("rb") as file:
        while (size := max(status.st_size, content.tell())) <= limits.FILE_BYTES and (
            chunk := file.read(limits.MIB)
        ):
            content.write(chunk)
    if size > limits.FILE_BYTES:
        raise InputError(
            f"the file is larger than the limit of {limits.size_text(limits.FILE_BYTES)}",
            "Check that it is the right one.",
        )
    return content.getvalue()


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
