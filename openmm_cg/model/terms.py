"""Terms of the energy, as tables that can be edited until a System is made from them."""

from collections.abc import Container, Iterable, Mapping, Sequence
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike

from openmm_cg.common.arguments import (
    column_of,
    converted,
    numbers,
    rows_of,
    single,
    whole_numbers,
    words,
)
from openmm_cg.common.arrays import Bools, Floats, Ints, Strings
from openmm_cg.common.errors import InputError, unknown
from openmm_cg.common.units import LENGTH, NUMBER, Quantity
from openmm_cg.potentials import CATALOGUE, Formula, Geometry, Potential, formula

ANY_TYPE = "*"


class Term:
    """A potential that acts on listed beads: one row for each bond, angle, dihedral or bead.

    `potential` is a name in the catalogue, or a formula such as "k*(r - r0)^4". `beads` has rows
    of indices, counted from 0. Each of the `parameters` is one value for all rows or one for each,
    as a Quantity or in OpenMM's units (nm, kJ/mol, radians, e).

    Unless `excludes` is false, nonbonded terms skip the pairs of beads that share a row. `rigid`
    is true or false for all rows or for each. Rigid rows become constraints of length `r0`, and
    have no energy.

    The attributes `beads`, `parameters`, `excludes` and `rigid` can be edited afterwards.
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
        rows = whole_numbers(beads, "beads").copy()
        self.potential = _resolve(potential, rows.shape[1] if rows.ndim == 2 else 1)
        self.beads: Ints = rows_of(self.potential.acts_on.value, rows, "beads")
        self.parameters = _columns(self.potential, parameters, len(self))
        self.excludes = excludes
        self.rigid: Bools = _flags(rigid, len(self))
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

    def _check_beads(self, name: str, count: int) -> None:
        """Refuse a row that repeats a bead, or names one outside a model of `count` beads."""
        ordered = np.sort(self.beads, axis=1)
        bad = (ordered[:, 0] < 0) | (ordered[:, -1] >= count) | (np.diff(ordered) == 0).any(axis=1)
        if bad.any():
            raise InputError(
                f"term {name} has a row on beads {self.beads[bad][0].tolist()}",
                f"Use distinct indices from 0 to {count - 1}.",
            )

    def _excluded_pairs(self) -> Ints:
        """The pairs that this term keeps out of nonbonded terms, with repeats."""
        columns = list(combinations(range(self.beads.shape[1]), 2)) if self.excludes else []
        return self.beads[:, np.array(columns, np.int64).ravel()].reshape(-1, 2)


class NonbondedTerm:
    """A potential between all beads closer than `cutoff` that no other term excludes.

    `potential` is a name in the catalogue, or a formula of `r`. The energy is cut off plainly at
    `cutoff` (nm), with no shift or switch; None takes every pair.

    `types` has rows of two bead names, where "*" is any name. The first row that matches applies,
    and beads that match none do not interact. Each of the `parameters` is one value for all rows
    or one for each, as a Quantity or in OpenMM's units (nm, kJ/mol, e).

    The attributes `cutoff`, `parameters` and `types` can be edited afterwards.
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
        self.cutoff = None if cutoff is None else _cutoff(cutoff)
        self.types: Strings = rows_of(2, words(types, "types").copy(), "types")
        self.parameters = _columns(self.potential, parameters, len(self))

    def __len__(self) -> int:
        return len(self.types)

    def __repr__(self) -> str:
        return f"<NonbondedTerm {self.potential.name}, cut-off {self.cutoff} nm>"

    def _row_of(self, first: str, second: str) -> int:
        """The row that applies to beads with these names, or -1."""
        return matching_row(self.types, first, second)


def as_edited(name: str, term: Term | NonbondedTerm) -> Term | NonbondedTerm:
    """A copy in which all that was assigned to the term since is converted and checked."""
    if not isinstance(name, str) or not isinstance(term, Term | NonbondedTerm):
        raise InputError(
            f"the model holds a {type(term).__name__} under {name!r}",
            "Give each Term or NonbondedTerm under a string. Add OpenMM's forces to the System.",
        )
    potential, parameters = term.potential, term.parameters
    try:
        if isinstance(term, Term):
            return Term(potential, term.beads, parameters, excludes=term.excludes, rigid=term.rigid)
        return NonbondedTerm(potential, term.cutoff, parameters, types=term.types)
    except InputError as error:
        raise InputError(f"in term {name}, {error.problem}", error.remedy) from None


def free_name(name: str, taken: Container[str]) -> str:
    """For one more term of this name: NAME, else NAME_2, and so on."""
    free, copy = name, 1
    while free in taken:
        copy += 1
        free = f"{name}_{copy}"
    return free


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
    if not isinstance(potential, str):
        raise InputError(
            f"the potential is a {type(potential).__name__}", "Give a name or a formula."
        )
    if not potential.isidentifier():
        if not 1 <= width <= len(Geometry):
            raise InputError(f"a formula cannot act on {width} beads", "Give rows of 1 to 4.")
        return formula(potential, Geometry(width))
    if potential not in CATALOGUE:
        raise unknown("potential", potential, CATALOGUE)
    return CATALOGUE[potential]


def _cutoff(value: Quantity) -> float:
    cutoff = single(converted(value, LENGTH, "cut-off"), "cut-off")
    # The message has no value, since it may be about a file in Å.
    if not cutoff > 0:
        raise InputError("a cut-off must be positive", "Give a larger one, or none.")
    return cutoff


def _flags(rigid: ArrayLike, rows: int) -> Bools:
    flags = converted(rigid, NUMBER, "flag 'rigid'")
    if ((flags != 0) & (flags != 1)).any():
        raise InputError("'rigid' is neither true nor false", "Give one flag, or one for each row.")
    return column_of(rows, np.asarray(flags != 0), "flag 'rigid'")


def _columns(
    potential: Potential, given: Mapping[str, Quantity] | None, rows: int
) -> dict[str, Floats]:
    given = {} if given is None else given
    if not isinstance(given, Mapping):
        raise InputError(
            f"the parameters of '{potential.name}' are a {type(given).__name__}",
            f"Give a dictionary with the keys {list(potential.parameters)}.",
        )
    for name in given:
        if name not in potential.parameters:
            raise unknown(f"parameter of '{potential.name}'", str(name), potential.parameters)
    return {name: _column(potential, name, given.get(name), rows) for name in potential.parameters}


def _column(potential: Potential, name: str, given: Quantity | None, rows: int) -> Floats:
    if given is None:
        raise InputError(
            f"potential '{potential.name}' needs its parameter '{name}'",
            f"Give one value, or one for each of the {rows} rows.",
        )
    what = f"parameter '{name}' of potential '{potential.name}'"
    # Nothing tells what dimension a formula's parameter should have.
    dimension = None if isinstance(potential, Formula) else potential.parameters[name]
    values = numbers(given, dimension, what)
    if name in potential.positive + potential.whole:
        for value in np.unique(values).tolist():
            if demand := potential.unmet_demand(name, value):
                raise InputError(f"the {what} cannot be {value:g}", f"It must be {demand}.")
    return column_of(rows, values, what)
