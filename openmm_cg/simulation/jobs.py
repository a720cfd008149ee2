"""When runs save and stop: each for itself, or all at one step if they are coupled."""

import json
import logging
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any

from openmm_cg.common.content import stored_bytes
from openmm_cg.common.errors import InputError, check_version
from openmm_cg.common.files import check_destination, replace_file
from openmm_cg.common.saved import expect, refusing_damage
from openmm_cg.simulation.checkpoint import START_AFRESH
from openmm_cg.simulation.coupling import Coupling, Share
from openmm_cg.simulation.ranks import current_ranks
from openmm_cg.simulation.record import RECORD_ENDING
from openmm_cg.simulation.settings import RunSettings
from openmm_cg.simulation.start import Start, find_starts

logger = logging.getLogger(__name__)

_FORMAT = "openmm-cg coupled checkpoint"
_FORMAT_VERSION = 1


class Job:
    """Runs that are at one step and need nothing of each other."""

    period = 0
    """Steps between meetings, which no block may pass; 0 for none."""

    def __init__(self, starts: Sequence[Start], first_step: int, last_step: int) -> None:
        self.starts, self.first_step, self.last_step = starts, first_step, last_step
        self.can_resume = any(start.settings.checkpoint for start in starts)
        self.is_resumed = all(start.checkpoint for start in starts)

    def start(self, share: Share) -> None:
        """Called before the first frames are taken."""

    def open_files(self) -> None:
        """Called when this rank has found nothing wrong, before the runs open their own."""

    def agree(self, share: Share, step: int, is_save_due: bool, signal: int) -> tuple[bool, int]:
        """After a block: whether to save now, and the signal on which to stop, or 0."""
        return is_save_due, signal

    def checkpoint_of(self, settings: RunSettings) -> Path | None:
        return settings.checkpoint

    def commit(self) -> None:
        """Called when this rank's checkpoints are written."""

    def record_counts(self) -> dict[Path, int]:
        return {}


def find_jobs(runs: Sequence[RunSettings]) -> list[Job]:
    """This rank's share of the runs."""
    if runs[0].coupling:
        return [_CoupledJob(runs, runs[0].coupling)]
    # A kill between the checkpoints of two runs leaves them at different steps.
    groups: dict[tuple[int, int, int], list[Start]] = {}
    for start in find_starts(runs):
        groups.setdefault((start.step, start.settings.steps, start.seed), []).append(start)
    return [Job(starts, first, last) for (first, last, _), starts in groups.items()]


class _CoupledJob(Job):
    """Each run has two checkpoints, written in turn. An index says which set is complete.

    So a kill at any moment leaves a set of one step, and no coordinates cross the network. A rank
    without runs still attends every meeting.
    """

    def __init__(self, runs: Sequence[RunSettings], coupling: Coupling) -> None:
        self._coupling, self._ranks, self.period = coupling, current_ranks(), coupling.period
        self._folder = coupling.folder / "checkpoints"
        self._index = self._folder / "index.json"
        check_destination(self._index, {})
        self._saved = self._read_index() if runs[0].resume else None
        self._turn = self._saved["turn"] if self._saved else 1
        resume = self._saved is not None
        runs = [replace(run, checkpoint=self._path(run, self._turn), resume=resume) for run in runs]
        starts = find_starts(runs)
        for start in starts:
            if resume and start.checkpoint is None:
                raise InputError(
                    "the checkpoint is missing", START_AFRESH, start.settings.checkpoint
                )
        spans = [(start.step, start.settings.steps, start.seed) for start in starts[:1]]
        first, last, self._seed = self._ranks.broadcast(spans)[0]
        super().__init__(starts, first, last)
        self.can_resume, self.is_resumed = True, resume

    def start(self, share: Share) -> None:
        # Only the coupling knows what its part of the index must hold.
        with self._refusing_damage() if self._saved else nullcontext():
            self._coupling.start(share, self._seed, self._saved and self._saved["state"])

    def open_files(self) -> None:
        self._ranks.allgather(None)
        if self._ranks.rank == 0:
            if not self._saved:
                self._move_earlier_files()
            self._coupling.open_files()
        self._ranks.allgather(None)

    def agree(self, share: Share, step: int, is_save_due: bool, signal: int) -> tuple[bool, int]:
        if step % self.period:
            return False, 0
        news = self._ranks.allgather((self._coupling.report(share), is_save_due, signal))
        reports, wishes, signals = zip(*news, strict=True)
        self._coupling.act(share, step, reports)
        return wishes[0], max(signals)

    def checkpoint_of(self, settings: RunSettings) -> Path | None:
        return self._path(settings, 1 - self._turn)

    def commit(self) -> None:
        self._turn = 1 - self._turn
        self._ranks.allgather(None)
        if self._ranks.rank == 0:
            index = {"format": _FORMAT, "version": _FORMAT_VERSION}
            index |= {"turn": self._turn, "identity": self._coupling.identity()}
            replace_file(self._index, json.dumps(index | {"state": self._coupling.save()}).encode())
        # Nobody may overwrite the earlier set while the index still points to it.
        self._ranks.allgather(None)

    def record_counts(self) -> dict[Path, int]:
        return self._coupling.record_counts() if self._ranks.rank == 0 else {}

    def _path(self, settings: RunSettings, turn: int) -> Path:
        return self._folder / f"{settings.trajectory}{'ab'[turn]}.checkpoint"

    def _read_index(self) -> dict[str, Any] | None:
        if not self._index.exists():
            logger.warning("There is no checkpoint to resume from, so the run starts afresh.")
            return None
        with self._refusing_damage():
            index: dict[str, Any] = json.loads(stored_bytes(self._index))
            check_version(index["version"], _FORMAT_VERSION, self._index)
            expect(index["format"] == _FORMAT and index["state"])
            expect(isinstance(index["turn"], int) and index["turn"] in (0, 1))
            identity = index["identity"]
        if identity != json.loads(json.dumps(self._coupling.identity())):
            raise InputError(
                "the states or their periods changed since this checkpoint was written",
                f"Undo the change. Or: {START_AFRESH}",
                self._index,
            )
        return index

    def _refusing_damage(self) -> AbstractContextManager[None]:
        return refusing_damage("the checkpoint is damaged", START_AFRESH, self._index)

    def _move_earlier_files(self) -> None:
        """Into a folder, where they keep their names and can still be analysed."""
        folder = self._coupling.folder
        earlier = [
            path for path in (self._folder, *self._coupling.earlier_files()) if path.exists()
        ]
        if earlier:
            earlier += folder.glob(f"*{RECORD_ENDING}")
            backup = next(path for n in count(1) if not (path := folder / f"backup{n}").exists())
            backup.mkdir()
            for path in earlier:
                path.rename(backup / path.name)
            logger.info("Moved the earlier run in %s to %s", folder, backup)
