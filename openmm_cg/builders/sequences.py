"""Files that hold one sequence in one-letter codes: FASTA, or the bare letters."""

import re

from openmm_cg.common.errors import InputError
from openmm_cg.common.lines import numbered_lines
from openmm_cg.common.text import PathLike, read_text

_FASTA = re.compile(r"\s*[>;]")
_BARE = re.compile(r"[A-Za-z\s]++\*?\s*")
# All that is left of a PDB file without atoms.
_PDB_ENDING = re.compile(r"(\s*(TER|ENDMDL))*\s*END\s*")


def read_sequence(path: PathLike) -> str | None:
    """The letters in upper case, or None if the file is of another kind."""
    text = read_text(path)
    if not (_FASTA.match(text) or _BARE.fullmatch(text)) or _PDB_ENDING.fullmatch(text):
        return None
    sequence = ""
    for number, line in numbered_lines(text, ";"):
        letters = "".join(line.split())
        if letters.startswith(">") and sequence:
            raise InputError("a second sequence starts here", "Keep one in a file.", path, number)
        if letters.startswith(">"):
            continue
        # A star may end the sequence.
        if odd := re.search(r"[^A-Za-z*]|\*(?=.)", sequence[-1:] + letters):
            raise InputError(f"'{odd[0]}' is not a one-letter code", "Remove it.", path, number)
        sequence += letters.upper()
    if not (sequence := sequence.removesuffix("*")):
        raise InputError("the file has a title and no sequence", "Add the letters below it.", path)
    return sequence
