"""Where a result came from: the versions that made it, and the files that were read."""

import hashlib
import platform
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib.metadata import version
from pathlib import Path

_LIBRARIES = ("openmm", "llvmlite", "numpy", "scipy", "gemmi", "lxml")

_PACKAGE = Path(__file__).resolve().parents[1]
FORCEFIELDS = next(filter(Path.is_dir, (_PACKAGE / "forcefields", _PACKAGE.parent / "forcefields")))
"""Inside the package in a wheel, and beside it in a checkout. The version vouches for its files."""

_checksums: dict[Path, str] | None = None


@cache
def own_version() -> str:
    return version("openmm-cg")


@cache
def library_versions() -> dict[str, str]:
    return {name: version(name) for name in _LIBRARIES}


def machine() -> str:
    return f"Python {platform.python_version()} on {platform.system()} {platform.machine()}"


def checksum(path: Path) -> str:
    """As `sha256sum` gives it."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@contextmanager
def noting_inputs() -> Iterator[dict[Path, str]]:
    """Gives the checksum of each file that is read within, as the file was at that moment."""
    global _checksums
    outer, _checksums = _checksums, {}
    try:
        yield _checksums
    finally:
        _checksums = outer


def note_input(path: Path) -> None:
    if _checksums is None or path.absolute() in _checksums or path.parent == FORCEFIELDS:
        return
    # A pipe can be read only once.
    if path.is_file():
        _checksums[path.absolute()] = checksum(path)
