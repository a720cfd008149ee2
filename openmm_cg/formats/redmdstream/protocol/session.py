"""What a protocol has made so far."""

from collections.abc import Mapping
from dataclasses import dataclass

from openmm_cg.common.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Measurement:
    """A distribution in the file's units: Å, or degrees."""

    kind: str
    """distance, angle or dihedral."""
    centres: Floats
    values: Floats
    """After every operation in its tag."""
    counts: Floats
    """Before any."""
    reference: "Measurement | None" = None
    molecule: str | None = None
    rows: Ints | None = None
    """The beads of that molecule that were measured."""


@dataclass(frozen=True, eq=False)
class Outcome:
    variables: Mapping[str, float]
    """Every global variable, evaluated when it is asked for."""
    distributions: Mapping[str, Measurement]
    dynamics_seconds: float
