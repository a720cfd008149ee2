"""Noise by the truncated expansion ansatz of Geyer and Winter, as SOP-GPU has it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from openmm_cg.common.arguments import bead_indices, keep, not_negative, rows_of, whole
from openmm_cg.common.errors import InputError
from openmm_cg.common.units import LENGTH, NUMBER, Quantity
from openmm_cg.integrators.hydrodynamics.noise import Noise, Solver, Workspace
from openmm_cg.integrators.hydrodynamics.tensor import Block, Tensor
from openmm_cg.jit.codegen.control import leave, loop, outlined, when
from openmm_cg.jit.codegen.elementary import sqrt
from openmm_cg.jit.codegen.memory import Buffer, Size, Variable
from openmm_cg.jit.codegen.values import (
    F32,
    F64,
    I64,
    LANES,
    Value,
    constant,
    maximum,
    minimum,
    select,
)
from openmm_cg.jit.codegen.vectors import Vec3, fold

_TOO_COUPLED, _UNCOUPLED = -1, -2
_NEGLIGIBLE = 1e-7


@dataclass(frozen=True)
class TEA(Noise):
    """Noise for a `HydrodynamicIntegrator`, by the truncated expansion of Geyer and Winter.

    It takes one product a step. Each bead's own variance is right; the covariances are only rough.

    The mean coupling ε, a pure number, is refreshed every `period` steps. A run stops if ε passes
    `largest_coupling`, and if `strict`, also when it passes 1 or all but vanishes. Beads further
    apart than a `cutoff` (nm) are not coupled, unless they are among `kept`, rows of two indices.
    """

    period: int = 1
    largest_coupling: float = math.inf
    strict: bool = False
    cutoff: Quantity | None = None
    kept: ArrayLike | None = None

    _failures: ClassVar[Mapping[int, str]] = {
        _TOO_COUPLED: "The mean hydrodynamic coupling ε is too large for TEA",
        _UNCOUPLED: "The mean hydrodynamic coupling ε is too near to 0 for TEA",
    }
    _global_variables: ClassVar[tuple[str, ...]] = ("tea_epsilon", "tea_beta")
    _per_dof_variables: ClassVar[tuple[str, ...]] = ("tea_scale",)

    def __post_init__(self) -> None:
        keep(self, period=whole(self.period, "period of TEA"))
        if self.largest_coupling != math.inf:
            largest = not_negative(self.largest_coupling, NUMBER, "largest coupling")
            keep(self, largest_coupling=largest)
        if self.cutoff is not None:
            keep(self, cutoff=not_negative(self.cutoff, LENGTH, "cut-off"))
        if self.kept is not None:
            rows_of(2, bead_indices(self.kept, "pairs that TEA keeps"), "pairs that TEA keeps")

    def _check_size(self, beads: int) -> None:
        if self.kept is not None and not np.isin(self.kept, range(beads)).all():
            raise InputError(
                "a pair that TEA keeps has no such bead", f"Count from 0 to {beads - 1}."
            )

    def _bind(self, work: Workspace) -> Solver:
        return _Solver(work, self).solve


class _Solver:
    """noise = C·(g + β·(M - I)·g), where C gives each coordinate a variance of 1."""

    def __init__(self, work: Workspace, options: TEA) -> None:
        kept = None if options.kept is None else np.reshape(options.kept, (-1, 2)).astype(int)
        self._work, self._state, self._team = work, work.state, work.team
        self._tensor = Tensor(work.radii, work.state, work.team, options.cutoff, kept)
        self._period = Size(options.period)
        largest = min(options.largest_coupling, 1 if options.strict else math.inf)
        least = _NEGLIGIBLE if options.strict and work.radii.any() else 0
        # The largest ε, and the least |x|, with which a run goes on.
        self._limits = Buffer.of(F64, [largest, least])
        self._scale = work.state.per_dof["tea_scale"]
        self._row_sums = Buffer(F64, work.state.rows)

    @outlined
    def solve(self, worker: Value, step: Value) -> Value:
        work, team = self._work, self._team
        with team.alone(worker):
            self._tensor.follow_beads()
        # β is never 0 once it has been set.
        with when((step % self._period).equals(0) | self._beta(worker).equals(0)):
            failure = self._refresh(worker)
            with when(failure < 0):
                leave(failure)
        self._tensor.multiply(worker, (work.force, work.drift), (work.white, work.coloured))
        beta = self._beta(worker)
        for part in team.parts_of(worker):
            for row in self._state.rows_of(part):
                mixed = work.white[row] + (work.coloured[row] - work.white[row]) * beta
                work.coloured[row] = Vec3(
                    a * b for a, b in zip(mixed, self._scale[row], strict=True)
                )
        return constant(0, I64)

    def _beta(self, worker: Value) -> Value:
        return self._state.load_globals(worker, ["tea_beta"])["tea_beta"]

    def _refresh(self, worker: Value) -> Value:
        for part in self._team.parts_of(worker):
            self._sum_rows(part)
        self._team.meet(worker)
        total = Variable(constant(0, F64))
        for row in loop(0, self._tensor.rows):
            total.value += self._row_sums[row]
        n = 3 * self._tensor.beads.to(F64)
        measured = total.value / maximum(n * (n - 3), 1.0)
        epsilon = minimum(measured, 1.0)
        x = (n - 1) * epsilon * epsilon - (n - 2) * epsilon
        # The same as (1 - √(1 - x))/x, and sound as x vanishes.
        beta = 1 / (1 + sqrt(maximum(1 - x, 0.0)))
        self._state.store_global(worker, "tea_epsilon", epsilon)
        self._state.store_global(worker, "tea_beta", beta)
        for part in self._team.parts_of(worker):
            for row in self._state.rows_of(part):
                self._scale[row] = Vec3(1 / sqrt(1 + beta * beta * s) for s in self._scale[row])
        if_not_too_large = (abs(x) < self._limits[1]).to(I64) * _UNCOUPLED
        return select(measured > self._limits[0], _TOO_COUPLED, if_not_too_large)

    @outlined
    def _sum_rows(self, part: Value) -> None:
        """The sum of M's entries off the diagonal, and for now in `scale`, of their squares."""
        tensor = self._tensor

        def summands(other: Value, block: Block) -> list[list[Value]]:
            d, root = block.separation, tensor.roots[other].to(F32)
            isotropic, axial, along = block.isotropic * root, block.axial * root, d.x + d.y + d.z
            mixed = axial * (2 * isotropic + axial * d.dot(d))
            squares = [[isotropic * isotropic, mixed * axis * axis] for axis in d]
            return [[3 * isotropic, axial * along * along], *squares]

        for row in self._state.rows_of(part):
            entries, *squares = tensor.sum_over_partners(row, 4, summands)
            self._row_sums[row] = fold(entries * tensor.roots.vector(row * LANES))
            self._scale[row] = Vec3(squares) * tensor.radii.vector(row * LANES)
