"""SOP-GPU's topologies (its manual, section 5.4), their coordinates, and the model of the two."""

import logging
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np

from openmm_cg.builders.sop_network import Network
from openmm_cg.common.arrays import Floats, Ints
from openmm_cg.common.errors import InputError, placed_at, unknown
from openmm_cg.common.lines import numbered_lines
from openmm_cg.common.text import PathLike, parse_bounded, parse_int, read_text
from openmm_cg.common.units import ANGSTROM, KCAL
from openmm_cg.formats.redmd.vectors import read_xyz
from openmm_cg.model import Beads, Model, pair_keys
from openmm_cg.structure.tables import run_indices, run_starts

logger = logging.getLogger(__name__)

_SECTIONS = ("atoms", "bonds", "native", "pairs")
# The format has no dependable masses, and overdamped motion needs none. This is a mean residue's.
_NOMINAL_MASS = 110.0
_COLUMNS = "Give x, y and z in columns 31-54."
_TIP_AND_SURFACE = ("TIP T", "MIC M")

_Row = tuple[int, list[str]]
_T = TypeVar("_T")


@dataclass(frozen=True, eq=False, kw_only=True)
class Topology(Network):
    """In OpenMM's units. The positions of `atoms` are zero when it comes from a file."""

    atoms: Beads
    columns: Floats
    """Each bead's "charge" and "mass", which become occupancy and B in PDB files."""

    def __len__(self) -> int:
        return len(self.atoms)


class _Atom(NamedTuple):
    number: int
    residue: str
    name: str
    chain: str
    charge: float
    mass: float


def sop_model(
    topology: Topology,
    positions: Floats,
    *,
    spring: float,
    limit: float,
    repulsion: float,
    diameter: float,
    cutoff: float,
) -> Model:
    beads = replace(topology.atoms, positions=positions, masses=topology.atoms.masses.copy())
    terms = topology.terms(
        spring=spring, limit=limit, repulsion=repulsion, diameter=diameter, cutoff=cutoff
    )
    return Model(beads, terms, "A SOP model")


def read_topology(path: PathLike) -> Topology:
    """[ pairs ] is skipped: SOP-GPU, too, repels every pair that is neither bonded nor native."""
    sections = _sections(path)
    atoms = list(_parsed(path, sections.get("atoms", []), _atom))
    if not atoms:
        raise InputError("there are no beads", "List them under [ atoms ].", path)
    for name in ("bonds", "native"):
        if name not in sections:
            logger.warning("%s has no section [ %s ]. Is it cut short?", path, name)
            sections[name] = []
    bonds, (bond_lengths, _) = _pairs(path, sections["bonds"], len(atoms))
    contacts, (lengths, depths) = _pairs(path, sections["native"], len(atoms))
    if len(idle := np.flatnonzero(depths == 0)):
        message = (
            "%s:%d: this contact has no depth, so its beads neither attract nor repel (%d such)."
        )
        logger.warning(message, path, sections["native"][idle[0]][0], len(idle))
    return Topology(
        atoms=_beads(atoms, bonds),
        columns=np.array([(atom.charge, atom.mass) for atom in atoms]),
        bonds=bonds,
        bond_lengths=bond_lengths * ANGSTROM,
        contacts=contacts,
        contact_lengths=lengths * ANGSTROM,
        contact_depths=depths * KCAL,
    )


def read_coordinates(path: PathLike, count: int) -> Floats:
    """The ATOM records of the first model in their order, or an XYZ file."""
    if ".xyz" in Path(Path(path).name.lower()).suffixes[-2:]:
        return read_xyz(path, count)
    records: list[tuple[int, str]] = []
    for line, text in numbered_lines(read_text(path)):
        if text[:4].upper() == "ATOM":
            records.append((line, text))
        elif text[:6].upper() == "ENDMDL" and records:
            logger.warning("%s is made of models; the first is used.", path)
            break
    if all(text[17:22] in _TIP_AND_SURFACE for _, text in records[count:]):
        del records[count:]
    if len(records) != count:
        raise InputError(
            f"the file has {len(records)} ATOM records, and the topology {count} beads",
            "Give the coordinates that were written with this topology.",
            path,
        )
    return np.multiply(list(_parsed(path, records, _position)), ANGSTROM, dtype=np.float64)


def _position(record: str) -> list[float]:
    if "\t" in record:
        # Tabs leave no columns. Before x, no field has a point or a comma.
        words = [word for word in record.split() if re.fullmatch(r"[-+\d]*[.,]\S*", word)]
        if len(words) < 3:
            raise InputError("the ATOM record has tabs, and no x, y and z", _COLUMNS)
        return [parse_bounded(word, "a coordinate") for word in words[:3]]
    if len(record) < 54:
        raise InputError("the ATOM record is cut short", _COLUMNS)
    return [parse_bounded(record[x : x + 8], f"columns {x + 1}-{x + 8}") for x in (30, 38, 46)]


def _sections(path: PathLike) -> dict[str, list[_Row]]:
    sections: dict[str, list[_Row]] = {}
    text, name = read_text(path), None
    for line, content in numbered_lines(text, comments=";"):
        if content.startswith("[") and content.endswith("]"):
            heading = content[1:-1].strip()
            if (name := heading.lower()) not in _SECTIONS:
                raise unknown("section", heading, _SECTIONS, path, line)
            sections.setdefault(name, [])
        elif name is None:
            remedy = "Begin a topology with [ atoms ], and a comment with ';'."
            raise InputError("this line is in no section", remedy, path, line)
        elif name != "pairs":
            sections[name].append((line, content.split()))
    if name and not text.endswith("\n"):
        _check_last_row(path, sections[name], text.count("\n") + 1)
    return sections


def _check_last_row(path: PathLike, rows: list[_Row], last_line: int) -> None:
    """Cut between two fields, a contact would pass for one without a depth."""
    fewest = min((len(words) for _, words in rows[:-1]), default=0)
    if any(line == last_line and len(words) < fewest for line, words in rows[-1:]):
        raise InputError("the file is cut short", "Copy or make it again.", path, last_line)


def _parsed(
    path: PathLike, rows: list[tuple[int, Any]], parse: Callable[[Any], _T]
) -> Iterator[_T]:
    for line, content in rows:
        with placed_at(path, line):
            value = parse(content)
        yield value


def _atom(words: list[str]) -> _Atom:
    if len(words) == 7 and "." in words[5]:  # sop-top2 leaves a blank chain blank
        words = [*words[:5], "", *words[5:]]
    if len(words) != 8:
        raise InputError(
            f"a line of [ atoms ] has 8 fields, not {len(words)}",
            "Give index, type, residue number, residue, name, chain, charge and mass.",
        )
    _, _, number, residue, name, chain, charge, mass = words
    columns = parse_bounded(charge, "the charge"), parse_bounded(mass, "the mass")
    return _Atom(parse_int(number, "the residue number"), residue, name, chain, *columns)


def _pairs(path: PathLike, rows: list[_Row], count: int) -> tuple[Ints, Floats]:
    """The pairs, and their first two parameters. SOP-GPU's tools leave a zero one out."""

    def pair(words: list[str]) -> list[float]:
        if not 3 <= len(words) <= 7:
            remedy = "Give two beads, the function 1, the length and, for a contact, its depth."
            raise InputError(f"a pair cannot have {len(words)} fields", remedy)
        first, second = (parse_int(word, "a bead's index") for word in words[:2])
        if first == second or not (0 <= first < count and 0 <= second < count):
            remedy = f"Give two different indices from 0 to {count - 1}."
            raise InputError(f"there is no pair of beads {first} and {second}", remedy)
        parse_int(words[2], "the function")
        length, depth, *_ = *(parse_bounded(word, "a parameter") for word in words[3:]), 0.0, 0.0
        if length <= 0:
            raise InputError(
                f"the pair of beads {first} and {second} has no length above 0",
                "SOP-GPU's sop-top2 writes this for beads that it could not place; "
                "make the topology again with 'openmm-cg sop-top2'.",
            )
        return [first, second, length, depth]

    table = np.array(list(_parsed(path, rows, pair))).reshape(-1, 4)
    return table[:, :2].astype(np.int64), table[:, 2:].T


def _beads(atoms: list[_Atom], bonds: Ints) -> Beads:
    numbers, residues, names, chains, _, _ = map(np.array, zip(*atoms, strict=True))
    starts = run_starts(chains, numbers, residues) | (names == "CA")
    heads = np.flatnonzero(starts)
    follows = np.isin(pair_keys(np.column_stack([heads[:-1], heads[1:]])), pair_keys(bonds))
    return Beads(
        positions=np.zeros((len(atoms), 3)),
        masses=np.full(len(atoms), _NOMINAL_MASS),
        names=names,
        residue_names=residues,
        residue_numbers=numbers,
        insertion_codes=np.full(len(atoms), ""),
        chains=chains,
        fragments=run_indices(np.append(True, ~follows))[run_indices(starts)],
        molecules=np.zeros(len(atoms), np.int64),
    )
