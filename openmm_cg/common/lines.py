"""Lines, comments, words and repeated keywords, as every line-by-line dialect has them."""

import re
from collections.abc import Iterable, Iterator

from openmm_cg.common.errors import InputError
from openmm_cg.common.text import PathLike, read_text

# Word processors and TextEdit curl the quotes that people type.
_WORD = re.compile(r'"([^"]+)"|\'([^\']+)\'|\u201c([^\u201c\u201d]+)\u201d|(\S+)')


def numbered_lines(text: str, comments: str = "") -> Iterator[tuple[int, str]]:
    """Each line that holds something, trimmed, with its number in an editor.

    Each character of `comments` starts a comment wherever it stands.
    """
    for number, line in enumerate(text.replace("\0", " ").split("\n"), start=1):
        for mark in comments:
            line = line.partition(mark)[0]
        if line := line.strip():
            yield number, line


def read_rows(path: PathLike, comments: str = "") -> Iterator[tuple[int, list[str]]]:
    """The number and the words of each line of a table."""
    return ((number, line.split()) for number, line in numbered_lines(read_text(path), comments))


def split_words(line: str, comments: str = "") -> list[str]:
    """The words of a line, where quotes hold together a path with blanks or comment marks.

    Outside quotes, each character of `comments` starts a comment.
    """
    words = []
    for *quoted, bare in _WORD.findall(line):
        ends = [bare.index(mark) for mark in comments if mark in bare]
        if word := "".join(quoted) or bare[: min(ends, default=None)]:
            words.append(word)
        if ends:
            break
    return words


def quoted(word: str) -> str:
    """A word as `split_words` reads it back."""
    if len(word.split()) == 1:
        return word
    return f"'{word}'" if '"' in word else f'"{word}"'


def known_spelling(word: str, known: Iterable[str]) -> str | None:
    """`word` if it is known, else the one known word that differs from it only in case."""
    matches = {name for name in known if name.lower() == word.lower()}
    if word in matches:
        return word
    return matches.pop() if len(matches) == 1 else None


def contradiction(statement: str, earlier: str, earlier_line: int | None) -> InputError:
    """For a keyword that is given twice with different values. Place it at the second."""
    return InputError(
        f"'{statement}' contradicts '{earlier}' on line {earlier_line}", "Remove one of them."
    )
