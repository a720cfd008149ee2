"""The state that a job saves, and reads back. Nothing is unpickled, and no header is trusted."""

import io
import json
import struct
import tokenize
import types
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, get_args, get_origin, get_type_hints

import numpy as np

from openmm_cg.common import limits
from openmm_cg.common.content import stored_bytes
from openmm_cg.common.errors import InputError
from openmm_cg.common.files import replace_file
from openmm_cg.common.text import read_text

# What zipfile, NumPy and json raise on bytes that are not what they should be.
_DAMAGE = (
    *(ValueError, LookupError, TypeError, AttributeError, OverflowError, EOFError, RuntimeError),
    *(SyntaxError, tokenize.TokenError, struct.error, zipfile.BadZipFile, zlib.error),
)


@contextmanager
def refusing_damage(
    problem: str, remedy: str, path: Path, line: int | None = None
) -> Iterator[None]:
    """Wrap the interpretation of a saved file. Whatever goes wrong becomes this error."""
    try:
        yield
    except InputError:
        raise
    except _DAMAGE:
        raise InputError(problem, remedy, path, line) from None


def read_json(path: Path, remedy: str) -> Any:
    try:
        return json.loads(read_text(path))
    except json.JSONDecodeError as error:
        raise InputError(f"this is not JSON ({error.msg})", remedy, path, error.lineno) from None


def write_archive(path: Path, header: Mapping[str, Any], arrays: Mapping[str, Any]) -> None:
    content = io.BytesIO()
    np.savez(content, header=np.frombuffer(json.dumps(header).encode(), np.uint8), **arrays)
    replace_file(path, content.getvalue())


def read_archive(path: Path) -> tuple[Any, dict[str, np.ndarray]]:
    """The JSON header and the arrays in NumPy's zip format. Call it in `refusing_damage`."""
    content = stored_bytes(path)
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = archive.infolist()
        # One wrong length in the directory hides the members after it, but its end counts them.
        expect(min(len(members), 0xFFFF) == int.from_bytes(content[-12:-10], "little"))
        # For other methods, zipfile unpacks without regard to the size that a member declares.
        expect({m.compress_type for m in members} <= {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED})
        expect(sum(member.file_size for member in members) <= limits.unpacked_limit(len(content)))
        arrays = {m.filename.removesuffix(".npy"): _array(archive, m) for m in members}
    return json.loads(arrays.pop("header").tobytes()), arrays


def _array(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> np.ndarray:
    """np.load would allocate whatever shape the header claims."""
    with archive.open(member) as file:
        expect(np.lib.format.read_magic(file) == (1, 0))
        shape, is_fortran, dtype = np.lib.format.read_array_header_1_0(file)
        expect(not dtype.hasobject)
        values = np.frombuffer(file.read(member.file_size), dtype)
    return values.reshape(shape, order="F" if is_fortran else "C").copy("K")


def expect(condition: object) -> None:
    if not condition:
        raise ValueError("not as it was saved")


def expect_fields(values: Mapping[str, Any], of: type) -> None:
    """Values from JSON must have the types of the dataclass's fields of the same names."""
    hints = get_type_hints(of)
    expect(all(_fits(value, hints[name]) for name, value in values.items()))


def _fits(value: Any, hint: Any) -> bool:
    container, parts = get_origin(hint), get_args(hint)
    if container is None:
        return hint is Any or type(value) in ((int, float) if hint is float else (hint,))
    if container is types.UnionType:
        return any(_fits(value, part) for part in parts)
    if issubclass(container, Mapping):
        return isinstance(value, dict) and all(_fits(each, parts[1]) for each in value.values())
    if container is tuple:
        return (
            isinstance(value, list) and len(value) == len(parts) and all(map(_fits, value, parts))
        )
    return isinstance(value, list) and all(_fits(each, parts[0]) for each in value)
