"""New coordinates or momenta for an .sxml file (RedMD manual, section 8.4)."""

import re

from openmm_cg.common.arrays import Floats
from openmm_cg.common.errors import InputError
from openmm_cg.common.text import PathLike, read_text
from openmm_cg.common.units import ANGSTROM
from openmm_cg.formats import load
from openmm_cg.formats.coordinates import read_coordinates
from openmm_cg.formats.redmd.vectors import read_vectors
from openmm_cg.structure.read import read_entry, warn_of_later_models

_PDB_ATOM = re.compile(r"^[ \t]*(ATOM\s|HETATM).{24}", re.MULTILINE | re.IGNORECASE)
_VALUE = r""""[^"]*"|'[^']*'"""
# Comments are matched too, so that an ATOM inside one is passed over.
_ATOM = re.compile(
    rf"<!--.*?-->|<!\[CDATA\[.*?]]>|<\?.*?\?>|(<ATOM(?:\s+[^\s=]+\s*=\s*(?:{_VALUE}))+)",
    re.DOTALL | re.IGNORECASE,
)
_ATTRIBUTE = re.compile(rf"([^\s=]+)\s*=\s*(?:{_VALUE})")
_ENCODING = re.compile(rf"\A(\s*<\?xml[^>]*encoding\s*=\s*)(?:{_VALUE})")


def with_coordinates(path: PathLike, coordinates: PathLike | None) -> str:
    """The text of a model's file with new coordinates, and all else as it was written."""
    text = _ENCODING.sub(r'\1"UTF-8"', read_text(path))
    beads = load(path).beads
    if coordinates is None:
        return text
    positions = _pdb_vectors(coordinates)
    if positions is None or len(positions) != len(beads):
        positions = read_coordinates(coordinates, beads)
    rows = iter((positions / ANGSTROM).tolist())

    def moved(atom: re.Match[str]) -> str:
        if not atom[1]:
            return atom[0]
        new = {x: f'{x}="{value:.12g}"' for x, value in zip("xyz", next(rows), strict=True)}
        tag = _ATTRIBUTE.sub(lambda attribute: new.pop(attribute[1].lower(), attribute[0]), atom[1])
        # What is left was inherited from a GROUP.
        return " ".join([tag, *new.values()])

    return _ATOM.sub(moved, text)


def momentum_lines(path: PathLike, momenta: PathLike) -> list[str]:
    """A model's momenta, from a PDB file's coordinate columns, for the keyword `momentum`."""
    count = len(load(path).beads)
    vectors = _pdb_vectors(momenta)
    if vectors is None:
        vectors = read_vectors(momenta, count)
    elif len(vectors) != count:
        problem = f"the file has {len(vectors)} atoms, and the model {count} beads"
        raise InputError(problem, "Give one for each bead, in the model's order.", momenta)
    return [f"{x:.12g} {y:.12g} {z:.12g}\n" for x, y, z in (vectors / ANGSTROM).tolist()]


def _pdb_vectors(path: PathLike) -> Floats | None:
    """The coordinates of every atom in the first model, if this is a PDB file."""
    text = read_text(path)
    if not _PDB_ATOM.search(text) or "_atom_site." in text.lower():
        return None
    entry = read_entry(str(path))
    warn_of_later_models(entry, path)
    return entry.records.positions * ANGSTROM
