"""PDB and PQR files.

gemmi reads a damaged number as zero, and merges residues that share a name and a number. So each
atom record is checked and put in standard form before gemmi sees it.
"""

import logging
import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import groupby

import gemmi
import numpy as np

from openmm_cg.common.arrays import Strings
from openmm_cg.common.errors import InputError
from openmm_cg.structure.chemistry import standard_parent
from openmm_cg.structure.entry import (
    Entry,
    Helix,
    Link,
    Placement,
    Records,
    ResidueId,
    serial_numbers,
)

_REDMD_RECORDS = ("HELI", "COIL", "TAIL")
_ATOM_RECORD = re.compile(r"HETATM|ATOM(?![A-Z])|(HELI|COIL|TAIL)(?![A-Z])")
_HEADER_RECORDS = ("HELIX ", "SHEET ", "MODRES", "SSBOND", "LINK  ", "REMARK 350")
_OLD_LINE_LABEL = re.compile(r"(?<=^.{72})\d\w{3}[ \w]{3}\d *$")  # entry code and line number
_NUMBER = re.compile(r" *[+-]?(\d+\.\d*|\.\d+) *", re.ASCII)
_OPTIONAL_NUMBER = re.compile(r" *([+-]?(\d+\.?\d*|\.\d+))? *", re.ASCII)
# Past 9999, programs count in hybrid-36 or hexadecimal, or give up and print stars.
_RESIDUE_NUMBER = re.compile(r" *-?\d+ *|[0-9A-Z]{4}|[0-9a-f]{4}|\*{4}", re.ASCII)
_CHARGES = {f"{size}{sign}": float(f"{sign}{size}") for size in range(10) for sign in "+-"}
_PQR_RECORD = re.compile(
    r"(?:ATOM|HETATM)\s*\d+\s+(?P<name>\S{1,4})(?:\s+|(?<=\S{4}))(?P<residue>\S+)\s+"
    r"(?:(?P<chain>[A-Za-z]|\w+(?=\s))\s*)??(?P<number>-?\d+)(?P<code>[A-Za-z]?)"
    + "".join(rf"(?:\s+|(?=-))(?P<{x}>-?\d+\.\d+)" for x in ("x", "y", "z", "charge", "radius"))
    + r"(?:\s+[A-Za-z]{1,2})?\s*"
)


@dataclass
class _FirstModel:
    """The lines that matter, sorted by kind."""

    header: list[str] = field(default_factory=list)
    atoms: list[str] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    sections: list[int] = field(default_factory=list)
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
    records = _pqr_records(model, source) if _is_pqr(model.atoms) else _pdb_records(model, source)
    header = _parse("\n".join(model.header))
    helices = [
        Helix(_residue_id(helix.start), _residue_id(helix.end), helix.pdb_helix_class.value)
        for helix in header.helices
    ]
    strands = [strand for sheet in header.sheets for strand in sheet.strands]
    return Entry(
        records=records,
        model_count=model.model_count,
        parents={mod.res_id.name: mod.parent_comp_id for mod in header.mod_residues},
        helices=helices if helices or header.sheets else None,
        strands=[(_residue_id(strand.start), _residue_id(strand.end)) for strand in strands],
        links=[_link(each) for each in header.connections if each.asu != gemmi.Asu.Different],
        base_pairs=[],
        assemblies={assembly.name: _placements(assembly) for assembly in header.assemblies},
    )


def _first_model(text: str) -> _FirstModel:
    model = _FirstModel()
    section, has_ended = 0, False
    for number, line in enumerate(text.replace("\xa0", " ").split("\n"), start=1):
        line = line.lstrip()
        if _ATOM_RECORD.match(line):
            model.model_count += has_ended
            has_ended = False
            if model.model_count == 1:
                model.atoms.append(line.rstrip())
                model.lines.append(number)
                model.sections.append(section)
        elif line.startswith("TER"):
            section += 1
        elif line.startswith(("END", "MODEL")):
            has_ended = bool(model.atoms)
        elif line.startswith(_HEADER_RECORDS) and model.model_count == 1 and not has_ended:
            model.header.append(_OLD_LINE_LABEL.sub("", line).ljust(80))
    return model


def _check_ending(text: str, model: _FirstModel, source: str) -> None:
    last_line = text[text.rfind("\n") + 1 :]
    shortest = min(map(len, model.atoms[:-1]), default=0)
    if _ATOM_RECORD.match(last_line) and len(last_line) < min(shortest, 66):
        raise InputError(
            "the file ends in the middle of an atom record",
            "Copy or download it again.",
            source,
            text.count("\n") + 1,
        )
    if text.startswith("HEADER") and "\nSEQRES" in text and "\nEND" not in text:
        logging.getLogger(__name__).warning("%s: no END record; is the file cut short?", source)


def _has_coordinates(line: str) -> bool:
    return len(line) >= 54 and all(_NUMBER.fullmatch(line, x, x + 8) for x in (30, 38, 46))


def _is_pqr(atoms: list[str]) -> bool:
    """A radius has more decimals than a B factor, or else the fields ignore PDB's columns."""
    first = _PQR_RECORD.fullmatch(atoms[0])
    if first is None:
        return False
    return len(first["radius"].partition(".")[2]) > 2 or all(map(_flaw, atoms))


def _flaw(line: str) -> str | None:
    """What keeps an atom record from being read."""
    if not _has_coordinates(line):
        return f"columns 31-54 must hold x, y and z, not '{line[30:54]}'"
    if not _RESIDUE_NUMBER.fullmatch(line, 22, 26):
        return f"columns 23-26 must hold the residue number, not '{line[22:26]}'"
    if not all(_OPTIONAL_NUMBER.fullmatch(line[x : x + 6]) for x in (54, 60)):
        return f"columns 55-66 must hold the occupancy and B factor, not '{line[54:66]}'"
    if not (line[:66].isascii() and line[:66].isprintable()):
        return "the atom record holds a tab or a character that is not ASCII"
    return None


def _pdb_records(model: _FirstModel, source: str) -> Records:
    for line, number in zip(model.atoms, model.lines, strict=True):
        if flaw := _flaw(line):
            remedy = "Keep each field in its columns, with blanks between and a decimal point."
            raise InputError(flaw, remedy, source, number)
    rows = [
        (atom.name, atom.altloc, residue.seqid.num or 0, atom.pos.tolist(), atom.occ, atom.b_iso)
        for chain in _parse(_standard_form(model.atoms))[0]
        for residue in chain
        for atom in residue
    ]
    names, altlocs, numbers, xyz, occupancies, b_factors = map(np.array, zip(*rows, strict=True))
    residue_names, chains = _names_and_chains(model.atoms)
    codes = np.array([line[26].strip() for line in model.atoms])
    is_fifth_digit = np.strings.isdigit(codes)
    numbers[is_fifth_digit] = 10 * numbers[is_fifth_digit] + codes[is_fifth_digit].astype(int)
    # Docking programs put a charge where the segment belongs.
    segments = ["" if "." in line[70:76] else line[72:76].strip() for line in model.atoms]
    kinds = np.array([line[:4] for line in model.atoms])
    return Records(
        names=names,
        altlocs=altlocs,
        elements=np.array([line[76:78].strip() for line in model.atoms]),
        positions=xyz,
        # gemmi keeps these two in single precision.
        occupancies=occupancies.round(4),
        b_factors=b_factors.round(3),
        residue_names=residue_names,
        numbers=numbers,
        insertion_codes=np.where(is_fifth_digit, "", codes),
        chains=chains,
        segments=np.array(segments),
        sections=np.array(model.sections),
        groups=chains,
        is_hetero=kinds == "HETA",
        secondary=np.where(np.isin(kinds, _REDMD_RECORDS), kinds, ""),
        lines=np.array(model.lines),
        properties={
            "serial": serial_numbers([line[6:11].strip() for line in model.atoms]),
            "charge": np.array([_CHARGES.get(line[78:80], 0.0) for line in model.atoms]),
        },
    )


def _standard_form(atoms: list[str]) -> str:
    """Atom records with a segment for each residue, so that gemmi keeps them in their order."""
    return "".join(
        f"ATOM      1 {line[12:20]} A{line[22:54]}"
        f"{line[54:60].strip() or '1.00':>6}{line[60:66].strip() or '0.00':>6}"
        f"      {count % 0x10000:04x}\n"
        for count, (_, residue) in enumerate(groupby(atoms, key=lambda line: line[17:27]))
        for line in residue
    )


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
                "this is not a PQR atom record, as the first one is",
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
        positions=np.column_stack([x, y, z]).astype(float),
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
            "charge": charges.astype(float),
            "radius": radii.astype(float),
        },
    )


def _parse(text: str) -> gemmi.Structure:
    try:
        return gemmi.read_pdb_string(text.encode("ascii", errors="replace"))
    except (RuntimeError, ValueError) as error:
        raise InputError(f"a record is damaged ({error})", "Mend or remove it.") from None


def _residue_id(address: gemmi.AtomAddress) -> ResidueId:
    seqid = address.res_id.seqid
    return ResidueId(address.chain_name, seqid.num or 0, seqid.icode.strip())


def _link(connection: gemmi.Connection) -> Link:
    kind = "disulf" if connection.type == gemmi.ConnectionType.Disulf else "link"
    return Link(kind, _residue_id(connection.partner1), _residue_id(connection.partner2))


def _placements(assembly: gemmi.Assembly) -> list[Placement]:
    placements = []
    for generator in assembly.generators:
        # Old entries call a blank chain NULL.
        chains = frozenset("" if name == "NULL" else name for name in generator.chains)
        for operator in generator.operators:
            matrix = np.eye(4)
            matrix[:3, :3] = operator.transform.mat.tolist()
            matrix[:3, 3] = operator.transform.vec.tolist()
            placements.append(Placement(chains, matrix))
    return placements
