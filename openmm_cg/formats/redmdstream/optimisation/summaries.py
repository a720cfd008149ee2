"""Statistics of optimisation tables (RedMDStream manual, section 2.4.9)."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from openmm_cg.formats.redmdstream.optimisation.table import Cells, Solution, distinct

Record = dict[str, str | float]


@dataclass(frozen=True, kw_only=True)
class Selection:
    rows: int | None = None
    iterations: int | None = None
    first_iteration: int = 0
    last_iteration: float = math.inf
    threshold: float = math.inf

    def apply(self, solutions: list[Solution]) -> list[Solution]:
        last = min(self.last_iteration, self.first_iteration + (self.iterations or math.inf) - 1)
        return [
            each
            for each in solutions[: self.rows]
            if self.first_iteration <= each.iteration <= last and each.total < self.threshold
        ]


class Summaries:
    """Of the solutions in named files, or of each file's `most` best."""

    def __init__(self, files: Mapping[str, list[Solution]], most: int | None) -> None:
        self._files, self._most = files, most
        self._best = {file: distinct(solutions)[:most] for file, solutions in files.items()}
        everything = [each for solutions in files.values() for each in solutions]
        self.parameters = _union(each.parameters for each in everything)
        self._scores = _union(each.scores for each in everything)

    def best(self) -> list[Record]:
        found = [(file, each) for file, solutions in self._best.items() for each in solutions]
        found.sort(key=lambda pair: pair[1].total)
        return [self._record(*pair) for pair in found[: self._most]]

    def file_count(self) -> list[Record]:
        return [{"File": file, "Count": len(solutions)} for file, solutions in self._best.items()]

    def file_best(self) -> list[Record]:
        return [
            self._record(file, each)
            for file, solutions in self._best.items()
            for each in solutions[: self._most or 1]
        ]

    def file_average(self) -> list[Record]:
        return [{"File": file} | self._mean(found) for file, found in self._best.items() if found]

    def iteration_best(self) -> list[Record]:
        return [self._record(file, found[0]) for file, found in self._iterations()]

    def iteration_average(self) -> list[Record]:
        return [
            {"File": file, "Iter": found[0].iteration, **self._mean(found)}
            for file, found in self._iterations()
        ]

    def best_subscores(self) -> list[Record]:
        return [
            {"File": file}
            | {
                name: min(each.scores.get(name, math.nan) for each in found)
                for name in self._scores
                if f"{name}Std" in self._scores
            }
            for file, found in self._best.items()
            if found
        ]

    def profile(self, name: str, bins: int, low: float | None, high: float | None) -> list[Record]:
        """The lowest total in each bin of a parameter that holds a solution."""
        found = [s for solutions in self._best.values() for s in solutions if name in s.parameters]
        values, totals = np.array([(s.parameters[name], s.total) for s in found]).reshape(-1, 2).T
        low = values.min(initial=math.inf) if low is None else low
        high = values.max(initial=-math.inf) if high is None else high
        inside = (low <= values) & (values <= high)
        if not inside.any():
            return []
        edges = np.linspace(low, high, bins + 1)
        places = np.digitize(values[inside], edges[1:-1])
        return [
            {
                name: edges[place : place + 2].mean(),
                "Total": totals[inside][places == place].min(),
                "Count": int((places == place).sum()),
            }
            for place in np.unique(places)
        ]

    def _iterations(self) -> Iterator[tuple[str, list[Solution]]]:
        for file, solutions in self._files.items():
            groups: dict[int, list[Solution]] = {}
            for each in sorted(solutions, key=lambda each: (each.iteration, each.total)):
                groups.setdefault(each.iteration, []).append(each)
            yield from ((file, group[: self._most]) for group in groups.values())

    def _record(self, file: str, solution: Solution) -> Record:
        place: Record = {"File": file, "Iter": solution.iteration, "Memb": solution.member}
        return place | self._mean([solution])

    def _mean(self, solutions: list[Solution]) -> Record:
        """NaN in the columns that only other files have."""
        rows = [each.parameters | each.scores for each in solutions]
        return {
            name: math.fsum(row.get(name, math.nan) / len(rows) for row in rows)
            for name in (*self.parameters, *self._scores)
        }


MODES: dict[str, Callable[[Summaries], list[Record]]] = {
    "best": Summaries.best,
    "fileCount": Summaries.file_count,
    "fileBest": Summaries.file_best,
    "fileAvg": Summaries.file_average,
    "iterBest": Summaries.iteration_best,
    "iterAvg": Summaries.iteration_average,
    "bestSubscore": Summaries.best_subscores,
}


def with_headings(records: list[Record]) -> list[Cells]:
    return [_union(records), *([*record.values()] for record in records)]


def _union(groups: Iterable[Iterable[str]]) -> list[str]:
    return list(dict.fromkeys(name for group in groups for name in group))
