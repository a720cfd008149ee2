"""The one writer of PDB's ATOM records."""

import string

import numpy as np

from openmm_cg.common.arrays import Floats, Ints
from openmm_cg.common.units import ANGSTROM
from openmm_cg.model.beads import Beads
from openmm_cg.model.structure_files.labels import chain_starts, distinct_chains, element_of

_LETTERS = string.ascii_uppercase + string.ascii_lowercase + string.digits
_MOST_SERIALS = 99_999
_RESIDUE_NUMBERS = range(-999, 10_000)
_LONGEST_NAME = 4
_COORDINATE = "%8.3f"


def obstacles(beads: Beads) -> list[str]:
    """What the format's columns cannot hold."""
    found = []
    if len(beads) > _MOST_SERIALS:
        found.append(f"{len(beads):,} beads")
    if (count := np.count_nonzero(chain_starts(beads))) > len(_LETTERS):
        found.append(f"{count:,} chains")
    extremes = int(beads.residue_numbers.max()), int(beads.residue_numbers.min())
    found += [f"residue number {n}" for n in extremes if n not in _RESIDUE_NUMBERS][:1]
    columns = beads.names, beads.residue_names, distinct_chains(beads)
    names = (str(column[np.strings.str_len(column).argmax()]) for column in columns)
    return found + [f"the name {name}" for name in names if len(name) > _LONGEST_NAME][:1]


def chain_letters(labels: list[str]) -> list[str]:
    """One character for each label. A longer one survives in the segment columns."""
    distinct = dict.fromkeys(labels)
    free = [letter for letter in _LETTERS if letter not in distinct]
    long_labels = [label for label in distinct if len(label) > 1]
    # When the letters run out, they are used again in turn.
    pool = free + [letter for letter in _LETTERS if letter in distinct]
    stand_ins = {label: pool[place % len(pool)] for place, label in enumerate(long_labels)}
    return [stand_ins.get(label, label) for label in labels]


def template(beads: Beads, columns: Floats, *, as_sop_gpu: bool) -> str:
    """The ATOM and TER lines, with a % field for each coordinate. Numbers too large wrap round.

    SOP-GPU starts names in column 13, and has no insertion codes, elements or TER lines.
    """
    chains = (beads.chains if as_sop_gpu else distinct_chains(beads)).tolist()
    letters = chain_letters(chains)
    has_segments = letters != chains
    rows = zip(
        beads.names.tolist(),
        beads.residue_names.tolist(),
        beads.residue_numbers.tolist(),
        beads.insertion_codes.tolist(),
        columns.tolist(),
        strict=True,
    )
    lines = []
    for bead, (name, residue, number, code, (occupancy, b)) in enumerate(rows):
        chain = chains[bead]
        after = f"{occupancy:6.2f}"[:6] + f"{b:6.2f}"[:6]
        if as_sop_gpu:
            code = ""
            after += f"      {chain:<4.4}" * has_segments
        else:
            after += f"      {chain:<4.4}{element_of(name):>2}"
            after += "\nTER" * (chains[bead + 1 : bead + 2] != [chain])
            name, residue = name if len(name) > 3 else f" {name}", residue.rjust(3)
        before = (
            f"ATOM  {bead % _MOST_SERIALS + 1:5d} {name:<4.4} {residue:<4.4}{letters[bead]:1}"
            f"{number if number in _RESIDUE_NUMBERS else number % 10_000:4d}{code:1.1}   "
        )
        lines.append(_line(before, after))
    return "".join(lines)


def connections(bead_count: int, bonds: Ints) -> str:
    """None once serial numbers have wrapped, since they would join the wrong beads."""
    if bead_count > _MOST_SERIALS:
        return ""
    return "CONECT%5d%5d\n" * len(bonds) % tuple((bonds + 1).ravel().tolist())


def fill_in(template: str, positions: Floats) -> str:
    """Beads that have drifted far lose decimals, so that the columns stay in place."""
    values = positions.ravel() / ANGSTROM
    if all(len(_COORDINATE % extreme) == 8 for extreme in (values.min(), values.max())):
        return template % tuple(values.tolist())
    return template.replace(_COORDINATE, "%s") % tuple(map(_in_eight_columns, values.tolist()))


def template_of(text: str) -> str:
    """That of a file which is written already."""
    return "".join(
        _line(line[:30], line[54:]) if line.startswith("ATOM") else f"{line.replace('%', '%%')}\n"
        for line in text.splitlines()
    )


def _line(before: str, after: str) -> str:
    return f"{before.replace('%', '%%')}{3 * _COORDINATE}{after.replace('%', '%%')}\n"


def _in_eight_columns(value: float) -> str:
    forms = (f"{value:#8.{decimals}f}" for decimals in (3, 2, 1, 0))
    return next((form for form in forms if len(form) == 8), f"{value:8.1e}")
