"""SOP-GPU's pulling, planes and indentation, with all runs of a batch in each plot."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from openmm_cg.analysis.observables import distance
from openmm_cg.analysis.report import Block, Curve, Plot, Report
from openmm_cg.common.arrays import Floats
from openmm_cg.common.units import ANGSTROM, KCAL
from openmm_cg.formats.report.frames import TRAJECTORIES, Reel
from openmm_cg.formats.report.stored import Choices, StoredRun
from openmm_cg.formats.report.tables import MOST_ROWS, Clock, read_rows, thinning

# kcal/mol/Å in pN, by Avogadro's number.
_PICONEWTONS = KCAL / ANGSTROM / 0.602214076
_FORCE = "Force [pN]"
_ROWS_IN_BATCH = 200_000
_FEWEST_ROWS = 100
_POINTS_IN_CURVE = 100


class _Pull(NamedTuple):
    steps: Floats
    lengths: Floats
    """In Å."""
    forces: Floats
    """In kcal/mol/Å."""


class _Kind(NamedTuple):
    title: str
    length: str
    caption: str
    width: int
    read: Callable[[StoredRun, Floats], _Pull]


def add_forces(run: StoredRun, choices: Choices, report: Report) -> None:
    for name, kind in _KINDS.items():
        files = run.of_kind(name)
        most = _share_of_rows(len(files))
        tables = {file.run: read_rows(path, kind.width, most) for file, path in run.found(files)}
        if tables:
            pulls = {number: kind.read(run, rows.values) for number, rows in tables.items()}
            remark = thinning(max(rows.stride for rows in tables.values()), "row")
            report.add(kind.title, _plots(kind, pulls, Clock.of(run), choices, remark))
    if clamp := run.protocol("ForceClamp"):
        _add_clamp(run, clamp["ends"], choices, report)


def _plots(
    kind: _Kind, pulls: dict[int | None, _Pull], clock: Clock, choices: Choices, remark: str
) -> list[Block]:
    # Row by row, the thermal noise along the spring hides the curve.
    size = max(max(len(pull.steps) for pull in pulls.values()) // _POINTS_IN_CURVE, 1)
    curves, forces, lengths = {}, {}, {}
    for number, pull in pulls.items():
        times, force = pull.steps * clock.per_step, pull.forces * _PICONEWTONS
        curves[number] = _block_means(pull.lengths, size), _block_means(force, size)
        forces[number], lengths[number] = (times, force), (times, pull.lengths)
    length = f"{kind.length} [Å]"
    caption = kind.caption + remark + f" A point is the mean of {size} rows." * (size > 1)
    panels = (
        (f"Force against {kind.length.lower()}", length, _FORCE, curves, caption),
        ("Force", clock.label, _FORCE, forces, remark),
        (kind.length, clock.label, length, lengths, remark),
    )
    return [
        Plot(title, x_label, y_label, list(_overlaid(pairs, choices)), text)
        for title, x_label, y_label, pairs, text in panels
    ]


def _block_means(values: Floats, size: int) -> Floats:
    blocks = np.arange(len(values)) // size
    return np.asarray(np.bincount(blocks, values) / np.bincount(blocks), np.float64)


def _overlaid(pairs: dict[int | None, tuple[Floats, Floats]], choices: Choices) -> Iterator[Curve]:
    if choices.run in pairs:
        yield Curve(*pairs[choices.run], f"run {choices.run}" * (len(pairs) > 1))
    others = [pair for number, pair in pairs.items() if number != choices.run]
    label = f"{len(others):,} other run{'s' * (len(others) > 1)}"
    yield from (Curve(*pair, label, is_faint=True) for pair in others)


def _add_clamp(run: StoredRun, ends: list[int] | None, choices: Choices, report: Report) -> None:
    """A constant force has no table, so the distance comes from the frames."""
    files = run.of_kind(*TRAJECTORIES)
    most = _share_of_rows(len(files))
    reels = {file.run: Reel(run, file, path, most) for file, path in run.found(files)}
    if not (ends and reels):
        return
    measure, pairs = distance(*ends).measure, {}
    for number, reel in reels.items():
        chunks = [(times, measure(positions)) for _, times, positions in reel.chunks(report)]
        times, lengths = map(np.concatenate, zip(*chunks, strict=True))
        pairs[number] = times, lengths / ANGSTROM
    caption = f"Between beads {ends[0]} and {ends[1]}, counted from 0.{reel.remark}"
    curves = list(_overlaid(pairs, choices))
    plot = Plot("End-to-end distance", reel.clock_label, "Distance [Å]", curves, caption)
    report.add("Constant force", [plot])


def _share_of_rows(runs: int) -> int:
    return int(np.clip(_ROWS_IN_BATCH // max(runs, 1), _FEWEST_ROWS, 2 * MOST_ROWS))


def _indentation(run: StoredRun, rows: Floats) -> _Pull:
    """As `Indentation.measure` defines force and depth."""
    settings = run.protocol("Indentation") or {}
    direction = np.array(settings["direction"]) / np.linalg.norm(settings["direction"])
    forces, depths = rows[:, 6:9] @ direction, (rows[:, 9:12] - rows[0, 9:12]) @ direction
    if settings["move_surface"] and settings["surface"]:
        return _Pull(rows[:, 0], rows[:, 1] - depths, -forces)
    return _Pull(rows[:, 0], depths, forces)


_KINDS = {
    "sop-pulling": _Kind(
        "Pulling",
        "Extension",
        "The end-to-end vector and the spring's force, projected on the direction of pulling.",
        4,
        lambda _, rows: _Pull(rows[:, 0], rows[:, 2], rows[:, 3]),
    ),
    "sop-planes": _Kind(
        "Pulling by planes",
        "Extension",
        "The distance between the centroids of the two groups, and the spring's force.",
        6,
        lambda _, rows: _Pull(rows[:, 0], rows[:, 5], rows[:, 3]),
    ),
    "sop-indentation": _Kind(
        "Indentation",
        "Depth",
        "The tip's mean force on the model. Depth counts from the start, not from first contact.",
        12,
        _indentation,
    ),
}
