"""What a page shows. Numbers are in the units that their labels name, and text is not escaped."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Literal

from matplotlib.axes import Axes

from openmm_cg.common.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Curve:
    x: Floats
    y: Floats
    label: str = ""
    _: KW_ONLY
    style: Literal["line", "points", "steps"] = "line"
    error: Floats | None = None
    is_faint: bool = False
    """Grey, and behind the others."""


@dataclass(frozen=True)
class Plot:
    title: str
    x_label: str
    y_label: str
    curves: Sequence[Curve]
    caption: str = ""
    mark: float | None = None
    """The x of a vertical line."""


@dataclass(frozen=True)
class Drawing:
    """A plot that draws itself."""

    title: str
    draw: Callable[[Axes], None]
    caption: str = ""


@dataclass(frozen=True, kw_only=True, eq=False)
class View:
    """A chain of beads in three dimensions, coloured by `values`."""

    title: str
    positions: Floats
    fragments: Ints
    """Successive beads are joined if they share a number."""
    values: Floats
    scale: tuple[str, str]
    """What the lowest and the highest value are called."""
    behind: Floats | None = None
    """The same beads elsewhere, in grey."""
    caption: str = ""


@dataclass(frozen=True)
class Table:
    title: str
    headings: Sequence[str]
    """Without any, the first cell of a row is its heading."""
    rows: Sequence[Sequence[str]]
    is_folded: bool = False


Block = Plot | Drawing | View | Table


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]
    text: str = ""


@dataclass
class Report:
    title: str
    summary: str
    status: str
    highlights: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    """What is missing or doubtful."""
    sections: list[Section] = field(default_factory=list)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def add(self, title: str, blocks: Sequence[Block], text: str = "") -> None:
        if blocks:
            self.sections.append(Section(title, blocks, text))
