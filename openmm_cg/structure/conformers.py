"""Grouping atom records into residues, with one conformer of each."""

import numpy as np

from openmm_cg.common.arrays import Bools, Ints
from openmm_cg.structure.entry import Records
from openmm_cg.structure.tables import run_indices, run_starts


def first_conformers(records: Records) -> tuple[Records, Ints]:
    """The records of each residue's first conformer, grouped, and the residue index of each."""
    residues = _residue_indices(records)
    order = np.argsort(residues, kind="stable")
    records, residues = records.take(order), residues[order]
    chosen = _in_first_conformer(records, residues)
    return records.take(chosen), residues[chosen]


def _residue_indices(records: Records) -> Ints:
    """Runs of records at one position are one residue if they can be, even when apart.

    That gathers second conformers and hydrogens that are listed later, and yet keeps apart two
    unlabelled chains with the same numbers.
    """
    position = (records.chains, records.segments, records.numbers, records.insertion_codes)
    starts = run_starts(*position, records.sections, records.residue_names)
    bounds = [*np.flatnonzero(starts).tolist(), len(records)]
    keys = zip(*(column[starts].tolist() for column in position), strict=True)
    latest: dict[tuple[object, ...], tuple[int, slice]] = {}
    residues, count = [], 0
    for key, start, stop in zip(keys, bounds[:-1], bounds[1:], strict=True):
        rows = slice(start, stop)
        if key not in latest or not _continues(records, latest[key][1], rows):
            latest[key] = count, rows
            count += 1
        residues.append(latest[key][0])
    return np.array(residues, dtype=np.int64)[run_indices(starts)]


def _continues(records: Records, earlier: slice, later: slice) -> bool:
    def atoms(rows: slice) -> set[tuple[str, str]]:
        return set(zip(records.names[rows].tolist(), records.altlocs[rows].tolist(), strict=True))

    is_same_type = records.residue_names[earlier.start] == records.residue_names[later.start]
    is_alternative = records.altlocs[later.start] != ""
    return bool(is_same_type or is_alternative) and atoms(earlier).isdisjoint(atoms(later))


def _in_first_conformer(records: Records, residues: Ints) -> Bools:
    chosen: Bools = records.altlocs == ""
    for residue in np.unique(residues[~chosen]):
        rows = np.arange(*np.searchsorted(residues, [residue, residue + 1]))
        seen = set(records.names[rows[chosen[rows]]])
        name = records.residue_names[rows[0]]
        alternatives = rows[~chosen[rows] & (records.residue_names[rows] == name)]
        is_later = records.altlocs[alternatives] != records.altlocs[alternatives[:1]]
        # An atom that the first conformer lacks is taken from the next that has it.
        for row in alternatives[np.argsort(is_later, kind="stable")]:
            chosen[row] = records.names[row] not in seen
            seen.add(records.names[row])
    return chosen
