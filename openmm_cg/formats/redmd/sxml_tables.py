"""The tables that fill as an .sxml file is read. The reader places their errors in the file."""

import math
from array import array
from collections.abc import Collection, Iterable, Mapping

import numpy as np
from numpy.typing import ArrayLike

from openmm_cg.common import limits
from openmm_cg.common.arrays import Floats, Ints
from openmm_cg.common.errors import InputError
from openmm_cg.common.text import parse_float, parse_int
from openmm_cg.common.units import ANGSTROM
from openmm_cg.formats.redmd.sxml_tags import PROPERTIES, Tag
from openmm_cg.model import Beads, Term

Attributes = Mapping[str, str]


def required(tag: str, attributes: Attributes, names: Iterable[str]) -> list[str]:
    try:
        return [attributes[name].strip() for name in names]
    except KeyError as error:
        raise InputError(
            f"{tag} has no attribute {error}", "Add it here or to the tag around it."
        ) from None


def numbers(tag: str, attributes: Attributes, names: Collection[str]) -> list[float]:
    try:
        values = [*map(float, map(attributes.__getitem__, names))]
        if math.isfinite(sum(values)):
            return values
    except (KeyError, ValueError):
        pass
    # The slow way reads Fortran exponents too, and says what is wrong.
    words = required(tag, attributes, names)
    return [parse_float(word, f"{name} of {tag}") for name, word in zip(names, words, strict=True)]


class AtomTable:
    """The ATOMs of all molecules."""

    def __init__(self) -> None:
        self._numbers = array("d")
        self._labels: list[tuple[str, str, int, str, str, int, int]] = []
        self._properties: list[str] = []

    def __len__(self) -> int:
        return len(self._labels)

    def add(self, attributes: Attributes, molecule: int, fragment: int | None) -> None:
        properties = [name for name in PROPERTIES if name in attributes]
        if not self._labels:
            self._properties = properties
        elif properties != self._properties:
            odd = min(set(properties) ^ set(self._properties))
            raise InputError(f"only some ATOMs have '{odd}'", "Give it to all of them or to none.")
        values = numbers("ATOM", attributes, ["x", "y", "z", "m", *properties])
        limits.check_coordinates(values[:3])
        if values[3] < 0:
            raise InputError(f"the mass {attributes['m']} is negative", "Give the mass in u.")
        self._numbers.fromlist(values)
        (name,) = required("ATOM", attributes, ["name"])
        residue = attributes.get("resName", "UNK").strip()
        word = attributes.get("resSeq", str(len(self) + 1))
        number = (
            int(word) if word.isdecimal() and len(word) < 10 else parse_int(word, "resSeq of ATOM")
        )
        if abs(number) >= 2**31:
            raise InputError(f"resSeq {word} is too large", "Renumber the chain.")
        code, chain = (attributes.get(key, "").strip() for key in ("iCode", "chainID"))
        if max(map(len, (name, residue, code, chain))) > limits.NAME_LENGTH:
            problem = f"a name of this ATOM has more than {limits.NAME_LENGTH} characters"
            raise InputError(problem, "Shorten it.")
        if fragment is None:
            fragment = self._guess_fragment(number, chain, molecule)
        self._labels.append((name, residue, number, code, chain, fragment, molecule))

    def _guess_fragment(self, number: int, chain: str, molecule: int) -> int:
        """RedMD does not mark chain breaks, so we take a jump in residue numbers for one."""
        if not self._labels:
            return 0
        _, _, last_number, _, last_chain, fragment, last_molecule = self._labels[-1]
        continues = (chain, molecule) == (last_chain, last_molecule)
        return fragment if continues and 0 <= number - last_number <= 1 else fragment + 1

    def beads(self) -> Beads:
        table = np.reshape(self._numbers, (len(self), -1))
        names, residues, residue_numbers, codes, chains, fragments, molecules = map(
            np.array, zip(*self._labels, strict=True)
        )
        properties = {}
        for attribute, column in zip(self._properties, table[:, 4:].T, strict=True):
            name, dimension = PROPERTIES[attribute]
            properties[name] = column * dimension.file_unit
        return Beads(
            positions=table[:, :3] * ANGSTROM,
            masses=table[:, 3].copy(),
            names=names,
            residue_names=residues,
            residue_numbers=residue_numbers,
            insertion_codes=codes,
            chains=chains,
            fragments=fragments,
            molecules=molecules,
            properties=properties,
        )


def tag_values(tag: Tag, element: str, attributes: Attributes) -> list[float]:
    """The numbers that a tag's potential needs, as the file has them."""
    values = numbers(element, attributes, tag.attributes)
    if tag.potential.positive or tag.potential.whole:
        for (attribute, parameter), value in zip(tag.attributes.items(), values, strict=True):
            if demand := tag.potential.unmet_demand(parameter, value):
                raise InputError(f"{attribute} of {element} is {value:g}", f"It must be {demand}.")
    return values


def tag_parameters(tag: Tag, values: ArrayLike, rows: int) -> dict[str, Floats]:
    """Rows of `tag_values` as columns in our names and units."""
    columns = np.reshape(values, (rows, len(tag.attributes))).T
    return {
        parameter: column * tag.unit(attribute)
        for (attribute, parameter), column in zip(tag.attributes.items(), columns, strict=True)
    }


def flag(attributes: Attributes, name: str) -> bool:
    if (word := attributes[name].strip().lower()) not in ("true", "false"):
        raise InputError(f"{name} cannot be '{attributes[name]}'", "Write true or false.")
    return word == "true"


class ListedTable:
    """The rows of one term. They name ATOMs by slot, since an ATOM may follow its bonds."""

    def __init__(self, tag: Tag, excludes: bool, place: int) -> None:
        self.tag = tag
        self.place = place
        self._excludes = excludes
        self._values = array("d")
        self._slots = array("q")
        self._rigid = array("b")

    def add(self, attributes: Attributes, slots: list[int]) -> None:
        if len(set(slots)) < len(slots):
            raise InputError(f"{self.tag.name} names one ATOM twice", "Give distinct ids.")
        self._values.fromlist(tag_values(self.tag, self.tag.name, attributes))
        self._slots.fromlist(slots)
        # Other tags may inherit the attribute from a GROUP, but it is not meant for them.
        shaken = "shake" in attributes and flag(attributes, "shake")
        self._rigid.append(shaken and self.tag.name == "BOND")

    def term(self, bead_of_slot: Ints) -> Term:
        rows = len(self._rigid)
        return Term(
            self.tag.potential,
            bead_of_slot[np.reshape(self._slots, (rows, -1))],
            tag_parameters(self.tag, self._values, rows),
            excludes=self._excludes,
            rigid=self._rigid,
        )
