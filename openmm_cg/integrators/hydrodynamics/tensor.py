"""The Rotne-Prager-Yamakawa tensor, and its product with vectors, which never stores it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from openmm_cg.common.arrays import Floats, Ints
from openmm_cg.jit.codegen.control import loop, outlined, when
from openmm_cg.jit.codegen.elementary import fast_reciprocal_sqrt, sqrt
from openmm_cg.jit.codegen.memory import Buffer, Size, Variable, in_whole_vectors
from openmm_cg.jit.codegen.values import F32, F64, I64, LANES, Value, constant, maximum, select
from openmm_cg.jit.codegen.vectors import AXES, Vec3
from openmm_cg.jit.state import PerDof, State, load_bead
from openmm_cg.jit.team import Team

# The most vectors that one pass multiplies.
_MOST_VECTORS = 2


@dataclass(frozen=True)
class Block:
    """The 3×3 block for two beads, `isotropic`·I + `axial`·d·dᵀ, where d is their `separation`.

    It is 6π·viscosity times their mutual mobility. Times the roots of both radii, it is M's.
    """

    separation: Vec3
    isotropic: Value
    axial: Value

    def times(self, vector: Vec3) -> list[list[Value]]:
        """The two terms of each component, apart, so that each joins a sum in one instruction."""
        along = self.separation * (self.axial * self.separation.dot(vector))
        return [list(terms) for terms in zip(vector * self.isotropic, along, strict=True)]


def apart(inverse: Value, first: Value, second: Value) -> tuple[Value, Value]:
    """A block's two factors for beads of these radii that do not touch, from 1/r."""
    oseen = 0.75 * inverse
    inverse_square = inverse * inverse
    correction = oseen * ((first * first + second * second) * inverse_square)
    return oseen + correction * (1 / 3), (oseen - correction) * inverse_square


def anywhere(square: Value, first: Value, second: Value) -> tuple[Value, Value]:
    """The same at any distance: Zuk, Wajnryb, Mizerski and Szymczak, J. Fluid Mech. 741, R5."""
    distance = sqrt(square)
    gap = (first - second) * (first - second)
    scale = 1 / (32 * first * second * distance)
    # Divided through by r², so that nothing underflows as two equal beads come to coincide.
    wide, narrow = gap / square + 3, gap / square - 1
    overlapping = (
        (16 * distance * (first + second) - square * wide * wide) * scale,
        3 * narrow * narrow * scale,
    )
    enclosed = 1 / maximum(first, second), constant(0, square.kind)
    isotropic, axial = (
        select(distance > first + second, far, select(square > gap, near, inside))
        for far, near, inside in zip(
            apart(1 / distance, first, second), overlapping, enclosed, strict=True
        )
    )
    return isotropic, axial


class Tensor:
    """Pairs are in single precision. Each bead's sum is its own, whatever the threads.

    With a `cutoff`, beads further apart are coupled only if they are among the `kept` pairs.
    """

    def __init__(
        self,
        radii: Floats,
        state: State,
        team: Team,
        cutoff: float | None = None,
        kept: Ints | None = None,
    ) -> None:
        self._state, self._team = state, team
        self.beads, self.rows = Size(state.beads), Size(state.rows)
        whole = in_whole_vectors(radii, spare=radii[-1])
        self._radii = Buffer.of(F32, whole)
        # Zero in the spare lanes, which keeps those out of every result.
        real = in_whole_vectors(radii)
        self.radii, self.roots = Buffer.of(F64, real), Buffer.of(F64, np.sqrt(real))
        self._contact_squares = Buffer.of(F32, (whole + whole.max()) ** 2)
        self._positions = _Columns(len(whole))
        self._weighted = [_Columns(len(whole)) for _ in range(_MOST_VECTORS)]
        self._cutoff_squared = None if cutoff is None else Buffer.of(F32, [cutoff**2])
        # Both ways round, and so sorted by the row of the first bead.
        pairs = np.empty((0, 2), int) if kept is None else np.concatenate([kept, kept[:, ::-1]])
        pairs = np.unique(pairs, axis=0)
        self._kept = Buffer.of(I64, pairs)
        self._kept_starts = Buffer.of(
            I64, np.searchsorted(pairs[:, 0], range(0, len(whole) + 1, LANES))
        )

    @outlined
    def follow_beads(self) -> None:
        """Take up the present positions, about the first bead so that few digits are lost."""
        positions = self._state.per_dof["x"]
        origin = load_bead(positions.buffer)
        for row in loop(0, self.rows):
            self._positions.store(row, (positions[row] - origin).to(F32))

    def multiply(self, worker: Value, *products: tuple[PerDof, PerDof]) -> None:
        """For each (vector, result), result = M·vector. All workers take part, and meet after."""
        with self._team.alone(worker):
            self._weigh(*(vector for vector, _ in products))
        for part in self._team.parts_of(worker):
            self._multiply_rows(part, *products)
        self._team.meet(worker)

    def sum_over_partners(
        self, row: Value, count: int, summands: Callable[[Value, Block], Sequence[Sequence[Value]]]
    ) -> list[Value]:
        """For a row of beads, sums of what `summands` gives for each other bead's block."""
        totals = [Variable(constant(0, F32, LANES)) for _ in range(count)]
        for other, block in self._blocks(row):
            for total, terms in zip(totals, summands(other, block), strict=True):
                total.value = sum(terms, total.value)
        return [total.value.to(F64) for total in totals]

    @outlined
    def _weigh(self, *vectors: PerDof) -> None:
        for row in loop(0, self.rows):
            for vector, weighted in zip(vectors, self._weighted, strict=False):
                weighted.store(row, (vector[row] * self.roots.vector(row * LANES)).to(F32))

    @outlined
    def _multiply_rows(self, part: Value, *products: tuple[PerDof, PerDof]) -> None:
        def summands(other: Value, block: Block) -> list[list[Value]]:
            vectors = self._weighted[: len(products)]
            return [component for vector in vectors for component in block.times(vector.of(other))]

        for row in self._state.rows_of(part):
            sums = self.sum_over_partners(row, 3 * len(products), summands)
            for place, (vector, result) in enumerate(products):
                coupled = Vec3(sums[3 * place : 3 * place + 3]) * self.roots.vector(row * LANES)
                result[row] = vector[row] + coupled

    def _blocks(self, row: Value) -> Iterator[tuple[Value, Block]]:
        """Loops over all beads, and then over the row's kept pairs that lie past the cut-off."""
        positions, radii = self._positions.row(row), self._radii.vector(row * LANES)
        beads = self._state.beads_in(row)

        def block_with(other: Value, is_coupled: Callable[[Value], Value] | None) -> Block:
            separation = positions - self._positions.of(other)
            square, radius = separation.square(), self._radii[other]
            factors = [Variable(f) for f in apart(fast_reciprocal_sqrt(square), radii, radius)]
            # Few beads touch. Each touches itself, and so is kept out of its own sum here.
            with when((square <= self._contact_squares[other] + 1e-20).any()):
                for factor, value in zip(factors, anywhere(square, radii, radius), strict=True):
                    factor.value = select(beads.equals(other), 0.0, value)
            values = [factor.value for factor in factors]
            if is_coupled:
                values = [select(is_coupled(square), value, 0.0) for value in values]
            return Block(separation, *values)

        if self._cutoff_squared is None:
            for other in loop(0, self.beads):
                yield other, block_with(other, None)
            return
        limit = self._cutoff_squared[0]
        for other in loop(0, self.beads):
            yield other, block_with(other, lambda square: square < limit)
        for pair in loop(self._kept_starts[row], self._kept_starts[row + 1]):
            is_own, other = beads.equals(self._kept[2 * pair]), self._kept[2 * pair + 1]
            yield other, block_with(other, lambda square: is_own & (square >= limit))  # noqa: B023


class _Columns:
    """Vectors in single precision, to be read one bead or one row at a time."""

    def __init__(self, beads: int) -> None:
        self._axes = [Buffer(F32, beads) for _ in AXES]

    def of(self, bead: Value) -> Vec3:
        return Vec3(axis[bead] for axis in self._axes)

    def row(self, row: Value) -> Vec3:
        return Vec3(axis.vector(row * LANES) for axis in self._axes)

    def store(self, row: Value, values: Vec3) -> None:
        for axis, component in zip(self._axes, values, strict=True):
            axis[row * LANES] = component
