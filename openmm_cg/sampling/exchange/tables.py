"""The tables of an ensemble, which grow by some rows at each exchange."""

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from openmm_cg.common.files import append_whole, replace_file, secure
from openmm_cg.simulation.output import check_sizes


class Tables:
    """CSV files in one folder, by name, each with its columns."""

    def __init__(self, folder: Path, columns: Mapping[str, Sequence[str]]) -> None:
        self._folder, self._columns = folder, columns
        self._sizes: dict[str, tuple[int, int]] | None = None
        self.row_counts = {folder / name: 0 for name in columns}

    def expect(self, sizes: Mapping[str, tuple[int, int]]) -> None:
        """Go on from what `secure` gave."""
        check_sizes(sizes)
        self._sizes = dict(sizes)

    def open(self) -> None:
        self._folder.mkdir(parents=True, exist_ok=True)
        for name, columns in self._columns.items():
            path = self._folder / name
            if self._sizes is None:
                replace_file(path, (",".join(columns) + "\n").encode())
            else:
                size, self.row_counts[path] = self._sizes[str(path)]
                os.truncate(path, size)

    def append(self, name: str, rows: Iterable[Iterable[object]]) -> None:
        path, lines = self._folder / name, [",".join(map(str, row)) + "\n" for row in rows]
        append_whole(path, "".join(lines).encode())
        self.row_counts[path] += len(lines)

    def secure(self) -> dict[str, tuple[int, int]]:
        return {str(path): (secure(path), rows) for path, rows in self.row_counts.items()}
