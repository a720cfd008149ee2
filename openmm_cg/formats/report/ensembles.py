"""Replica exchange, umbrella sampling and multicanonical dynamics."""

import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from openmm_cg.analysis.exchange import ExchangeAnalysis, figures
from openmm_cg.analysis.report import Block, Curve, Drawing, Plot, Report, Table
from openmm_cg.common.arrays import Floats
from openmm_cg.common.errors import InputError
from openmm_cg.common.units import BOLTZMANN, KCAL
from openmm_cg.formats.report.stored import Choices, StoredRun
from openmm_cg.formats.report.tables import Clock, read_rows
from openmm_cg.sampling.multicanonical import canonical_weights

_TEMPERATURE, _POTENTIAL = "Temperature [K]", "Potential [kcal/mol]"
_GRID_POINTS = 61
_BINS = 30
_MOST_SAMPLES = 50_000
_MOST_UMBRELLAS = 6
# Reweighting holds every sample in every state. In bytes of the table, times states.
_MOST_TO_REWEIGHT = 500_000_000


def add_exchange(run: StoredRun, _: Choices, report: Report) -> None:
    if not (table := _table(run, "exchange.csv", "swaps.csv", "energies.csv")):
        return
    states = run.stage["coupling"]["states"]["states"]
    if table.stat().st_size * len(states) > _MOST_TO_REWEIGHT:
        raise InputError("the table is too long for a report", "Use 'openmm-cg exchange'.", table)
    analysis = ExchangeAnalysis(table.parent)
    report.highlights["States"] = str(len(states))
    title = "Replica mixing" if len(analysis.acceptance().pairs) else "States, without swaps"
    report.add(title, [*_mixing(analysis, report), _states(states)])
    if np.ptp(analysis.temperatures):
        _add_thermodynamics(analysis, states, report)


def add_umbrellas(run: StoredRun, _: Choices, report: Report) -> None:
    """UNRES's sets of restraints on q."""
    files = run.of_kind("unres-dynamics") if run.stage.get("coupling") else []
    most = _MOST_SAMPLES // max(len(files), 1)
    tables = [read_rows(path, most=most) for _, path in run.found(files)]
    if not tables or "iset" not in tables[0].headings:
        return
    rows = tables[0]._replace(values=np.concatenate([each.values for each in tables]))
    steps = rows.column("step")
    start = steps[rows.column("uconst") > 0].min(initial=np.inf)
    rows = rows._replace(values=rows.values[steps >= start])
    names = [name for name in rows.headings if re.fullmatch(r"q\d+", name)]
    sets, plots = rows.column("iset"), []
    caption = f"From EQ_TIME on. Neighbouring sets should overlap.{rows.remark}"
    for name in names[:_MOST_UMBRELLAS] if len(sets) else ():
        curves = [_histogram(rows.column(name)[sets == n], f"set {n:g}") for n in np.unique(sets)]
        label = f"{name} (0 at the reference)"
        plots.append(Plot(f"Windows on {name}", label, "Probability density", curves, caption))
    report.add("Umbrellas", plots)


def add_multicanonical(run: StoredRun, _: Choices, report: Report) -> None:
    if not (table := _table(run, "multicanonical.csv")):
        return
    rows, clock = read_rows(table, 5, _MOST_SAMPLES), Clock.of(run)
    steps, _number, energies, _weight, is_final = rows.values.T
    phases = {"learning": is_final == 0, "fixed weights": is_final == 1}
    phases = {name: chosen for name, chosen in phases.items() if chosen.any()}
    walks = [
        Curve(steps[chosen] * clock.per_step, energies[chosen], name, style="points")
        for name, chosen in phases.items()
    ]
    histograms = [_histogram(energies[chosen], name) for name, chosen in phases.items()]
    flat = f"With the weights fixed, it should be flat.{rows.remark}"
    plots: list[Block] = [
        Plot("Walk in energy", clock.label, _POTENTIAL, walks, rows.remark),
        Plot("Histogram", _POTENTIAL, "Probability density [mol/kcal]", histograms, flat),
    ]
    if is_final.any():
        plots.append(_reweighted_capacity(table.parent, *run.stage["coupling"]["states"][1]))
    else:
        report.note("The multicanonical weights are still being learnt, so nothing is reweighted.")
    report.add("Multicanonical sampling", plots)


def _table(run: StoredRun, *names: str) -> Path | None:
    """The first, if all that the run wrote lie under their own names, where readers look."""
    files = [file for name in names for file in run.files if Path(file.name).name == name]
    if not (run.stage.get("coupling") and files):
        return None
    paths = [run.locate(file) for file in files]
    for file, path in zip(files, paths, strict=True):
        if path and path != run.named(file.name):
            raise InputError("the table has been renamed", f"Call it {file.name} again.", path)
    return paths[0] if all(paths) else None


def _mixing(analysis: ExchangeAnalysis, report: Report) -> Iterator[Block]:
    fractions, trips = analysis.acceptance().fractions, analysis.round_trips()
    if len(fractions):
        report.highlights["Lowest acceptance"] = f"{fractions.min():.0%}"
        report.highlights["Round trips"] = f"{trips.sum():,}"
        yield Drawing("Acceptance", partial(figures.draw_acceptance, analysis))
        caption = (
            f"{np.count_nonzero(trips)} of {len(trips)} trajectories went from the first state to "
            "the last and back. Long walks are thinned."
        )
        yield Drawing("Walks among the states", partial(figures.draw_walks, analysis), caption)
    caption = "Neighbouring states should overlap."
    yield Drawing("Energies in each state", partial(figures.draw_energies, analysis), caption)


def _states(states: list[dict[str, Any]]) -> Table:
    def listed(values: dict[str, float]) -> str:
        return ", ".join(f"{name} = {value:.4g}" for name, value in values.items())

    rows = [
        [
            *(str(number), f"{each['temperature']:.1f}", str(each["count"])),
            *(listed(each["weights"]), listed(each["parameters"])),
        ]
        for number, each in enumerate(states)
    ]
    headings = "State", _TEMPERATURE, "Trajectories", "Weights", "Parameters (nm, kJ/mol)"
    return Table("States", headings, rows, is_folded=True)


def _add_thermodynamics(
    analysis: ExchangeAnalysis, states: list[dict[str, Any]], report: Report
) -> None:
    grid = np.linspace(analysis.temperatures.min(), analysis.temperatures.max(), _GRID_POINTS)
    melting, peak = analysis.melting_temperature(), "There is no clear peak in this range."
    if melting:
        report.highlights["Melting temperature"] = f"{melting.value:.1f} ± {melting.error:.1f} K"
        peak = f"The peak is at {report.highlights['Melting temperature']}."
    panels = (
        ("Heat capacity", "Heat capacity [kcal/mol/K]", analysis.heat_capacity(grid), peak),
        ("Mean potential", _POTENTIAL, analysis.energy(grid), ""),
    )
    mark = float(melting.value) if melting else None
    plots = [
        Plot(title, _TEMPERATURE, label, [Curve(grid, y / KCAL, error=error / KCAL)], text, mark)
        for title, label, (y, error), text in panels
    ]
    text = (
        "By MBAR, without the first tenth of the exchanges and without the kinetic energy. "
        "A band is one standard error."
    )
    if any(each[key] != states[0][key] for each in states for key in ("weights", "parameters")):
        text += " The weights and parameters are those of state 0."
    report.add("Thermodynamics", plots, text)


def _reweighted_capacity(folder: Path, low: float, high: float) -> Plot:
    grid, capacities = np.linspace(low, high, _GRID_POINTS // 3), []
    for kelvin in grid:
        try:
            rows, weights = canonical_weights(folder, kelvin)
        except ValueError:
            raise InputError("the table is damaged or cut short", "Try again.", folder) from None
        variance = weights @ (rows[:, 2] - weights @ rows[:, 2]) ** 2
        capacities.append(variance * KCAL / (BOLTZMANN * kelvin**2))
    curve = Curve(grid, np.array(capacities))
    caption = "Reweighted from the samples with fixed weights, without the kinetic energy."
    return Plot("Heat capacity", _TEMPERATURE, "Heat capacity [kcal/mol/K]", [curve], caption)


def _histogram(values: Floats, label: str) -> Curve:
    densities, edges = np.histogram(values, _BINS, density=True)
    return Curve(np.append(edges[0], edges), np.pad(densities, 1), label, style="steps")
