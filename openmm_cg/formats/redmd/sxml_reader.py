"""The reader of .sxml. It streams, so time and memory grow in step with the file."""

import logging
import re
from dataclasses import dataclass

import numpy as np

from openmm_cg.common.errors import InputError, check_version, unknown
from openmm_cg.common.text import PathLike, parse_int
from openmm_cg.common.xml import Element, line_of_tag, xml_events
from openmm_cg.formats.redmd.sxml_forms import Forms, check_used
from openmm_cg.formats.redmd.sxml_grammar import DOCUMENT, checked
from openmm_cg.formats.redmd.sxml_nonbonded import PairTable, SphereTag
from openmm_cg.formats.redmd.sxml_tables import AtomTable, ListedTable, flag, required
from openmm_cg.formats.redmd.sxml_tags import (
    FORMAT_VERSION,
    FORMS,
    FRAGMENT_LABEL,
    PROPERTIES,
    SPHERE,
    TERM_LABEL,
    TUNING,
    VERSION_LINE,
    Tag,
)
from openmm_cg.model import Model, NonbondedTerm, Term, free_name

logger = logging.getLogger(__name__)

_VERSION = re.compile(r"[ \t]+".join(VERSION_LINE.split()) + r"\b[ \t]*(\S*)")
# The factor on kTheta1·(θ - θ0)² in each reading of ANGLE_QUAR.
_QUARTIC_FORMS = {"half": 0.5, "literal": 1.0}


def read_sxml(path: PathLike) -> Model:
    reader = _Reader(path)
    try:
        for event, element in xml_events(path):
            if event == "start":
                reader.start(element)
            else:
                reader.end(element)
        return reader.model()
    except InputError as error:
        # Finding the line reads the file again, so it waits until an error needs it.
        if error.path is not None:
            raise
        raise error.at(path, line_of_tag(path, reader.place)) from None


@dataclass(slots=True)
class _Scope:
    """An open tag, and what its children inherit."""

    tag: str
    place: int
    attributes: dict[str, str]
    fragment: int | None = None
    term: str | None = None


class _Reader:
    def __init__(self, path: PathLike) -> None:
        self.path = path
        self.scopes = [_Scope(DOCUMENT, 0, {})]
        # Tags are counted as they open, and `place` is the count at the one that errors point to.
        self.opened = self.place = 0
        self.comments: list[str] = []
        self.is_ours = False
        self.quartic_form: str | None = None
        self.atoms = AtomTable()
        self.forms = Forms(path)
        self.listed: dict[tuple[Tag, str | None, bool], ListedTable] = {}
        self.pairs: PairTable  # of the latest nonbonded tag
        self.nonbonded: list[tuple[_Scope, PairTable | SphereTag]] = []
        self.molecule = 0
        # An id gets a slot when it is first met, and the slot a bead when its ATOM is.
        self.slots: dict[str, int] = {}
        self.bead_of_slot: list[int] = []
        self.awaited: dict[str, int] = {}  # ids without an ATOM yet, and the tag that named each

    def start(self, element: Element) -> None:
        self.opened = self.place = self.opened + 1
        outer = self.scopes[-1]
        name, own = checked(element, outer.tag)
        _release_previous(element)
        attributes = outer.attributes | own if outer.attributes else own
        fragment, term = outer.fragment, outer.term
        if "label" in own:
            fragment, term = _labels(own["label"], outer)
        self.scopes.append(_Scope(name, self.place, attributes, fragment, term))
        if name in FORMS:
            if outer.tag == "NONBONDED":
                self._start_nonbonded(name, attributes)
            else:
                tag = self.forms.of(name, attributes)
                if tag.deciding:
                    check_used(name, own, [tag])
                self._add_row(tag, attributes, term)
        elif name == "ATOM":
            self._add_atom(attributes, fragment)
        elif name == "PAIR":
            self.pairs.add(attributes, own)
        elif name == "STRUCTURE" and "quarticAngles" in attributes:
            self.quartic_form = attributes.pop("quarticAngles").strip().lower()
            if self.quartic_form not in _QUARTIC_FORMS:
                raise unknown("form of quarticAngles", self.quartic_form, _QUARTIC_FORMS)

    def end(self, element: Element) -> None:
        scope = self.scopes.pop()
        if scope.tag == "COMMENT":
            self._add_comment((element.text or "").strip())
            return
        self.place = self.opened
        _check_blank(element[-1] if len(element) else None, element)
        self.place = scope.place
        if scope.tag == "MOLECULE":
            self._end_molecule()
        elif self.scopes[-1].tag == "NONBONDED" and scope.tag != SPHERE.name:
            self.pairs.close()

    def _add_comment(self, text: str) -> None:
        if ours := _VERSION.match(text):
            text = text.partition("\n")[2]
            check_version(parse_int(ours[1], "the version"), FORMAT_VERSION)
            self.is_ours = True
        self.comments.append(text)

    def _start_nonbonded(self, name: str, attributes: dict[str, str]) -> None:
        if name == SPHERE.name:
            self.nonbonded.append((self.scopes[-1], SphereTag(attributes, self.path)))
        else:
            self.pairs = PairTable(name, attributes, self.forms, self.path)
            self.nonbonded.append((self.scopes[-1], self.pairs))
        if tuning := sorted(TUNING.intersection(attributes)):
            logger.info("%s: no need for %s of %s.", self.path, ", ".join(tuning), name)

    def _add_atom(self, attributes: dict[str, str], fragment: int | None) -> None:
        (name,) = required("ATOM", attributes, ["id"])
        if name not in self.slots:
            self._add_slot(name)
        elif name in self.awaited:
            del self.awaited[name]
        else:
            raise InputError(f"a second ATOM has the id '{name}'", "Give each its own.")
        self.bead_of_slot[self.slots[name]] = len(self.atoms)
        self.atoms.add(attributes, self.molecule, fragment)

    def _add_row(self, tag: Tag, attributes: dict[str, str], term: str | None) -> None:
        slots = []
        for name in required(tag.name, attributes, tag.id_attributes):
            if name not in self.slots:
                self._add_slot(name)
                self.awaited[name] = self.place
            slots.append(self.slots[name])
        excludes = "excludes" not in attributes or flag(attributes, "excludes")
        if (key := (tag, term, excludes)) not in self.listed:
            self.listed[key] = ListedTable(tag, excludes, self.place)
        self.listed[key].add(attributes, slots)

    def _add_slot(self, name: str) -> None:
        self.slots[name] = len(self.bead_of_slot)
        self.bead_of_slot.append(-1)

    def _end_molecule(self) -> None:
        for name, place in self.awaited.items():
            self.place = place
            raise InputError(
                f"no ATOM of this MOLECULE has the id '{name}'", "Correct it, or add the ATOM."
            )
        self.slots.clear()
        self.molecule += 1

    def model(self) -> Model:
        if not len(self.atoms):
            raise InputError("the file has no ATOM", "Put some in a MOLECULE.", self.path)
        model = Model(self.atoms.beads(), description="\n".join(filter(None, self.comments)))
        bead_of_slot = np.array(self.bead_of_slot)
        tables = list(self.listed.items())
        if not self.is_ours:
            tables.sort(key=lambda item: list(FORMS).index(item[1].tag.name))
        for (tag, name, _), table in tables:
            self.place = table.place
            term = table.term(bead_of_slot)
            if tag.name == "ANGLE_QUAR":
                term.parameters["k2"] *= 2 * self._quartic_factor()
            _add_term(model, name or tag.term_name, term)
        for scope, source in self.nonbonded:
            self.place = scope.place
            for nonbonded in source.terms(model.beads):
                _add_term(model, scope.term or scope.tag, nonbonded)
        return model

    def _quartic_factor(self) -> float:
        if self.quartic_form:
            logger.info("%s: ANGLE_QUAR has the %s form.", self.path, self.quartic_form)
        elif not self.is_ours:
            logger.warning(
                "%s: ANGLE_QUAR is read as ½·kTheta1·x² + kTheta2·x³ + kTheta3·x⁴. Write "
                '<STRUCTURE quarticAngles="literal"> to drop the ½, as Eq. 56 of the RedMD manual '
                'does, or "half" to keep it.',
                self.path,
            )
        return _QUARTIC_FORMS[self.quartic_form or "half"]


def _labels(label: str, outer: _Scope) -> tuple[int | None, str | None]:
    """The fragment and the name of the term inside a tag with this label."""
    if label.startswith(FRAGMENT_LABEL) and (number := re.fullmatch(r"\w+ (-?\d{1,18})", label)):
        return int(number[1]), outer.term
    if label.startswith(TERM_LABEL):
        return outer.fragment, label.removeprefix(TERM_LABEL)
    return outer.fragment, outer.term


def _add_term(model: Model, name: str, term: Term | NonbondedTerm) -> None:
    for attribute, (needed, _) in PROPERTIES.items():
        if needed in term.potential.bead_parameters and needed not in model.beads.properties:
            raise InputError(f"{name} needs the {needed} of each ATOM", f"Give each '{attribute}'.")
    model.terms[free_name(name, model.terms)] = term


def _release_previous(element: Element) -> None:
    """Free the element before this one, now that the text between them has been parsed."""
    if (parent := element.getparent()) is not None:
        previous = element.getprevious()
        _check_blank(previous, parent)
        if previous is not None:
            parent.remove(previous)


def _check_blank(child: Element | None, parent: Element) -> None:
    """Refuse text after `child`, or at the start of `parent`: it may be a tag that lost its `<`."""
    text = parent.text if child is None else child.tail
    if text and not text.isspace():
        raise InputError(
            f"stray text '{text.strip()[:40]}' next to this tag",
            "Make it a tag, or move it to a COMMENT.",
        )
