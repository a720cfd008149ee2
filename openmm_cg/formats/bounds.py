"""Bounds on the numbers of a run's input, which a slip of the keyboard could make absurd."""

from openmm_cg.common.errors import InputError
from openmm_cg.common.limits import BEADS
from openmm_cg.common.text import parse_float

TRAJECTORIES = 10_000
"""Of one job. Each has files of its own."""
MAGNITUDE = 1e30
"""Near the end of single precision, in which forces are computed."""


def parse_bounded(word: str, what: str) -> float:
    value = parse_float(word, what)
    if abs(value) > MAGNITUDE:
        raise InputError(f"{what} is too large at '{word}'", f"Give at most {MAGNITUDE:g}.")
    return value


def check_count(count: int, most: int, things: str) -> None:
    """Call this before anything of that size is made. The error has no place yet."""
    if count > most:
        raise InputError(f"this asks for {count:,} {things}", f"The limit is {most:,}.")


def check_copies(count: int, beads: int, things: str) -> None:
    check_count(count * beads, BEADS, f"beads in {count:,} {things}")
