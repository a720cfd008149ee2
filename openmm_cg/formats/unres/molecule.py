"""The molecule of an input file: structure, sequence and disulfides (manual, 8.1.9 to 8.1.11)."""

import logging
from collections import Counter
from dataclasses import dataclass
from importlib import import_module
from typing import Any

import gemmi
import numpy as np

from openmm_cg.builders import MODELS, build, united
from openmm_cg.builders.parameters import read_parameters
from openmm_cg.common.errors import InputError
from openmm_cg.common.limits import check_count
from openmm_cg.formats.unres.cards import Card, Records
from openmm_cg.model import Beads, Model
from openmm_cg.model.internal import ABSENT, Sites
from openmm_cg.structure import Structure, read_structure

logger = logging.getLogger(__name__)

PROTEIN_MODELS = [name for name in MODELS if name not in ("dna", "rna")]

_DUMMY = "X"
_AMINO_ACIDS = "ACDEFGHIKLMNPQRSTVWY"
_LETTERS = {gemmi.expand_one_letter(one, gemmi.ResidueKind.AA): one for one in _AMINO_ACIDS}
_FEWEST_RESIDUES, _MOST_RESIDUES = 3, 100_000


@dataclass(frozen=True, eq=False)
class Molecule:
    model: Model
    sites: Sites
    structure: Structure | None
    disulfides: tuple[tuple[int, int], ...]


def read_molecule(records: Records, control: Card, name: str) -> Molecule:
    structure = None
    if control["PDBSTART"] or control["PDBREF"]:
        file = records.file("the PDB file")
        with records.blame():
            structure = read_structure(file)
    sequence = "" if control["PDBSTART"] else _read_sequence(records, control["ONE_LETTER"])
    has_sites = control["UNRES_PDB"] or control["UNRES_PBD"]
    settings: dict[str, Any] = {"sitesAtCB": True} if has_sites and name == "united" else {}
    chains = _chains(sequence)
    with records.blame():
        model = build(structure, name, **settings) if structure else _of_chains(chains, name)
        sites = Sites.of(model.beads)
        if np.count_nonzero(sites.backbone != ABSENT) < _FEWEST_RESIDUES:
            raise InputError("the molecule has fewer than three residues", "Give a longer one.")
        letters = _letters(model.beads, sites, structure)
        if sequence:
            sites, letters = _numbered_as(sequence, sites, letters), sequence
    logger.info("Residues 1 to %d, with X for a dummy: %s", len(letters), letters)

    disulfides = _read_disulfides(records, letters)
    if disulfides and name == "united":
        # The builder counts residues from 0, and without the dummies.
        places = np.cumsum(sites.backbone != ABSENT) - 1
        pairs = places[np.array(disulfides) - 1].tolist()
        parameters = read_parameters(name, settings)
        with records.blame():
            if structure:
                model = united.build(structure, parameters, pairs)
            else:
                model = united.build_from_chains(chains, parameters, pairs)
    elif disulfides:
        logger.warning("The %s model has no term for disulfides, which add no energy.", name)
    return Molecule(model, sites, structure, disulfides)


def _chains(sequence: str) -> list[str]:
    return [chain for chain in sequence.split(_DUMMY) if chain]


def _of_chains(chains: list[str], name: str) -> Model:
    builder, parameters = import_module(f"openmm_cg.builders.{name}"), read_parameters(name, {})
    model: Model
    if hasattr(builder, "build_from_chains"):
        model = builder.build_from_chains(chains, parameters)
    elif not hasattr(builder, "build_from_sequence"):
        raise InputError(
            f"the {name} model is built from a structure, and this input has a sequence alone",
            "Add PDBREF and the name of a PDB file, or choose --model united.",
        )
    elif len(chains) > 1:
        raise InputError(f"the {name} model has one chain only", "Choose --model united.")
    else:
        model = builder.build_from_sequence(chains[0], parameters)
    return Model(model.beads, {key: term for key, term in model.terms.items() if len(term)})


def _read_sequence(records: Records, is_one_letter: bool) -> str:
    (count,) = records.integers(1, "the number of residues")
    if count < _FEWEST_RESIDUES:
        raise records.error(f"the number of residues is {count}", "Give at least three.")
    with records.blame():
        check_count(count, _MOST_RESIDUES, "residues")
    codes = (
        {code: code for code in _AMINO_ACIDS + _DUMMY}
        if is_one_letter
        else {**_LETTERS, "D": _DUMMY}
    )
    sequence = ""
    while len(sequence) < count:
        words = records.line("the end of the sequence").upper().split()
        for word in "".join(words) if is_one_letter else words:
            if word not in codes:
                raise records.error(
                    f"residue {len(sequence) + 1} of {count} is '{word}', which is no amino acid",
                    "Check the count. One-letter codes need ONE_LETTER on the control card.",
                )
            sequence += codes[word]
    if len(sequence) > count:
        problem = f"the sequence has {len(sequence)} residues, not {count}"
        raise records.error(problem, "Count the end groups too.")
    if {sequence[0], sequence[-1]} - {_DUMMY, "G"}:
        remedy = "Put a dummy (D, or X in one-letter code) or a glycine at each end."
        raise records.error("the sequence lacks an end group", remedy)
    if 3 * _DUMMY in f"{_DUMMY}{sequence}{_DUMMY}":
        remedy = "Put one at an end, and one or two between chains."
        raise records.error("the sequence has too many dummies in a row", remedy)
    return sequence


def _letters(beads: Beads, sites: Sites, structure: Structure | None) -> str:
    parents = {}
    if structure:
        parents = dict(zip(structure.residues.names, structure.residues.parents, strict=True))
    return "".join(
        _DUMMY if bead == ABSENT else _LETTERS.get(parents.get(name, name), "?")
        for bead, name in zip(sites.backbone, beads.residue_names[sites.backbone], strict=True)
    )


def _numbered_as(sequence: str, sites: Sites, letters: str) -> Sites:
    """The sites with the dummies that the input has."""
    wanted, found = ("/".join(_chains(text)) for text in (sequence, letters))
    if wanted != found:
        raise InputError(
            f"the sequence is {wanted}, but the PDB file has {found}", "Make the two agree."
        )
    is_real = np.array(list(sequence)) != _DUMMY
    columns = np.full((2, len(sequence)), ABSENT)
    columns[:, is_real] = np.array([sites.backbone, sites.sides])[:, sites.backbone != ABSENT]
    return Sites(*columns)


def _read_disulfides(records: Records, letters: str) -> tuple[tuple[int, int], ...]:
    halves = records.counted(1, "the list of half-cystines")
    cysteines = [number for number, letter in enumerate(letters, start=1) if letter == "C"]
    if others := sorted(set(halves) - set(cysteines)):
        remedy = f"With the dummies counted, the cysteines are {cysteines}."
        raise records.error(f"residue {others[0]} is not a cysteine", remedy)
    ends = records.counted(2, "the list of disulfide bridges") if halves else []
    for end, times in Counter(ends).items():
        if end not in halves:
            raise records.error(f"residue {end} is not among the half-cystines", "List it there.")
        if times > 1:
            raise records.error(f"residue {end} is bridged twice", "Give it one partner.")
    return tuple(zip(ends[::2], ends[1::2], strict=True))
