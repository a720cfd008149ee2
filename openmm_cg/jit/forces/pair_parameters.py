"""The parameters of a pair force, arranged so that a kernel loads them without gathering."""

from collections.abc import Callable, Sequence

import numpy as np

from openmm_cg.jit.codegen.control import loop, outlined
from openmm_cg.jit.codegen.memory import Buffer, Size
from openmm_cg.jit.codegen.values import F32, I32, I64, LANES, Value
from openmm_cg.jit.codegen.vectors import join
from openmm_cg.jit.forces.blocks import Blocks
from openmm_cg.jit.forces.interaction import Interaction
from openmm_cg.jit.reading.description import PairForce

# Each type costs a copy of the columns, and more than this many would crowd the cache.
_MOST_TYPES = 8


class PairParameters:
    """Beads with the same parameters are of one type.

    With few types, whatever depends on parameters alone is computed here for each pair of types.
    For each type, a column then holds its value against every bead, unless it is the same for all
    pairs. With many types, the columns are the beads' own parameters and the kernel mixes them.
    """

    def __init__(self, force: PairForce, blocks: Blocks) -> None:
        self._blocks = blocks
        beads = blocks.beads.word
        rows = np.reshape(list(force.parameters.values()), (len(force.parameters), beads)).T
        examples, types = np.unique(rows, axis=0, return_inverse=True)
        self._is_typed = len(examples) <= _MOST_TYPES
        self._uniform: dict[str, Buffer] = {}
        columns = {}
        if self._is_typed:
            values = {}
            for name, of_type in zip(force.parameters, examples.T, strict=True):
                values[f"{name}1"], values[f"{name}2"] = np.meshgrid(
                    of_type, of_type, indexing="ij"
                )
            self.interaction = Interaction(force, values.keys())
            for name, matrix in self.interaction.hoisted_values(values).items():
                if (matrix == matrix[0, 0]).all():
                    self._uniform[name] = Buffer.of(F32, matrix[0, :1])
                else:
                    columns[name] = Buffer.of(F32, matrix[:, types])
        else:
            self.interaction = Interaction(force, frozenset())
            columns = {name: Buffer.of(F32, [column]) for name, column in force.parameters.items()}
            types = np.zeros(beads, int)
        self._columns = columns
        self._types = Buffer.of(I32, types)
        self._type_count = Size(types.max() + 1)
        self._sorted = Buffer(F32, (self._type_count.word, blocks.count.word, len(columns), LANES))

    @outlined
    def sort(self) -> None:
        """Follow the beads to their new slots."""
        for type_ in loop(0, self._type_count):
            for block in loop(0, self._blocks.count):
                beads = self._blocks.bead_in_slot.vector(block * LANES)
                for place, column in enumerate(self._columns.values()):
                    index = (block * len(self._columns) + place) * LANES
                    self._sorted.row(type_)[index] = column.row(type_).gather(beads)

    def uniform(self, lanes: int) -> dict[str, Value]:
        return {name: value[0].spread(lanes) for name, value in self._uniform.items()}

    def of_slot(self, slot: Value) -> Callable[[Sequence[Value]], dict[str, Value]]:
        """A function that gives the variables for this bead's pairs with some blocks."""
        start = self._sorted.row(self._types[self._blocks.bead_in_slot[slot]].to(I64))
        stride = len(self._columns) * LANES
        columns = {name: start + place * LANES for place, name in enumerate(self._columns)}
        own = {name: at[slot // LANES * stride + slot % LANES] for name, at in columns.items()}

        def against(blocks: Sequence[Value]) -> dict[str, Value]:
            values = {
                name: join([column.vector(block * stride) for block in blocks])
                for name, column in columns.items()
            }
            if self._is_typed:
                return values
            firsts = {f"{name}1": value.spread(LANES * len(blocks)) for name, value in own.items()}
            return firsts | {f"{name}2": value for name, value in values.items()}

        return against
