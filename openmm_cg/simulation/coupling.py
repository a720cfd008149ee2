"""What ties the runs of a job together, as replica exchange does."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from openmm_cg.simulation.batch import Trajectory

# This rank's trajectories, by their numbers.
Share = Mapping[int, Trajectory]


class Coupling(ABC):
    """Acts on all runs every `period` steps. Each rank has one, and all of them keep in agreement.

    Its own files are written by the first rank alone.
    """

    folder: Path
    period: int

    @abstractmethod
    def identity(self) -> Any:
        """What must not change while the job lasts, as JSON can hold it."""

    @abstractmethod
    def earlier_files(self) -> list[Path]:
        """What another such job has left in the folder."""

    @abstractmethod
    def start(self, share: Share, seed: int, saved: Mapping[str, Any] | None) -> None:
        """Make the trajectories ready, afresh or from what `save` gave. Touch no file."""

    @abstractmethod
    def open_files(self) -> None: ...

    @abstractmethod
    def report(self, share: Share) -> Any:
        """What the other ranks need to know of these trajectories."""

    @abstractmethod
    def act(self, share: Share, step: int, reports: Sequence[Any]) -> None:
        """Given every rank's report."""

    @abstractmethod
    def save(self) -> dict[str, Any]:
        """Its state, as JSON can hold it, once its files are on the disk."""

    @abstractmethod
    def record_counts(self) -> dict[Path, int]: ...
