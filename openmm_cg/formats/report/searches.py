"""UNRES's calculations without dynamics: energies, minimisations, maps, MCM and CSA."""

import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from openmm_cg.analysis import observables
from openmm_cg.analysis.report import Block, Curve, Drawing, Plot, Report, Table
from openmm_cg.common.arrays import Floats
from openmm_cg.common.units import ANGSTROM
from openmm_cg.formats.report.energies import ENERGY
from openmm_cg.formats.report.frames import Reel
from openmm_cg.formats.report.motion import Comparison
from openmm_cg.formats.report.stored import Choices, StoredRun
from openmm_cg.formats.report.tables import read_rows, whole_lines

_MOST_CONFORMATIONS = 100_000
_HISTORY_WIDTH = 11
_TOTAL_COLUMN = 8
# A clash lies so many times further above the lowest energy than the median does, and at least
# so many kcal/mol above it.
_CLASH, _LEAST_CLASH = 20, 100.0
_REMARK = re.compile(r"REMARK .* ENERGY (\S+)\n")


def add_search(run: StoredRun, _: Choices, report: Report) -> None:
    if run.dialect != "UNRES" or run.stage:
        return
    if path := run.ending_in(".CSA.history"):
        report.add("Conformational space annealing", list(_annealing(path, report)))
    for _file, path in run.found(run.of_kind("unres-energies")):
        report.add("Energies", list(_conformations(path, report)))
    if path := run.ending_in(f".out_{run.content['options'].get('model')}"):
        report.add("Map", list(_map(path)))
        report.add("Terms of the lowest conformation", list(_terms(path, report)))


def add_conformations(run: StoredRun, choices: Choices, report: Report) -> None:
    if run.dialect != "UNRES" or run.stage:
        return
    if not (files := run.of_kind("pdb")):
        report.note("The record names no PDB file, so no structure is shown. PDBOUT asks for one.")
    for file, path in run.found(files):
        if not len(energies := _energies_of_models(path)):
            report.note(f"{file.name} has no conformation yet.")
            continue
        comparison = Comparison(run, choices, Reel(run, file, path))
        report.add("Structure", list(_structures(comparison, energies, report)))


def _energies_of_models(path: Path) -> Floats:
    """Of those in a PDB file that are written to their end."""
    energies, count = [], 0
    for line in whole_lines(path):
        if remark := _REMARK.fullmatch(line):
            energies.append(float(remark[1]))
        count += line.startswith("ENDMDL")
    return np.array(energies[:count])


def _structures(comparison: Comparison, energies: Floats, report: Report) -> Iterator[Block]:
    reel, reference, lowest = comparison.reel, comparison.reference, int(energies.argmin())
    best = next(
        frames.positions[frames.numbers == lowest][0]
        for frames in reel.trajectory.chunks()
        if lowest in frames.numbers
    )
    is_alone = reference.is_first_frame and lowest == 0
    yield comparison.superposed_view("Lowest conformation", best, is_alone=is_alone)
    measure = observables.rmsd(reference.positions).measure
    if not reference.is_first_frame:
        rmsd = measure(best[None, reference.rows])[0] / ANGSTROM
        report.highlights["Its RMSD"] = f"{rmsd:.2f} Å"
    if len(energies) > 1:
        chunks = [(n, measure(x[:, reference.rows])) for n, _, x in reel.chunks(report)]
        numbers, deviations = map(np.concatenate, zip(*chunks, strict=True))
        # A search that is still going may have added some since the energies were read.
        is_known = numbers < len(energies)
        shown, remark = _without_clashes(energies[numbers[is_known]])
        curve = Curve(deviations[is_known] / ANGSTROM, shown, style="points")
        caption = f"The conformations in {reel.name}, against {reference.description}.{reel.remark}"
        yield Plot("Energy against RMSD", "RMSD [Å]", ENERGY, [curve], caption + remark)


def _without_clashes(energies: Floats) -> tuple[Floats, str]:
    """Beads that overlap give energies beside which all others look alike."""
    lowest = energies.min()
    is_clash = energies - lowest > max(_CLASH * (np.median(energies) - lowest), _LEAST_CLASH)
    remark = f" Off the scale: {is_clash.sum():,} far higher." * bool(is_clash.any())
    return np.where(is_clash, np.nan, energies), remark


def _annealing(path: Path, report: Report) -> Iterator[Plot]:
    lines = (line.split() for line in whole_lines(path) if "=" not in line)
    rows = np.array([words for words in lines if len(words) == _HISTORY_WIDTH], np.float64)
    if not len(rows):
        return
    # NaN lifts the pen between the runs of a job, each of which counts from 0.
    rows = np.insert(rows, np.flatnonzero(np.diff(rows[:, 0])) + 1, np.nan, axis=0)
    done, cutoff, lowest, highest, unused, size = rows[:, [2, 3, 6, 7, 9, 10]].T
    report.highlights["Lowest energy"] = f"{np.nanmin(lowest):.6g} kcal/mol"
    bank = [Curve(done, lowest, "lowest"), Curve(done, highest, "highest")]
    yield Plot("Energies in the bank", "Minimisations", ENERGY, bank)
    yield Plot("Distance between members", "Minimisations", "D_cut [°]", [Curve(done, cutoff)])
    members = [Curve(done, size, "in the bank"), Curve(done, unused, "not yet a seed")]
    yield Plot("Members", "Minimisations", "Conformations", members)


def _conformations(path: Path, report: Report) -> Iterator[Plot]:
    rows = read_rows(path, _TOTAL_COLUMN + 1, _MOST_CONFORMATIONS)
    numbers, totals = rows.values[:, 0], rows.values[:, _TOTAL_COLUMN]
    if rows.stride == 1:
        report.highlights["Conformations"] = f"{len(totals):,}"
        report.highlights["Lowest energy"] = f"{totals.min():.6g} kcal/mol"
    shown, remark = _without_clashes(totals)
    curves = [
        Curve(numbers, np.fmin.accumulate(shown), "lowest so far", style="steps"),
        Curve(numbers, shown, "each", style="points"),
    ]
    yield Plot("Energy of each conformation", "Conformation", ENERGY, curves, rows.remark + remark)


def _terms(path: Path, report: Report) -> Iterator[Table]:
    lowest: dict[str, float] = {}
    terms: dict[str, float] = {}
    for line in whole_lines(path):
        if line.startswith("Conformation "):
            terms = {}
        elif match := re.fullmatch(r"  ([A-Za-z_]\S*) +(-?[\d.]+)\n", line):
            terms[match[1]] = float(match[2])
            if match[1] == "ETOT" and terms["ETOT"] < lowest.get("ETOT", np.inf):
                lowest = dict(terms)
    if lowest:
        report.highlights["Lowest energy"] = f"{lowest['ETOT']:.6g} kcal/mol"
        yield Table("", ("Term", ENERGY), [[name, f"{e:.4f}"] for name, e in lowest.items()])


def _map(path: Path) -> Iterator[Block]:
    lines = whole_lines(path)
    heading = next((line for line in lines if line.startswith("# point ")), "")
    labels = [f"{name} [°]" for name in heading.split()[2:-1]]
    rows = np.array([line.split()[1:] for line in lines], np.float64)
    if not len(rows):
        return
    if len(labels) == 2:
        yield Drawing("Energy on the grid", partial(_draw_grid, labels, rows))
    for label, angles in zip(labels, rows.T, strict=False):
        grid = np.unique(angles)
        curve = Curve(grid, np.array([rows[angles == angle, -1].min() for angle in grid]))
        caption = "The lowest over the other angles." * (len(labels) > 1)
        yield Plot(f"Energy along {label.split()[0]}", label, ENERGY, [curve], caption)


def _draw_grid(labels: list[str], rows: Floats, axes: Axes) -> None:
    (x, columns), (y, lines) = (np.unique(rows[:, n], return_inverse=True) for n in (0, 1))
    energies = np.full((len(y), len(x)), np.nan)
    energies[lines, columns] = rows[:, 2]
    # Clashes would otherwise take up the whole scale.
    mesh = axes.pcolormesh(x, y, energies, vmax=np.percentile(rows[:, 2], 80), rasterized=True)
    axes.figure.colorbar(mesh, ax=axes, label=ENERGY, extend="max")
    axes.set(xlabel=labels[0], ylabel=labels[1])
