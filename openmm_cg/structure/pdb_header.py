"""What a PDB file says besides its atoms: helices, sheets, links and assemblies."""

import logging
import re

import gemmi
import numpy as np

from openmm_cg.common.errors import InputError
from openmm_cg.structure.entry import Entry, Helix, Link, Placement, Records, ResidueId

logger = logging.getLogger(__name__)

HEADER_RECORDS = ("HELIX ", "SHEET ", "MODRES", "SSBOND", "LINK  ", "REMARK 350")

_OLD_LINE_LABEL = re.compile(r"(?<=^.{72})\d\w{3}[ \w]{3}\d *$")  # entry code and line number
_NUMBER = re.compile(r" *([+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d\d?)?|[A-Z][0-9A-Z]{3}) *", re.ASCII)
_OPERATOR = "REMARK 350   BIOMT"
# gemmi would read a damaged number in these columns as zero.
_NUMBERED_COLUMNS = {
    "HELIX ": ((21, 25), (33, 37)),
    "SHEET ": ((22, 26), (33, 37)),
    "SSBOND": ((17, 21), (31, 35)),
    "LINK  ": ((22, 26), (52, 56)),
    _OPERATOR: ((23, 33), (33, 43), (43, 53), (58, 68)),
}


def with_header(records: Records, model_count: int, lines: dict[int, str], source: str) -> Entry:
    """`lines` are the `HEADER_RECORDS`, by their line numbers."""
    text = "\n".join(_sound_lines(lines, source))
    try:
        header = gemmi.read_pdb_string(text.encode("ascii", errors="replace"))
    except (RuntimeError, ValueError, IndexError) as error:
        raise InputError(f"a record is damaged ({error})", "Mend or remove it.") from None
    helices = [
        Helix(_residue_id(helix.start), _residue_id(helix.end), helix.pdb_helix_class.value)
        for helix in header.helices
    ]
    strands = [strand for sheet in header.sheets for strand in sheet.strands]
    return Entry(
        records=records,
        model_count=model_count,
        parents={mod.res_id.name: mod.parent_comp_id for mod in header.mod_residues},
        helices=helices if helices or header.sheets else None,
        strands=[(_residue_id(strand.start), _residue_id(strand.end)) for strand in strands],
        links=[_link(each) for each in header.connections if each.asu != gemmi.Asu.Different],
        base_pairs=[],
        assemblies={assembly.name: _placements(assembly) for assembly in header.assemblies},
    )


def _sound_lines(lines: dict[int, str], source: str) -> list[str]:
    """Most models need none of these records, so a damaged one draws only a warning."""
    sound, has_assemblies = [], True
    for number, text in lines.items():
        line = _OLD_LINE_LABEL.sub("", text).ljust(80)
        kind = _OPERATOR if line[10:].lstrip().startswith("BIOMT") else line[:6]
        bad = [
            (a, b) for a, b in _NUMBERED_COLUMNS.get(kind, ()) if not _NUMBER.fullmatch(line, a, b)
        ]
        if not bad:
            sound.append(line)
            continue
        has_assemblies &= kind != _OPERATOR
        lost = "the assemblies are" if kind == _OPERATOR else f"this {kind.strip()} record is"
        start, stop = bad[0]
        logger.warning(
            "%s:%d: columns %d-%d hold '%s' and no number, so %s left out",
            *(source, number, start + 1, stop, line[start:stop], lost),
        )
    return [line for line in sound if has_assemblies or not line.startswith("REMARK")]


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
