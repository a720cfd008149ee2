"""Terms of the energy, as tables that can be edited until a System is made from them."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike

from openmm_cg.common.arrays import Bools, Floats, Ints, Strings
from openmm_cg.common.errors import InputError, unknown
from openmm_cg.common.units import Quantity, plain
from openmm_cg.potentials import CATALOGUE, Geometry, Potential, formula

ANY_TYPE = "*"


class Term:
    """A potential that acts on listed beads: one row for each bond, angle, dihedral or bead.

    The potential is a name in the catalogue, or a formula such as "k*(r - r0)^4".
    A parameter is one value for all rows, or one for each. Unless `excludes` is false, nonbonded
    terms skip the pairs of beads that share a row. Rows marked `rigid` become constraints of
    length `r0`, and have no energy.
    """

    def __init__(
        self,
        potential: Potential | str,
        beads: ArrayLike,
        parameters: Mapping[str, Quantity] | None = None,
        *,
        excludes: bool = True,
        rigid: ArrayLike = False,
    ) -> None:
        rows = np.array(beads, np.int64)
        self.potential = _resolve(potential, rows.shape[1] if rows.ndim == 2 else 1)
        self.beads: Ints = _rows(rows, self.potential.acts_on.value, "beads")
        self.parameters = _columns(self.potential, parameters or {}, len(self))
        self.excludes = excludes
        self.rigid: Bools = np.array(np.broadcast_to(np.asarray(rigid, bool), len(self)))
        is_spring = self.potential.acts_on is Geometry.DISTANCE and "r0" in self.parameters
        if self.rigid.any() and not is_spring:
            raise InputError(
                f"potential '{self.potential.name}' has no length to hold rigid",
                "Mark only bonds with a parameter r0 as rigid.",
            )

    def __len__(self) -> int:
        return len(self.beads)

    def __repr__(self) -> str:
        return f"<Term {self.potential.name}, {len(self)} rows>"

    def check_beads(self, name: str, count: int) -> None:
        """Refuse a row that repeats a bead, or names one outside a model of `count` beads."""
        ordered = np.sort(self.beads, axis=1)
        bad = (ordered[:, 0] < 0) | (ordered[:, -1] >= count) | (np.diff(ordered) == 0).any(axis=1)
        if bad.any():
            raise InputError(
                f"term {name} has a row on beads {self.beads[bad][0].tolist()}",
                f"Use distinct indices from 0 to {count - 1}.",
            )

    def excluded_pairs(self) -> Ints:
        """The pairs that this term keeps out of nonbonded terms, with repeats."""
        columns = list(combinations(range(self.beads.shape[1]), 2)) if self.excludes else []
        return self.beads[:, np.array(columns, np.int64).ravel()].reshape(-1, 2)


class NonbondedTerm:
    """A potential between all beads closer than `cutoff` that no other term excludes.

    Each row gives the parameters for one pair of bead names, where "*" is any name. The first row
    that matches applies, and beads that match none do not interact. The energy is cut off plainly,
    with no shift or switch; a `cutoff` of None takes every pair.
    """

    def __init__(
        self,
        potential: Potential | str,
        cutoff: Quantity | None,
        parameters: Mapping[str, Quantity] | None = None,
        *,
        types: ArrayLike = ((ANY_TYPE, ANY_TYPE),),
    ) -> None:
        self.potential = _resolve(potential, 2)
        if self.potential.acts_on is not Geometry.DISTANCE:
            raise InputError(
                f"potential '{self.potential.name}' is not a function of a distance",
                "Use it in a Term, which lists its beads.",
            )
        self.cutoff = None if cutoff is None else float(plain(cutoff))
        if self.cutoff is not None and not self.cutoff > 0:
            raise InputError("a cut-off must be positive", "Give a larger one, or none.")
        self.types: Strings = _rows(np.array(types, np.str_), 2, "types")
        self.parameters = _columns(self.potential, parameters or {}, len(self))

    def __len__(self) -> int:
        return len(self.types)

    def __repr__(self) -> str:
        return f"<NonbondedTerm {self.potential.name}, cut-off {self.cutoff} nm>"

    def row_of(self, first: str, second: str) -> int:
        """The row that applies to beads with these names, or -1."""
        return matching_row(self.types, first, second)


def matching_row(types: Iterable[Sequence[str]], first: str, second: str) -> int:
    """The first pair of `types` that matches these names, in either order, or -1."""
    for row, (one, other) in enumerate(types):
        for a, b in ((first, second), (second, first)):
            if one in (a, ANY_TYPE) and other in (b, ANY_TYPE):
                return row
    return -1


def _resolve(potential: Potential | str, width: int) -> Potential:
    if isinstance(potential, Potential):
        return potential
    if not potential.isidentifier():
        if not 1 <= width <= len(Geometry):
            raise InputError(f"a formula cannot act on {width} beads", "Give rows of 1 to 4.")
        return formula(potential, Geometry(width))
    if potential not in CATALOGUE:
        raise unknown("potential", potential, CATALOGUE)
    return CATALOGUE[potential]


def _rows(table: np.ndarray, width: int, what: str) -> np.ndarray:
    if table.size == 0 or (width == 1 and table.ndim == 1):
        return table.reshape(-1, width)
    if table.ndim != 2 or table.shape[1] != width:
        raise InputError(f"{what} have the shape {table.shape}", f"Give rows of {width}.")
    return table


def _columns(potential: Potential, given: Mapping[str, Quantity], rows: int) -> dict[str, Floats]:
    for name in given:
        if name not in potential.parameters:
            raise unknown(f"parameter of '{potential.name}'", name, potential.parameters)
    columns = {}
    for name in potential.parameters:
        values = np.asarray(plain(given.get(name, np.nan)), np.float64)
        if values.shape not in ((), (rows,)) or not np.isfinite(values).all():
            raise InputError(
                f"potential '{potential.name}' needs its parameter '{name}'",
                f"Give one finite value, or one for each of the {rows} rows.",
            )
        for value in (
            np.unique(values).tolist() if name in potential.positive + potential.whole else ()
        ):
            if demand := potential.unmet_demand(name, value):
                raise InputError(
                    f"'{name}' of potential '{potential.name}' is {value:g}",
                    f"It must be {demand}.",
                )
        columns[name] = np.array(np.broadcast_to(values, rows))
    return columns
