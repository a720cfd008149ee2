"""Bonds, angles, torsions and external forces, a vector of rows at a time."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from openmm_cg.jit.codegen.control import outlined
from openmm_cg.jit.codegen.memory import Buffer, Pointer, Size, Variable, padded
from openmm_cg.jit.codegen.values import (
    F32,
    F64,
    I32,
    I64,
    LANES,
    Value,
    constant,
    constants,
    select,
)
from openmm_cg.jit.codegen.vectors import Vec3, fold, from_quads, join, quads_of
from openmm_cg.jit.expressions.hoisting import evaluate
from openmm_cg.jit.forces.interaction import Interaction, Link, Measure
from openmm_cg.jit.reading.system import ListedForce
from openmm_cg.jit.state import State
from openmm_cg.jit.team import Team


class Quads:
    """Positions and forces as (x, y, z, unused), so that one load or store serves a bead.

    This beats gathering each coordinate, which only some processors do well.
    """

    def __init__(self, state: State, team: Team) -> None:
        self.positions = Buffer(F64, (state.rows * LANES, 4))
        self.forces = Buffer(F32, (team.parts, state.rows * LANES, 4))
        self._size = Size(state.rows * LANES * 4)

    def store_positions(self, row: Value, positions: Vec3) -> None:
        self.positions[row * (4 * LANES)] = join(quads_of(positions))

    def clear_forces(self, part: Value) -> None:
        self.forces.row(part).clear(self._size)

    def load_forces(self, part: Value, row: Value) -> Vec3:
        start = self.forces.row(part) + row * (4 * LANES)
        return from_quads(lambda lanes: join([start.vector(4 * lane, 4) for lane in lanes]))


class ListedKernel:
    def __init__(self, force: ListedForce, quads: Quads, state: State, team: Team) -> None:
        self.group = force.group
        self._quads, self._state = quads, state
        self._interaction = Interaction(force, force.parameters.keys())
        count, self._width = len(force.beads), len(force.beads[0])
        rows = _spread_out(count)
        self._count = Size(count)
        self._vectors_of = team.share_out(len(rows))
        self._offsets = Buffer.of(I32, 4 * force.beads[rows].swapaxes(1, 2))
        self._parameters = {
            name: Buffer.of(
                self._interaction.precision, evaluate(part, force.parameters, force.tables)[rows]
            )
            for name, part in self._interaction.hoisted.items()
        }

    @outlined
    def add_forces(self, worker: Value, part: Value) -> None:
        globals_ = self._state.load_globals(worker, self._interaction.variables(False))
        forces = self._quads.forces.row(part)
        for vector in self._vectors_of(part):
            offsets = self._offsets_in(vector)
            pulls = self._interaction.pulls(
                self._measure(offsets),
                globals_ | self._parameters_in(vector),
                lambda slope, vector=vector: self._masked(vector, slope),  # type: ignore[misc]
            )
            along = [(pull.link, (pull.direction * pull.slope).to(F32)) for pull in pulls]
            for place in range(self._width):
                _apply(along, place, forces, offsets + place * LANES)

    @outlined
    def energy(self, worker: Value, part: Value) -> Value:
        globals_ = self._state.load_globals(worker, self._interaction.variables(True))
        total = Variable(constant(0, F64, LANES))
        for vector in self._vectors_of(part):
            measure = self._measure(self._offsets_in(vector))
            energy = self._interaction.energy(measure, globals_ | self._parameters_in(vector))
            total.value += self._masked(vector, energy).to(F64)
        return fold(total.value)

    def _offsets_in(self, vector: Value) -> Pointer:
        return self._offsets + vector * (self._width * LANES)

    def _parameters_in(self, vector: Value) -> dict[str, Value]:
        return {name: column.vector(vector * LANES) for name, column in self._parameters.items()}

    def _masked(self, vector: Value, value: Value) -> Value:
        remaining = (self._count - vector * LANES).to(I32)
        return select(constants(range(LANES), I32) < remaining, value, 0.0)

    def _measure(self, offsets: Pointer) -> Measure:
        def positions(place: int, lanes: Sequence[int]) -> Value:
            starts = (offsets[place * LANES + lane].to(I64) for lane in lanes)
            return join([self._quads.positions.vector(start, 4) for start in starts])

        def measure(start: int | None, end: int) -> Vec3:
            if start is None:
                return from_quads(lambda lanes: positions(end, lanes))
            kind = self._interaction.precision
            return from_quads(
                lambda lanes: (positions(end, lanes) - positions(start, lanes)).to(kind)
            )

        return measure


def _apply(pulls: list[tuple[Link, Vec3]], place: int, forces: Pointer, offsets: Pointer) -> None:
    """Add to the beads at one place of the rows what the links that start or end there exert."""
    starting = [pull for link, pull in pulls if link[0] == place]
    ending = [pull for link, pull in pulls if link[1] == place]
    if starting:
        net, update = reduce(Vec3.__sub__, ending, reduce(Vec3.__add__, starting)), forces.add
    elif ending:
        net, update = reduce(Vec3.__add__, ending), forces.subtract
    else:
        return
    for lane, quad in enumerate(quads_of(net)):
        update(offsets[lane].to(I64), quad)


def _spread_out(count: int) -> np.ndarray:
    """Which row goes in each lane of each vector; the last row also fills the spare lanes.

    Neighbouring rows often share a bead, and updates of one bead would wait for each other.
    """
    rows = np.arange(count)
    order = np.lexsort((rows % LANES, rows // LANES**2))
    return np.pad(order, (0, padded(count) - count), "edge").reshape(-1, LANES)
