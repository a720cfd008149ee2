"""The mapping files of sop-top2 (SOP-GPU manual, section 5.2.1)."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from openmm_cg.builders.mapping import BeadRule, Templates
from openmm_cg.common.errors import InputError, placed_at, unknown
from openmm_cg.common.lines import read_rows
from openmm_cg.common.text import parse_bounded

_LISTS = ("REPR", "COOR", "CONN")
# Each keyword, and the block in which it stands.
_BLOCKS = {"MASS": None, "RESI": None, "BEAD": "RESI", "ENDRESI": "RESI"}
_BLOCKS |= dict.fromkeys((*_LISTS, "CHAR", "ENDBEAD"), "BEAD")
_USAGE = {"MASS": "NUMBER ELEMENT MASS", "RESI": "NAME", "BEAD": "NAME TYPE", "CHAR": "CHARGE"}
_USAGE |= {"ENDBEAD": "", "ENDRESI": ""}


@dataclass
class _Draft:
    name: str
    line: int
    charge: float | None = None
    lists: dict[str, list[str]] = field(default_factory=lambda: {name: [] for name in _LISTS})


def statements(path: Path) -> Iterator[tuple[int, str, list[str]]]:
    """The line, keyword and arguments of each statement of a file in CHARMM's style."""
    for line, (keyword, *words) in read_rows(path, comments="!"):
        if not keyword.startswith(("#", "*")):
            yield line, keyword.upper(), words


def read_mapping(path: Path) -> Templates:
    reader, line = _Reader(), None
    for line, keyword, words in statements(path):
        with placed_at(path, line):
            reader.take(line, keyword, words)
    if reader.block:
        problem = f"the file ends inside a {reader.block}"
        raise InputError(problem, f"Close it with END{reader.block}.", path, line)
    if not reader.residues:
        raise InputError("the mapping has no residue", "Describe each in a RESI block.", path)
    return {
        residue: [_rule(bead, beads, reader.masses, path) for bead in beads]
        for residue, beads in reader.residues.items()
    }


class _Reader:
    def __init__(self) -> None:
        self.masses: dict[str, float] = {}
        self.residues: dict[str, list[_Draft]] = {}
        self.block: str | None = None
        self._beads: list[_Draft] = []

    def take(self, line: int, keyword: str, words: list[str]) -> None:
        self._check(keyword, words)
        if keyword == "MASS":
            self._take_mass(words[1][0], words[2])
        elif keyword == "RESI":
            if words[0] in self.residues:
                raise InputError(f"residue {words[0]} is described twice", "Remove one RESI.")
            self._beads = self.residues[words[0]] = []
            self.block = keyword
        elif keyword == "BEAD":
            if any(bead.name == words[0] for bead in self._beads):
                raise InputError(f"the residue has two beads {words[0]}", "Rename one.")
            self._beads.append(_Draft(words[0], line))
            self.block = keyword
        elif keyword == "CHAR":
            charge = parse_bounded(words[0], "the charge")
            if self._beads[-1].charge not in (None, charge):
                raise InputError("the bead has two different charges", "Remove one CHAR.")
            self._beads[-1].charge = charge
        elif keyword in _LISTS:
            self._beads[-1].lists[keyword] += words
        else:
            self.block = _BLOCKS[keyword.removeprefix("END")]

    def _take_mass(self, element: str, word: str) -> None:
        if (mass := parse_bounded(word, "the mass")) < 0:
            raise InputError(f"the mass is {word}", "Give 0 or more.")
        if self.masses.setdefault(element, mass) != mass:
            raise InputError(
                f"the atoms whose names begin with {element} have two masses",
                "Keep one MASS line for each first letter.",
            )

    def _check(self, keyword: str, words: list[str]) -> None:
        if keyword not in _BLOCKS:
            raise unknown("keyword of a mapping", keyword, _BLOCKS)
        if _BLOCKS[keyword] != self.block:
            place = f"in a {self.block}" if self.block else "outside a RESI"
            raise InputError(
                f"{keyword} cannot stand {place}",
                "Close each BEAD with ENDBEAD, and each RESI with ENDRESI.",
            )
        if keyword in _USAGE and len(words) != len(_USAGE[keyword].split()):
            usage = f"{keyword} {_USAGE[keyword]}".strip()
            raise InputError(f"{keyword} cannot have {len(words)} values", f"Write '{usage}'.")


def _rule(bead: _Draft, residue: list[_Draft], masses: dict[str, float], path: Path) -> BeadRule:
    def error(problem: str, remedy: str) -> InputError:
        return InputError(f"bead {bead.name} {problem}", remedy, path, bead.line)

    represents, anchors, links = (tuple(bead.lists[name]) for name in _LISTS)
    if not anchors:
        raise error("has no position", "Name its atoms after COOR.")
    for link in links:
        if link[0] not in "+-" and link not in {each.name for each in residue} - {bead.name}:
            raise error(f"cannot be bonded to '{link}'", "Name another bead of its residue.")
    elements = [atom.lstrip("0123456789")[:1] for atom in represents]
    for atom, element in zip(represents, elements, strict=True):
        if element not in masses:
            raise error(f"has an atom {atom} of unknown mass", f"Add a MASS line for {element}.")
    mass = sum(masses[element] for element in elements)
    return BeadRule(bead.name, represents, anchors, links, bead.charge or 0.0, mass)
