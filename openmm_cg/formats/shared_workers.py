"""Trials shared among the ranks of a job. The first rank searches, and all of them evaluate."""

from collections.abc import Iterator, Sequence

from openmm_cg.fitting import Trial, Workers
from openmm_cg.fitting.journal import Result
from openmm_cg.jit.cores import affinity, available_cores, share_cores
from openmm_cg.simulation import Ranks


def own_cores(ranks: Ranks) -> int:
    """This rank's share of its machine."""
    if ranks.size > 1:
        affinities = ranks.allgather(affinity())
        share_cores([affinities[rank] for rank in ranks.neighbours])
    return available_cores()


class SharedWorkers:
    """An Evaluator. It deals one trial to each process in a round, so a kill loses few."""

    def __init__(self, workers: Workers, ranks: Ranks) -> None:
        self._workers, self._ranks = workers, ranks
        counts = ranks.allgather(workers.count)
        self.places = [
            rank for turn in range(max(counts)) for rank, n in enumerate(counts) if turn < n
        ]
        """The rank of each process."""

    def __call__(self, trials: Sequence[Trial]) -> Iterator[Result]:
        if self._ranks.size == 1:
            yield from self._workers(trials)
            return
        for first in range(0, len(trials), len(self.places)):
            yield from self._round(self._ranks.broadcast(trials[first : first + len(self.places)]))

    def serve(self) -> None:
        """What the other ranks do until the first calls `dismiss`."""
        while trials := self._ranks.broadcast(list[Trial]()):
            self._round(trials)

    def dismiss(self) -> None:
        self._ranks.broadcast([])

    def _round(self, trials: Sequence[Trial]) -> list[Result]:
        dealt = zip(trials, self.places, strict=False)
        own = list(self._workers([trial for trial, rank in dealt if rank == self._ranks.rank]))
        return [result for results in self._ranks.allgather(own) for result in results]
