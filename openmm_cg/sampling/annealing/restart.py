"""The restart file of a search: NumPy's zip of arrays, with a JSON header. Nothing is pickled."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from openmm_cg.common.errors import check_version
from openmm_cg.common.saved import (
    expect,
    expect_fields,
    read_archive,
    refusing_damage,
    write_archive,
)
from openmm_cg.sampling.annealing.bank import Bank, Conformation
from openmm_cg.sampling.annealing.search import Progress

FORMAT_VERSION = 1
_FORMAT = "openmm-cg annealing"
_BANKS = ("bank", "first_bank", "archive")
_COLUMNS = ("positions", "energy", "angles")


@dataclass(frozen=True)
class Restart:
    progress: Progress
    identity: dict[str, str]
    """What must not change while the search lasts."""
    sizes: dict[str, int]
    """Of the files that grow, so that what was written later can be cut off."""

    def write(self, path: Path) -> None:
        counts = {name: value for name, value in vars(self.progress).items() if name not in _BANKS}
        header = {"format": _FORMAT, "version": FORMAT_VERSION, **vars(self), "progress": counts}
        arrays: dict[str, Any] = {}
        for name in _BANKS:
            bank = getattr(self.progress, name)
            arrays[f"{name}/is_used"] = np.array(bank.is_used, bool)
            for column in _COLUMNS:
                arrays[f"{name}/{column}"] = np.array([getattr(m, column) for m in bank.members])
        write_archive(path, header, arrays)

    @classmethod
    def read(cls, path: Path) -> "Restart":
        problem = "this is no restart file of a search, or a damaged one"
        remedy = "Start afresh; the earlier output is then kept as a backup."
        with refusing_damage(problem, remedy, path):
            header, arrays = read_archive(path)
            check_version(header.pop("version"), FORMAT_VERSION, path)
            expect(header.pop("format") == _FORMAT)
            counts = header.pop("progress")
            expect_fields(counts, Progress)
            expect_fields(header, cls)
            expect(all(value >= 0 for value in [*counts.values(), *header["sizes"].values()]))
            fields = counts | {name: _bank(arrays, name) for name in _BANKS}
            return cls(Progress(**fields), **header)


def _bank(arrays: dict[str, Any], name: str) -> Bank:
    expect(arrays[f"{name}/is_used"].shape == (arrays[f"{name}/energy"].size,))
    rows = zip(*(arrays[f"{name}/{column}"] for column in _COLUMNS), strict=True)
    members = [Conformation(positions, float(energy), angles) for positions, energy, angles in rows]
    return Bank(members, arrays[f"{name}/is_used"].tolist())
