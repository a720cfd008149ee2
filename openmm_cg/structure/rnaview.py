"""The base pairs in the output of RNAView (Yang et al., Nucleic Acids Res. 31, 3450 (2003))."""

import re
from dataclasses import dataclass

import numpy as np

from openmm_cg.common.arrays import Ints
from openmm_cg.common.errors import InputError, placed_at
from openmm_cg.common.text import PathLike, read_text
from openmm_cg.structure.tables import Residues

_BEGIN, _END = "BEGIN_base-pair", "END_base-pair"
_ROW = re.compile(
    r"(?P<serial1>\d{1,9})_(?P<serial2>\d{1,9}),\s*(?P<chain1>\S*):\s*(?P<number1>-?\d{1,9})\s+"
    r"(?P<bases>\S-\S)\s+(?P<number2>-?\d{1,9})\s+(?P<chain2>\S*):\s*"
    r"((syn\s+)*stacked|(?P<edges>\S/\S)\s+(?P<orientation>cis|tran))(?P<remarks>.*)",
    re.IGNORECASE,
)
_WATSON_CRICK_EDGES = ("+/+", "-/-", "W/W")


@dataclass(frozen=True)
class Contact:
    """Two nucleotides that RNAView found to be joined by hydrogen bonds."""

    residues: tuple[int, int]
    bases: str
    """Such as G-C. A modified base is in lower case, and pseudouridine is P."""
    edges: str
    """Leontis and Westhof's, such as W/H; +/+ is a standard G-C and -/- a standard A-U."""
    is_cis: bool
    is_base_pair: bool
    """False for what RNAView marks with "!": a single bond, or one to a sugar or phosphate."""

    @property
    def is_watson_crick(self) -> bool:
        """Whether it is a cis pair of two Watson-Crick edges, as in a helix. G-U is one."""
        return self.is_base_pair and self.is_cis and self.edges.upper() in _WATSON_CRICK_EDGES


def is_rnaview(path: PathLike) -> bool:
    return _BEGIN.lower() in read_text(path).lower()


def read_rnaview(path: PathLike, residues: Residues) -> list[Contact]:
    """The contacts between these residues. Bases that are only stacked have none."""
    lines = [line.strip() for line in read_text(path).split("\n")]
    marks, begin, end = [line.lower() for line in lines], _BEGIN.lower(), _END.lower()
    if begin not in marks or end not in marks[marks.index(begin) :]:
        raise InputError(
            f"there is no list from {_BEGIN} to {_END}", "Give RNAView's whole .out file.", path
        )
    start = marks.index(begin) + 1
    nucleotides = np.flatnonzero(residues.is_nucleotide)
    contacts = []
    for number, line in enumerate(lines[start : marks.index(end, start)], start=start + 1):
        with placed_at(path, number):
            if line and (contact := _contact(line, residues, nucleotides)):
                contacts.append(contact)
    return contacts


def _contact(line: str, residues: Residues, nucleotides: Ints) -> Contact | None:
    row = _ROW.fullmatch(line)
    if not row:
        raise InputError("this is not a base pair as RNAView writes it", "Run it again.")
    if not row["edges"]:
        return None
    first, second = (_residue(row, side, residues, nucleotides) for side in (1, 2))
    return Contact(
        residues=(first, second),
        bases=row["bases"],
        edges=row["edges"],
        is_cis=row["orientation"].lower() == "cis",
        is_base_pair="!" not in row["remarks"],
    )


def _residue(row: re.Match[str], side: int, residues: Residues, nucleotides: Ints) -> int:
    chain, number = row[f"chain{side}"], int(row[f"number{side}"])
    base = row["bases"][::2][side - 1].upper()
    matches = nucleotides[residues.numbers[nucleotides] == number]
    if chain:
        matches = matches[residues.chains[matches] == chain]
    if len(matches) > 1:
        # RNAView drops insertion codes, but its own count of the bases tells them apart.
        serial = int(row[f"serial{side}"])
        matches = np.intersect1d(matches, nucleotides[serial - 1 : serial])
    remedy = "Run RNAView on the same structure file."
    if len(matches) != 1:
        raise InputError(f"the structure has no single nucleotide {chain}:{number}", remedy)
    found = int(matches[0])
    is_standard = residues.names[found] in ("A", "C", "G", "U")
    if is_standard and base in "ACGU" and base != residues.names[found]:
        raise InputError(f"the structure has {residues.label(found)}, not {base}", remedy)
    return found
