"""Questions that are answered at a terminal or from piped standard input."""

import logging
import sys
from collections.abc import Callable, Iterator
from typing import TypeVar

from openmm_cg.common.errors import InputError
from openmm_cg.common.limits import MIB
from openmm_cg.common.text import decode, parse_float, parse_int

logger = logging.getLogger(__name__)

_Answer = TypeVar("_Answer")
_SOURCE = "standard input"


class Dialogue:
    """Answers are words, on one line or several. At a terminal, a bad one is asked for again."""

    def __init__(self) -> None:
        self.transcript: list[str] = []
        self._at_terminal = sys.stdin is not None and sys.stdin.isatty()
        self._lines = enumerate(_lines_of_input(), start=1)
        self._words: list[str] = []
        self._line = 0

    def yes_or_no(self, question: str, name: str) -> bool:
        def parse(word: str) -> bool:
            if word.lower() not in ("yes", "y", "no", "n"):
                raise InputError(f"[{name}] cannot be '{word}'", "Answer yes or no.")
            return word.lower().startswith("y")

        return self._ask(f"{question} (yes/no)", name, parse)

    def count(self, question: str, name: str) -> int:
        return int(self._ask(question, name, _at_least_zero(parse_int, name, or_zero=True)))

    def amount(self, question: str, name: str, *, or_zero: bool = False) -> float:
        return self._ask(question, name, _at_least_zero(parse_float, name, or_zero=or_zero))

    def _ask(self, question: str, name: str, parse: Callable[[str], _Answer]) -> _Answer:
        print(question)
        while True:
            print(f"[{name}] = ", end="", flush=True)
            word = self._next_word(name)
            if not self._at_terminal:
                print(word)
            try:
                answer = parse(word)
            except InputError as error:
                if not self._at_terminal:
                    raise error.at(_SOURCE, self._line) from None
                logger.error("%s", error)
                self._words.clear()
            else:
                self.transcript += [question, f"[{name}] = {word}"]
                return answer

    def _next_word(self, name: str) -> str:
        while not self._words:
            if (numbered := next(self._lines, None)) is None:
                print(flush=True)
                problem = f"the answers end before [{name}], so nothing is written"
                raise InputError(problem, "Give one for each question.", _SOURCE)
            self._line, text = numbered
            self._words = text.split()
        return self._words.pop(0)


def _lines_of_input() -> Iterator[str]:
    """Decoded as files are, but as they come: whoever answers may be waiting for a question."""
    stream = getattr(sys.stdin, "buffer", None)
    if stream is None:  # Standard input is closed, or a program has put text in its place.
        yield from sys.stdin or ()
        return
    content = b""
    while piece := stream.read1():
        content += piece
        if len(content) > MIB:
            raise InputError("this is no list of answers", "Give one for each question.", _SOURCE)
        if (text := decode(content)).endswith("\n"):
            yield from text.splitlines()
            content = b""
    yield from decode(content).splitlines()


def _at_least_zero(
    parse_number: Callable[[str, str], float], name: str, *, or_zero: bool
) -> Callable[[str], float]:
    def parse(word: str) -> float:
        value = parse_number(word, f"[{name}]")
        if value < 0 or (value == 0 and not or_zero):
            remedy = "Give zero or more." if or_zero else "Give more than zero."
            raise InputError(f"[{name}] cannot be {word}", remedy)
        return value

    return parse
