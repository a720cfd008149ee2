"""The tags of a .txml or .sxml file, one by one, whatever they mean."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from xml.sax.saxutils import quoteattr

from openmm_cg.common import limits
from openmm_cg.common.errors import InputError, placed_at
from openmm_cg.common.lines import known_spelling
from openmm_cg.common.text import PathLike, parse_float, parse_int, read_text
from openmm_cg.common.xml import discard, line_of, xml_events

# For the nucleosome model, these stand in place of ATOM (RedMD manual, section 8.1).
SECONDARY_TAGS = ("HELI", "COIL", "TAIL")
BEAD_TAGS = ("ATOM", *SECONDARY_TAGS)
_ROOT = re.compile(r"(\s|<\?.*?\?>|<!.*?>)*+<STRUCTURE\b", re.DOTALL | re.IGNORECASE)
TOPOLOGY_ATTRIBUTES = {
    *("id", "name", "x", "y", "z", "resName", "chainID", "resSeq", "iCode", "idAtom1", "idAtom2"),
    *("serial", "altLoc", "occupancy", "tempFactor", "segID", "element", "charge"),
    *("molId", "label", "mark", "label_entity_id", "label_asym_id"),
    # Ours: the standard residue behind a modified one, and HELI, COIL or TAIL.
    *("parent", "secondary"),
}
_SPELLINGS = {name.lower(): name for name in (*TOPOLOGY_ATTRIBUTES, "m", "idAtom3", "idAtom4")}


@dataclass(frozen=True, slots=True)
class Node:
    tag: str
    own: dict[str, str]
    attributes: dict[str, str]
    """Its own, over those that it inherits from the tags around it."""
    molecule: int
    path: PathLike
    line: int | None

    def __str__(self) -> str:
        return f"<{self.tag}{attribute_text(self.own)}/>"

    def error(self, problem: str, remedy: str) -> InputError:
        return InputError(problem, remedy, self.path, self.line)

    def text(self, name: str) -> str:
        spelling = name if name in self.attributes else known_spelling(name, self.attributes)
        if spelling is None:
            remedy = f"It has {', '.join(self.attributes) or 'none'}."
            raise self.error(f"{self.tag} has no attribute '{name}'", remedy)
        return self.attributes[spelling].strip()

    def number(self, name: str, *, whole: bool = False) -> float:
        with placed_at(self.path, self.line):
            return (parse_int if whole else parse_float)(self.text(name), f"{name} of {self.tag}")

    def position(self) -> list[float]:
        """In Å."""
        position = [self.number(axis) for axis in "xyz"]
        with placed_at(self.path, self.line):
            limits.check_coordinates(position)
        return position


class BeadIds:
    """The place in the file of the bead with each id. Ids are local to a MOLECULE."""

    def __init__(self, beads: list[Node]) -> None:
        self._places: dict[tuple[int, str], int] = {}
        for place, bead in enumerate(beads):
            name = bead.text("id")
            if self._places.setdefault((bead.molecule, name), place) != place:
                raise bead.error(f"a second ATOM has the id '{name}'", "Give each its own.")

    def place(self, node: Node, attribute: str) -> int:
        name = node.text(attribute)
        if (node.molecule, name) not in self._places:
            problem = f"no ATOM of this MOLECULE has the id '{name}'"
            raise node.error(problem, "Correct it, or add the ATOM.")
        return self._places[node.molecule, name]


def read_nodes(path: PathLike) -> Iterator[Node]:
    inherited: list[dict[str, str]] = [{}]
    molecule = -1
    for event, element in xml_events(path):
        if event == "end":
            inherited.pop()
            discard(element)
            continue
        tag = element.tag.upper()
        own = {_spelling(tag, str(name)): str(value) for name, value in element.items()}
        molecule += tag == "MOLECULE"
        node = Node(tag, own, inherited[-1] | own, molecule, path, line_of(element))
        if len(own) < len(element.attrib):
            raise node.error(f"{tag} has an attribute in two spellings", "Keep one of them.")
        if len(inherited) == 1 and node.tag != "STRUCTURE":
            raise node.error(f"the outermost tag is '{node.tag}'", "Give a .txml or .sxml file.")
        inherited.append(node.attributes)
        yield node


def _spelling(tag: str, attribute: str) -> str:
    # A formula may have a parameter M or X.
    may_be_parameter = len(attribute) == 1 and (tag == "PAIR" or tag.endswith("_FORMULA"))
    return attribute if may_be_parameter else _SPELLINGS.get(attribute.lower(), attribute)


def kind_of(path: PathLike) -> str | None:
    """By content: "sxml" if the beads have masses, "txml" if not, and None for any other file."""
    if not _ROOT.match(read_text(path)):
        return None
    first = next((node for node in read_nodes(path) if node.tag in BEAD_TAGS), None)
    return "sxml" if first and "m" in first.attributes else "txml"


def attribute_text(attributes: dict[str, str]) -> str:
    return "".join(f" {name}={quoteattr(value)}" for name, value in attributes.items())
