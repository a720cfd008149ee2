"""Looking into .txml and .sxml files (RedMD manual, section 8.4)."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from openmm_cg.common.errors import InputError
from openmm_cg.common.text import PathLike
from openmm_cg.common.units import ANGSTROM
from openmm_cg.formats.redmd.nodes import BEAD_TAGS, BeadIds, Node, read_nodes
from openmm_cg.model import Beads
from openmm_cg.model.structure_files import Sketch

_MOST_SERIALS = 99_999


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
