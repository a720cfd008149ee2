"""Noise by Lanczos iteration: Ando, Chow, Saad and Skolnick, J. Chem. Phys. 137, 064106 (2012)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

from openmm_cg.common.arguments import keep, number
from openmm_cg.common.errors import InputError
from openmm_cg.common.units import NUMBER
from openmm_cg.integrators.hydrodynamics.lapack import Routine
from openmm_cg.integrators.hydrodynamics.noise import Noise, Solver, Workspace
from openmm_cg.integrators.hydrodynamics.tensor import Tensor
from openmm_cg.jit.codegen.control import as_long_as, loop, outlined, when
from openmm_cg.jit.codegen.elementary import sqrt
from openmm_cg.jit.codegen.memory import Buffer, Pointer, Size, Variable
from openmm_cg.jit.codegen.values import F64, I32, I64, LANES, Value, constant, maximum, select
from openmm_cg.jit.codegen.vectors import fold
from openmm_cg.jit.state import ROW, PerDof

_MOST_ITERATIONS = 200
# The products are in single precision.
_TIGHTEST_TOLERANCE = 1e-6
_CONVERGED, _GOING_ON, _NOT_CONVERGED = 0, 1, -1


@dataclass(frozen=True)
class Lanczos(Noise):
    """Noise for a `HydrodynamicIntegrator`, by Lanczos iteration, in memory that grows as N.

    It iterates until the noise changes by less than `tolerance`, a fraction from 1e-6 to below 1.
    """

    tolerance: float = 0.01
    _failures: ClassVar[Mapping[int, str]] = {
        _NOT_CONVERGED: f"Lanczos noise did not converge in {_MOST_ITERATIONS} iterations"
    }

    def __post_init__(self) -> None:
        keep(self, tolerance=number(self.tolerance, NUMBER, "tolerance of Lanczos noise"))
        if not _TIGHTEST_TOLERANCE <= self.tolerance < 1:
            raise InputError(
                f"the tolerance of Lanczos noise cannot be {self.tolerance}",
                f"Give one from {_TIGHTEST_TOLERANCE} to below 1, such as 0.01.",
            )

    def _bind(self, work: Workspace) -> Solver:
        return _Solver(work, self.tolerance).solve


class _Solver:
    """With the orthonormal basis V and the tridiagonal T = Vᵀ·M·V, √M·g ≈ |g|·V·√T·e₁."""

    def __init__(self, work: Workspace, tolerance: float) -> None:
        self._work, self._tensor = work, Tensor(work.radii, work.state, work.team)
        self._tolerance = Buffer.of(F64, [tolerance])
        self._length = Size(work.state.rows * ROW)
        # The system gives memory only to the vectors that are reached, usually under twenty.
        self._basis = Buffer(F64, (_MOST_ITERATIONS + 1, self._length.word))
        self._newest, self._product = PerDof(work.state.beads), PerDof(work.state.beads)
        self._diagonal, self._beside, self._weights = (
            Buffer(F64, _MOST_ITERATIONS + 1) for _ in range(3)
        )
        # LAPACK overwrites both of T's diagonals, the main one with the eigenvalues.
        self._eigenvalues, self._spoiled = (Buffer(F64, _MOST_ITERATIONS + 1) for _ in range(2))
        self._eigenvectors = Buffer(F64, _MOST_ITERATIONS**2)
        self._room, self._status = Buffer(F64, 2 * _MOST_ITERATIONS), Buffer(I32, 1)
        self._norm, self._verdict = Buffer(F64, 1), Buffer(I64, 1)

    def solve(self, worker: Value, step: Value) -> Value:
        work, tensor, team = self._work, self._tensor, self._work.team
        with team.alone(worker):
            tensor.follow_beads()
            self._norm[0] = self._extend_basis(constant(0, I64), work.white.buffer)
        tensor.multiply(worker, (work.force, work.drift), (self._newest, self._product))
        size, verdict = Variable(1), Variable(_GOING_ON)
        with as_long_as(lambda: verdict.value.equals(_GOING_ON)):
            with when(size.value > 1):
                tensor.multiply(worker, (self._newest, self._product))
            with team.alone(worker):
                self._verdict[0] = self._iterate(size.value)
            verdict.value = self._verdict[0]
            size.value += 1
        return verdict.value

    @outlined
    def _iterate(self, size: Value) -> Value:
        """Take in the product with the newest of `size` basis vectors."""
        last, remainder = size - 1, self._product.buffer
        with when(size > 1):
            self._add(remainder, -self._beside[last - 1], self._basis.row(last - 1))
        self._diagonal[last] = self._dot(remainder, self._basis.row(last))
        self._add(remainder, -self._diagonal[last], self._basis.row(last))
        self._beside[last] = self._extend_basis(size, remainder)
        # With nothing left over, the basis spans all that the noise can reach.
        is_done = (self._update_weights(size) < self._tolerance[0]) | (self._beside[last] < 1e-6)
        with when(is_done):
            noise = self._work.coloured.buffer
            noise.clear(self._length)
            for index in loop(0, size):
                self._add(noise, self._norm[0] * self._weights[index], self._basis.row(index))
        may_go_on = (size < _MOST_ITERATIONS) & (self._beside[last] > 0)
        unfinished = select(may_go_on, constant(_GOING_ON, I64), _NOT_CONVERGED)
        return select(is_done, _CONVERGED, unfinished)

    def _update_weights(self, size: Value) -> Value:
        """Set the weights to √T·e₁, and give how much they changed. Their length is √T₁₁."""
        for index in loop(0, size):
            diagonal, beside = self._diagonal[index], self._beside[index]
            self._eigenvalues[index], self._spoiled[index] = diagonal, beside
        vectors = self._eigenvectors
        Routine("lapack", "dstev")(
            "V", size, self._eigenvalues, self._spoiled, vectors, size, self._room, self._status
        )
        self._weights[size - 1] = 0.0
        change = Variable(constant(0, F64))
        for index in loop(0, size):
            weight = Variable(constant(0, F64))
            for mode in loop(0, size):
                root = sqrt(maximum(self._eigenvalues[mode], 0.0))
                weight.value += vectors[mode * size + index] * root * vectors[mode * size]
            difference = weight.value - self._weights[index]
            change.value += difference * difference
            self._weights[index] = weight.value
        return sqrt(change.value / self._diagonal[0])

    @outlined
    def _extend_basis(self, place: Value, direction: Pointer) -> Value:
        """Store the direction, at unit length, and give the length that it had."""
        length = sqrt(self._dot(direction, direction))
        scale = 1 / maximum(length, 1e-30)
        for start in loop(0, self._length, LANES):
            unit = direction.vector(start) * scale
            self._basis.row(place)[start] = self._newest.buffer[start] = unit
        return length

    @outlined
    def _dot(self, first: Pointer, second: Pointer) -> Value:
        total = Variable(constant(0, F64, LANES))
        for start in loop(0, self._length, LANES):
            total.value += first.vector(start) * second.vector(start)
        return fold(total.value)

    @outlined
    def _add(self, target: Pointer, factor: Value, vector: Pointer) -> None:
        for start in loop(0, self._length, LANES):
            target.add(start, vector.vector(start) * factor)
