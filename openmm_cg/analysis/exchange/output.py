"""What an analysis gives, and how that is printed and written."""

import io
import logging
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure
from numpy.typing import NDArray

from openmm_cg.common.files import write_changed

logger = logging.getLogger(__name__)

Table = dict[str, NDArray[Any]]
"""Columns by their titles."""


@dataclass
class Results:
    text: str
    tables: dict[str, Table] = field(default_factory=dict)
    figures: dict[str, Figure] = field(default_factory=dict)
    structures: dict[str, bytes] = field(default_factory=dict)
    """Whole files. Unlike those of tables and figures, their names have endings."""

    def write(self, folder: Path) -> None:
        """Earlier files become backups, unless they hold the same."""
        files = {f"{name}.csv": _csv(table) for name, table in self.tables.items()}
        files |= self.structures
        files |= {f"{name}.png": _png(figure) for name, figure in self.figures.items()}
        write_changed({folder / name: content for name, content in files.items()})
        logger.info("Wrote %s in %s", ", ".join(files), folder)


def aligned(table: Table) -> str:
    padded = [[cell.rjust(max(map(len, each))) for cell in each] for each in _cells(table, ".5g")]
    return "\n".join("  ".join(row) for row in zip(*padded, strict=True))


def _csv(table: Table) -> bytes:
    rows = zip(*_cells(table, ".8g"), strict=True)
    return "".join(",".join(row) + "\n" for row in rows).encode()


def _png(figure: Figure) -> bytes:
    figure.savefig(image := io.BytesIO(), format="png")
    return image.getvalue()


def _cells(table: Table, style: str) -> list[list[str]]:
    return [
        [title, *(format(value, style if column.dtype.kind == "f" else "") for value in column)]
        for title, column in table.items()
    ]
