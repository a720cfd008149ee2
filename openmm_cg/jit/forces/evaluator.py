"""One evaluation of all forces or energies, by the whole team."""

import math
from functools import reduce

from openmm_cg.jit.codegen.control import leave, loop, outlined, when
from openmm_cg.jit.codegen.memory import Variable
from openmm_cg.jit.codegen.values import BOOL, F64, I64, LANES, Value, constant, maximum, select
from openmm_cg.jit.codegen.vectors import Vec3
from openmm_cg.jit.forces.blocks import Blocks
from openmm_cg.jit.forces.collective import CollectiveKernel
from openmm_cg.jit.forces.listed import ListedKernel, Quads
from openmm_cg.jit.forces.pairs import PairKernel
from openmm_cg.jit.reading.description import System
from openmm_cg.jit.state import State
from openmm_cg.jit.team import Team

GROUPS = 32
NO_FORCES = -1
# The news that a part has of its beads. The worst of all parts counts.
_AT_REST, _MOVED, _BROKEN = range(3)
# Further out, in nm, squared distances would overflow single precision.
_FARTHEST = 1e12
# The skin is this share of the shortest cut-off, up to this many nm.
_SKIN_SHARE, _THICKEST_SKIN = 0.25, 0.3


class Evaluator:
    """Its methods answer false, on every worker, once a position is no longer finite.

    `groups` is a mask of force groups, as in OpenMM.
    """

    def __init__(self, system: System, state: State, team: Team) -> None:
        self._state, self._team = state, team
        self._quads = Quads(state, team)
        is_periodic = any(force.is_periodic for force in system.pair_forces)
        self.blocks = Blocks(state, team, _skin(system), is_periodic=is_periodic)
        self._listed = [ListedKernel(f, self._quads, state, team) for f in system.listed_forces]
        self._pairs = [PairKernel(f, self.blocks, state, team) for f in system.pair_forces]
        self._collective = [
            CollectiveKernel(force, self._quads, state, team) for force in system.collective_forces
        ]
        self._kernels: list[ListedKernel | PairKernel | CollectiveKernel]
        self._kernels = [*self._listed, *self._pairs, *self._collective]
        self._sources: list[Quads | Blocks] = [self._quads]
        if self._pairs:
            self._sources.append(self.blocks)
        self._news = team.private_words()
        self._groups_in_f = team.replicated_words()
        self.energies = team.private_words(F64, GROUPS)
        self.forget_forces()

    @property
    def ran_out_of_memory(self) -> bool:
        return any(kernel.list.ran_out_of_memory for kernel in self._pairs)

    def forget_forces(self) -> None:
        self._groups_in_f.data[:] = NO_FORCES

    def forget_lists(self) -> None:
        self.blocks.forget()
        self.forget_forces()

    def outdate_forces(self, worker: Value) -> None:
        """`forget_forces`, in generated code."""
        self._groups_in_f.row(worker)[0] = NO_FORCES

    @outlined
    def update_forces(self, worker: Value, groups: Value) -> Value:
        """Make `f` hold the forces of these groups, unless it does already."""
        with when(self._groups_in_f.row(worker)[0].equals(groups)):
            leave(constant(True, BOOL))
        with when(~self._follow_beads(worker)):
            leave(constant(False, BOOL))
        self._add_up_sums(worker, groups)
        for part in self._team.parts_of(worker):
            for source in self._sources:
                source.clear_forces(part)
            for kernel in self._kernels:
                with when(is_among(kernel.group, groups)):
                    kernel.add_forces(worker, part)
        self._team.meet(worker)
        for part in self._team.parts_of(worker):
            self._collect_forces(part)
        self._groups_in_f.row(worker)[0] = groups
        return constant(True, BOOL)

    @outlined
    def update_energies(self, worker: Value, groups: Value) -> Value:
        """Make `energies` hold each part's share of the energy of each of these groups."""
        with when(~self._follow_beads(worker)):
            leave(constant(False, BOOL))
        self._add_up_sums(worker, groups)
        for part in self._team.parts_of(worker):
            self.energies.row(part).clear(GROUPS)
            for kernel in self._kernels:
                with when(is_among(kernel.group, groups)):
                    self.energies.row(part).add(kernel.group, kernel.energy(worker, part))
        self._team.meet(worker)
        return constant(True, BOOL)

    def total_energy(self) -> Value:
        total = Variable(constant(0, F64))
        for index in loop(0, self._team.size * GROUPS):
            total.value += self.energies[index]
        return total.value

    def _add_up_sums(self, worker: Value, groups: Value) -> None:
        if not self._collective:
            return
        for part in self._team.parts_of(worker):
            for kernel in self._collective:
                with when(is_among(kernel.group, groups)):
                    kernel.add_up(worker, part)
        self._team.meet(worker)

    @outlined
    def _follow_beads(self, worker: Value) -> Value:
        """Hand the positions to the kernels, and rebuild the pair lists if they may miss a pair."""
        for part in self._team.parts_of(worker):
            self._news.row(part)[0] = self._copy_positions(part)
        self._team.meet(worker)
        news = Variable(_AT_REST)
        for part in self._team.all_parts():
            news.value = maximum(news.value, self._news.row(part)[0])
        if self._pairs:
            with when(news.value.equals(_MOVED)):
                with self._team.alone(worker):
                    self.blocks.refit()
                    for kernel in self._pairs:
                        kernel.parameters.sort()
                for part in self._team.parts_of(worker):
                    for kernel in self._pairs:
                        kernel.list.build(part)
        return news.value < _BROKEN

    @outlined
    def _copy_positions(self, part: Value) -> Value:
        moved, broken = Variable(constant(False, BOOL)), Variable(constant(False, BOOL))
        for row in self._state.rows_of(part):
            positions = self._state.per_dof["x"][row]
            broken.value |= (~(positions.dot(positions) < _FARTHEST**2)).any()
            self._quads.store_positions(row, positions)
            if self._pairs:
                moved.value |= self.blocks.follow(row)
        return select(broken.value, _BROKEN, moved.value.to(I64) * _MOVED)

    @outlined
    def _collect_forces(self, part: Value) -> None:
        totals = [Variable(constant(0, F64, LANES)) for _ in range(3)]
        for row in self._state.rows_of(part):
            for total in totals:
                total.value = 0
            for other in self._team.all_parts():
                shares = (source.load_forces(other, row) for source in self._sources)
                for total, share in zip(totals, reduce(Vec3.__add__, shares), strict=True):
                    total.value += share.to(F64)
            self._state.per_dof["f"][row] = Vec3(total.value for total in totals)


def is_among(group: int, groups: Value) -> Value:
    return (groups & 1 << group) > 0


def _skin(system: System) -> float:
    """How much further than the cut-off the lists reach, in nm."""
    cutoffs = [force.cutoff for force in system.pair_forces if math.isfinite(force.cutoff)]
    return min(_THICKEST_SKIN, _SKIN_SHARE * min(cutoffs)) if cutoffs else math.inf
