"""Beads sorted into compact blocks of one vector each, under a tree of bounding boxes."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager

import numpy as np

from openmm_cg.jit.codegen.control import as_long_as, loop, outlined, when
from openmm_cg.jit.codegen.memory import Buffer, Pointer, Size, Variable
from openmm_cg.jit.codegen.values import (
    F32,
    F64,
    I32,
    I64,
    LANES,
    Value,
    constant,
    maximum,
    minimum,
    select,
)
from openmm_cg.jit.codegen.vectors import AXES, Vec3, fold
from openmm_cg.jit.state import ROW, PerDof, State, place_in_rows
from openmm_cg.jit.team import Team

# Blocks stay compact for much longer than a pair list stays complete.
_REFITS_PER_SORT = 8
# The numbers in a bounding box: four for its low corner, and four for its high one.
_BOX = 8


class Blocks:
    """Single-precision positions about the system's centre, and forces, in sorted order.

    A bead's `slot` is its place in that order. The tree halves the blocks again and again, so its
    shape depends on their number alone. Its nodes are stored parents first.
    """

    def __init__(self, state: State, team: Team, skin: float, *, is_periodic: bool) -> None:
        self.skin, self._box, self._is_periodic = skin, state.box, is_periodic
        self.count, self.beads = Size(state.rows), Size(state.beads)
        slots = state.rows * LANES
        self.positions = Buffer(F32, (state.rows, 3, LANES))
        self.forces = Buffer(F32, (team.parts, state.rows, 3, LANES))
        self.bead_in_slot = Buffer(I32, slots)
        self.slot_of_bead = Buffer.of(I32, np.arange(slots))
        self._x = state.per_dof["x"]
        self._centre = Buffer(F64, 3)
        self._anchors = PerDof(state.beads)
        self._free_range = Buffer.of(F64, [(skin / 2) ** 2])
        self._refits = Buffer(I64, 1)
        # (x, y, z, bead) for each slot: the unit that sorting moves.
        self._records = Buffer(F32, (slots, 4))
        nodes = np.array(list(_tree(0, state.rows)))
        self._nodes = Size(len(nodes))
        self._first_block, self._end_block = (Buffer.of(I64, column) for column in nodes.T)
        self._boxes = Buffer(F32, (len(nodes), 2, 4))
        self.forget()

    def forget(self) -> None:
        """Start afresh, so that the order of sums no longer depends on the past."""
        self.bead_in_slot.data[:] = np.arange(len(self.bead_in_slot.data)) % self.beads.word
        self._anchors.buffer.data[:] = np.nan
        self._refits.data[:] = 0

    def origin(self) -> dict[str, np.ndarray]:
        """All that the last `refit` went by, and so all that the pair lists depend on."""
        order = self.bead_in_slot.data[: self.beads.word].copy()
        return {"anchors": self._anchors.get(), "order": order, "refits": self._refits.data.copy()}

    @contextmanager
    def refitting_as_at(self, origin: Mapping[str, np.ndarray]) -> Iterator[None]:
        """Within this, the next evaluation repeats the refit that `origin` describes."""
        positions = self._x.get()
        self.forget()
        self.bead_in_slot.data[: self.beads.word] = origin["order"]
        self.slot_of_bead.data[origin["order"]] = range(self.beads.word)
        self._refits.data[:] = 1
        self._x.set(origin["anchors"])
        yield
        self._refits.data[:] = origin["refits"]
        self._x.set(positions)

    def nearest_images(self) -> Callable[[Vec3], Vec3]:
        return self._box.nearest_images(F32, is_periodic=self._is_periodic)

    def follow(self, row: Value) -> Value:
        """Copy a row of beads to their slots, and tell if any has left its half of the skin."""
        self._copy_to_slots(row)
        moved = (self._x[row] - self._anchors[row]).square()
        return (~(moved <= self._free_range[0])).any()

    def clear_forces(self, part: Value) -> None:
        self.forces.row(part).clear(self.count * ROW)

    def load_forces(self, part: Value, row: Value) -> Vec3:
        places = place_in_rows(self.slot_of_bead.vector(row * LANES))
        return Vec3((self.forces.row(part) + axis * LANES).gather(places) for axis in AXES)

    @outlined
    def refit(self) -> None:
        """Fit the boxes to the present positions, and now and then sort the beads anew."""
        self._load_records()
        must_sort = (self._refits[0] % _REFITS_PER_SORT).equals(0)
        self._refits[0] += 1
        with when(must_sort):
            self._sort()
        for step in loop(0, self._nodes):
            self._fit_box(self._nodes - 1 - step)
        for row in loop(0, self.count):
            self._anchors[row] = self._x[row]
            self._copy_to_slots(row)

    def blocks_near(self, block: Value, reach_squared: Value) -> Iterator[Value]:
        """Loops over `block` and those after it whose boxes come within reach of its box."""
        low, high = self._bounds(block, block + 1)
        node, shorten = Variable(0), self.nearest_images()
        with as_long_as(lambda: node.value < self._nodes):
            first, end = self._first_block[node.value], self._end_block[node.value]
            box = self._boxes + node.value * _BOX
            # Twice the separation of the boxes' centres, and twice what their sizes cover of it.
            apart = _xyz(box.vector(0, 4) + box.vector(4, 4) - (low + high))
            covered = _xyz(box.vector(4, 4) - box.vector(0, 4) + (high - low))
            gap = Vec3(map(abs, shorten(apart * 0.5))) - covered * 0.5
            gap = Vec3(maximum(component, 0.0) for component in gap)
            is_near = (end > block) & (gap.dot(gap) <= reach_squared)
            with when(is_near & (end - first).equals(1)):
                yield first
            # Down into a near node, and past all that lies under a far one.
            node.value += select(is_near, 1, 2 * (end - first) - 1)

    def _copy_to_slots(self, row: Value) -> None:
        positions = (self._x[row] - self._origins(self._anchors[row])).to(F32)
        places = place_in_rows(self.slot_of_bead.vector(row * LANES))
        for axis, component in enumerate(positions):
            (self.positions + axis * LANES).scatter(places, component)

    def _origins(self, anchors: Vec3) -> Vec3:
        """What positions are measured from: the centre, or whatever brings a bead into the box."""
        if self._is_periodic:
            return self._box.shifts(F64)(anchors)
        return Vec3(self._centre[axis] for axis in AXES)

    def _load_records(self) -> None:
        sums = [Variable(constant(0, F64, LANES)) for _ in AXES]
        for row in loop(0, self.count):
            for total, component in zip(sums, self._x[row], strict=True):
                total.value += component
        centre = Vec3(fold(total.value) / self.beads.to(F64) for total in sums)
        for axis, component in enumerate(centre):
            self._centre[axis] = component
        for slot in loop(0, self.beads):
            bead = self.bead_in_slot[slot]
            position = self._x.of_bead(bead)
            position = position - self._origins(position)
            for place, value in enumerate([*position.to(F32), bead.reinterpret(F32)]):
                self._records[slot * 4 + place] = value

    def _sort(self) -> None:
        """Halve each node's beads along the longest edge of their box, from the root down."""
        for node in loop(0, self._nodes):
            first, end = self._first_block[node], self._end_block[node]
            with when(end - first > 1):
                low, high = self._bounds(first, end)
                x, y, z = _xyz(high - low)
                longest = select(z > maximum(x, y), 2, (y > x).to(I64))
                last = minimum(end * LANES, self.beads) - 1
                self._partition(
                    self._records + longest, first * LANES, last, (first + end) // 2 * LANES
                )
        for slot in loop(0, self.beads):
            bead = self._records.viewed_as(I32)[slot * 4 + 3]
            self.bead_in_slot[slot] = bead
            self.slot_of_bead[bead] = slot.to(I32)

    def _partition(self, keys: Pointer, first: Value, last: Value, middle: Value) -> None:
        """Hoare's selection: afterwards no key before `middle` is larger than any after it."""
        left, right, up, down = Variable(first), Variable(last), Variable(0), Variable(0)
        with as_long_as(lambda: left.value < right.value):
            pivot = keys[middle * 4]
            up.value, down.value = left.value, right.value
            with as_long_as(lambda: up.value <= down.value):
                with as_long_as(lambda: keys[up.value * 4] < pivot):
                    up.value += 1
                with as_long_as(lambda: keys[down.value * 4] > pivot):
                    down.value -= 1
                with when(up.value <= down.value):
                    one, other = self._records + up.value * 4, self._records + down.value * 4
                    one[0], other[0] = other.vector(0, 4), one.vector(0, 4)
                    up.value += 1
                    down.value -= 1
            left.value = select(down.value < middle, up.value, left.value)
            right.value = select(middle < up.value, down.value, right.value)

    def _fit_box(self, node: Value) -> None:
        first, end = self._first_block[node], self._end_block[node]
        box = self._boxes + node * _BOX
        with when((end - first).equals(1)):
            box[0], box[4] = self._bounds(first, end)
        with when(end - first > 1):
            # The right child follows the 2n - 1 nodes of the left one, which has n blocks.
            left, right = box + _BOX, box + (end - first) // 2 * (2 * _BOX)
            box[0] = minimum(left.vector(0, 4), right.vector(0, 4))
            box[4] = maximum(left.vector(4, 4), right.vector(4, 4))

    def _bounds(self, first_block: Value, end_block: Value) -> tuple[Value, Value]:
        low, high = Variable(constant(np.inf, F32, 4)), Variable(constant(-np.inf, F32, 4))
        for slot in loop(first_block * LANES, minimum(end_block * LANES, self.beads)):
            record = self._records.vector(slot * 4, 4)
            low.value, high.value = minimum(low.value, record), maximum(high.value, record)
        return low.value, high.value


def _xyz(quad: Value) -> Vec3:
    return Vec3(quad.lane(axis) for axis in AXES)


def _tree(first: int, end: int) -> Iterator[tuple[int, int]]:
    """The ranges of blocks under each node. A node over n blocks heads 2n - 1 nodes."""
    yield first, end
    if end - first > 1:
        yield from _tree(first, (first + end) // 2)
        yield from _tree((first + end) // 2, end)
