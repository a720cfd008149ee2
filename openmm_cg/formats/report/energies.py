"""Energies and temperature, from the table of each dialect."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from openmm_cg.analysis.report import Block, Curve, Plot, Report
from openmm_cg.common.arrays import Floats
from openmm_cg.common.units import BOLTZMANN, KCAL
from openmm_cg.formats.report.stored import Choices, StoredRun
from openmm_cg.formats.report.tables import Clock, Rows, read_rows

ENERGY = "Energy [kcal/mol]"

_KELVIN = KCAL / BOLTZMANN


class _Energies(NamedTuple):
    rows: Rows
    sums: dict[str, Floats]
    terms: dict[str, Floats]
    temperatures: dict[str, Floats]


def add_energies(run: StoredRun, choices: Choices, report: Report) -> None:
    if run.is_protocol:
        report.note("A protocol prints its energies and keeps no table of them, so none is shown.")
    if run.is_protocol or not run.stage:
        return
    files = run.of_kind(*_READERS, run=choices.run)
    if not files and not run.stage["coupling"]:
        keyword = "NTWE" if run.dialect == "UNRES" else "outfreq and out_file"
        report.note(f"The run wrote no table of energies. {keyword} would ask for one.")
    for file, path in run.found(files):
        report.add("Energies", _plots(_READERS[file.kind](run, path), Clock.of(run)))


def _plots(energies: _Energies, clock: Clock) -> list[Block]:
    times = energies.rows.values[:, 0] * clock.per_step
    panels = (
        ("Energy", ENERGY, energies.sums),
        ("Terms of the potential", ENERGY, energies.terms),
        ("Temperature", "Temperature [K]", energies.temperatures),
    )
    plots: list[Block] = []
    for title, label, columns in panels:
        if curves := [Curve(times, values, name) for name, values in columns.items()]:
            plots.append(Plot(title, clock.label, label, curves, energies.rows.remark))
    return plots


def _redmd(run: StoredRun, path: Path) -> _Energies:
    names, freedom = run.stage["model"]["terms"], run.stage["model"]["degrees_of_freedom"]
    # A term's name may hold blanks, so the file's heading does not tell the columns.
    rows = read_rows(path, 4 + len(names))
    _, total, kinetic, potential, *columns = rows.values.T
    terms = dict(zip(names, columns, strict=True))
    if not freedom:
        return _Energies(rows, {"potential": potential}, terms, {})
    sums = {"potential": potential, "kinetic": kinetic, "total": total}
    return _Energies(rows, sums, terms, {"kinetic": 2 * kinetic * _KELVIN / freedom})


def _sop(_: StoredRun, path: Path) -> _Energies:
    rows = read_rows(path, 6)
    steps, thermal, bonds, native, repulsion, total = rows.values.T
    # It is measured on the steps before a row, and the first has none.
    kelvins = np.where(steps > 0, thermal * _KELVIN, np.nan)
    terms = {"bonds": bonds, "native": native, "repulsion": repulsion}
    return _Energies(rows, {"potential": total}, terms, {"from the beads' displacements": kelvins})


def _unres(run: StoredRun, path: Path) -> _Energies:
    rows = read_rows(path)

    def columns(headings: dict[str, str]) -> dict[str, Floats]:
        return {name: rows.column(h) for name, h in headings.items() if h in rows.headings}

    return _Energies(
        rows,
        columns({"potential": "Epot", "kinetic": "Ekin", "total": "Etot"}),
        columns({name: name for name in run.stage["model"]["terms"]}),
        columns({"kinetic": "temp", "bath": "T0"}),
    )


_READERS: dict[str, Callable[[StoredRun, Path], _Energies]] = {
    "redmd-energies": _redmd,
    "sop-energies": _sop,
    "unres-dynamics": _unres,
}
