"""The one reader of input files: gzipped or not, in any of the encodings that editors save."""

import codecs
import gzip
import math
import os
import re
import zlib
from decimal import Decimal
from pathlib import Path

from openmm_cg.common.errors import InputError
from openmm_cg.common.provenance import note_input

PathLike = str | os.PathLike[str]

_GZIP_MAGIC = b"\x1f\x8b"
_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eEdD][+-]?[0-9]+)?")
_DECIMAL_COMMA = re.compile(r"[+-]?\d+,\d+([eEdD][+-]?\d+)?")


def read_bytes(path: PathLike) -> bytes:
    """The content of a file, decompressed if it is gzipped, whatever its name."""
    try:
        content = Path(path).read_bytes()
        note_input(Path(path))
    except OSError as error:
        raise InputError(
            f"cannot read the file ({error.strerror})", "Check its name and permissions.", path
        ) from None
    if content.startswith(_GZIP_MAGIC):
        try:
            content = gzip.decompress(content)
        except (OSError, EOFError, zlib.error):
            raise InputError(
                "the gzip archive is damaged or cut short", "Copy or download it again.", path
            ) from None
    if not content or content.isspace():
        raise InputError("the file is empty", "Check that it was written completely.", path)
    return content


def decode(content: bytes) -> str:
    """Text with Unix line ends, from UTF-8, UTF-16 or a legacy code page."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = content.decode("utf-16", errors="replace")
    elif content[1:4:2] == b"\0\0":
        text = content.decode("utf-16-le", errors="replace")
    elif content[0:4:2] == b"\0\0":
        text = content.decode("utf-16-be", errors="replace")
    else:
        try:
            text = content.decode("utf-8-sig")
        except UnicodeDecodeError:
            # Keywords and numbers are ASCII, so a wrong guess can only garble a comment or a name.
            text = content.decode("cp1252", errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def read_text(path: PathLike) -> str:
    """The text of a file. Split it at "\\n", so that line numbers match an editor's."""
    return decode(read_bytes(path))


def find_input(name: PathLike, named_in: PathLike) -> Path:
    """An input file: relative to the working directory, else beside the file that names it."""
    for candidate in (Path(name), Path(named_in).parent / name):
        if candidate.is_file():
            return candidate
    raise InputError(
        f"there is no file '{name}'",
        "Give a path from the working directory or from this file's folder.",
    )


def parse_float(word: str, what: str) -> float:
    """A finite number, with a C or Fortran exponent. Place the error with `InputError.at`."""
    word = word.strip()
    if _NUMBER.fullmatch(word) and math.isfinite(value := float(_c_exponent(word))):
        return value
    if _DECIMAL_COMMA.fullmatch(word):
        raise InputError(
            f"{what} has a comma in '{word}'", "Write a decimal point and no thousands separator."
        )
    raise InputError(f"{what} must be a finite number, not '{word}'", "Write one such as 0.02.")


def parse_int(word: str, what: str) -> int:
    """A whole number, which may be written as 1e6."""
    parse_float(word, what)
    value = Decimal(_c_exponent(word.strip()))
    if value != value.to_integral_value():
        raise InputError(f"{what} must be a whole number, not '{word}'", "Write one such as 1000.")
    return int(value)


def _c_exponent(word: str) -> str:
    return word.lower().replace("d", "e")
