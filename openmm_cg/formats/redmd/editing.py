"""Looking into .txml and .sxml files, and changing their coordinates (manual, section 8.4)."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from openmm_cg.common.arrays import Floats
from openmm_cg.common.errors import InputError
from openmm_cg.common.text import PathLike, read_text
from openmm_cg.common.units import ANGSTROM
from openmm_cg.formats import load
from openmm_cg.formats.coordinates import read_coordinates
from openmm_cg.formats.redmd.nodes import BEAD_TAGS, BeadIds, Node, read_nodes
from openmm_cg.formats.redmd.vectors import read_vectors
from openmm_cg.model import Beads
from openmm_cg.model.structure_files import Sketch
from openmm_cg.structure.read import read_entry, warn_of_later_models

_MOST_SERIALS = 99_999
_PDB_ATOM = re.compile(r"^[ \t]*(ATOM\s|HETATM).{24}", re.MULTILINE | re.IGNORECASE)
_VALUE = r""""[^"]*"|'[^']*'"""
# Comments are matched too, so that an ATOM inside one is passed over.
_ATOM = re.compile(
    rf"<!--.*?-->|<!\[CDATA\[.*?]]>|<\?.*?\?>|(<ATOM(?:\s+[^\s=]+\s*=\s*(?:{_VALUE}))+)",
    re.DOTALL | re.IGNORECASE,
)
_ATTRIBUTE = re.compile(rf"([^\s=]+)\s*=\s*(?:{_VALUE})")
_ENCODING = re.compile(rf"\A(\s*<\?xml[^>]*encoding\s*=\s*)(?:{_VALUE})")


def find_nodes(path: PathLike, tag: str | None) -> Iterator[Node]:
    """The tags of one name, of which there must be some; or all tags."""
    tag = tag and tag.upper()
    seen = set()
    for node in read_nodes(path):
        seen.add(node.tag)
        if tag in (None, node.tag):
            yield node
    if tag is not None and tag not in seen:
        raise InputError(f"the file has no {tag}", f"It has {', '.join(sorted(seen))}.", path)


def preview(path: PathLike, tag: str) -> Iterator[str]:
    """The lines of a PDB file, with a CONECT record for each two beads that a `tag` links."""
    atoms = [node for node in read_nodes(path) if node.tag in BEAD_TAGS]
    if not 0 < len(atoms) <= _MOST_SERIALS:
        problem = f"the file has {len(atoms):,} ATOMs"
        raise InputError(problem, f"A PDB file can connect 1 to {_MOST_SERIALS:,}.", path)
    ids = BeadIds(atoms)
    links: list[tuple[int, int]] = []
    for node in find_nodes(path, tag):
        names = [name for name in (f"idAtom{n}" for n in range(1, 5)) if name in node.attributes]
        if len(names) < 2:
            raise node.error(f"{tag} does not link ATOMs", "Name a tag such as BOND or MORSE.")
        links += pairwise(ids.place(node, name) for name in names)
    sketch = Sketch(_labelled_beads(atoms), np.array(list(dict.fromkeys(links))))
    sketch.announce()
    yield from sketch.text(".pdb", sketch.beads.positions).splitlines(keepends=True)


def _labelled_beads(atoms: Sequence[Node]) -> Beads:
    def column(name: str, default: str) -> np.ndarray:
        return np.array([atom.attributes.get(name, default).strip() for atom in atoms])

    numbers = [
        atom.number("resSeq", whole=True) if "resSeq" in atom.attributes else place
        for place, atom in enumerate(atoms, start=1)
    ]
    return Beads(
        positions=np.array([atom.position() for atom in atoms]) * ANGSTROM,
        masses=np.zeros(len(atoms)),
        names=np.array([atom.text("name") for atom in atoms]),
        residue_names=column("resName", "UNK"),
        residue_numbers=np.array(numbers, np.int64),
        insertion_codes=column("iCode", ""),
        chains=column("chainID", ""),
        fragments=np.zeros(len(atoms), np.int64),
        molecules=np.array([atom.molecule for atom in atoms]),
    )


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
