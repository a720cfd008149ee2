"""Named interactions between residues (RedMDStream manual, sections 2.1.5 and 2.3.1)."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from string import ascii_letters

import numpy as np

from openmm_cg.common.arrays import Bools, Floats, Ints
from openmm_cg.common.errors import InputError, placed_at
from openmm_cg.common.lines import contradiction, read_rows
from openmm_cg.common.text import PathLike, parse_float, parse_int, read_text
from openmm_cg.model import pair_keys
from openmm_cg.structure import Residues, Structure
from openmm_cg.structure.base_pairs import are_watson_crick
from openmm_cg.structure.dot_bracket import read_dot_brackets
from openmm_cg.structure.rnaview import is_rnaview, read_rnaview

_LINKS = {"Disulph": "disulf", "Salt": "saltbr", "Hydrogen": "hydrog", "Link": "link"}
_STANDARD_PAIRS = {"WC_AU": ("AU", "UA", "AT", "TA"), "WC_CG": ("CG", "GC")}
_USUAL_NAMES = {name.lower(): name for name in ("WC", "NonWC", *_STANDARD_PAIRS, *_LINKS)} | {
    "wchbond": "WC"
}
_BRACKETS = re.compile(r"^[ \t]*[.(\[{<]{2}", re.MULTILINE)


@dataclass(frozen=True, eq=False)
class Interaction:
    name: str
    pairs: Ints
    """Rows of two residues, in the direction in which the file gives them."""
    strengths: Floats


def usual_name(name: str) -> str:
    """Those that a structure can give may be written in any case."""
    return _USUAL_NAMES.get(name.lower(), name)


def read_interactions(
    path: PathLike, structure: Structure, kind: str | None = None
) -> list[Interaction]:
    """Those in a file of the kind RNA2D (dot-bracket), RNAVIEW or INTERACTION (text).

    Without a `kind`, the content tells.
    """
    readers = {"RNA2D": _dot_bracket, "RNAVIEW": _rnaview, "INTERACTION": _table}
    if kind is None:
        has_brackets = _BRACKETS.search(read_text(path))
        kind = "RNAVIEW" if is_rnaview(path) else "RNA2D" if has_brackets else "INTERACTION"
    return readers[kind](path, structure.residues)


def by_name(structure: Structure, given: Iterable[Interaction]) -> dict[str, list[Interaction]]:
    """The `given` interactions, and those of the structure that have other names."""
    found: dict[str, list[Interaction]] = {}
    for interaction in given:
        found.setdefault(interaction.name, []).append(interaction)
    return {each.name: [each] for each in _of_structure(structure)} | found


def _of_structure(structure: Structure) -> list[Interaction]:
    pairs = structure.base_pairs
    if "N1" in structure.atoms.names:
        is_canonical = are_watson_crick(structure.atoms, structure.residues, pairs)
    else:  # Pairs without bases, as from a .txml file, cannot be told apart.
        is_canonical = np.ones(len(pairs), bool)
    # Geometry decides only where the file does not, as it often does not for G-U.
    for kind, verdict in (("watson_crick", True), ("noncanonical", False)):
        if kind in structure.links:
            is_canonical[np.isin(pair_keys(pairs), pair_keys(structure.links[kind]))] = verdict
    found = _base_pairs(structure.residues, pairs, is_canonical, np.ones(len(pairs)))
    for name, kind in _LINKS.items():
        linked = structure.links.get(kind, np.empty((0, 2), np.int64))
        found.append(Interaction(name, linked, np.ones(len(linked))))
    return found


def _base_pairs(
    residues: Residues, pairs: Ints, is_watson_crick: Bools, strengths: Floats
) -> list[Interaction]:
    bases = np.strings.add(*np.strings.lstrip(residues.parents, "D")[pairs.T])
    masks = {"WC": is_watson_crick, "NonWC": ~is_watson_crick}
    masks |= {name: is_watson_crick & np.isin(bases, of) for name, of in _STANDARD_PAIRS.items()}
    return [Interaction(name, pairs[mask], strengths[mask]) for name, mask in masks.items()]


def _rnaview(path: PathLike, residues: Residues) -> list[Interaction]:
    contacts = [contact for contact in read_rnaview(path, residues) if contact.is_base_pair]
    pairs = np.array([contact.residues for contact in contacts], np.int64).reshape(-1, 2)
    is_watson_crick = np.array([contact.is_watson_crick for contact in contacts], bool)
    return _base_pairs(residues, pairs, is_watson_crick, np.ones(len(pairs)))


def _dot_bracket(path: PathLike, residues: Residues) -> list[Interaction]:
    """A pair's strength is the share, by weight, of the structures that have it."""
    folds = read_dot_brackets(path)
    nucleotides = np.flatnonzero(residues.is_nucleotide)
    # A line is for all nucleotides, or for those that have a P atom. Its length tells which.
    with_phosphorus = nucleotides[residues.sites[nucleotides] >= 0]
    described = {len(rows): rows for rows in (with_phosphorus, nucleotides)}
    for fold in folds:
        if fold.length not in described:
            problem = f"the line is for {fold.length} nucleotides, and there are {len(nucleotides)}"
            raise InputError(problem, "Write one character for each.", path, fold.line)
        if (fold.weight is None) != (folds[0].weight is None):
            problem = "only some structures have a weight"
            raise InputError(problem, "Give one to all of them or to none.", path, fold.line)
    weights = np.array([1.0 if fold.weight is None else fold.weight for fold in folds])
    if not weights.any():
        raise InputError("all weights are zero", "Make one positive.", path, folds[0].line)
    listed = np.concatenate([described[fold.length][fold.pairs] for fold in folds])
    pairs, owners = np.unique(listed, axis=0, return_inverse=True)
    shares = np.repeat(weights / weights.sum(), [len(fold.pairs) for fold in folds])
    strengths = np.asarray(np.bincount(owners.ravel(), shares), np.float64)
    return _base_pairs(residues, pairs, np.ones(len(pairs), bool), strengths)


def _table(path: PathLike, residues: Residues) -> list[Interaction]:
    numbers = np.strings.add(residues.numbers.astype(str), residues.insertion_codes)
    labels = zip(residues.chains.tolist(), numbers.tolist(), strict=True)
    index = {label: row for row, label in enumerate(labels)}
    found: dict[str, list[tuple[int, int, float]]] = {}
    listed: dict[tuple[str, int, int], tuple[float, list[str], int]] = {}
    for line, words in read_rows(path, "#"):
        with placed_at(path, line):
            name, (first, second, strength) = usual_name(words[0]), _row(words, index)
            earlier = listed.setdefault((name, first, second), (strength, words, line))
            if earlier[0] != strength:
                raise contradiction(" ".join(words), " ".join(earlier[1]), earlier[2])
        found.setdefault(name, []).append((first, second, strength))
    if not found:
        raise InputError("the file lists no interaction", "Add some, or do not load it.", path)
    tables = {name: np.array(rows) for name, rows in found.items()}
    return [Interaction(name, t[:, :2].astype(np.int64), t[:, 2]) for name, t in tables.items()]


def _residue(word: str) -> str:
    """Its number as the structure has it, with any insertion code."""
    digits = word.rstrip(ascii_letters)
    return f"{parse_int(digits or word, 'a residue number')}{word[len(digits) :]}"


def _row(words: list[str], index: dict[tuple[str, str], int]) -> tuple[int, int, float]:
    if len(words) not in (5, 6):
        raise InputError(
            f"the line has {len(words)} fields",
            "Give a name, a chain and a residue number twice, and perhaps a probability.",
        )
    first, second = (words[1], _residue(words[2])), (words[3], _residue(words[4]))
    for chain, number in (first, second):
        if (chain, number) not in index:
            raise InputError(f"the structure has no residue {chain}:{number}", "Correct the line.")
    strength = parse_float(words[5], "the probability") if words[5:] else 1.0
    if not 0 <= strength <= 1:
        raise InputError(f"the probability is {words[5]}", "Give one from 0 to 1.")
    return index[first], index[second], strength
