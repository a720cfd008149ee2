"""Each analysis as text, tables and figures in Å and kcal/mol, for a command or a report."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

from openmm_cg.analysis.exchange import figures
from openmm_cg.analysis.exchange.analysis import ExchangeAnalysis
from openmm_cg.analysis.exchange.clusters import Cluster
from openmm_cg.analysis.exchange.ladder import Ladder
from openmm_cg.analysis.exchange.reweighting import Estimate
from openmm_cg.common.arrays import Floats
from openmm_cg.common.units import KCAL

Table = dict[str, NDArray[Any]]
"""Columns by their titles."""

_TEMPERATURE = "temperature [K]"
_GRID_POINTS = 101


@dataclass
class Results:
    text: str
    tables: dict[str, Table] = field(default_factory=dict)
    figures: dict[str, Figure] = field(default_factory=dict)


class Measured(NamedTuple):
    name: str
    unit: str
    """As it follows the name in a title: " [Å]"."""
    values: Floats
    """In that unit."""


def summary(analysis: ExchangeAnalysis, temperatures: list[float] | None, state: int) -> Results:
    pairs, attempts, fractions = analysis.acceptance()
    trips = analysis.round_trips()
    grid = _grid(analysis, temperatures)
    energy = _in_kcal(analysis.energy(grid, state=state))
    capacity = _in_kcal(analysis.heat_capacity(grid, state=state))
    melting = analysis.melting_temperature(state=state)
    swaps: Table = {"first_state": pairs[:, 0], "second_state": pairs[:, 1]}
    swaps |= {"first [K]": analysis.temperatures[pairs[:, 0]]}
    swaps |= {"second [K]": analysis.temperatures[pairs[:, 1]]}
    swaps |= {"attempts": attempts, "acceptance": fractions}
    curves: Table = {_TEMPERATURE: grid} | _columns("potential", " [kcal/mol]", energy)
    curves |= _columns("heat_capacity", " [kcal/mol/K]", capacity)
    peak = f"{melting.value:.1f} ± {melting.error:.1f} K" if melting else "no clear peak in range"
    lines = [
        f"{len(trips)} trajectories in {len(analysis.temperatures)} states; "
        f"{len(analysis.steps)} exchanges kept, steps {analysis.steps[0]} to {analysis.steps[-1]}",
        aligned(swaps),
        f"Round trips: {trips.sum()}, by {np.count_nonzero(trips)} of {len(trips)} trajectories",
        f"Melting temperature: {peak}",
        *([aligned(curves)] if temperatures else []),
    ]
    panels = {"Mean potential [kcal/mol]": energy, "Heat capacity [kcal/mol/K]": capacity}
    mark = float(melting.value) if melting else None
    return Results(
        "\n".join(lines),
        {
            "acceptance": swaps,
            "round_trips": {"trajectory": np.arange(len(trips)), "round_trips": trips},
            "heat_capacity": curves,
        },
        {
            "mixing": figures.mixing(analysis),
            "heat_capacity": figures.curves("Temperature [K]", grid, panels, mark),
        },
    )


def mean(
    analysis: ExchangeAnalysis, measured: Measured, temperatures: list[float] | None, state: int
) -> Results:
    grid = _grid(analysis, temperatures)
    means = analysis.mean(measured.values, grid, state=state)
    table = {_TEMPERATURE: grid} | _columns(measured.name, measured.unit, means)
    figure = figures.curves(
        "Temperature [K]", grid, {f"Mean {measured.name}{measured.unit}": means}
    )
    name = f"mean_{measured.name.lower()}"
    return Results(aligned(table), {name: table}, {name: figure})


def profile(
    analysis: ExchangeAnalysis, measured: Measured, temperature: float, bins: int, state: int
) -> Results:
    centres, value, error = analysis.profile(measured.values, temperature, bins=bins, state=state)
    energies, title = _in_kcal(Estimate(value, error)), measured.name + measured.unit
    table = {title: centres} | _columns("free_energy", " [kcal/mol]", energies)
    panel = {f"Free energy at {temperature:g} K [kcal/mol]": energies}
    name = f"profile_{measured.name.lower()}_{temperature:g}K"
    return Results(aligned(table), {name: table}, {name: figures.curves(title, centres, panel)})


def clusters(found: list[Cluster], temperature: float) -> Results:
    table: Table = {"cluster": np.arange(len(found))}
    for column in ("weight", "error", "frames", "step", "trajectory"):
        table[column] = np.array([getattr(cluster, column) for cluster in found])
    weights = Estimate(table["weight"], table["error"])
    text = f"{aligned(table)}\nWeight in no cluster: {max(0, 1 - weights.value.sum()):.3f}"
    figure = figures.populations(f"Weight at {temperature:g} K", weights)
    name = f"clusters_{temperature:g}K"
    return Results(text, {name: table}, {name: figure})


def ladder(suggested: Ladder) -> Results:
    temperatures, acceptance = suggested
    text = (
        f"{len(temperatures)} temperatures, with an expected acceptance of {acceptance:.2f}:\n"
        f"replica_temperatures {','.join(f'{each:.5g}' for each in temperatures)}"
    )
    table: Table = {"state": np.arange(len(temperatures)), _TEMPERATURE: temperatures}
    return Results(text, {"ladder": table})


def csv(table: Table) -> str:
    return "".join(",".join(row) + "\n" for row in zip(*_cells(table, ".8g"), strict=True))


def aligned(table: Table) -> str:
    padded = [[cell.rjust(max(map(len, each))) for cell in each] for each in _cells(table, ".5g")]
    return "\n".join("  ".join(row) for row in zip(*padded, strict=True))


def _cells(table: Table, style: str) -> list[list[str]]:
    return [
        [title, *(format(value, style if column.dtype.kind == "f" else "") for value in column)]
        for title, column in table.items()
    ]


def _grid(analysis: ExchangeAnalysis, temperatures: list[float] | None) -> Floats:
    sampled = analysis.temperatures
    return np.unique(temperatures or np.linspace(sampled.min(), sampled.max(), _GRID_POINTS))


def _columns(name: str, unit: str, estimate: Estimate) -> Table:
    return {name + unit: estimate.value, f"{name}_error{unit}": estimate.error}


def _in_kcal(estimate: Estimate) -> Estimate:
    return Estimate(estimate.value / KCAL, estimate.error / KCAL)
