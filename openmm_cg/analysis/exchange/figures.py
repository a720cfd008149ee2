"""Figures of a replica exchange, in kcal/mol. They need no display, and nothing is written."""

from collections.abc import Mapping

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from openmm_cg.analysis.exchange.analysis import ExchangeAnalysis
from openmm_cg.analysis.exchange.reweighting import Estimate
from openmm_cg.common.arrays import Floats
from openmm_cg.common.units import KCAL

_WALKS_SHOWN = 3
_POINTS_IN_WALK = 1000


def curves(
    title: str, x: Floats, panels: Mapping[str, Estimate], mark: float | None = None
) -> Figure:
    """A panel for each curve over `x`, in a band of one standard error, with a line at `mark`."""
    figure, panes = _figure(len(panels))
    for axes, (label, (value, error)) in zip(panes, panels.items(), strict=True):
        axes.plot(x, value, marker="." if len(x) < 60 else "")
        axes.fill_between(x, value - error, value + error, alpha=0.3, linewidth=0)
        axes.set(xlabel=title, ylabel=label)
        if mark is not None:
            axes.axvline(mark, color="grey", linestyle=":")
    return figure


def mixing(analysis: ExchangeAnalysis) -> Figure:
    """Acceptance, the walks of a few trajectories, and the energies of each state."""
    figure, panes = _figure(3)
    for draw, axes in zip((draw_acceptance, draw_walks, draw_energies), panes, strict=True):
        draw(analysis, axes)
    return figure


def draw_acceptance(analysis: ExchangeAnalysis, axes: Axes) -> None:
    pairs, _, fractions = analysis.acceptance()
    axes.plot(pairs.mean(1), fractions, "o")
    axes.hlines(fractions, pairs[:, 0], pairs[:, 1])
    axes.set(xlabel="Pair of states", ylabel="Fraction of swaps accepted", ylim=(-0.03, 1.03))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))


def draw_walks(analysis: ExchangeAnalysis, axes: Axes) -> None:
    stride = max(1, len(analysis.steps) // _POINTS_IN_WALK)
    for n in np.unique(np.linspace(0, analysis.states.shape[1] - 1, _WALKS_SHOWN, dtype=int)):
        path = analysis.states[::stride, n]
        axes.plot(analysis.steps[::stride], path, linewidth=0.7, label=f"trajectory {n}")
    axes.set(xlabel="Step", ylabel="State")
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    axes.legend(ncols=_WALKS_SHOWN, loc="lower center", bbox_to_anchor=(0.5, 1), frameon=False)


def draw_energies(analysis: ExchangeAnalysis, axes: Axes) -> None:
    count = len(analysis.temperatures)
    colours = ScalarMappable(Normalize(-0.5, count - 0.5), colormaps["viridis"].resampled(count))
    for state in range(count):
        values = analysis.potentials[analysis.states == state] / KCAL
        axes.stairs(*np.histogram(values, 30, density=True), color=colours.cmap(state))
    axes.set(xlabel="Potential [kcal/mol]", ylabel="Probability density [mol/kcal]")
    axes.figure.colorbar(colours, ax=axes, label="State", ticks=MaxNLocator(integer=True))


def populations(title: str, weights: Estimate) -> Figure:
    figure, (axes,) = _figure(1)
    axes.bar([str(n) for n in range(len(weights.value))], weights.value, yerr=weights.error)
    axes.set(xlabel="Cluster", ylabel=title)
    return figure


def _figure(panels: int) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(6.4, 1.2 + 2.4 * panels), dpi=120, layout="constrained")
    return figure, list(figure.subplots(panels, squeeze=False)[:, 0])
