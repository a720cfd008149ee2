"""Bond constraints, by SHAKE for positions and by RATTLE for velocities."""

from collections.abc import Callable

import numpy as np

from openmm_cg.jit.codegen.control import leave, loop, outlined, when
from openmm_cg.jit.codegen.memory import Buffer, Size, Variable
from openmm_cg.jit.codegen.values import BOOL, F64, I64, LANES, Value, constant
from openmm_cg.jit.codegen.vectors import Vec3
from openmm_cg.jit.reading.description import System
from openmm_cg.jit.state import PerDof, State, load_bead, place_in_rows
from openmm_cg.jit.team import Team

# Given a constraint's link in any per-dof variable, and its squared length: how far it is from
# being met, relative to the tolerance's scale; and the change in the link that would meet it.
_Correction = Callable[[Callable[[PerDof], Vec3], Value], tuple[Value, Vec3]]


class Constraints:
    """Its methods answer whether the iteration converged. One worker iterates, the rest wait."""

    def __init__(self, system: System, state: State, team: Team) -> None:
        # OpenMM permits a constraint between two fixed beads, and ignores it.
        movable = (system.masses[system.constrained_pairs] != 0).any(axis=1)
        self.count = int(np.count_nonzero(movable))
        self.tolerance = Buffer(F64, 1)
        self.iterations = Buffer(I64, 1)
        self._state, self._team = state, team
        self._pairs = Buffer.of(I64, system.constrained_pairs[movable])
        self._squares = Buffer.of(F64, system.constraint_lengths[movable] ** 2)
        self._size = Size(self.count)
        self._x, self._v = state.per_dof["x"], state.per_dof["v"]
        self._reference = PerDof(state.beads)
        self._converged = Buffer(I64, 1)

    @outlined
    def remember_positions(self, worker: Value) -> None:
        """SHAKE moves beads along the bonds as they are now."""
        for part in self._team.parts_of(worker):
            for row in self._state.rows_of(part):
                self._reference[row] = self._x[row]

    @outlined
    def constrain_positions(self, worker: Value) -> Value:
        with self._team.alone(worker):
            self._converged[0] = self._iterate(self._x, self._shake).to(I64)
        self.remember_positions(worker)
        return self._converged[0] > 0

    @outlined
    def constrain_velocities(self, worker: Value) -> Value:
        with self._team.alone(worker):
            self._converged[0] = self._iterate(self._v, self._rattle).to(I64)
        return self._converged[0] > 0

    def _shake(self, link: Callable[[PerDof], Vec3], square: Value) -> tuple[Value, Vec3]:
        bond, before = link(self._x), link(self._reference)
        shortfall = (square - bond.dot(bond)) * 0.5
        return shortfall, before * (shortfall / bond.dot(before))

    def _rattle(self, link: Callable[[PerDof], Vec3], square: Value) -> tuple[Value, Vec3]:
        bond = link(self._x)
        rate = bond.dot(link(self._v))
        return rate, bond * (-rate / square)

    @outlined
    def _iterate(self, target: PerDof, correction: _Correction) -> Value:
        all_met = Variable(constant(True, BOOL))
        for _ in loop(0, self.iterations[0] + 1):
            all_met.value = True
            for index in loop(0, self._size):
                self._correct(index, target, correction, all_met)
            with when(all_met.value):
                leave(all_met.value)
        return all_met.value

    def _correct(
        self, index: Value, target: PerDof, correction: _Correction, all_met: Variable
    ) -> None:
        beads = self._pairs[2 * index], self._pairs[2 * index + 1]
        first, second = map(place_in_rows, beads)

        def link(values: PerDof) -> Vec3:
            return load_bead(values.buffer + second) - load_bead(values.buffer + first)

        error, change = correction(link, self._squares[index])
        with when(~(abs(error) <= self.tolerance[0] * self._squares[index])):
            all_met.value = False
            weights = [self._state.inverse_masses[bead] for bead in beads]
            impulse = change * (1 / (weights[0] + weights[1]))
            for axis, component in enumerate(impulse):
                target.buffer.subtract(first + axis * LANES, component * weights[0])
                target.buffer.add(second + axis * LANES, component * weights[1])
