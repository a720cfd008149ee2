"""The tables that fill as an .sxml file is read. The reader places their errors in the file."""

import math
from array import array
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from openmm_cg.common.arrays import Floats, Ints
from openmm_cg.common.errors import InputError
from openmm_cg.common.text import parse_float, parse_int
from openmm_cg.common.units import ANGSTROM
from openmm_cg.formats.redmd.sxml_tags import PROPERTIES, Tag
from openmm_cg.model import ANY_TYPE, Beads, NonbondedTerm, Term

Attributes = Mapping[str, str]


def required(tag: str, attributes: Attributes, names: Iterable[str]) -> list[str]:
    try:
        return [attributes[name].strip() for name in names]
    except KeyError as error:
        raise InputError(
            f"{tag} has no attribute {error}", "Add it here or to the tag around it."
        ) from None


def _numbers(tag: str, attributes: Attributes, names: Sequence[str]) -> list[float]:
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
        values = _numbers("ATOM", attributes, ["x", "y", "z", "m", *properties])
        if values[3] < 0:
            raise InputError(f"the mass {attributes['m']} is negative", "Give the mass in u.")
        self._numbers.fromlist(values)
        (name,) = required("ATOM", attributes, ["name"])
        residue = attributes.get("resName", "UNK").strip()
        word = attributes.get("resSeq", str(len(self) + 1))
        number = int(word) if word.isdecimal() else parse_int(word, "resSeq of ATOM")
        if abs(number) >= 2**31:
            raise InputError(f"resSeq {word} is too large", "Renumber the chain.")
        code, chain = (attributes.get(key, "").strip() for key in ("iCode", "chainID"))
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
        numbers = np.reshape(self._numbers, (len(self), -1))
        names, residues, residue_numbers, codes, chains, fragments, molecules = map(
            np.array, zip(*self._labels, strict=True)
        )
        properties = {}
        for attribute, column in zip(self._properties, numbers[:, 4:].T, strict=True):
            name, dimension = PROPERTIES[attribute]
            properties[name] = column * dimension.file_unit
        return Beads(
            positions=numbers[:, :3] * ANGSTROM,
            masses=numbers[:, 3].copy(),
            names=names,
            residue_names=residues,
            residue_numbers=residue_numbers,
            insertion_codes=codes,
            chains=chains,
            fragments=fragments,
            molecules=molecules,
            properties=properties,
        )


class _ParameterTable:
    def __init__(self, tag: Tag) -> None:
        self.tag = tag
        self._attributes = list(tag.attributes)
        self._values = array("d")

    def _add_parameters(self, element: str, attributes: Attributes) -> None:
        self._values.fromlist(_numbers(element, attributes, self._attributes))

    def _parameters(self) -> dict[str, Floats]:
        columns = np.reshape(self._values, (-1, len(self._attributes))).T
        return {
            parameter: column * self.tag.unit(attribute)
            for (attribute, parameter), column in zip(
                self.tag.attributes.items(), columns, strict=True
            )
        }


class ListedTable(_ParameterTable):
    """The rows of one term. They name ATOMs by slot, since an ATOM may follow its bonds."""

    def __init__(self, tag: Tag) -> None:
        super().__init__(tag)
        self._slots = array("q")
        self._rigid = array("b")

    def add(self, attributes: Attributes, slots: list[int]) -> None:
        if len(set(slots)) < len(slots):
            raise InputError(f"{self.tag.name} names one ATOM twice", "Give distinct ids.")
        self._add_parameters(self.tag.name, attributes)
        self._slots.fromlist(slots)
        self._rigid.append("shake" in attributes and self._is_shaken(attributes["shake"]))

    def _is_shaken(self, shake: str) -> bool:
        if (word := shake.strip().lower()) not in ("true", "false"):
            raise InputError(f"shake cannot be '{shake}'", "Write true or false.")
        # Other tags may inherit the attribute from a GROUP, but it is not meant for them.
        return word == "true" and self.tag.name == "BOND"

    def term(self, bead_of_slot: Ints) -> Term:
        beads = bead_of_slot[np.reshape(self._slots, (len(self._rigid), -1))]
        return Term(self.tag.potential, beads, self._parameters(), rigid=self._rigid)


class PairTable(_ParameterTable):
    """A nonbonded tag and its PAIRs."""

    def __init__(self, tag: Tag, attributes: Attributes) -> None:
        super().__init__(tag)
        self._own = attributes
        self._types: list[list[str]] = []
        # A misspelt number must not pass unseen because every PAIR overrides it.
        _numbers(tag.name, attributes, [name for name in tag.attributes if name in attributes])

    def add(self, attributes: Attributes) -> None:
        types = required("PAIR", attributes, ["type1", "type2"])
        if types in self._types or types[::-1] in self._types:
            raise InputError(f"a second PAIR of {types[0]} and {types[1]}", "Keep one of them.")
        self._add_parameters("PAIR", attributes)
        self._types.append(types)

    def term(self) -> NonbondedTerm:
        """A full set of parameters on the tag itself serves the types that have no PAIR."""
        if not self._types or all(name in self._own for name in self._attributes):
            self._add_parameters(self.tag.name, self._own)
            self._types.append([ANY_TYPE, ANY_TYPE])
        cutoff = None
        if "cutoff" in self._own:
            cutoff = parse_float(self._own["cutoff"], f"cutoff of {self.tag.name}") * ANGSTROM
        return NonbondedTerm(self.tag.potential, cutoff, self._parameters(), types=self._types)
