"""The one reader of input text: gzipped or not, in any of the encodings that editors save."""

import codecs
import math
import os
import re
import unicodedata
from contextlib import suppress
from decimal import Decimal, InvalidOperation
from pathlib import Path

from openmm_cg.common.content import PathLike, empty_file, read_bytes
from openmm_cg.common.errors import InputError
from openmm_cg.common.limits import MAGNITUDE

__all__ = [
    "PathLike",
    "find_input",
    "parse_bounded",
    "parse_float",
    "parse_int",
    "read_bytes",
    "read_text",
]

_NUMBER = re.compile(r"[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eEdD][+-]?[0-9]+)?")
_COMMA_NUMBER = re.compile(r"[+-]?[0-9.]*(,[0-9][0-9.]*)+([eEdD][+-]?[0-9]+)?")
_LARGEST_INT = 2**63 - 1

_UNPACK = "Unpack it: only gzip is read directly."
_NOT_TEXT = {
    b"PK\x03\x04": ("a zip archive or an office document", "Unpack it, or save it as plain text."),
    b"BZh91AY": ("a bzip2 archive", _UNPACK),
    b"\xfd7zXZ": ("an xz archive", _UNPACK),
    b"\x28\xb5\x2f\xfd": ("a zstd archive", _UNPACK),
    b"\x1f\x9d": ("a .Z archive", _UNPACK),
    b"\x1f\x8b": ("gzipped twice", "Unpack it once."),
    b"{\\rtf": ("rich text (RTF)", "Save it as plain text."),
    b"%PDF-": ("a PDF document", "Give a plain text file."),
}
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x19\x1c-\x1f]")
_SAMPLE = 4096
# Latin-1 is left out: it is what we assume anyway, and what templates declare by default.
_DECLARED_CODE_PAGE = re.compile(
    rb"""\s*<\?xml[^>]*encoding\s*=\s*["'](?!iso-8859-1\b)"""
    rb"((?:iso-8859|windows|cp|gb|big5|euc|koi8|shift)[\w-]*)",
    re.IGNORECASE,
)


def _as_code_page(error: UnicodeError) -> tuple[str, int]:
    # Keywords and numbers are ASCII, so a wrong guess can only garble a comment or a name.
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", errors="replace"), error.end


codecs.register_error("openmm_cg.code_page", _as_code_page)


def read_text(path: PathLike) -> str:
    """The text of a file. Split it at "\\n", so that line numbers match an editor's."""
    content = read_bytes(path)
    for magic, (kind, remedy) in _NOT_TEXT.items():
        if content.startswith(magic):
            raise InputError(f"the file is {kind}, not text", remedy, path)
    # Before the whole is decoded, which is slow for binary data.
    if _is_binary(decode(content[:_SAMPLE])):
        raise InputError("the file holds binary data, not text", "Check its name.", path)
    text = decode(content)
    if not text or text.isspace():
        raise empty_file(path)
    return text


def decode(content: bytes) -> str:
    """Text with Unix line ends, from Unicode, a legacy code page or a mixture of the two."""
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        text = content.decode("utf-32", errors="replace")
    elif content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = content.decode("utf-16", errors="replace")
    elif content[1:4:2] == b"\0\0":
        text = content.decode("utf-16-le", errors="replace")
    elif content[0:4:2] == b"\0\0":
        text = content.decode("utf-16-be", errors="replace")
    else:
        text = _decode_bytewise(content)
    # Joining files leaves byte-order marks inside, and DOS editors end a file with Ctrl-Z.
    text = text.replace("\ufeff", "").replace("\x1a", "")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _decode_bytewise(content: bytes) -> str:
    """Editors leave an XML declaration stale, so it counts only if the text is not UTF-8."""
    with suppress(UnicodeDecodeError):
        return content.decode("utf-8")
    if declared := _DECLARED_CODE_PAGE.match(content):
        with suppress(LookupError):
            return content.decode(declared[1].decode(), errors="replace")
    return content.decode("utf-8", errors="openmm_cg.code_page")


def _is_binary(sample: str) -> bool:
    # A few NULs are text: C programs print one for a blank chain name.
    return len(_CONTROL.findall(sample)) > len(sample) / 50 or sample.count("\0") > len(sample) / 5


def find_input(name: PathLike, named_in: PathLike) -> Path:
    """An input file: relative to the working directory, else beside the file that names it."""
    # macOS spells an accented letter as two characters, and other systems as one.
    spellings = [str(name), *(unicodedata.normalize(form, str(name)) for form in ("NFC", "NFD"))]
    candidates = [folder / each for folder in (Path(), Path(named_in).parent) for each in spellings]
    for candidate in filter(os.path.isfile, candidates):
        return candidate
    if str(name) and any(map(os.path.isdir, candidates)):
        raise InputError(f"'{name}' is a folder", "Name a file in it.")
    remedy = "Give a path from the working directory or from this file's folder"
    slashes = ", with / between folders" if "\\" in str(name) else ""
    accents = "" if str(name).isascii() else " If its letters look wrong, save this file as UTF-8."
    raise InputError(f"there is no file '{name}'", f"{remedy}{slashes}.{accents}")


def parse_float(word: str, what: str) -> float:
    """A finite number, with a C or Fortran exponent. Place the error with `InputError.at`."""
    word = word.strip()
    if _NUMBER.fullmatch(word) and math.isfinite(value := float(_c_exponent(word))):
        return value
    if _COMMA_NUMBER.fullmatch(word):
        raise InputError(
            f"{what} has a comma in '{word}'", "Write a decimal point and no thousands separator."
        )
    remedy = "Write one such as 0.02." if word.isascii() else "Type it with plain digits and '-'."
    raise InputError(f"{what} must be a finite number, not '{word[:60]}'", remedy)


def parse_bounded(word: str, what: str) -> float:
    """As `parse_float`, for a number that forces will be computed from."""
    value = parse_float(word, what)
    if abs(value) > MAGNITUDE:
        raise InputError(f"{what} is too large at '{word}'", f"Give at most {MAGNITUDE:g}.")
    return value


def parse_int(word: str, what: str) -> int:
    """A whole number that fits 64 bits, which may be written as 1e6."""
    parse_float(word, what)
    try:
        value = Decimal(_c_exponent(word.strip()))
    except InvalidOperation:
        value = Decimal("NaN")
    if value != value.to_integral_value():
        raise InputError(f"{what} must be a whole number, not '{word}'", "Write one such as 1000.")
    if abs(value) > _LARGEST_INT:
        raise InputError(
            f"{what} is too large at '{word}'", "Give a number between -9e18 and 9e18."
        )
    return int(value)


def _c_exponent(word: str) -> str:
    return word.lower().replace("d", "e")
