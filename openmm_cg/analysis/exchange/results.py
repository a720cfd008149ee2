"""Each analysis as text, tables and figures in Å and kcal/mol, for `openmm-cg exchange`."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from openmm_cg.analysis.exchange import figures
from openmm_cg.analysis.exchange.analysis import ExchangeAnalysis
from openmm_cg.analysis.exchange.clusters import Cluster
from openmm_cg.analysis.exchange.ladder import Ladder
from openmm_cg.analysis.exchange.output import Results, Table, aligned
from openmm_cg.analysis.exchange.reweighting import Estimate
from openmm_cg.common.arrays import Floats
from openmm_cg.common.text import read_bytes, read_text
from openmm_cg.common.units import KCAL
from openmm_cg.model.structure_files import topology_candidates, with_positions

_TEMPERATURE = "temperature [K]"
_GRID_POINTS = 101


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


def sort(analysis: ExchangeAnalysis, topology: Path, folder: Path) -> Results:
    """The trajectories are too large to hold, so they are written at once."""
    paths = analysis.sort(folder)
    copies = {path.name: read_bytes(path) for path in topology_candidates(topology.with_suffix(""))}
    index: Table = dict(analysis.frame_index())
    return Results("\n".join(map(str, paths)), {"sorted": index}, structures=copies)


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


def clusters(found: list[Cluster], temperature: float, topology: Path) -> Results:
    """Each centre gets a structure file like `topology`, about the origin."""
    table: Table = {"cluster": np.arange(len(found))}
    for column in ("weight", "error", "frames", "step", "trajectory"):
        table[column] = np.array([getattr(cluster, column) for cluster in found])
    weights = Estimate(table["weight"], table["error"])
    text = f"{aligned(table)}\nWeight in no cluster: {max(0, 1 - weights.value.sum()):.3f}"
    figure = figures.populations(f"Weight at {temperature:g} K", weights)
    template, ending, centres = read_text(topology), topology.suffix, {}
    for number, cluster in enumerate(found):
        moved = with_positions(template, ending, cluster.positions - cluster.positions.mean(axis=0))
        centres[f"cluster_{number}_{temperature:g}K{ending}"] = moved.encode()
    name = f"clusters_{temperature:g}K"
    return Results(text, {name: table}, {name: figure}, centres)


def ladder(suggested: Ladder) -> Results:
    temperatures, acceptance = suggested
    text = (
        f"{len(temperatures)} temperatures, with an expected acceptance of {acceptance:.2f}:\n"
        f"replica_temperatures {','.join(f'{each:.5g}' for each in temperatures)}"
    )
    table: Table = {"state": np.arange(len(temperatures)), _TEMPERATURE: temperatures}
    return Results(text, {"ladder": table})


def _grid(analysis: ExchangeAnalysis, temperatures: list[float] | None) -> Floats:
    sampled = analysis.temperatures
    return np.unique(temperatures or np.linspace(sampled.min(), sampled.max(), _GRID_POINTS))


def _columns(name: str, unit: str, estimate: Estimate) -> Table:
    return {name + unit: estimate.value, f"{name}_error{unit}": estimate.error}


def _in_kcal(estimate: Estimate) -> Estimate:
    return Estimate(estimate.value / KCAL, estimate.error / KCAL)
