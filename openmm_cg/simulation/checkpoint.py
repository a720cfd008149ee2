"""Checkpoint files: NumPy's zip of arrays, with a JSON header. Nothing in them is pickled."""

import dataclasses
import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from openmm_cg.common.errors import InputError, check_version
from openmm_cg.common.saved import (
    expect,
    expect_fields,
    read_archive,
    refusing_damage,
    write_archive,
)
from openmm_cg.model import Model
from openmm_cg.simulation.output import Sizes
from openmm_cg.simulation.settings import RunSettings
from openmm_cg.simulation.snapshot import Snapshot, of_kind

FORMAT_VERSION = 1
START_AFRESH = "Run without --resume to start afresh; the earlier output is then kept as a backup."
_DAMAGED = "this is no checkpoint, or a damaged one"


@dataclass(frozen=True, kw_only=True)
class Checkpoint:
    snapshot: Snapshot
    seed: int
    steps: int | None
    """The total, if the command line gave it."""
    platform: str
    threads: int | None
    """What a resume asks for, unless it is told otherwise."""
    parts: int | None
    """Into how many the JIT cut the work, which sets the order of sums."""
    identity: dict[str, str]
    """What must not change while the run lasts, from `identify`."""
    outputs: Sizes

    def write(self, path: Path) -> None:
        header = {name: value for name, value in vars(self).items() if name != "snapshot"}
        header = {"format": "openmm-cg checkpoint", "version": FORMAT_VERSION, **header}
        write_archive(path, header, {f"state/{name}": x for name, x in self.snapshot.items()})

    @classmethod
    def read(cls, path: Path) -> "Checkpoint":
        with refusing_damage(_DAMAGED, START_AFRESH, path):
            header, arrays = read_archive(path)
            check_version(header.pop("version"), FORMAT_VERSION, path)
            expect(header.pop("format") == "openmm-cg checkpoint")
            expect_fields(header, cls)
            state = of_kind(arrays, "state")
            expect(header["seed"] >= 0 and int(state["step"]) >= 0)
            expect(np.isfinite(float(state["time"])) and np.isfinite(state["positions"]).all())
            expect(state["positions"].shape == state["velocities"].shape)
            return cls(snapshot=state, **header)

    def check(self, settings: RunSettings) -> None:
        """Refuse to continue with anything but the run that was begun."""
        changed = [
            key for key, value in identify(settings).items() if self.identity.get(key) != value
        ]
        if settings.seed not in (None, self.seed):
            changed.append("seed")
        if changed:
            raise InputError(
                f"the {' and the '.join(changed)} changed since this checkpoint was written",
                f"Undo the change. Or: {START_AFRESH}",
                settings.checkpoint,
            )
        if self.snapshot["positions"].shape != settings.model.beads.positions.shape:
            raise InputError(_DAMAGED, START_AFRESH, settings.checkpoint)


def checkpoint_beside(output: Path) -> Path:
    """A run's checkpoint is named after its first output, and so shares that file's fate."""
    return output.with_suffix(".checkpoint")


def identify(settings: RunSettings) -> dict[str, str]:
    files = [(str(output.path), output.period) for output in settings.outputs if output.path]
    return {
        "model": digest(model_content(settings.model)),
        "method": digest([settings.dynamics, settings.rigid_motion_period, *settings.protocols]),
        "output files or their periods": digest(sorted(files, key=str)),
    }


def model_content(model: Model) -> list[Any]:
    """What the user gave, and not how this version of the package spells a formula."""
    content: list[Any] = [model.beads.masses, model.beads.properties]
    for name, term in model.terms.items():
        content += [name, term.parameters, getattr(term, "beads", None), getattr(term, "cutoff", 0)]
    return content


def digest(content: Any) -> str:
    def encode(value: Any) -> Any:
        if isinstance(value, np.ndarray):
            # Single precision forgives the last bits, in which machines and libraries differ.
            with np.errstate(over="ignore"):
                rounded = value.astype("<f4") if value.dtype.kind == "f" else value
            return hashlib.sha256(rounded.tobytes()).hexdigest()
        if dataclasses.is_dataclass(value):
            # A field that a later version adds has a default, which must not change the digest.
            fields = ((field, getattr(value, field.name)) for field in dataclasses.fields(value))
            chosen = {field.name: given for field, given in fields if given is not field.default}
            return [type(value).__name__, chosen]
        return dict(value) if isinstance(value, Mapping) else str(value)

    return hashlib.sha256(json.dumps(content, default=encode, sort_keys=True).encode()).hexdigest()
