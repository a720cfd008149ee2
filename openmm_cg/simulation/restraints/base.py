"""What restraints share: a named term with a weight, and the checks of their arguments."""

import math
import re
from abc import abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np
import openmm

from openmm_cg.common.arguments import bead_indices, check_shape, check_sign, numbers
from openmm_cg.common.arrays import Floats, Ints
from openmm_cg.common.errors import InputError
from openmm_cg.common.units import LENGTH, Dimension, Quantity
from openmm_cg.model import Model
from openmm_cg.simulation.protocol import Protocol
from openmm_cg.simulation.protocols.base import add_force, check_beads

Indices = Ints | Sequence[int] | Sequence[Sequence[int]]

TURN = f"turn = theta - theta0 - {math.tau}*floor((theta - theta0)/{math.tau} + 0.5)"
"""Defines the shorter way round from theta0 to theta."""


class Restraint(Protocol):
    """One term, called `name`, whose energy is proportional to the parameter `name`_weight."""

    name: str

    def __post_init__(self) -> None:
        if not (isinstance(self.name, str) and re.fullmatch(r"[A-Za-z]\w*", self.name, re.ASCII)):
            raise InputError(
                f"a restraint cannot be called '{self.name}'",
                "Use letters, digits and underscores, with a letter first.",
            )

    @abstractmethod
    def _forces(self, model: Model) -> list[openmm.Force]:
        """The forces that make up the term."""

    def _attach(self, model: Model, system: openmm.System, integrator: openmm.Integrator) -> None:
        if any(force.getName() == self.name for force in system.getForces()):
            raise InputError(
                f"there is already a term called {self.name}", "Give each restraint its own `name`."
            )
        first, *rest = self._forces(model)
        group = add_force(system, first, self.name)
        for force in rest:
            force.setName(self.name)
            force.setForceGroup(group)
            system.addForce(force)

    def _force(self, kind: Any, energy: str, **parameters: float) -> Any:
        """A custom force, in whose `energy` each of `parameters` becomes the global `name`_..."""
        for key in parameters:
            energy = re.sub(rf"\b{key}\b", f"{self.name}_{key}", energy)
        force = kind(energy)
        for key, value in parameters.items():
            force.addGlobalParameter(f"{self.name}_{key}", value)
        return force


def fill(force: Any, rows: Ints, **columns: Floats | float) -> Any:
    """Give a custom force of bonds, angles or torsions its rows and their parameters."""
    kind = next(name for name in ("Bond", "Angle", "Torsion") if hasattr(force, f"add{name}"))
    for name in columns:
        getattr(force, f"addPer{kind}Parameter")(name)
    add = getattr(force, f"add{kind}")
    values = np.column_stack([np.broadcast_to(each, len(rows)) for each in columns.values()])
    compound = isinstance(force, openmm.CustomCompoundBondForce)
    for row, parameters in zip(rows.tolist(), values.tolist(), strict=True):
        add(*([row] if compound else row), parameters)
    return force


def indices(beads: Indices) -> Ints:
    if not (array := bead_indices(beads, "beads of a restraint")).size:
        raise InputError("a restraint has no beads", "Give whole numbers, counted from 0.")
    return array


def checked(model: Model, beads: Indices) -> Ints:
    """The beads as an array, once they have proved to be the model's."""
    check_beads(model, np.unique(beads).tolist())
    return np.asarray(beads, np.int64)


def rows_of(beads: Indices, length: int) -> Ints:
    """One row or several, each of `length` different beads."""
    rows = np.atleast_2d(indices(beads))
    if rows.shape[1:] != (length,) or not np.diff(np.sort(rows), axis=1).all():
        raise InputError(
            f"a restraint needs rows of {length} different beads", "Check the beads of each row."
        )
    return rows


def amounts(value: Quantity, dimension: Dimension, what: str, count: int) -> Floats:
    """One number for all of `count` rows, or one for each."""
    values = numbers(value, dimension, what)
    return check_shape(values, [(), (1,), (count,)], what, f"Give one value, or {count}.")


def sizes(value: Quantity, dimension: Dimension, what: str, count: int) -> Floats:
    """As `amounts`, for what cannot be negative."""
    return check_sign(amounts(value, dimension, what, count), what)


def reference_of(positions: Quantity) -> Floats:
    return numbers(positions, LENGTH, "reference")


def points(positions: Quantity, rows: Ints, what: str) -> Floats:
    """The positions of the beads in `rows`, from those of a whole model."""
    every = numbers(positions, LENGTH, what)
    if every.shape[1:] != (3,) or len(every) <= rows.max():
        raise InputError(
            f"the {what} has no position for bead {rows.max()}", "Give x, y and z of every bead."
        )
    return every[rows]


def lengths(positions: Quantity, pairs: Ints, what: str) -> Floats:
    ends = points(positions, pairs, what)
    return np.asarray(np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1))


def fragment_pairs(beads: Indices, others: Indices | None, separation: int) -> Ints:
    """The pairs within `beads` at least `separation` places apart, or all those with `others`.

    With a row of sites for each residue, a site is paired with those of its own column.
    """
    first = indices(beads).reshape(len(beads), -1)
    if others is None:
        second = first
        left, right = np.triu_indices(len(first), separation)
    else:
        second = indices(others).reshape(len(others), -1)
        left, right = np.indices((len(first), len(second))).reshape(2, -1)
    if first.shape[1] != second.shape[1]:
        raise InputError("two fragments differ in their sites", "Give both the same columns.")
    pairs = np.column_stack((first[left].ravel(), second[right].ravel()))
    pairs = pairs[pairs[:, 0] != pairs[:, 1]]
    if not len(pairs):
        raise InputError(
            "a fragment is too short to restrain", f"Give it at least {separation + 1} residues."
        )
    return np.asarray(pairs)
