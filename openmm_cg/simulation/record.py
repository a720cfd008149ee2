"""The JSON record of a job: what ran, on what, from which files and into which.

It is written when the outputs are opened and again at the end, so a job that is killed has one.
docs/run-record.md gives the format.
"""

import dataclasses
import hashlib
import json
import logging
import os
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from openmm_cg.common import provenance
from openmm_cg.common.content import stored_bytes, unpacked_stem
from openmm_cg.common.files import back_up, is_regular, replace_file
from openmm_cg.simulation.methods import degrees_of_freedom
from openmm_cg.simulation.ranks import current_ranks
from openmm_cg.simulation.settings import Overrides, RunSettings

logger = logging.getLogger(__name__)

FORMAT = "openmm-cg run record"
FORMAT_VERSION = 1
RECORD_ENDING = ".run.json"

# The record must stay small, whatever the size of the model or the length of a protocol.
_MOST_STAGES = 20
_MOST_ITEMS = 64
_FINGERPRINT_BYTES = 4096
_SETTINGS = (
    *("dynamics", "protocols", "first_step", "steps", "initial_temperature", "minimise"),
    *("rigid_motion_period", "constraint_tolerance"),
)


class RunRecord:
    """Nothing is written before `begin`, so that bad input leaves no trace."""

    def __init__(self, source: Path, overrides: Overrides, inputs: Mapping[Path, str]) -> None:
        self.dialect = ""
        self.path: Path | None = None
        self.has_stopped_early = False
        self._source, self._overrides, self._inputs = source, overrides, inputs
        self._start = time.monotonic()
        self._started = datetime.now(UTC).isoformat(timespec="seconds")
        self._facts: dict[str, Any] = {"platform": None, "seed": None, "settings": None}
        self._stages: list[dict[str, Any]] = []
        self._stage_count = 0
        self._files: dict[Path, str] = {}
        self._earlier: list[Any] = []

    def note(self, *, platform: str, seed: int, settings: object) -> None:
        """The facts of the whole job. The first to give them is believed."""
        if self._facts["platform"] is None:
            self._facts = {"platform": platform, "seed": seed, "settings": describe(settings)}

    def note_file(self, path: Path, kind: str = "other") -> None:
        """An output that no run of the loop writes."""
        self._files.setdefault(path, kind)

    def add_stage(self, runs: Sequence[RunSettings], platform: str, seed: int, steps: int) -> None:
        """Runs that the loop has just started together."""
        lead = runs[0]
        settings = {name: getattr(lead, name) for name in _SETTINGS}
        settings |= {"steps": steps, "step_size": lead.dynamics.step_size}
        self.note(platform=platform, seed=seed, settings=settings)
        files = [output.path for output in lead.outputs if output.path]
        self.begin(lead.coupling.folder if lead.coupling else _folder_of(files))
        for table in lead.coupling.record_counts() if lead.coupling else ():
            self.note_file(table)
        self._stage_count += 1
        if self._stage_count > _MOST_STAGES:
            return
        stage = {"platform": platform, "seed": seed, "settings": describe(settings)}
        freedom = degrees_of_freedom(lead.model) if lead.dynamics.has_velocities else None
        stage["model"] = {
            "beads": len(lead.model.beads),
            "terms": list(lead.model.terms),
            "degrees_of_freedom": describe(freedom),
        }
        stage["coupling"] = lead.coupling and {
            "folder": self._relative(lead.coupling.folder),
            "period": lead.coupling.period,
            "states": lead.coupling.identity(),
        }
        self._stages.append(stage | {"runs": [self._describe_run(run) for run in runs]})
        self.write("running")

    def begin(self, folder: Path = Path()) -> None:
        """Settle the record's place, and move an earlier one away or take over its history."""
        if self.path:
            return
        self.path = folder / record_name(self._source)
        if current_ranks().rank == 0:
            self._earlier = _history(self.path) if self._overrides.resume else []
            if not self._earlier:
                with suppress(OSError):  # Writing will fail too, and say so.
                    back_up([self.path])

    def write(self, status: str) -> None:
        """The record is not worth a run, so a failure to write it is at most a warning."""
        if self.path is None or current_ranks().rank:
            return
        text = json.dumps(self._content(status, self.path.parent), indent=1)
        try:
            replace_file(self.path, f"{text}\n".encode())
        except OSError as error:
            # A running job will try again, and one that has failed has its own message.
            if status not in ("running", "failed"):
                logger.warning("%s could not be written (%s).", self.path, error.strerror)

    def _content(self, status: str, folder: Path) -> dict[str, Any]:
        staged = {file["path"] for s in self._stages for run in s["runs"] for file in run["files"]}
        files = [{"path": self._relative(path), "kind": kind} for path, kind in self._files.items()]
        # Other ranks may still be writing when this one fails.
        is_still = status == "finished" or (status != "running" and current_ranks().size == 1)
        names = sorted(staged.union(file["path"] for file in files)) if is_still else []
        return {
            "format": FORMAT,
            "version": FORMAT_VERSION,
            "openmm-cg": provenance.own_version(),
            "machine": provenance.machine(),
            "libraries": provenance.library_versions(),
            "input": self._relative(self._source),
            "dialect": self.dialect,
            "options": dataclasses.asdict(self._overrides),
            "ranks": current_ranks().size,
            "status": status,
            "started": self._started,
            "seconds": round(time.monotonic() - self._start, 1),
            "earlier": self._earlier,
            **self._facts,
            "inputs": [
                {"path": self._relative(path), "sha256": checksum}
                for path, checksum in self._inputs.items()
                if path.exists()
            ],
            "stage_count": self._stage_count,
            "stages": self._stages,
            "files": [file for file in files if file["path"] not in staged],
            "fingerprints": {name: fingerprint(folder / name) for name in names},
        }

    def _describe_run(self, run: RunSettings) -> dict[str, Any]:
        files = [
            {"path": self._relative(each.path), "kind": each.writer.kind, "period": each.period}
            for each in run.outputs
            if each.path
        ]
        return {"number": run.trajectory, "files": files}

    def _relative(self, path: Path) -> str:
        """From the record's folder, so that a run can be moved or sent on."""
        assert self.path
        return os.path.relpath(path.parent.resolve() / path.name, self.path.parent.resolve())


_current: RunRecord | None = None


def current_record() -> RunRecord | None:
    return _current


@contextmanager
def recording_in(record: RunRecord | None) -> Iterator[None]:
    """Runs within are noted in this record, or in none."""
    global _current
    outer, _current = _current, record
    try:
        yield
    finally:
        _current = outer


@contextmanager
def recorded(source: Path, overrides: Overrides) -> Iterator[RunRecord]:
    """Keep the record of the job that the file `source` describes."""
    with provenance.noting_inputs() as inputs:
        record = RunRecord(source, overrides, inputs)
        try:
            with recording_in(record):
                yield record
        except BaseException as error:
            record.write("stopped" if isinstance(error, KeyboardInterrupt) else "failed")
            raise
        record.begin()
        record.write("stopped" if record.has_stopped_early else "finished")


def record_name(source: Path) -> str:
    """That of the record of this input file."""
    return unpacked_stem(source) + RECORD_ENDING


def fingerprint(path: Path) -> str | None:
    """What tells an output from a later one of its name, without reading all of it."""
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                head, size = file.read(_FINGERPRINT_BYTES), file.seek(0, os.SEEK_END)
                file.seek(max(size - _FINGERPRINT_BYTES, 0))
                return f"{size}:{hashlib.sha256(head + file.read()).hexdigest()[:16]}"
    return None


def describe(value: Any) -> Any:
    """Settings as JSON can hold them. Long lists are only counted."""
    if isinstance(value, np.ndarray | np.generic):
        return describe(value.tolist()) if value.size <= _MOST_ITEMS else f"{value.size} values"
    if isinstance(value, float) and not np.isfinite(value):
        return str(value)
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if dataclasses.is_dataclass(value):
        names = (field.name for field in dataclasses.fields(value) if field.init)
        fields = {name: getattr(value, name) for name in names if not name.startswith("_")}
        return {"kind": type(value).__name__} | describe(fields)
    if isinstance(value, Mapping):
        return {str(name): describe(each) for name, each in value.items()}
    if isinstance(value, Sequence):
        return list(map(describe, value)) if len(value) <= _MOST_ITEMS else f"{len(value)} values"
    return str(value) if isinstance(value, Path) else {"kind": type(value).__name__}


def _folder_of(files: Sequence[Path]) -> Path:
    """The one that holds all of these; of several, the working directory."""
    folders = {path.parent for path in files if is_regular(path)}
    return folders.pop() if len(folders) == 1 else Path()


def _history(path: Path) -> list[Any]:
    """What a record says of the parts of its job so far. Nothing, if it cannot be read."""
    with suppress(OSError, ValueError, KeyError, TypeError, RecursionError):
        content = json.loads(stored_bytes(path))
        names = ("openmm-cg", "machine", "platform", "ranks", "status", "started", "seconds")
        return [*content["earlier"], {name: content[name] for name in names}]
    return []
