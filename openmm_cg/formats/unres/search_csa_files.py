"""The files of CSA (UNRES manual, 9.3)."""

import os
from collections.abc import Iterable, Sequence

import numpy as np

from openmm_cg.common.arrays import Floats
from openmm_cg.common.errors import InputError
from openmm_cg.common.files import check_destination, replace_file, secure
from openmm_cg.common.units import DEGREE, KCAL
from openmm_cg.formats.unres.cards import Card
from openmm_cg.formats.unres.job import Job
from openmm_cg.formats.unres.output import (
    ConformationWriter,
    IntWriter,
)
from openmm_cg.formats.unres.results import Outputs, append, structure_writers
from openmm_cg.sampling.annealing import Annealing, Conformation, Progress, Restart, Space
from openmm_cg.sampling.annealing.trials import Part, groups, single_angles

_GROWING = ("history", "seed", "bank1")
_ANGLE_NAMES = ("THETA", "GAMMA", "ALPHA", "BETA")
_AFRESH = "Or run with IRESTART=0 and without --resume; the earlier output is kept as a backup."


class CsaFiles:
    def __init__(self, job: Job, identity: dict[str, str], has_archive: bool) -> None:
        self._job, self._identity = job, identity
        names = [*_GROWING, "bank", "rbank", "alpha", "alpha1", "restart"]
        if has_archive:
            names.append("bankt")
        self._paths = {name: job.output(f".CSA.{name}") for name in names}
        self._structures = structure_writers(job, ".CSA")
        self._outputs = Outputs(job, self._structures, list(self._paths.values()))
        self.paths = list(self._outputs.kinds)
        self.restart = self._paths["restart"]

    def begin(self, card: Card, space: Space, seeds: int) -> None:
        self._outputs.begin()
        values = {name: card[name] for name in card.keywords} | {"NSEED": seeds}
        append(self._paths["history"], "".join(f"{n}={value}\n" for n, value in values.items()))
        replace_file(self._paths["alpha"], _list_parts(single_angles(space.varied)).encode())
        replace_file(self._paths["alpha1"], _list_parts(groups(space.varied)).encode())

    def reopen(self) -> Progress:
        """Cuts off what was written after the restart file."""
        restart = Restart.read(self.restart)
        if changed := [key for key, old in restart.identity.items() if self._identity[key] != old]:
            problem = f"the {' and the '.join(changed)} changed since this search was saved"
            raise InputError(problem, f"Undo the change. {_AFRESH}", self.restart)
        for path in self.paths:
            check_destination(path, self._job.inputs)
        sizes = {self._paths[name]: size for name, size in restart.sizes.items() if size}
        for path, size in sizes.items():
            if not path.is_file() or path.stat().st_size < size:
                raise InputError("the file is missing or cut short", f"Restore it. {_AFRESH}", path)
        for name, size in restart.sizes.items():
            self._paths[name].touch()
            os.truncate(self._paths[name], size)
        self._outputs.begin_record()
        return restart.progress

    def note_members(self, found: Sequence[Conformation], search: Annealing) -> None:
        lists = {"Minimised starts": found, "First bank": search.progress.first_bank.members}
        for title, members in lists.items():
            rows = (f"{n:5d} {each.energy / KCAL:14.5f}\n" for n, each in enumerate(members, 1))
            append(self._paths["history"], f"{title}, run {search.progress.run}\n{''.join(rows)}")

    def note_state(self, search: Annealing) -> None:
        progress, energies = search.progress, search.progress.bank.energies / KCAL
        append(
            self._paths["history"],
            f"{progress.run:3d} {progress.cycle:3d} {progress.minimisations:8d} "
            f"{search.cutoff / DEGREE:8.1f} {energies.argmin() + 1:4d} {energies.argmax() + 1:4d} "
            f"{energies.min():10.3f} {energies.max():10.3f} {progress.evaluations:11d} "
            f"{progress.bank.is_used.count(False):4d} {len(energies):4d}\n",
        )

    def note_seeds(self, progress: Progress, seeds: Sequence[int], energies: Floats) -> None:
        entries = "".join(f" {seed + 1:4d} {energies[seed] / KCAL:10.3f}" for seed in seeds)
        append(self._paths["seed"], f"{progress.run:3d} {progress.rounds - 1:5d}{entries}\n")

    def note_bank(self, progress: Progress) -> None:
        append(self._paths["bank1"], _text(IntWriter(self._job), progress.bank.members))

    def save(self, progress: Progress) -> None:
        """The restart file comes last, so that it never counts on what a failed write has lost."""
        banks = {"bank": progress.bank, "rbank": progress.first_bank, "bankt": progress.archive}
        for name in banks.keys() & self._paths.keys():
            text = _text(IntWriter(self._job), banks[name].members)
            replace_file(self._paths[name], text.encode())
        for path, writer in self._structures.items():
            by_energy = sorted(progress.bank.members, key=lambda member: member.energy)
            replace_file(path, _text(writer, by_energy).encode())
        sizes = {name: secure(self._paths[name]) for name in _GROWING}
        Restart(progress, self._identity, sizes).write(self.restart)


def _text(writer: ConformationWriter, members: Iterable[Conformation]) -> str:
    numbered = enumerate(members, start=1)
    return "".join(writer.text(n, each.positions, {"total": each.energy}) for n, each in numbered)


def _list_parts(parts: Sequence[Part]) -> str:
    names = np.array(_ANGLE_NAMES)
    rows = enumerate(parts, start=1)
    return "".join(f"{n:5d} {site + 1:5d} {' '.join(names[kinds])}\n" for n, (site, kinds) in rows)
