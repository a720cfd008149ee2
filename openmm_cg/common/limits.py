"""How large and how deep input may be: far above real use, and below what would exhaust memory.

docs/input-files.md states these limits.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import accumulate
from pathlib import Path

from openmm_cg.common.errors import InputError

MIB = 2**20

FILE_BYTES = 2048 * MIB
"""Of a file that is read whole, before and after decompression. Trajectories are streamed."""
COMPRESSION_RATIO = 200
"""Models and structures shrink 4 to 30 times; gzip's best, on one repeated byte, is 1030."""
ANY_RATIO_BYTES = 32 * MIB
"""Content up to this size may be compressed by any ratio."""
XML_DEPTH = 100
INCLUDE_DEPTH = 16
BRACKET_DEPTH = 50
BEADS = 10_000_000
"""Of anything that is made from a count or a range, and not read bead by bead."""
TRAJECTORIES = 10_000
"""Of one job. Each has files of its own."""
MAGNITUDE = 1e30
"""Of a number in a run's input: near the end of single precision, in which forces are computed."""
ASSEMBLY_COPIES = 100_000
ASSEMBLY_ATOMS = 200_000_000
"""Copies times the atoms of the file. The largest virus capsids have 40 million."""
COORDINATE = 1e9
"""In Å, of either sign."""
NAME_LENGTH = 200
"""Of a bead's names. A column of NumPy gives every row the room of the longest."""


def size_text(size: int) -> str:
    return f"{size / (1024 * MIB):g} GiB" if size >= 1024 * MIB else f"{size / MIB:.3g} MiB"


def unpacked_limit(packed: int) -> int:
    """The most bytes that an archive of `packed` bytes may hold."""
    return min(FILE_BYTES, max(ANY_RATIO_BYTES, COMPRESSION_RATIO * packed))


def check_count(count: int, most: int, things: str) -> None:
    """Call this before anything of that size is made. The error has no place yet."""
    if count > most:
        raise InputError(f"this asks for {count:,} {things}", f"The limit is {most:,}.")


def check_copies(count: int, beads: int, things: str) -> None:
    check_count(count * beads, BEADS, f"beads in {count:,} {things}")


def check_coordinates(values: Iterable[float]) -> None:
    """In Å. The error has no place yet."""
    for value in values:
        if abs(value) > COORDINATE:
            problem = f"the coordinate {value:g} is beyond the limit of {COORDINATE:g} Å"
            raise InputError(problem, "Correct it, or take a frame from before the run blew up.")


def check_brackets(expression: str) -> None:
    """Call this before a recursive parser. The error has no place yet."""
    steps = ((mark in "([{") - (mark in ")]}") for mark in expression)
    if any(depth > BRACKET_DEPTH for depth in accumulate(steps)):
        raise InputError(
            f"brackets are nested more than {BRACKET_DEPTH} deep", "Simplify the expression."
        )


class IncludeChain:
    """The files that are being read, each named by the one before it."""

    def __init__(self) -> None:
        self._open: list[Path] = []

    @contextmanager
    def entering(self, path: Path) -> Iterator[None]:
        """Wrap the reading of each file, the first too. Place the error where `path` is named."""
        chain = " -> ".join(map(str, [*self._open, path]))
        if path.resolve() in map(Path.resolve, self._open):
            raise InputError(
                f"'{path}' includes itself ({chain})", "Remove one of these references."
            )
        if len(self._open) >= INCLUDE_DEPTH:
            raise InputError(
                f"files include each other more than {INCLUDE_DEPTH} deep ({chain})",
                "Merge some of them.",
            )
        self._open.append(path)
        try:
            yield
        finally:
            self._open.pop()
