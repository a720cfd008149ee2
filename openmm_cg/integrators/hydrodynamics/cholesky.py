"""Exact noise, from the Cholesky factor of the whole tensor."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

from openmm_cg.common.errors import InputError
from openmm_cg.integrators.hydrodynamics.lapack import Routine
from openmm_cg.integrators.hydrodynamics.noise import Noise, Solver, Workspace
from openmm_cg.integrators.hydrodynamics.tensor import anywhere
from openmm_cg.jit.codegen.control import loop, outlined
from openmm_cg.jit.codegen.elementary import sqrt
from openmm_cg.jit.codegen.memory import Buffer, Size
from openmm_cg.jit.codegen.values import F64, I32, I64, LANES, Value, select
from openmm_cg.jit.codegen.vectors import AXES
from openmm_cg.jit.state import place_in_rows

_SINGULAR = -1
# Of the machine's memory. The rest of the run and of the machine need some too.
_LARGEST_SHARE = 0.75


@dataclass(frozen=True)
class Cholesky(Noise):
    """Exact noise for a `HydrodynamicIntegrator`. It has no options.

    For N beads, the time of a step grows as N³, and the tensor takes 72·N² bytes.
    """

    _failures: ClassVar[Mapping[int, str]] = {
        _SINGULAR: "The mobility tensor has no Cholesky factor, as when two beads coincide"
    }

    def _check_size(self, beads: int) -> None:
        needed, present = 8 * (3 * beads) ** 2, _memory()
        if needed > _LARGEST_SHARE * present:
            raise InputError(
                f"Cholesky noise for {beads:,} beads needs {needed / 1e9:,.0f} GB, and this "
                f"machine has {present / 1e9:,.0f} GB",
                "Use Lanczos or TEA noise, whose memory grows only as the number of beads.",
            )

    def _bind(self, work: Workspace) -> Solver:
        return _Solver(work).solve


class _Solver:
    def __init__(self, work: Workspace) -> None:
        self._work, self._beads = work, Size(work.state.beads)
        size = 3 * work.state.beads
        self._radii = Buffer.of(F64, work.radii)
        # Fortran reads each of these rows as a column, and only from the diagonal on.
        self._matrix = Buffer(F64, (size, size))
        self._force, self._drift, self._noise = (Buffer(F64, size) for _ in range(3))
        self._status = Buffer(I32, 1)

    def solve(self, worker: Value, step: Value) -> Value:
        with self._work.team.alone(worker):
            self._fill_matrix()
            self._solve()
        return select(self._status[0].equals(0), self._status[0], _SINGULAR).to(I64)

    @outlined
    def _fill_matrix(self) -> None:
        positions = self._work.state.per_dof["x"]
        for first in loop(0, self._beads):
            for second in loop(first, self._beads):
                separation = positions.of_bead(second) - positions.of_bead(first)
                radii = self._radii[first], self._radii[second]
                is_own = first.equals(second)
                scale = sqrt(radii[0] * radii[1])
                isotropic, axial = anywhere(separation.square(), *radii)
                isotropic = select(is_own, 1.0, isotropic * scale)
                axial = select(is_own, 0.0, axial * scale)
                for row, along in enumerate(separation):
                    entries = self._matrix.row(3 * first + row) + 3 * second
                    for column, across in enumerate(separation):
                        entry = axial * along * across
                        entries[column] = entry + isotropic if row == column else entry

    @outlined
    def _solve(self) -> None:
        work, matrix, size = self._work, self._matrix, 3 * self._beads
        for bead in loop(0, self._beads):
            for flat, vectors in ((self._force, work.force), (self._noise, work.white)):
                for axis, component in enumerate(vectors.of_bead(bead)):
                    flat[3 * bead + axis] = component
        Routine("blas", "dsymv")("L", size, 1.0, matrix, size, self._force, 1, 0.0, self._drift, 1)
        Routine("lapack", "dpotrf")("L", size, matrix, size, self._status)
        Routine("blas", "dtrmv")("L", "N", "N", size, matrix, size, self._noise, 1)
        for bead in loop(0, self._beads):
            for flat, vectors in ((self._drift, work.drift), (self._noise, work.coloured)):
                for axis in AXES:
                    vectors.buffer[place_in_rows(bead) + axis * LANES] = flat[3 * bead + axis]


def _memory() -> float:
    """In bytes; unlimited where the system does not tell."""
    if not hasattr(os, "sysconf"):
        return float("inf")
    return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
