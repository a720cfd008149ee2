"""Conformations in UNRES's formats (manual, section 9)."""

from abc import abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from openmm_cg.analysis.observables import native_pairs, rmsd
from openmm_cg.common.arrays import Floats, Ints
from openmm_cg.common.units import AKMA_TIME, ANGSTROM, DEGREE, KCAL
from openmm_cg.formats.unres.angles import BRIDGES_IN_FIRST_LINE, BRIDGES_IN_LATER_LINES, SITES_WITH
from openmm_cg.formats.unres.job import Job
from openmm_cg.formats.unres.weights import keyword_of
from openmm_cg.model import pair_keys
from openmm_cg.model.internal import ABSENT
from openmm_cg.model.structure_files import Sketch
from openmm_cg.simulation import Frame, Writer

Energies = Mapping[str, float]

_CONTACT = 8 * ANGSTROM
_STAT_COLUMNS = {
    "EVDW": ("WSC",),
    "EVDW2": ("WSCP",),
    "EVDW1+EES": ("WVDWPP", "WELEC"),
    "ECORR": ("WCORRH",),
    "EBE": ("WANG",),
    "ESCLOC": ("WSCLOC",),
    "ETORS": ("WTOR",),
}


class Comparison:
    """With the reference. A contact is two side chains within 8 Å and three residues apart."""

    def __init__(self, job: Job, reference: Floats) -> None:
        is_real = job.sites.backbone != ABSENT
        self._alphas = job.sites.backbone[is_real]
        self._sides = np.maximum(job.sites.sides, job.sites.backbone)[is_real]
        self._side_beads = job.model.beads.take(self._sides)
        self._rmsd = rmsd(reference[self._alphas]).measure
        self._native = pair_keys(self._contacts(reference))

    def rmsd(self, positions: Floats) -> float:
        """Of the CA beads, in Å."""
        return float(self._rmsd(positions[None, self._alphas])[0]) / ANGSTROM

    def contacts(self, positions: Floats) -> tuple[float, float, float]:
        """The share of native ones made, that of those made which are not, and contact order."""
        pairs = self._contacts(positions)
        kept, made = int(np.isin(pair_keys(pairs), self._native).sum()), max(len(pairs), 1)
        order = float(np.diff(pairs).sum()) / made / len(self._sides)
        return kept / max(len(self._native), 1), (len(pairs) - kept) / made, order

    def _contacts(self, positions: Floats) -> Ints:
        return native_pairs(self._side_beads, positions[self._sides], _CONTACT)


class ConformationWriter(Writer):
    def __init__(self, job: Job) -> None:
        self.job = job

    @abstractmethod
    def text(self, number: int, positions: Floats, energies: Energies) -> str:
        """Positions and energies are in OpenMM's units."""

    def record(self, frame: Frame) -> bytes:
        return self.text(frame.step, frame.positions, frame.term_energies).encode()


class StatWriter(ConformationWriter):
    """The rows of runs without dynamics (9.2.1)."""

    kind = "unres-energies"

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        self._comparison = None if job.reference is None else Comparison(job, job.reference)

    def text(self, number: int, positions: Floats, energies: Energies) -> str:
        values = [
            sum(energy for name, energy in energies.items() if keyword_of(name) in keywords) / KCAL
            for keywords in _STAT_COLUMNS.values()
        ]
        values.append(_total(energies))
        if self._comparison:
            values += [self._comparison.rmsd(positions), self._comparison.contacts(positions)[0]]
        return f"{number:5d}" + "".join(f"{value:14.5E}" for value in values) + "\n"


class IntWriter(ConformationWriter):
    """Angles in degrees (9.1.1)."""

    kind = "unres-angles"

    def text(self, number: int, positions: Floats, energies: Energies) -> str:
        bridges = [f" {first:3d}{second:3d}" for first, second in self.job.disulfides]
        energy = f"{_total(energies):12.5f}"
        energy = energy if len(energy) == 12 else f"{_total(energies):12.4E}"
        first, later = BRIDGES_IN_FIRST_LINE, BRIDGES_IN_LATER_LINES
        lines = [f"{number % 100_000:5d}{energy}{len(bridges):2d}{''.join(bridges[:first])}\n"]
        for start in range(first, len(bridges), later):
            lines.append(f"   {''.join(bridges[start : start + later])}\n")
        angles = self.job.sites.measure(positions).angles / DEGREE
        for row, span in zip(angles, SITES_WITH.values(), strict=True):
            lines.append(_rows(row[span], "{:10.4f}", 8))
        return "".join(lines)


class PdbWriter(ConformationWriter):
    """A MODEL for each conformation, with residues counted from 1 in each chain (9.1.4)."""

    kind = "pdb"

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        beads = job.model.beads
        counts = np.cumsum(beads.names == "CA")
        _, starts, chains = np.unique(beads.chains, return_index=True, return_inverse=True)
        numbers = counts - counts[starts][chains] + 1
        beads = replace(beads, residue_numbers=numbers, insertion_codes=np.full(len(beads), ""))
        self.sketch = Sketch(beads, np.array(_bonds(job), np.int64).reshape(-1, 2))
        letters = self.sketch.pdb_letters
        self._bridges = ""
        for serial, pair in enumerate(job.disulfides, start=1):
            ends = [f"CYS {letters[b]:1} {numbers[b] % 10_000:4d}" for b in map(job.bead, pair)]
            self._bridges += f"SSBOND {serial:3d} {'    '.join(ends)}\n"

    def text(self, number: int, positions: Floats, energies: Energies) -> str:
        atoms = self.sketch.pdb_atoms(positions) + self.sketch.pdb_bonds
        remark = f"REMARK {self.job.title[:48]} ENERGY {_total(energies):.5E}\n"
        return f"{remark}{self._bridges}MODEL {number:8d}\n{atoms}ENDMDL\n"


class Mol2Writer(ConformationWriter):
    kind = "mol2"

    def text(self, number: int, positions: Floats, energies: Energies) -> str:
        beads, bonds = self.job.model.beads, _bonds(self.job)
        residues = np.cumsum(beads.names == "CA")
        lines = ["@<TRIPOS>MOLECULE", f"{self.job.title} {number}"]
        lines += [f"{len(beads)} {len(bonds)} {residues[-1]} 0 0", "PROTEIN", "NO_CHARGES", "****"]
        lines += [f"Energy {_total(energies):.5E} kcal/mol", "@<TRIPOS>ATOM"]
        labels = [f"{name}{n}" for name, n in zip(beads.residue_names, residues, strict=True)]
        for bead, (x, y, z) in enumerate(positions / ANGSTROM):
            place = f"{x:10.4f} {y:10.4f} {z:10.4f}"
            lines.append(
                f"{bead + 1:6d} {beads.names[bead]} {place} C.3 {residues[bead]} {labels[bead]}"
            )
        lines.append("@<TRIPOS>BOND")
        lines += [f"{n:6d} {a + 1:6d} {b + 1:6d} 1" for n, (a, b) in enumerate(bonds, start=1)]
        lines.append("@<TRIPOS>SUBSTRUCTURE")
        roots = np.flatnonzero(beads.names == "CA")
        lines += [f"{residues[root]:6d} {labels[root]} {root + 1} RESIDUE" for root in roots]
        return "\n".join(lines) + "\n"


def x_text(
    job: Job,
    time: float,
    positions: Floats,
    energies: Energies,
    temperature: float = 0.0,
    restraint_energy: float = 0.0,
    q_values: Sequence[float] = (),
) -> str:
    """A frame of an .x file: sites and then side chains, dummies included, in Å (9.1.2)."""
    head = [f"{time / AKMA_TIME:.8E}", f"{_total(energies):.5E}", f"{restraint_energy / KCAL:.5E}"]
    head += [f"{temperature:.3f}", str(len(job.disulfides))]
    head += [f"{first} {second}" for first, second in job.disulfides]
    head += [str(len(q_values)), *(f"{q:.4f}" for q in q_values)]
    blocks = [_rows(p.ravel() / ANGSTROM, " {:11.5f}", 10) for p in job.sites.trace(positions)]
    return " ".join(head) + "\n" + "".join(blocks)


def _bonds(job: Job) -> list[tuple[int, int]]:
    backbone, sides = job.sites.backbone.tolist(), job.sites.sides.tolist()
    pairs = [*pairwise(backbone), *zip(backbone, sides, strict=True)]
    pairs += [
        (job.bead(a, side_chain=True), job.bead(b, side_chain=True)) for a, b in job.disulfides
    ]
    return sorted(pair for pair in pairs if ABSENT not in pair)


def _total(energies: Energies) -> float:
    return sum(energies.values()) / KCAL


def _rows(values: Iterable[float], form: str, width: int) -> str:
    fields = [form.format(value) for value in values]
    return "".join("".join(fields[n : n + width]) + "\n" for n in range(0, len(fields), width))
