"""A run record, and those files that still belong to it."""

import glob
import os
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from openmm_cg.common.errors import InputError, check_version
from openmm_cg.common.provenance import checksum
from openmm_cg.common.saved import read_json
from openmm_cg.simulation.record import FORMAT, FORMAT_VERSION, RECORD_ENDING, fingerprint

# An ensemble's earlier run is moved into such a folder, with its record.
BACKUP_FOLDER = re.compile(r"backup\d+")

_RESTORE = "Restore the file as the run wrote it."
# What is read of a record. A list stands for any number of its like.
_FILE = {"path": str, "kind": str}
_SETTINGS = {
    "dynamics": {"kind": str},
    "protocols": list,
    "first_step": int,
    "steps": int,
    "step_size": int | float,
}
_STAGE = {
    "settings": _SETTINGS,
    "model": {"beads": int, "terms": [str], "degrees_of_freedom": int | None},
    "coupling": dict | None,
    "runs": [{"number": int, "files": [_FILE | {"period": int | None}]}],
}
_PART = {"status": str, "started": str, "seconds": int | float, "platform": str | None}
_SHAPE = {
    **_PART,
    **dict.fromkeys(("openmm-cg", "machine", "input", "dialect"), str),
    **dict.fromkeys(("libraries", "options", "fingerprints"), dict),
    **dict.fromkeys(("ranks", "stage_count"), int),
    "seed": int | None,
    "settings": dict | None,
    "earlier": [_PART],
    "inputs": [{"path": str, "sha256": str}],
    "stages": [_STAGE],
    "files": [_FILE],
}


class ChoiceError(InputError):
    """A flag that does not fit the run. Unlike a flaw in the run's files, it ends the report."""


@dataclass(frozen=True, kw_only=True)
class Choices:
    """What the reader of a report asks for."""

    reference: Path | None = None
    b_factors: Path | None = None
    run: int | None = None
    skip: int = 0
    contact_cutoff: float = 0.8

    def settled_for(self, stored: "StoredRun") -> "Choices":
        """The same, checked, and with the first run of a batch unless another is named."""
        for path in filter(None, (self.reference, self.b_factors)):
            if not path.is_file():
                raise InputError("there is no such file", "Check its name.", path)
        numbers = [] if stored.is_protocol else stored.numbers
        if self.run is None:
            return replace(self, run=min(numbers, default=None))
        if self.run not in numbers:
            remedy = "Leave out --run."
            if len(numbers) > 1:
                remedy = f"Give a number from {min(numbers)} to {max(numbers)}."
            raise InputError(f"there is no run {self.run}", remedy, stored.path)
        return self


class File(NamedTuple):
    name: str
    """As the record has it."""
    kind: str
    period: int | None = None
    run: int | None = None


class StoredRun:
    def __init__(self, path: Path) -> None:
        self.path, self.content = path, _read(path)
        self.dialect: str = self.content["dialect"]
        self.is_protocol = self.dialect == "RedMDStream protocol"
        self.stages: list[dict[str, Any]] = self.content["stages"]
        self.stage = self.stages[0] if self.stages else {}
        self.settings: dict[str, Any] = self.stage.get("settings", {})
        self.source = self.named(self.content["input"])
        self.numbers: list[int] = [run["number"] for run in self.stage.get("runs", ())]
        self.files = [
            File(file["path"], file["kind"], file["period"], run["number"])
            for stage in self.stages
            for run in stage["runs"]
            for file in run["files"]
        ] + [File(file["path"], file["kind"]) for file in self.content["files"]]
        self.lost: dict[str, str] = {}
        """The outputs that were looked for in vain, each with the reason."""

    def named(self, name: str) -> Path:
        return self.path.parent / (f"../{name}" if self._is_left_behind(name) else name)

    def of_kind(self, *kinds: str, run: int | None = None) -> list[File]:
        """In the order of `kinds`."""
        files = [file for file in self.files if run in (None, file.run)]
        return [file for kind in kinds for file in files if file.kind == kind]

    def locate(self, file: File) -> Path | None:
        """Where the output is now: under its name, or in a backup. Never a later run's."""
        path, expected = self.named(file.name), self.content["fingerprints"].get(file.name)
        if expected:
            if found := _among_backups(path, fingerprint, expected):
                return found
            reason = "changed, or replaced by a later run"
        elif self._may_be_replaced(file.name):
            reason = "possibly replaced by a later run"
        elif path.is_file():
            return path
        self.lost[file.name] = reason if path.is_file() else "missing"
        return None

    def found(self, files: list[File]) -> Iterator[tuple[File, Path]]:
        return ((file, path) for file in files if (path := self.locate(file)))

    def ending_in(self, ending: str) -> Path | None:
        files = [file for file in self.files if file.name.endswith(ending)]
        return next((path for _, path in self.found(files)), None)

    @cached_property
    def inputs(self) -> dict[str, Path | None]:
        """By name: where each is as the run read it, if anywhere."""
        return {
            each["path"]: _among_backups(self.named(each["path"]), checksum, each["sha256"])
            for each in self.content["inputs"]
        }

    @property
    def step_size(self) -> float:
        return float(self.settings.get("step_size", 0))

    def protocol(self, kind: str) -> dict[str, Any] | None:
        protocols = self.settings.get("protocols", ())
        return next((each for each in protocols if each["kind"] == kind), None)

    def _is_left_behind(self, name: str) -> bool:
        """Whether the file lay outside the folder from which the record was moved down."""
        is_moved = BACKUP_FOLDER.fullmatch(self.path.absolute().parent.name)
        return bool(is_moved and self.stage.get("coupling")) and Path(name).parts[:1] == ("..",)

    def _may_be_replaced(self, name: str) -> bool:
        is_superseded = ".run.backup" in self.path.name or self._is_left_behind(name)
        return is_superseded or self.named(name).resolve() in self._taken_later

    @cached_property
    def _taken_later(self) -> set[Path]:
        """Another input file may have written to the same names."""
        taken = set()
        for path in self.path.parent.glob(f"*{RECORD_ENDING}"):
            with suppress(InputError):
                other = StoredRun(path)
                if _start_of(other) > _start_of(self):
                    taken |= {other.named(file.name).resolve() for file in other.files}
        return taken


def _start_of(run: StoredRun) -> tuple[str, float]:
    """For ordering runs. The record has whole seconds, so its file's time breaks a tie."""
    return run.content["started"], run.path.stat().st_mtime


def _among_backups(path: Path, digest: Callable[[Path], str | None], expected: str) -> Path | None:
    def candidates() -> Iterator[Path]:
        yield path
        target = Path(os.path.realpath(path))
        yield from target.parent.glob(f"{glob.escape(target.stem)}.backup[0-9]*")

    with suppress(OSError):
        return next((p for p in candidates() if p.is_file() and digest(p) == expected), None)
    return None


def _read(path: Path) -> dict[str, Any]:
    try:
        content = read_json(path, _RESTORE)
    except RecursionError:
        content = None
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        remedy = f"Give the file that ends in {RECORD_ENDING}, or its folder."
        raise InputError("this is not the record of a run", remedy, path)
    if isinstance(version := content.get("version"), int):
        check_version(version, FORMAT_VERSION, path)
    for name, shape in ({"version": int} | _SHAPE).items():
        if name not in content or not _fits(content[name], shape):
            raise InputError(f"'{name}' is missing or damaged", _RESTORE, path)
    return content


def _fits(value: Any, shape: Any) -> bool:
    if isinstance(shape, dict):
        return isinstance(value, dict) and all(
            name in value and _fits(value[name], each) for name, each in shape.items()
        )
    if isinstance(shape, list):
        return isinstance(value, list) and all(_fits(each, shape[0]) for each in value)
    return isinstance(value, shape)
