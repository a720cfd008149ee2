"""Telling the residues of polymer chains from ligands, ions and solvent."""

from collections import Counter
from dataclasses import replace

import numpy as np

from openmm_cg.common.arrays import Bools, Floats, Ints, Strings
from openmm_cg.common.errors import InputError
from openmm_cg.structure import chemistry
from openmm_cg.structure.chains import Monomers, follows_previous
from openmm_cg.structure.conformers import first_conformers
from openmm_cg.structure.entry import Entry, Records
from openmm_cg.structure.report import warn
from openmm_cg.structure.tables import by_residue, run_indices, run_starts


def select_polymers(entry: Entry, source: str) -> tuple[Monomers, Records, Ints]:
    """The residues of polymers, their atom records, and the residue index of each record."""
    is_water = np.isin(entry.records.residue_names, chemistry.WATERS)
    if is_water.all():
        raise _no_polymer()
    records = entry.records.take(~is_water)
    names = np.array(list(map(chemistry.modern_name, records.names.tolist())), dtype=str)
    records, residues = first_conformers(replace(records, names=names))
    monomers = _monomers(records, residues, entry.parents)
    kept = monomers.parents != ""
    if kept.any():
        kept[kept] = _in_polymer(monomers.take(kept))
    if not kept.any():
        raise _no_polymer()
    dropped = Counter(monomers.names[~kept].tolist())
    counts = [f"{count} {name}" for name, count in dropped.most_common()]
    warn(source, "left out, as not amino acids or nucleotides of a chain", counts)
    rows = kept[residues]
    return monomers.take(kept), records.take(rows), run_indices(kept)[residues[rows]]


def _no_polymer() -> InputError:
    return InputError(
        "there is no chain of amino acids or nucleotides",
        "Give a protein or nucleic acid, with standard residue names in ATOM records.",
    )


def _monomers(records: Records, residues: Ints, declared: dict[str, str]) -> Monomers:
    starts = run_starts(residues)
    first = records.take(starts)
    parents = _parents(first, np.split(records.names, np.flatnonzero(starts)[1:]), declared)
    is_nucleotide = np.array([chemistry.is_nucleotide(parent) for parent in parents], dtype=bool)

    def positions(in_protein: str, in_nucleic_acid: str) -> Floats:
        rows = records.names == np.where(is_nucleotide, in_nucleic_acid, in_protein)[residues]
        return by_residue(records.positions, residues, rows, len(first))

    return Monomers(
        names=first.residue_names,
        parents=parents,
        is_nucleotide=is_nucleotide,
        is_hetero=first.is_hetero,
        is_last=~np.isnan(positions("OXT", "H3T")[:, 0]),
        numbers=first.numbers,
        insertion_codes=first.insertion_codes,
        chains=first.chains,
        segments=first.segments,
        sections=first.sections,
        groups=first.groups,
        heads=positions("N", "P"),
        sites=positions("CA", "P"),
        tails=positions("C", "O3'"),
    )


def _parents(first: Records, atom_names: list[Strings], declared: dict[str, str]) -> Strings:
    strands = run_indices(run_starts(first.chains, first.segments, first.sections))
    with_thymine = np.isin(strands, strands[np.isin(first.residue_names, ("T", "THY"))])
    parents = [
        chemistry.parent_of(name, set(atoms.tolist()), declared.get(name, ""), is_dna) or ""
        for name, atoms, is_dna in zip(
            first.residue_names.tolist(), atom_names, with_thymine, strict=True
        )
    ]
    return np.array(parents, dtype=str)


def _in_polymer(monomers: Monomers) -> Bools:
    """Standard residues in ATOM records, what is joined to a neighbour, and what lies between."""
    follows = follows_previous(monomers)
    is_joined = follows | np.append(follows[1:], False)
    is_standard = np.array([chemistry.standard_parent(x) is not None for x in monomers.names])
    sections = run_indices(run_starts(monomers.chains, monomers.segments, monomers.sections))
    # Simulation programs write a free amino acid in ATOM records, but apart from the chains.
    is_free = ~np.isin(sections, sections[is_joined]) & monomers.is_last & is_joined.any()
    kept: Bools = is_joined | (is_standard & ~monomers.is_hetero & ~is_free)
    rows = np.arange(len(monomers))
    before = np.maximum.accumulate(np.where(kept, rows, 0))
    after = np.minimum.accumulate(np.where(kept, rows, rows[-1])[::-1])[::-1]
    numbers = monomers.numbers
    is_between = kept[before] & kept[after] & (sections[before] == sections[after])
    kept |= is_between & (numbers[before] < numbers) & (numbers < numbers[after])
    return kept
