"""Secondary structures in dot-bracket notation, one to a line, each with an optional weight."""

import re
from dataclasses import dataclass
from string import ascii_lowercase, ascii_uppercase

import numpy as np

from openmm_cg.common.arrays import Ints
from openmm_cg.common.errors import InputError, placed_at
from openmm_cg.common.lines import numbered_lines
from openmm_cg.common.text import PathLike, parse_float, read_text

# After the four kinds of bracket, pseudoknots go on with Aa, Bb and so forth.
_OPENER_OF = dict(zip(")]}>" + ascii_lowercase, "([{<" + ascii_uppercase, strict=True))
_STRAND_BREAKS = str.maketrans("", "", "&+")
_STRUCTURE = re.compile(r"[.(\[{<][.()\[\]{}<>A-Za-z&+]*(\s|$)")
# RNAfold and its kin end the line with a free energy in brackets, which is no weight.
_FREE_ENERGY = re.compile(r"[(\[{]\s*[+-]?\d.*")


@dataclass(frozen=True, eq=False)
class Fold:
    """One line of a dot-bracket file."""

    length: int
    pairs: Ints
    """Sorted rows of positions i < j, counted from 0."""
    weight: float | None
    line: int


def read_dot_brackets(path: PathLike) -> list[Fold]:
    """Every structure in a file. Titles, sequences and rulers may come before the first."""
    folds: list[Fold] = []
    for number, line in numbered_lines(read_text(path), "#"):
        if not (folds or _STRUCTURE.match(line)):
            continue
        with placed_at(path, number):
            folds.append(_fold(line, number))
    if not folds:
        raise InputError(
            "no line holds a secondary structure",
            "Give one such as ((((....)))), or the output of RNAView.",
            path,
        )
    return folds


def _fold(line: str, number: int) -> Fold:
    if not _STRUCTURE.match(line):
        raise InputError("this line is not in dot-bracket notation", "Keep one molecule to a file.")
    symbols, *rest = line.split(maxsplit=1)
    weight = None
    if rest and not _FREE_ENERGY.fullmatch(rest[0]):
        weight = parse_float(rest[0], "the weight after a structure")
        if weight < 0:
            raise InputError(f"the weight {rest[0]} is negative", "Give zero or more.")
    symbols = symbols.translate(_STRAND_BREAKS)
    return Fold(len(symbols), _pairs(symbols), weight, number)


def _pairs(symbols: str) -> Ints:
    unclosed: dict[str, list[int]] = {opener: [] for opener in _OPENER_OF.values()}
    pairs = []
    for position, symbol in enumerate(symbols):
        if symbol in unclosed:
            unclosed[symbol].append(position)
        elif symbol in _OPENER_OF:
            if not unclosed[_OPENER_OF[symbol]]:
                raise _unmatched(symbol, position)
            pairs.append((unclosed[_OPENER_OF[symbol]].pop(), position))
    for symbol, positions in unclosed.items():
        if positions:
            raise _unmatched(symbol, positions[0])
    return np.array(sorted(pairs), np.int64).reshape(-1, 2)


def _unmatched(symbol: str, position: int) -> InputError:
    return InputError(
        f"the '{symbol}' of nucleotide {position + 1} has no partner",
        "Add one, or write a dot there.",
    )
