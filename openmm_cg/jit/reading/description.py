"""A System as the kernels see it: arrays and expressions, with nothing of OpenMM left."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from openmm_cg.jit.codegen.tables import Table
from openmm_cg.jit.expressions.algebra import Expr


@dataclass(frozen=True)
class Coordinate:
    """What an energy depends on, measured on the beads at `places` in a row.

    `kind` is "x", "y", "z", "square" (of a distance), "angle" or "dihedral".
    """

    kind: str
    places: tuple[int, ...]

    @property
    def name(self) -> str:
        return f"{self.kind} of {self.places}"


@dataclass(frozen=True, eq=False)
class Force:
    group: int
    is_periodic: bool
    energy: Expr
    coordinates: tuple[Coordinate, ...]
    parameters: Mapping[str, np.ndarray]
    tables: Mapping[str, Table]


@dataclass(frozen=True, eq=False)
class ListedForce(Force):
    """A force on listed rows of beads, with parameters for each row."""

    beads: np.ndarray


@dataclass(frozen=True, eq=False)
class PairForce(Force):
    """A force between all pairs within a cut-off, with parameters for each bead."""

    cutoff: float
    exclusions: np.ndarray


@dataclass(frozen=True, eq=False)
class CollectiveForce:
    """A function of the energies of listed forces, which it knows by name."""

    group: int
    energy: Expr
    sums: Mapping[str, ListedForce]
    tables: Mapping[str, Table]


@dataclass(frozen=True, eq=False)
class System:
    masses: np.ndarray
    constrained_pairs: np.ndarray
    constraint_lengths: np.ndarray
    listed_forces: list[ListedForce]
    pair_forces: list[PairForce]
    collective_forces: list[CollectiveForce]
    parameters: dict[str, float]
    centring_periods: list[int]
    """Of each CMMotionRemover."""

    @property
    def is_periodic(self) -> bool:
        sums = (rows for force in self.collective_forces for rows in force.sums.values())
        return any(force.is_periodic for force in (*self.listed_forces, *self.pair_forces, *sums))
