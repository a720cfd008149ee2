"""For each bead, the blocks that hold its neighbours, each with a mask of which beads those are."""

import ctypes
import weakref
from collections.abc import Iterator

import numpy as np

from openmm_cg.jit.codegen.control import loop, outlined, when
from openmm_cg.jit.codegen.memory import Buffer, CFunction, Pointer, Variable, pointer_at
from openmm_cg.jit.codegen.values import (
    BOOL,
    F32,
    I16,
    I32,
    I64,
    LANES,
    Value,
    constant,
    minimum,
    select,
)
from openmm_cg.jit.forces.blocks import Blocks
from openmm_cg.jit.reading.description import PairForce
from openmm_cg.jit.state import ROW, load_bead, load_row
from openmm_cg.jit.team import Team

# The pair kernel takes this many entries at once, so that it has work to do while it waits for the
# long chain of operations on each.
ENTRIES_PER_PASS = 2
_ENTRY_BYTES = 8
# The words that describe a part's storage.
_ADDRESS, _CAPACITY, _IS_FULL = range(3)


class PairList:
    """A half list: a pair is listed once, under the bead in the earlier slot.

    Each part of the work has every `parts`-th block, and storage of its own that grows as needed.
    An entry is two 32-bit words: a block, and the mask with exclusions already taken out.
    """

    def __init__(self, force: PairForce, blocks: Blocks, team: Team) -> None:
        self._blocks, self._team = blocks, team
        beads, count = blocks.beads.word, blocks.count.word
        self._reach_squared = Buffer.of(F32, [(force.cutoff + blocks.skin) ** 2])
        both_ways = np.concatenate([force.exclusions, force.exclusions[:, ::-1]])
        both_ways = both_ways[np.argsort(both_ways[:, 0], kind="stable")]
        self._excluded = Buffer.of(I32, both_ways[:, 1])
        self._excluded_start = Buffer.of(I64, np.searchsorted(both_ways[:, 0], range(beads + 1)))
        # For each block, a mask of the beads that the bead in hand may be paired with.
        self._allowed = Buffer.of(I32, np.full((team.parts, count), 2**LANES - 1))
        self._allowed.data[:, -1] >>= -beads % LANES
        self._near_blocks = Buffer(I32, (team.parts, count))
        # For each slot, where its entries start and end.
        self._spans = Buffer(I64, (count * LANES, 2))
        self._storage = team.private_words()
        self._reallocate = CFunction(ctypes.pythonapi.PyMem_RawRealloc)
        # Not at exit, when a worker may still be running.
        weakref.finalize(self, _free, self._storage.data).atexit = False

    @property
    def ran_out_of_memory(self) -> bool:
        return bool(self._storage.data[:, _IS_FULL].any())

    def blocks_of(self, part: Value) -> Iterator[Value]:
        return loop(part, self._blocks.count, self._team.size)

    def passes(self, part: Value, slot: Value) -> Iterator[list[tuple[Value, Value]]]:
        """Loops over a bead's entries, giving the block and the mask of several at a time."""
        entries = self._entries(part)
        for start in loop(self._spans[2 * slot], self._spans[2 * slot + 1], ENTRIES_PER_PASS):
            yield [
                (entry[0].to(I64), (entry + 1).viewed_as(I16)[0].reinterpret(BOOL))
                for entry in (entries + 2 * (start + next_) for next_ in range(ENTRIES_PER_PASS))
            ]

    @outlined
    def build(self, part: Value) -> None:
        blocks, near_blocks = self._blocks, self._near_blocks.row(part)
        reach_squared = self._reach_squared[0]
        used, near = Variable(0), Variable(0)
        for block in self.blocks_of(part):
            near.value = 0
            for other in blocks.blocks_near(block, reach_squared):
                near_blocks[near.value] = other.to(I32)
                near.value += 1
            has_room = self._reserve(part, used.value + LANES * (near.value + ENTRIES_PER_PASS))
            for slot in loop(block * LANES, minimum((block + 1) * LANES, blocks.beads)):
                self._spans[2 * slot] = used.value
                with when(has_room):
                    self._list_neighbours(part, slot, near.value, used)
                self._spans[2 * slot + 1] = used.value

    def _list_neighbours(self, part: Value, slot: Value, near: Value, used: Variable) -> None:
        blocks, entries = self._blocks, self._entries(part)
        allowed, near_blocks = self._allowed.row(part), self._near_blocks.row(part)
        reach_squared = self._reach_squared[0]
        shorten = blocks.nearest_images()
        block, lane = slot // LANES, slot % LANES
        position = load_bead(blocks.positions + (block * ROW + lane))
        self._toggle_exclusions(allowed, slot)
        own_mask = allowed[block]
        # In its own block, a bead lists only those in later lanes.
        allowed[block] = own_mask & constant(-2, I32) << lane.to(I32)
        for index in loop(0, near):
            other = near_blocks[index]
            square = shorten(load_row(blocks.positions + other.to(I64) * ROW) - position).square()
            mask = (square < reach_squared).reinterpret(I16).to(I32) & allowed[other]
            # Always written and seldom skipped: a branch here would be mispredicted too often.
            entries[2 * used.value], entries[2 * used.value + 1] = other, mask
            used.value += (mask > 0).to(I64)
        allowed[block] = own_mask
        self._toggle_exclusions(allowed, slot)
        # Empty entries fill the last pass.
        for _ in range(ENTRIES_PER_PASS - 1):
            entries[2 * used.value], entries[2 * used.value + 1] = block.to(I32), 0
            used.value += (used.value % ENTRIES_PER_PASS > 0).to(I64)

    def _toggle_exclusions(self, allowed: Pointer, slot: Value) -> None:
        bead = self._blocks.bead_in_slot[slot].to(I64)
        for index in loop(self._excluded_start[bead], self._excluded_start[bead + 1]):
            other = self._blocks.slot_of_bead[self._excluded[index]]
            allowed[other // LANES] ^= constant(1, I32) << other % LANES

    def _entries(self, part: Value) -> Pointer:
        return pointer_at(self._storage.row(part)[_ADDRESS], I32)

    def _reserve(self, part: Value, entries: Value) -> Value:
        """Whether there is, or can be made, room for so many entries."""
        storage = self._storage.row(part)
        with when(entries > storage[_CAPACITY]):
            capacity = entries + entries // 2
            address = self._reallocate(storage[_ADDRESS], capacity * _ENTRY_BYTES)
            failed = address.equals(0)
            storage[_IS_FULL] |= failed.to(I64)
            storage[_ADDRESS] = select(failed, storage[_ADDRESS], address)
            storage[_CAPACITY] = select(failed, storage[_CAPACITY], capacity)
        return entries <= storage[_CAPACITY]


def _free(storage: np.ndarray) -> None:
    for address in storage[:, _ADDRESS].tolist():
        ctypes.pythonapi.PyMem_RawFree(ctypes.c_void_p(address))
