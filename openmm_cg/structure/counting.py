"""The serial and residue numbers of a PDB file, which outgrow their columns in large systems."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from openmm_cg.common.arrays import Ints

_DECIMAL = re.compile(r"-?[0-9]+")
_HEXADECIMAL = re.compile(r"[0-9A-Fa-f]+")
_HYBRID_36 = re.compile(r"[A-Z][0-9A-Z]*|[a-z][0-9a-z]*")
# Once the numbers have outgrown their columns, a gap this wide still continues the count.
_WIDEST_GAP = 100


def decode_counts(words: Sequence[str], width: int, chains: Sequence[str]) -> Ints:
    """The number that each trimmed word stands for, or 0 for one that is none, such as ****.

    Past the largest that fits `width` columns, programs count on in hybrid-36 or in hexadecimal,
    or start again from 0. Many words are valid in several of these, so we take the reading that
    continues the count.
    """
    largest = 10**width - 1
    numbers, number, last_word, last_chain = [], 0, None, None
    for word, chain in zip(words, chains, strict=True):
        if number < largest and word.isdecimal():
            number = int(word)
        elif word != last_word or chain != last_chain:
            readings = list(_readings(word, width))
            onward = []
            if number >= largest:
                wrapped = word.isdecimal() and chain == last_chain
                again = [number + (int(word) - number) % 10**width] if wrapped else []
                reach = number + (_WIDEST_GAP if number > largest else 1)
                onward = [each for each in readings + again if number < each <= reach]
            number = min(onward, default=readings[0] if readings else 0)
        numbers.append(number)
        last_word, last_chain = word, chain
    return np.array(numbers, np.int64)


def _readings(word: str, width: int) -> Iterator[int]:
    """The likeliest first."""
    if _DECIMAL.fullmatch(word):
        yield int(word)
    if len(word) < width:
        return
    if _HYBRID_36.fullmatch(word):
        # Upper case comes first, and lower case follows it.
        letters = 26 * word[0].islower() - 10
        yield 10**width + int(word, 36) + letters * 36 ** (width - 1)
    if _HEXADECIMAL.fullmatch(word):
        yield int(word, 16)  # VMD
        yield 10**width + int(word, 16) - 10 * 16 ** (width - 1)  # OpenMM, from A000 on
