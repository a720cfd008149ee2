"""The atom records of PDB and PQR files.

gemmi would read a damaged number as zero, and merge residues that share a name and a number.
"""

import logging
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from openmm_cg.common.arrays import Floats, Ints, Strings
from openmm_cg.common.errors import InputError
from openmm_cg.structure.chemistry import standard_parent
from openmm_cg.structure.counting import decode_counts
from openmm_cg.structure.entry import Entry, Records, serial_numbers
from openmm_cg.structure.pdb_header import HEADER_RECORDS, with_header
from openmm_cg.structure.report import warn

logger = logging.getLogger(__name__)

_REDMD_RECORDS = ("HELI", "COIL", "TAIL")
_ATOM_RECORD = re.compile(r"HETATM|ATOM(?![A-Z])|(HELI|COIL|TAIL)(?![A-Z])")
_MISNAMED_ATOM = re.compile(
    r"(?!REMARK|SIGATM|#)(\S{1,6}(ATOM|HETATM)\s*\d|.{34}(\.\d{3}.{4}){2}\.\d{3})"
)
_RECORD_NAME = re.compile(
    r"(atom|hetatm|heli|coil|tail|ter|end|endmdl|model|helix|sheet|modres|ssbond|link|remark)"
    r"(?![a-z])",
    re.IGNORECASE,
)
# A coordinate without a point would have three decimals to Fortran, and none to C.
_DECIMAL = r"[+-]?(?:\d+\.\d*|\.\d+|\d+(?=[eEdD]))(?:[eEdD][+-]?\d\d?)?"
_NUMBER = re.compile(rf" *{_DECIMAL} *", re.ASCII)
_OPTIONAL_NUMBER = re.compile(rf" *({_DECIMAL}|[+-]?\d+)? *", re.ASCII)
# Past 9999, programs count in hybrid-36 or hexadecimal, or give up and print stars.
_RESIDUE_NUMBER = re.compile(
    r" *-?\d+ *|[A-Z][0-9A-Z]{3}|[a-z][0-9a-z]{3}|\d[0-9A-Fa-f]{3}|\*{4}", re.ASCII
)
_OCCUPANCY_AND_B = re.compile(r"(0\.\d\d|1\.00) \d+\.\d\d")
_CHARGES = {f"{size}{sign}": float(f"{sign}{size}") for size in range(10) for sign in "+-"}
_PQR_RECORD = re.compile(
    r"(?:ATOM|HETATM)\s*\d{1,9}\s+(?P<name>\S{1,4})(?:\s+|(?<=\S{4}))(?P<residue>\S{1,9})\s+"
    r"(?:(?P<chain>[A-Za-z]|\w{1,9}(?=\s))\s*)??(?P<number>-?\d{1,9})(?P<code>[A-Za-z]?)"
    + "".join(rf"(?:\s+|(?=-))(?P<{x}>{_DECIMAL})" for x in ("x", "y", "z", "charge", "radius"))
    + r"(?:\s+[A-Za-z]{1,2})?\s*",
    re.ASCII,
)


@dataclass
class _FirstModel:
    """The lines that matter, sorted by kind."""

    header: dict[int, str] = field(default_factory=dict)
    atoms: list[str] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    sections: list[int] = field(default_factory=list)
    misnamed: list[int] = field(default_factory=list)
    model_count: int = 1


def read_pdb(text: str, source: str) -> Entry:
    """The content of a PDB or PQR file."""
    model = _first_model(text)
    if not model.atoms:
        raise InputError(
            "there are no ATOM or HETATM records",
            "Give a complete PDB, mmCIF, PDBML or PQR file.",
        )
    _check_ending(text, model, source)
    lines = [f"line {number}" for number in model.misnamed]
    warn(source, "left out what looks like an atom, but is no ATOM or HETATM record", lines)
    records = _pqr_records(model, source) if _is_pqr(model.atoms) else _pdb_records(model, source)
    return with_header(records, model.model_count, model.header, source)


def _first_model(text: str) -> _FirstModel:
    model = _FirstModel()
    section = 0
    has_ended = False  # by END or MODEL, so that the next atom starts another model
    lines = text.replace("\xa0", " ").replace("\0", " ").split("\n")
    for number, line in enumerate(lines, start=1):
        line = _standard_form(line)
        if _ATOM_RECORD.match(line):
            if has_ended:
                model.model_count += 1
                has_ended = False
            if model.model_count == 1:
                model.atoms.append(line)
                model.lines.append(number)
                model.sections.append(section)
        elif line.startswith("TER"):
            section += 1
        elif line.startswith(("END", "MODEL")):
            has_ended = bool(model.atoms)
        elif (
            line.expandtabs().startswith(HEADER_RECORDS)
            and model.model_count == 1
            and not has_ended
        ):
            model.header[number] = line.expandtabs()
        elif _MISNAMED_ATOM.match(line):
            model.misnamed.append(number)
    return model


def _standard_form(line: str) -> str:
    """Without indentation, with the record's name in upper case, and with tabs as blanks."""
    line = line.strip()
    if not line[:6].isupper() and (name := _RECORD_NAME.match(line)):
        line = name[0].upper() + line[name.end() :]
    # The three decimal points show whether tabs stand for the blanks up to every eighth column.
    if "\t" in line and line.expandtabs()[34:51:8] == "...":
        return line.expandtabs()
    return line


def _check_ending(text: str, model: _FirstModel, source: str) -> None:
    last_line = _standard_form(text[text.rfind("\n") + 1 :])
    shortest = min(map(len, model.atoms[:-1]), default=0)
    is_cut = len(last_line) < min(shortest, 66) and not _is_whole_pqr(last_line, model.atoms[0])
    if _ATOM_RECORD.match(last_line) and is_cut:
        raise InputError(
            "the file ends in the middle of an atom record",
            "Copy or download it again.",
            source,
            text.count("\n") + 1,
        )
    if text.startswith("HEADER") and "\nSEQRES" in text and "\nEND" not in text:
        logger.warning("%s: no END record; is the file cut short?", source)


def _is_whole_pqr(line: str, first_line: str) -> bool:
    """Its lines vary in length, but its radii have one number of decimals."""
    last, first = map(_PQR_RECORD.fullmatch, (line, first_line))
    if not (last and first and _flaw(first_line)):
        return False
    return len(last["radius"].partition(".")[2]) >= len(first["radius"].partition(".")[2])


def _has_coordinates(line: str) -> bool:
    return len(line) >= 54 and all(_NUMBER.fullmatch(line, x, x + 8) for x in (30, 38, 46))


def _is_pqr(atoms: list[str]) -> bool:
    """A radius has more decimals than a B factor, or else the fields ignore PDB's columns."""
    first = next(filter(None, map(_PQR_RECORD.fullmatch, atoms[:2])), None)
    if first is None:
        return False
    if len(first["radius"].partition(".")[2]) > 2:
        return True
    # A PDB file that has lost its columns must not pass its occupancies off as charges.
    matches = filter(None, map(_PQR_RECORD.fullmatch, atoms))
    is_pdb = all(_OCCUPANCY_AND_B.fullmatch(f"{m['charge']} {m['radius']}") for m in matches)
    return not is_pdb and all(map(_flaw, atoms))


def _flaw(line: str) -> str | None:
    """What keeps an atom record from being read."""
    if "\t" in line[:66]:
        return "the atom record holds tabs, which hide its columns"
    if not _has_coordinates(line):
        return f"columns 31-54 must hold x, y and z, not '{line[30:54]}'"
    if not _RESIDUE_NUMBER.fullmatch(line, 22, 26):
        return f"columns 23-26 must hold the residue number, not '{line[22:26]}'"
    if not all(_OPTIONAL_NUMBER.fullmatch(line[x : x + 6]) for x in (54, 60)):
        return f"columns 55-66 must hold the occupancy and B factor, not '{line[54:66]}'"
    if not (line[:66].isascii() and line[:66].isprintable()):
        return "the atom record holds a character that is not ASCII"
    return None


def _pdb_records(model: _FirstModel, source: str) -> Records:
    for line, number in zip(model.atoms, model.lines, strict=True):
        if flaw := _flaw(line):
            remedy = "Keep each field in its columns, with blanks between and a decimal point."
            raise InputError(flaw, remedy, source, number)
    residue_names, chains = _names_and_chains(model.atoms)
    numbers, codes = _residue_numbers(model.atoms, chains)
    serials = decode_counts(_column(model.atoms, 6, 11), 5, [""] * len(chains))
    # Docking programs put a charge where the segment belongs.
    segments = ["" if "." in line[70:76] else line[72:76].strip() for line in model.atoms]
    kinds = np.array([line[:4] for line in model.atoms])
    return Records(
        names=np.array(_column(model.atoms, 12, 16)),
        altlocs=np.array(_column(model.atoms, 16, 17)),
        elements=np.array(_column(model.atoms, 76, 78)),
        positions=np.column_stack([_floats(_column(model.atoms, x, x + 8)) for x in (30, 38, 46)]),
        occupancies=_floats(_column(model.atoms, 54, 60), "1"),
        b_factors=_floats(_column(model.atoms, 60, 66), "0"),
        residue_names=residue_names,
        numbers=numbers,
        insertion_codes=codes,
        chains=chains,
        segments=np.array(segments),
        sections=np.array(model.sections),
        groups=chains,
        is_hetero=kinds == "HETA",
        secondary=np.where(np.isin(kinds, _REDMD_RECORDS), kinds, ""),
        lines=np.array(model.lines),
        properties={
            "serial": np.where(serials > 0, serials, np.arange(len(serials)) + 1.0),
            "charge": np.array([_CHARGES.get(line[78:80], 0.0) for line in model.atoms]),
        },
    )


def _column(atoms: list[str], start: int, stop: int) -> list[str]:
    return [line[start:stop].strip() for line in atoms]


def _floats(words: Iterable[str], default: str = "") -> Floats:
    return np.array([float(word.lower().replace("d", "e") or default) for word in words])


def _residue_numbers(atoms: list[str], chains: Strings) -> tuple[Ints, Strings]:
    """With their insertion codes, in whose column some programs put a fifth digit."""
    numbers = decode_counts(_column(atoms, 22, 26), 4, chains.tolist())
    codes = np.array(_column(atoms, 26, 27))
    is_fifth_digit = np.strings.isdigit(codes)
    numbers[is_fifth_digit] = 10 * numbers[is_fifth_digit] + codes[is_fifth_digit].astype(int)
    return numbers, np.where(is_fifth_digit, "", codes)


def _names_and_chains(atoms: list[str]) -> tuple[Strings, Strings]:
    """Column 21 ends a long residue name, unless it starts a chain of several standard residues."""
    labels = [line[17:22] for line in atoms]
    kinds = Counter(label[3:] for label in set(labels) if standard_parent(label[:3].strip()))
    widths = [3 if kinds[label[3:]] > 1 and label[4] != " " else 4 for label in labels]
    names = [label[:width].strip() for label, width in zip(labels, widths, strict=True)]
    chains = [label[width:].strip() for label, width in zip(labels, widths, strict=True)]
    return np.array(names), np.array(chains)


def _pqr_records(model: _FirstModel, source: str) -> Records:
    rows = []
    for line, number in zip(model.atoms, model.lines, strict=True):
        match = _PQR_RECORD.fullmatch(line)
        if match is None:
            raise InputError(
                "this is not a PQR atom record, as the others are",
                "Give serial, atom, residue, chain (optional), number, x, y, z, charge and radius.",
                source,
                number,
            )
        rows.append(match.groups(""))
    names, residue_names, chains, numbers, codes, x, y, z, charges, radii = np.array(rows).T
    blank = np.full(len(rows), "")
    return Records(
        names=names,
        altlocs=blank,
        elements=blank,
        positions=np.column_stack([_floats(axis) for axis in (x, y, z)]),
        occupancies=np.ones(len(rows)),
        b_factors=np.zeros(len(rows)),
        residue_names=residue_names,
        numbers=numbers.astype(np.int64),
        insertion_codes=codes,
        chains=chains,
        segments=blank,
        sections=np.array(model.sections),
        groups=chains,
        is_hetero=np.array([line.startswith("HETATM") for line in model.atoms]),
        secondary=blank,
        lines=np.array(model.lines),
        properties={
            "serial": serial_numbers([line[6:].split()[0] for line in model.atoms]),
            "charge": _floats(charges),
            "radius": _floats(radii),
        },
    )
