"""Plots as SVG documents."""

import io
import re
import warnings
from collections.abc import Sequence
from itertools import cycle

import numpy as np
from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from openmm_cg.analysis.report.content import Curve, Drawing, Plot

# Okabe and Ito's colours, which colour-blind readers can tell apart, and four more.
_COLOURS = (
    *("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"),
    *("#332288", "#882255", "#999933", "#333333"),
)
_FAINT, _INK = "#b4bcc6", "#46505c"
# Past this, curves become pixels, whose size on the page has a bound.
_MOST_VECTOR_POINTS = 4500
_MOST_MARKED_POINTS = 30
_MOST_INTERVALS = 5
_STYLE = {
    "figure.figsize": (3.9, 2.7),
    "figure.constrained_layout.use": True,
    "agg.path.chunksize": 1000,
    "font.size": 8.5,
    "font.sans-serif": ["Helvetica", "Arial", "Liberation Sans", "DejaVu Sans"],
    "text.parse_math": False,
    "axes.prop_cycle": f"cycler(color={list(_COLOURS)})",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-4, 6),
    "grid.color": "#eceff3",
    "legend.columnspacing": 0.8,
    "legend.handlelength": 1.0,
    "lines.linewidth": 1.0,
    "lines.markersize": 3.5,
    "svg.fonttype": "none",
    "svg.hashsalt": "openmm-cg",
    **dict.fromkeys(("axes.edgecolor", "axes.labelcolor", "xtick.color", "ytick.color"), _INK),
}
_NO_METADATA = dict.fromkeys(("Creator", "Date", "Format", "Type"))
_NOT_IN_XML = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")


def as_svg(plot: Plot | Drawing) -> str:
    with style.context(["default", _STYLE]), warnings.catch_warnings():
        # The browser sets the text, and has more fonts.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = Figure()
        axes = figure.subplots()
        if isinstance(plot, Plot):
            _draw(plot, axes)
        else:
            plot.draw(axes)
            axes.locator_params("x", nbins=_MOST_INTERVALS)
        figure.savefig(text := io.StringIO(), format="svg", dpi=200, metadata=_NO_METADATA)
    return "<svg" + text.getvalue().partition("<svg")[2]


def colours_of(curves: Sequence[Curve]) -> list[str]:
    colours = cycle(_COLOURS)
    return [_FAINT if curve.is_faint else next(colours) for curve in curves]


def printable(text: str) -> str:
    return _NOT_IN_XML.sub("\ufffd", text)


def _draw(plot: Plot, axes: Axes) -> None:
    is_dense = sum(len(curve.x) for curve in plot.curves) > _MOST_VECTOR_POINTS
    for curve, colour in zip(plot.curves, colours_of(plot.curves), strict=True):
        is_marked = curve.style == "points" or len(curve.x) <= _MOST_MARKED_POINTS
        axes.plot(
            curve.x,
            curve.y,
            color=colour,
            linestyle="none" if curve.style == "points" else "-",
            linewidth=0.6 if len(curve.x) > 400 else 1.2,
            drawstyle="steps-post" if curve.style == "steps" else "default",
            marker="o" if is_marked else "",
            markeredgewidth=0,
            zorder=1.9 if curve.is_faint else 2,
            rasterized=is_dense,
        )
        if curve.error is not None:
            band = curve.y - curve.error, curve.y + curve.error
            axes.fill_between(curve.x, *band, color=colour, alpha=0.25, linewidth=0)
    if plot.mark is not None:
        axes.axvline(plot.mark, color=_INK, linestyle=":")
    is_counted = all(np.all(curve.x == np.round(curve.x)) for curve in plot.curves)
    axes.xaxis.set_major_locator(
        MaxNLocator(_MOST_INTERVALS, steps=[1, 2, 2.5, 5, 10], integer=is_counted)
    )
    axes.set(xlabel=printable(plot.x_label), ylabel=printable(plot.y_label))
