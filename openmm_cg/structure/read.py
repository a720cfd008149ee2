"""From a file in any format to a Structure."""

import logging
import os
import re

import numpy as np

from openmm_cg.common.arrays import Bools, Ints, Strings
from openmm_cg.common.errors import InputError, placed_at
from openmm_cg.common.limits import check_coordinates
from openmm_cg.common.text import PathLike, read_text
from openmm_cg.common.units import ANGSTROM
from openmm_cg.structure import chains, chemistry
from openmm_cg.structure.assemblies import assemble, placements_of
from openmm_cg.structure.base_pairs import find_base_pairs
from openmm_cg.structure.categories import read_mmcif, read_pdbml
from openmm_cg.structure.chains import Monomers
from openmm_cg.structure.entry import Entry, ListedPair, Records, ResidueId
from openmm_cg.structure.pdb import read_pdb
from openmm_cg.structure.pdbx import interpret
from openmm_cg.structure.polymers import select_polymers
from openmm_cg.structure.report import warn
from openmm_cg.structure.secondary import secondary_properties, secondary_structure
from openmm_cg.structure.tables import Atoms, Residues, Structure, run_indices, run_starts

_XML = re.compile(r"\s*<")
_CIF = re.compile(r"(\s|#.*\n)*+data_", re.IGNORECASE)

logger = logging.getLogger(__name__)


def read_structure(
    path: PathLike, assembly: str | None = None, *, pairs_are_given: bool = False
) -> Structure:
    """The polymers in the first model of a PDB, mmCIF, PDBML or PQR file, gzipped or not.

    With `assembly`, the biological assembly of that identifier is built from them.
    `pairs_are_given` says that base pairs come from elsewhere, so the file need not show any.
    """
    source = os.fspath(path)
    with placed_at(source):
        structure = structure_of(read_entry(source), source, assembly)
    if not pairs_are_given and _cannot_show_pairs(structure):
        logger.warning("%s: no base pairs: the file has no table of them and no bases", source)
    return structure


def _cannot_show_pairs(structure: Structure) -> bool:
    """Whether its nucleotides are a bare backbone. Every base has an N1."""
    names = structure.atoms.names[structure.residues.is_nucleotide[structure.atoms.residues]]
    return len(names) > 0 and "N1" not in names and not len(structure.base_pairs)


def read_entry(source: str) -> Entry:
    """What a file of any format says, with its ligands and its own names."""
    with placed_at(source):
        entry = _parsed(source)
    farthest = np.abs(entry.records.positions).max(axis=1).argmax()
    with placed_at(source, int(entry.records.lines[farthest]) or None):
        check_coordinates(entry.records.positions[farthest])
    return entry


def warn_of_later_models(entry: Entry, source: PathLike) -> None:
    if entry.model_count > 1:
        logger.warning("%s: reading the first of %d models", source, entry.model_count)


def _parsed(source: str) -> Entry:
    text = read_text(source)
    if _XML.match(text):
        del text  # PDBML is large, and is read again as a stream.
        return interpret(read_pdbml(source))
    if _CIF.match(text):
        return interpret(read_mmcif(text, source))
    return read_pdb(text, source)


def structure_of(entry: Entry, source: str, assembly: str | None = None) -> Structure:
    """The polymers of an entry, or of one of its assemblies."""
    placements = None if assembly is None else placements_of(str(assembly), entry.assemblies)
    warn_of_later_models(entry, source)
    monomers, records, owners = select_polymers(entry, source)
    atoms = _atoms(records, owners, monomers)
    residues = _residues(monomers, records, owners, entry, source)
    _report_gaps(atoms, residues, source)
    pairs, joins_copies, families = _listed_pairs(entry.base_pairs, monomers, source)
    listed = pairs[~joins_copies]
    links = _links(entry, monomers)
    links["watson_crick"] = listed[families[~joins_copies] == 1]
    links["noncanonical"] = listed[families[~joins_copies] > 1]
    if placements is not None:
        built = assemble(atoms, residues, monomers.groups, placements)
        atoms, residues = built.atoms, built.residues
        between = built.pairs_between_copies(pairs[joins_copies])
        listed = np.concatenate([built.pairs_within_copies(listed), between])
        links = {kind: built.pairs_within_copies(rows) for kind, rows in links.items()}
    elif joins_copies.any():
        logger.warning("%s: some bases pair with a symmetry mate; ask for an assembly", source)
    base_pairs = listed if len(pairs) else find_base_pairs(atoms, residues)
    return Structure(atoms, residues, np.unique(np.sort(base_pairs), axis=0), source, links)


def _atoms(records: Records, owners: Ints, monomers: Monomers) -> Atoms:
    names = list(
        map(chemistry.modern_name, records.names.tolist(), monomers.parents[owners].tolist())
    )
    elements = map(
        chemistry.element_of, names, records.residue_names.tolist(), records.elements.tolist()
    )
    return Atoms(
        names=np.array(names),
        elements=np.array(list(elements)),
        residues=owners,
        positions=records.positions * ANGSTROM,
        occupancies=records.occupancies,
        b_factors=records.b_factors,
        properties=records.properties,
    )


def _residues(
    monomers: Monomers, records: Records, owners: Ints, entry: Entry, source: str
) -> Residues:
    follows = chains.follows_previous(monomers)
    starts_chain = chains.chain_starts(monomers, follows)
    sites = _sites(monomers, records, owners, source)
    words = np.where(sites >= 0, records.secondary[sites], "")
    return Residues(
        names=monomers.names,
        parents=monomers.parents,
        numbers=monomers.numbers,
        insertion_codes=monomers.insertion_codes,
        chains=_chain_labels(monomers.take(starts_chain), source)[run_indices(starts_chain)],
        fragments=run_indices(chains.fragment_starts(monomers, follows, starts_chain)),
        is_nucleotide=monomers.is_nucleotide,
        sites=sites,
        secondary=secondary_structure(monomers, starts_chain, entry.helices, words),
        properties=secondary_properties(monomers, starts_chain, entry),
    )


def _sites(monomers: Monomers, records: Records, owners: Ints, source: str) -> Ints:
    rows = np.flatnonzero(records.names == np.where(monomers.is_nucleotide, "P", "CA")[owners])
    repeats = rows[~run_starts(owners[rows])]
    if len(repeats):
        row = repeats[0]
        raise InputError(
            f"residue {records.residue_names[row]} {records.numbers[row]} "
            f"has a second {records.names[row]} atom",
            "Remove it, or give it its own residue number or alternate location.",
            source,
            int(records.lines[row]) or None,
        )
    sites = np.full(len(monomers), -1)
    sites[owners[rows]] = rows
    return sites


def _chain_labels(firsts: Monomers, source: str) -> Strings:
    labels = chains.unique_labels(firsts.chains.tolist())
    invented = [
        f"{label} (from {firsts.names[i]}{firsts.numbers[i]}"
        + (f" of segment {firsts.segments[i]})" if firsts.segments[i] else ")")
        for i, label in enumerate(labels)
        if label != firsts.chains[i]
    ]
    warn(source, "labelled the chains with a blank or repeated identifier", invented)
    return np.array(labels)


def _report_gaps(atoms: Atoms, residues: Residues, source: str) -> None:
    starts_chain = run_starts(residues.chains)
    breaks = []
    for after in np.flatnonzero(run_starts(residues.fragments) & ~starts_chain).tolist():
        sites = residues.sites[after - 1 : after + 1]
        distance = np.linalg.norm(np.subtract(*atoms.positions[sites])) / ANGSTROM
        span = f" ({distance:.1f} Å)" if sites.min() >= 0 else ""
        breaks.append(f"{residues.label(after - 1)} to {residues.label(after)}{span}")
    warn(source, f"{len(breaks)} chain break{'s' * (len(breaks) > 1)}", breaks)
    siteless = [residues.label(index) for index in np.flatnonzero(residues.sites < 0).tolist()]
    warn(source, "no CA or P atom, and so no bead there", siteless)


def _index(monomers: Monomers, rows: Ints) -> dict[ResidueId, int]:
    columns = (monomers.chains, monomers.numbers, monomers.insertion_codes)
    ids = zip(*(column[rows].tolist() for column in columns), strict=True)
    return dict(zip(map(ResidueId._make, ids), rows.tolist(), strict=True))


def _links(entry: Entry, monomers: Monomers) -> dict[str, Ints]:
    """Links to ligands, ions and water are left out with them."""
    index = _index(monomers, np.arange(len(monomers)))
    found: dict[str, list[tuple[int, int]]] = {}
    for kind, first, second in entry.links:
        if first in index and second in index:
            found.setdefault(kind, []).append((index[first], index[second]))
    return {kind: np.array(pairs, np.int64) for kind, pairs in found.items()}


def _listed_pairs(
    table: list[ListedPair], monomers: Monomers, source: str
) -> tuple[Ints, Bools, Ints]:
    """The file's base pairs, which of them join symmetry mates, and their families."""
    index = _index(monomers, np.flatnonzero(monomers.is_nucleotide))
    found, lost = [], []
    for first, second, joins_copies, family in table:
        if first in index and second in index and (joins_copies or first != second):
            found.append((index[first], index[second], joins_copies, family))
        else:
            lost.append(f"{first.chain}:{first.number} with {second.chain}:{second.number}")
    warn(source, "left out the listed base pairs whose nucleotides are missing", lost)
    pairs = np.array(found, dtype=np.int64).reshape(-1, 4)
    return pairs[:, :2], pairs[:, 2].astype(bool), pairs[:, 3]
