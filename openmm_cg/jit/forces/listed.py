"""Bonds, angles, torsions and external forces, a vector of rows at a time."""

from collections.abc import Sequence
from functools import partial, reduce

import numpy as np

from openmm_cg.jit.codegen.control import outlined
from openmm_cg.jit.codegen.memory import Buffer, Pointer, Size, Variable, in_whole_vectors, padded
from openmm_cg.jit.codegen.values import (
    BOOL,
    F32,
    F64,
    I16,
    I32,
    I64,
    LANES,
    Value,
    constant,
    select,
)
from openmm_cg.jit.codegen.vectors import (
    Vec3,
    fold,
    from_quads,
    join,
    piece,
    quads_of,
    transpose_quads,
)
from openmm_cg.jit.forces.interaction import Interaction, Link, Measure
from openmm_cg.jit.reading.description import ListedForce
from openmm_cg.jit.state import State
from openmm_cg.jit.team import Team

# A fan is this many lanes whose rows all start at one bead.
_FAN = 4
_FAN_STARTS = range(0, LANES, _FAN)
# Fans save a third of the work, so they may leave up to this share of the lanes spare.
_MOST_SPARE = 0.25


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
        self._quads, self._state, self._is_periodic = quads, state, force.is_periodic
        self._interaction = Interaction(force, force.parameters.keys())
        self._width = len(force.beads[0])
        rows = _in_fans(force.beads)
        self._has_fans = rows is not None
        rows = _spread_out(len(force.beads)) if rows is None else rows
        # A spare lane repeats the row before it, and its result is masked.
        self._masks = Buffer.of(I32, (rows >= 0) @ (1 << np.arange(LANES)))
        latest = np.maximum.accumulate(np.where(rows.ravel() >= 0, np.arange(rows.size), 0))
        rows = rows.ravel()[latest].reshape(rows.shape)
        self._vectors_of = team.share_out(len(rows))
        self._offsets = Buffer.of(I32, 4 * force.beads[rows].swapaxes(1, 2))
        self._parameters = {
            name: Buffer.of(self._interaction.precision, column[rows])
            for name, column in self._interaction.hoisted_values(force.parameters).items()
        }

    @outlined
    def add_forces(self, worker: Value, part: Value, weight: Value | None = None) -> None:
        """Times `weight`, which is how a collective force applies the chain rule."""
        formulas = self._interaction.load(self._state, worker)
        forces = self._quads.forces.row(part)
        for vector in self._vectors_of(part):
            offsets = self._offsets_in(vector)
            pulls = formulas.pulls(
                self._measure(offsets),
                self._parameters_in(vector),
                partial(self._masked, vector),
            )
            drags = [(pull.link, (pull.direction * -pull.slope).to(F32)) for pull in pulls]
            if weight is not None:
                drags = [(link, drag * weight.to(F32)) for link, drag in drags]
            for place in range(self._width):
                self._apply(drags, place, forces, offsets + place * LANES)

    @outlined
    def energy(self, worker: Value, part: Value) -> Value:
        formulas = self._interaction.load(self._state, worker)
        total = Variable(constant(0, F64, LANES))
        for vector in self._vectors_of(part):
            measure = self._measure(self._offsets_in(vector))
            energy = formulas.energy(measure, self._parameters_in(vector))
            total.value += self._masked(vector, energy).to(F64)
        return fold(total.value)

    def _offsets_in(self, vector: Value) -> Pointer:
        return self._offsets + vector * (self._width * LANES)

    def _parameters_in(self, vector: Value) -> dict[str, Value]:
        return {name: column.vector(vector * LANES) for name, column in self._parameters.items()}

    def _masked(self, vector: Value, value: Value) -> Value:
        return select(self._masks[vector].to(I16).reinterpret(BOOL), value, 0.0)

    def _measure(self, offsets: Pointer) -> Measure:
        def positions(place: int, lanes: Sequence[int]) -> Value:
            if self._has_fans and place == 0:
                lanes = _FAN_STARTS
            starts = (offsets[place * LANES + lane].to(I64) for lane in lanes)
            return join([self._quads.positions.vector(start, 4) for start in starts])

        def measure(start: int | None, end: int) -> Vec3:
            if start is None:
                return from_quads(lambda lanes: positions(end, lanes))
            kind = self._interaction.precision
            # Images may be far apart, so their separation stays in double until it is shortened.
            early = F64 if self._is_periodic else kind
            separation = from_quads(
                lambda lanes: (positions(end, lanes) - positions(start, lanes)).to(early)
            )
            shorten = self._state.box.nearest_images(F64, is_periodic=self._is_periodic)
            return shorten(separation).to(kind)

        return measure

    def _apply(
        self, drags: list[tuple[Link, Vec3]], place: int, forces: Pointer, offsets: Pointer
    ) -> None:
        """Update the beads at one place of the rows. A drag is the force on a link's end."""
        starting = [drag for link, drag in drags if link[0] == place]
        ending = [drag for link, drag in drags if link[1] == place]
        if ending:
            net, update = reduce(Vec3.__sub__, starting, reduce(Vec3.__add__, ending)), forces.add
        elif starting:
            net, update = reduce(Vec3.__add__, starting), forces.subtract
        else:
            return
        if self._has_fans and place == 0:
            sums = reduce(Value.__add__, transpose_quads([*net, net.z]))
            quads = {lane: piece(sums, lane, 4) for lane in _FAN_STARTS}
        else:
            quads = dict(enumerate(quads_of(net)))
        for lane, quad in quads.items():
            update(offsets[lane].to(I64), quad)


def _in_fans(beads: np.ndarray) -> np.ndarray | None:
    """As `_spread_out`, but with one first bead for every four lanes, if that leaves few spare.

    That bead is then loaded and updated once for the four. Contacts and networks have many such.
    """
    order = np.argsort(beads[:, 0], kind="stable")
    _, firsts, counts = np.unique(beads[order, 0], return_index=True, return_counts=True)
    lanes = counts + -counts % _FAN
    if len(beads) < (1 - _MOST_SPARE) * lanes.sum():
        return None
    rows = np.full(padded(lanes.sum()), -1)
    rows[np.arange(len(beads)) + np.repeat(np.cumsum(lanes) - lanes - firsts, counts)] = order
    return rows.reshape(-1, LANES)


def _spread_out(count: int) -> np.ndarray:
    """Which row goes in each lane of each vector, and -1 for a spare lane.

    Neighbouring rows often share a bead, and updates of one bead would wait for each other.
    """
    rows = np.arange(count)
    order = np.lexsort((rows % LANES, rows // LANES**2))
    return in_whole_vectors(order, spare=-1).reshape(-1, LANES)
