"""The energy of one row of beads and the forces on them, whatever way the rows are stored."""

from collections.abc import Callable, Iterator, Mapping, Set
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np

from openmm_cg.jit.codegen.elementary import atan2, fast_reciprocal, fast_reciprocal_sqrt
from openmm_cg.jit.codegen.emitter import Emitter, invariants
from openmm_cg.jit.codegen.tables import Table
from openmm_cg.jit.codegen.values import F32, F64, Value, constant, select
from openmm_cg.jit.codegen.vectors import Vec3
from openmm_cg.jit.expressions.algebra import Expr, variable
from openmm_cg.jit.expressions.functions import derivative
from openmm_cg.jit.expressions.hoisting import evaluate, hoist
from openmm_cg.jit.reading.description import Coordinate, Force
from openmm_cg.jit.state import State

# The vector from the bead at one place to the bead at another. From None, it is a position.
Link = tuple[int | None, int]
Measure = Callable[[int | None, int], Vec3]


@dataclass(frozen=True)
class Pull:
    """`direction` times `slope` is the force on a link's start, and minus that on its end."""

    link: Link
    direction: Vec3
    slope: Value


@dataclass(frozen=True)
class Pairs:
    """One bead against a vector of beads for each of its `partners`, laid end to end."""

    partners: list[Value]
    """Where the kernel finds each of those vectors."""
    separation: Vec3
    variables: dict[str, Value]
    is_interacting: Value

    def measure(self, start: int | None, end: int) -> Vec3:
        """A `Measure`. A pair has only one link."""
        return self.separation

    def masked(self, value: Value) -> Value:
        return select(self.is_interacting, value, 0.0)


class Interaction:
    """A force's formulas, with the parts that depend only on the `fixed` variables taken out."""

    def __init__(self, force: Force, fixed: Set[str]) -> None:
        self._tables = force.tables
        self._coordinates = [c for c in force.coordinates if c.name in force.energy.variables]
        # The gradient of a squared length is twice the vector, and the 2 is free here.
        slopes = [
            derivative(force.energy, c.name) * (2 if c.kind == "square" else 1)
            for c in self._coordinates
        ]
        (self._energy, *self._slopes), self._hoisted = hoist([force.energy, *slopes], fixed)
        # Single precision holds a separation well, but not a position far from the origin.
        self.precision = F64 if any(len(c.places) == 1 for c in self._coordinates) else F32

    def hoisted_values(self, fixed: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
        """The parts that were taken out, which the formulas need as variables."""
        return {name: evaluate(part, fixed, self._tables) for name, part in self._hoisted.items()}

    def load(self, state: State, worker: Value) -> "Formulas":
        """Call it before a kernel's loop, to work out there what depends on globals alone."""
        roots = [self._energy, *self._slopes]
        wanted = frozenset().union(*(root.variables for root in roots))
        globals_ = state.load_globals(worker, wanted)
        (energy, *slopes), shared = invariants(roots, globals_, self._tables)
        return Formulas(energy, slopes, self._coordinates, self.precision, self._tables, shared)


@dataclass(frozen=True)
class Formulas:
    """What is left of an Interaction to be computed inside a kernel's loop."""

    _energy: Expr
    _slopes: list[Expr]
    _coordinates: list[Coordinate]
    _precision: str
    _tables: Mapping[str, Table]
    _shared: dict[str, Value]

    def energy(self, measure: Measure, variables: Mapping[str, Value]) -> Value:
        emit, _ = self._emitter(measure, variables)
        return emit(self._energy).to(self._precision)

    def pulls(
        self,
        measure: Measure,
        variables: Mapping[str, Value],
        masked: Callable[[Value], Value],
    ) -> Iterator[Pull]:
        """`masked` gives a slope in every lane, and 0 in those that must not count."""
        emit, gradients = self._emitter(measure, variables)
        for formula, gradient in zip(self._slopes, gradients, strict=True):
            slope = masked(emit(formula).to(self._precision))
            for link, direction in gradient.items():
                yield Pull(link, direction, slope)

    def _emitter(
        self, measure: Measure, variables: Mapping[str, Value]
    ) -> tuple[Emitter, list[dict[Link, Vec3]]]:
        measure = cache(measure)
        known: dict[Expr, Value] = {}
        gradients = []
        for coordinate in self._coordinates:
            links: list[Link] = [*pairwise(coordinate.places)] or [(None, coordinate.places[0])]
            value, directions = _measure(coordinate, [measure(*link) for link in links])
            gradients.append(dict(zip(links, directions, strict=True)))
            symbol = variable(coordinate.name)
            known[symbol] = value
            if coordinate.kind == "square":
                # LLVM drops whichever of these the formula does not use.
                known[symbol**-1] = fast_reciprocal(value)
                known[symbol**-0.5] = fast_reciprocal_sqrt(value)
                known[symbol**0.5] = value * known[symbol**-0.5]
        return Emitter({**self._shared, **variables}, self._tables, known), gradients


def _measure(coordinate: Coordinate, links: list[Vec3]) -> tuple[Value, list[Vec3]]:
    """A coordinate's value, and its gradient in each link (halved for a squared distance)."""
    match coordinate.kind:
        case "square":
            return links[0].square(), links
        case "angle":
            return _angle(*links)
        case "dihedral":
            return _dihedral(*links)
    unit = Vec3(constant(axis == coordinate.kind, F64) for axis in "xyz")
    return getattr(links[0], coordinate.kind), [unit]


def _angle(first: Vec3, second: Vec3) -> tuple[Value, list[Vec3]]:
    normal = first.cross(second)
    # In a straight chain the normal vanishes and takes the force with it, as in OpenMM.
    inverse_sine = fast_reciprocal_sqrt(normal.square())
    return atan2(normal.square() * inverse_sine, -first.dot(second)), [
        normal.cross(first) * (inverse_sine * fast_reciprocal(first.square())),
        second.cross(normal) * (inverse_sine * fast_reciprocal(second.square())),
    ]


def _dihedral(first: Vec3, axis: Vec3, last: Vec3) -> tuple[Value, list[Vec3]]:
    near_normal, far_normal = first.cross(axis), axis.cross(last)
    inverse_length = fast_reciprocal_sqrt(axis.square())
    length = axis.square() * inverse_length
    near = near_normal * (length * fast_reciprocal(near_normal.square()))
    far = far_normal * (length * fast_reciprocal(far_normal.square()))
    middle = (near * first.dot(axis) + far * last.dot(axis)) * -(inverse_length * inverse_length)
    return atan2(length * first.dot(far_normal), near_normal.dot(far_normal)), [near, middle, far]
