"""The progress of a RedMDStream optimisation."""

import heapq
from collections.abc import Iterator

import numpy as np

from openmm_cg.analysis.report import Block, Curve, Plot, Report, Table
from openmm_cg.common.arrays import Floats
from openmm_cg.formats.redmdstream.optimisation.table import Solution, distinct, read_table
from openmm_cg.formats.report.stored import Choices, StoredRun

_MOST_PLOTS = 12
_MOST_LISTED = 10
_TOTAL = "Total score (no unit)"


def add_fit(run: StoredRun, _: Choices, report: Report) -> None:
    for _file, path in run.found(run.of_kind("fit-table")):
        if solutions := read_table(path):
            _add_progress(solutions, report)
        else:
            report.note("No iteration of the fit is complete yet.")


def _add_progress(solutions: list[Solution], report: Report) -> None:
    progress, best = _Progress(solutions), distinct(solutions)[:_MOST_LISTED]
    report.highlights["Iterations"] = f"{len({each.iteration for each in solutions}):,}"
    report.highlights["Candidates"] = f"{len(solutions):,}"
    report.highlights["Lowest total"] = f"{best[0].total:.4g}"
    # A score is followed by its deviation, and the total comes first.
    scores, parameters = list(best[0].scores)[2::2], list(best[0].parameters)
    if max(len(scores), len(parameters)) > _MOST_PLOTS:
        report.note(f"Only the first {_MOST_PLOTS} scores and parameters are plotted.")
    plots: list[Block] = [progress.plot("Total", _TOTAL, progress.totals)]
    for name in scores[:_MOST_PLOTS]:
        values = np.array([each.scores[name] for each in solutions])
        plots.append(progress.plot(name, "Score [the protocol's unit]", values))
    rows = [
        [
            *(str(each.iteration), str(each.member), f"{each.total:.5g}"),
            *(f"{each.parameters[name]:.5g}" for name in parameters),
            *(f"{each.scores[name]:.5g}" for name in scores),
        ]
        for each in best
    ]
    table = Table("Best candidates", ["Iteration", "Member", "Total", *parameters, *scores], rows)
    report.add("Scores", [*plots, table], "The best candidate has the lowest total.")
    report.add("Parameters", list(progress.parameter_plots(parameters[:_MOST_PLOTS])))


def _leaders(solutions: list[Solution]) -> Iterator[int]:
    """The best row up to each. As in `distinct`, a candidate's latest score is what counts."""
    keys = [tuple(each.parameters.values()) or each.iteration for each in solutions]
    latest: dict[object, int] = {}
    ranking: list[tuple[float, int]] = []
    for place, solution in enumerate(solutions):
        latest[keys[place]] = place
        heapq.heappush(ranking, (solution.total, place))
        while latest[keys[leader := ranking[0][1]]] != leader:
            heapq.heappop(ranking)
        yield leader


class _Progress:
    def __init__(self, solutions: list[Solution]) -> None:
        self._solutions = solutions
        self.totals = np.array([each.total for each in solutions])
        self._label, self._x = "Iteration", np.array([float(s.iteration) for s in solutions])
        if not np.ptp(self._x):
            self._label, self._x = "Candidate", np.arange(float(len(solutions)))
        self._ends = np.flatnonzero(np.diff(self._x, append=np.inf))
        self._leaders = np.array(list(_leaders(solutions)))[self._ends]

    def plot(self, title: str, label: str, values: Floats) -> Plot:
        curves = [
            Curve(self._x[self._ends], values[self._leaders], "best so far"),
            Curve(self._x, values, "candidates", style="points", is_faint=True),
        ]
        return Plot(title, self._label, label, curves)

    def parameter_plots(self, names: list[str]) -> Iterator[Plot]:
        label = "Value [the protocol's unit]"
        columns = {n: np.array([each.parameters[n] for each in self._solutions]) for n in names}
        yield from (self.plot(name, label, values) for name, values in columns.items())
        for name, values in columns.items():
            curve = Curve(values, self.totals, style="points")
            yield Plot(f"Total against {name}", label, _TOTAL, [curve])
