"""What a trajectory shows: the structure, its fluctuations, RMSD, size and native contacts."""

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from openmm_cg.analysis import observables
from openmm_cg.analysis.report import Block, Curve, Plot, Report, View
from openmm_cg.common.arrays import Bools, Floats, Ints
from openmm_cg.common.units import ANGSTROM
from openmm_cg.formats.report.frames import TRAJECTORIES, Reel
from openmm_cg.formats.report.native import BFactors, Native
from openmm_cg.formats.report.stored import ChoiceError, Choices, File, StoredRun

_B_FACTOR = 8 * math.pi**2 / 3
_MOST_TRAJECTORIES = 6
_FEWEST_FRAMES = 3
# Beads further apart in the reference are not neighbours in a chain.
_LONGEST_BOND = 1.2
_MEANS = {"RMSD": "Mean RMSD", "Radius of gyration": "Mean Rg", "Native contacts": "Mean Q"}
_KEYWORDS = {"RedMD": "dcdfreq and dcd_file", "UNRES": "NTWX", "RedMDStream protocol": "dcd"}


class Comparison:
    """The frames of one file beside their reference."""

    def __init__(self, run: StoredRun, choices: Choices, reel: Reel) -> None:
        self.reel, self.native = reel, Native(run, choices, reel)
        self.reference = self.native.reference()
        self.beads = self.native.beads.take(self.reference.rows)
        # A side chain or a base would make a zigzag of the chain that is drawn.
        trace = np.flatnonzero(np.isin(self.reference.rows, self.native.sites))
        self._trace = trace if len(trace) > 1 else np.arange(len(self.beads))

    def superposed_view(self, title: str, positions: Floats, *, is_alone: bool = False) -> View:
        rows, reference, description, _ = self.reference
        moved = observables.superpose(positions[None, rows], reference)[0]
        return View(
            title=title,
            positions=moved[self._trace],
            behind=None if is_alone else reference[self._trace],
            fragments=self._fragments(),
            values=self._trace.astype(np.float64),
            scale=("first bead", "last bead"),
            caption="" if is_alone else f"Superposed on {description}, in grey.",
        )

    def fluctuation_view(self, rmsf: Floats) -> View:
        # A loose end would otherwise take up the whole scale.
        top = np.percentile(rmsf[self._trace], 95)
        values = np.minimum(rmsf[self._trace], top)
        return View(
            title="Where it moves",
            positions=self.reference.positions[self._trace],
            fragments=self._fragments(),
            values=values,
            scale=(f"{values.min():.2f} Å", f"≥ {top:.2f} Å"),
            caption="The reference, coloured by RMS fluctuation.",
        )

    def _fragments(self) -> Ints:
        steps = np.linalg.norm(np.diff(self.reference.positions[self._trace], axis=0), axis=1)
        breaks = (np.diff(self.beads.fragments[self._trace]) != 0) | (steps > _LONGEST_BOND)
        return np.cumsum(np.append(0, breaks))


def add_trajectories(run: StoredRun, choices: Choices, report: Report) -> None:
    if not run.stage and not run.is_protocol:
        return
    files = _saved_by_protocol(run) if run.is_protocol else _of_run(run, choices)
    if not files:
        remedy = f" {_KEYWORDS[run.dialect]} would ask for one." if run.dialect in _KEYWORDS else ""
        if run.is_protocol and report.status != "finished":
            remedy = " A protocol's list of files is complete only at its end."
        report.note(f"The record names no trajectory, so no structure is shown.{remedy}")
    found = list(run.found(files))
    if run.is_protocol and len(found) > _MOST_TRAJECTORIES:
        report.note(f"The first {_MOST_TRAJECTORIES} of {len(found)} trajectories are shown.")
    for file, path in found[: _MOST_TRAJECTORIES if run.is_protocol else 1]:
        _Motion(run, choices, Reel(run, file, path), report).add_sections()


def _of_run(run: StoredRun, choices: Choices) -> list[File]:
    return [file for file in run.of_kind(*TRAJECTORIES, run=choices.run) if file.period]


def _saved_by_protocol(run: StoredRun) -> list[File]:
    files = (file._replace(kind=Path(file.name).suffix[1:].lower()) for file in run.files)
    return [file for file in files if file.kind in ("dcd", "xtc")]


class _Motion(Comparison):
    def __init__(self, run: StoredRun, choices: Choices, reel: Reel, report: Report) -> None:
        super().__init__(run, choices, reel)
        self._run, self._choices, self._report = run, choices, report
        reference, masses = self.reference.positions, self.beads.masses
        self._has_masses = bool(np.ptp(masses))
        self._observables = [
            observables.rmsd(reference),
            observables.radius_of_gyration(masses if self._has_masses else np.ones(len(masses))),
        ]
        self._pairs = observables.native_pairs(self.beads, reference, choices.contact_cutoff)
        if len(self._pairs):
            self._observables.append(observables.native_fraction(reference, self._pairs))
        self._columns: list[list[Floats]] = []

    def add_sections(self) -> None:
        with np.errstate(invalid="ignore"):
            rmsf = observables.rmsf(self._measured(), self.reference.positions) / ANGSTROM
        numbers, times, *series = map(np.concatenate, zip(*self._columns, strict=True))
        is_counted = numbers >= self._choices.skip
        if not is_counted.any():
            problem = f"--skip leaves none of the frames of {self.reel.name}"
            raise ChoiceError(problem, f"Skip no more than {numbers[-1]}.")
        suffix = f": {self.reel.name}" * self._run.is_protocol
        plots = list(self._time_plots(times, series, is_counted))
        structure: list[Block] = [self.superposed_view("Last frame", self.reel.last)]
        if is_counted.sum() >= _FEWEST_FRAMES:
            structure += [self.fluctuation_view(rmsf), self._fluctuation_plot(rmsf)]
        else:
            self._report.note(f"{self.reel.name} has too few frames for fluctuations.")
        self._report.add(f"Structure{suffix}", structure, self._introduction(is_counted))
        self._report.add(f"Over time{suffix}", plots)

    def _measured(self) -> Iterator[Floats]:
        """The frames for the fluctuations. All else is measured on the way, in the one pass."""
        for numbers, times, positions in self.reel.chunks(self._report):
            positions = positions[:, self.reference.rows]
            values = [o.measure(positions) / o.dimension.file_unit for o in self._observables]
            self._columns.append([numbers.astype(np.float64), times, *values])
            yield positions[numbers >= self._choices.skip]

    def _introduction(self, is_counted: Bools) -> str:
        text = f"The reference is {self.reference.description}. "
        if len(self.beads) < self.reel.size:
            text += "Only the CA and P beads are measured. "
        text += f"Means are over {is_counted.sum():,} frames of {self.reel.name}"
        if skip := self._choices.skip:
            text += f", after the first {skip:,} (dotted line)"
        text += f".{self.reel.remark}"
        if self._run.stage.get("coupling"):
            text += " They are not reweighted, and so belong to no one temperature or state."
        return text

    def _time_plots(self, times: Floats, series: list[Floats], is_counted: Bools) -> Iterator[Plot]:
        cutoff = f"{self._choices.contact_cutoff / ANGSTROM:g} Å"
        if not len(self._pairs):
            self._report.note(
                f"The reference has no native contacts within {cutoff}. Give a folded one with "
                "--reference, or a longer --contact-cutoff."
            )
        panels = (
            ("RMSD", "RMSD [Å]", "From the reference, after superposition."),
            ("Radius of gyration", "Rg [Å]", "Weighted by mass." * self._has_masses),
            (
                "Native contacts",
                "Fraction formed, Q",
                f"Of {len(self._pairs):,} pairs within {cutoff} in the reference.",
            ),
        )
        mark = float(times[is_counted][0]) if self._choices.skip else None
        for (title, label, caption), values in zip(panels, series, strict=False):
            counted, unit = values[is_counted], " Å" * label.endswith("[Å]")
            caption = f"Mean {counted.mean():.2f}{unit}, SD {counted.std():.2f}{unit}. {caption}"
            self._highlight(_MEANS[title], f"{counted.mean():.2f}{unit}")
            yield Plot(title, self.reel.clock_label, label, [Curve(times, values)], caption, mark)

    def _fluctuation_plot(self, rmsf: Floats) -> Plot:
        numbers = self.reference.rows.astype(np.float64) + 1
        curves = [Curve(numbers, rmsf, "simulation")]
        caption = (
            "No B-factors were found among the inputs. To compare, name a crystal structure "
            "with --b-factors."
        )
        if found := self.native.b_factors():
            values = found.values[self.reference.rows]
            curves.append(Curve(numbers, np.sqrt(values / _B_FACTOR), f"B-factors, {found.source}"))
            caption = f"B = 8π²/3 · RMSF². {self._correlation(found._replace(values=values), rmsf)}"
        title = "Fluctuations" + " against B-factors" * bool(found)
        return Plot(title, "Bead", "RMS fluctuation [Å]", curves, caption)

    def _correlation(self, found: BFactors, rmsf: Floats) -> str:
        is_known = np.isfinite(found.values)
        if not np.ptp(rmsf[is_known]):
            return ""
        pearson = np.corrcoef(found.values[is_known], rmsf[is_known] ** 2)[0, 1]
        self._highlight("B-factor correlation", f"{pearson:.2f}")
        return f"Pearson's r of the two sets of B is {pearson:.2f}, over {is_known.sum():,} beads."

    def _highlight(self, label: str, value: str) -> None:
        """A mean over several temperatures or trajectories would mislead."""
        if not (self._run.is_protocol or self._run.stage["coupling"]):
            self._report.highlights[label] = value
