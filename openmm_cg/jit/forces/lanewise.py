"""Forces and energies with one trajectory in each lane, for small models."""

from collections.abc import Iterator, Mapping

import numpy as np

from openmm_cg.jit.codegen.control import loop, outlined, when
from openmm_cg.jit.codegen.memory import Buffer, Pointer, Size, Variable
from openmm_cg.jit.codegen.values import BOOL, F32, F64, I32, I64, LANES, Value, constant
from openmm_cg.jit.codegen.vectors import AXES, Vec3, join, piece
from openmm_cg.jit.errors import UnsupportedError
from openmm_cg.jit.forces.evaluator import GROUPS, NO_FORCES, is_among
from openmm_cg.jit.forces.interaction import Interaction, Measure, Pairs
from openmm_cg.jit.reading.description import ListedForce, PairForce, System
from openmm_cg.jit.state import ROW, LaneState, load_row, store_row

# One pair alone is a long chain of steps that each wait for the last.
_PAIRS_AT_ONCE = 4


class LaneEvaluator:
    """Serves a Stepper as an Evaluator does. A lane that blows up disturbs no other."""

    def __init__(self, system: System, state: LaneState) -> None:
        if system.collective_forces:
            raise UnsupportedError("collective variables across lanes")
        self._state = state
        self._beads = Size(state.beads)
        # In single precision, and so about each trajectory's first bead.
        self._positions = Buffer(F32, (state.beads, 3, LANES))
        self._forces = Buffer(F32, (state.beads, 3, LANES))
        self._kernels: list[_ListedKernel | _PairKernel] = [
            *(_ListedKernel(force, state, self._forces) for force in system.listed_forces),
            *(_PairKernel(f, state, self._positions, self._forces) for f in system.pair_forces),
        ]
        self._groups_in_f = Buffer.of(I64, [NO_FORCES])
        self.energies = Buffer(F64, (GROUPS, LANES))

    def forget_forces(self) -> None:
        self._groups_in_f.data[0] = NO_FORCES

    def outdate_forces(self, worker: Value) -> None:
        self._groups_in_f[0] = NO_FORCES

    @outlined
    def update_forces(self, worker: Value, groups: Value) -> Value:
        with when(~self._groups_in_f[0].equals(groups)):
            self._copy_positions()
            self._forces.clear(self._beads * ROW)
            for kernel in self._kernels:
                with when(is_among(kernel.group, groups)):
                    kernel.add_forces(worker)
            for bead in loop(0, self._beads):
                self._state.per_dof["f"][bead] = load_row(self._forces + bead * ROW).to(F64)
            self._groups_in_f[0] = groups
        return constant(True, BOOL)

    @outlined
    def update_energies(self, worker: Value, groups: Value) -> Value:
        self._copy_positions()
        self.energies.clear(GROUPS * LANES)
        for kernel in self._kernels:
            with when(is_among(kernel.group, groups)):
                kernel.add_energy(worker, self.energies + kernel.group * LANES)
        return constant(True, BOOL)

    def total_energy(self) -> Value:
        total = Variable(constant(0, F64, LANES))
        for group in loop(0, GROUPS):
            total.value += self.energies.vector(group * LANES)
        return total.value

    @outlined
    def _copy_positions(self) -> None:
        positions = self._state.per_dof["x"]
        first = positions[constant(0, I64)]
        for bead in loop(0, self._beads):
            store_row(self._positions + bead * ROW, (positions[bead] - first).to(F32))


class _ListedKernel:
    def __init__(self, force: ListedForce, state: LaneState, forces: Buffer) -> None:
        self.group, beads = force.group, force.beads
        self._state, self._positions, self._forces = state, state.per_dof["x"].buffer, forces
        self._interaction = Interaction(force, force.parameters.keys())
        self._count, self._width = Size(len(beads)), int(beads.shape[1])
        # In this order, neighbouring rows share no bead whose update they would have to await.
        order = np.lexsort((beads[:, 0], beads[:, 0] % 2, beads[:, -1] - beads[:, 0]))
        self._offsets = Buffer.of(I32, ROW * beads[order])
        parameters = {name: column[order] for name, column in force.parameters.items()}
        self._parameters = _Columns(self._interaction, parameters)

    @outlined
    def add_forces(self, worker: Value) -> None:
        formulas = self._interaction.load(self._state, worker)
        for row, offsets in self._rows():
            # Every lane counts, so nothing is masked.
            for pull in formulas.pulls(self._measure(offsets), self._parameters[row], Value.spread):
                start, end = pull.link
                for axis, component in enumerate((pull.direction * pull.slope).to(F32)):
                    self._forces.subtract(offsets[end] + axis * LANES, component)
                    if start is not None:
                        self._forces.add(offsets[start] + axis * LANES, component)

    @outlined
    def add_energy(self, worker: Value, totals: Pointer) -> None:
        formulas = self._interaction.load(self._state, worker)
        for row, offsets in self._rows():
            energy = formulas.energy(self._measure(offsets), self._parameters[row])
            totals.add(0, energy.spread().to(F64))

    def _rows(self) -> Iterator[tuple[Value, list[Value]]]:
        for row in loop(0, self._count):
            places = range(self._width)
            yield row, [self._offsets[row * self._width + place].to(I64) for place in places]

    def _measure(self, offsets: list[Value]) -> Measure:
        def measure(start: int | None, end: int) -> Vec3:
            vector = load_row(self._positions + offsets[end])
            if start is not None:
                vector = vector - load_row(self._positions + offsets[start])
            return vector.to(self._interaction.precision)

        return measure


class _PairKernel:
    """All pairs, a bead at a time, whose position and force stay in registers meanwhile."""

    def __init__(
        self, force: PairForce, state: LaneState, positions: Buffer, forces: Buffer
    ) -> None:
        self.group = force.group
        self._state, self._positions, self._forces = state, positions, forces
        pairs, is_spare = _all_pairs(force, state.beads)
        parameters = {
            f"{name}{place + 1}": column[pairs[:, place]]
            for name, column in force.parameters.items()
            for place in (0, 1)
        }
        self._interaction = Interaction(force, parameters.keys())
        self._parameters = _Columns(self._interaction, parameters)
        self._cutoffs_squared = Buffer.of(F32, np.where(is_spare, 0, force.cutoff**2))
        self._beads = Size(state.beads)
        self._first_rows = Buffer.of(I64, np.searchsorted(pairs[:, 0], range(state.beads + 1)))
        self._partners = Buffer.of(I32, ROW * pairs[:, 1])

    @outlined
    def add_forces(self, worker: Value) -> None:
        formulas = self._interaction.load(self._state, worker)
        sums = [Variable(constant(0, F32, LANES)) for _ in AXES]
        for bead in loop(0, self._beads):
            for total in sums:
                total.value = 0
            for pairs in self._pairs_of(bead):
                for pull in formulas.pulls(pairs.measure, pairs.variables, pairs.masked):
                    self._apply(pull.direction * pull.slope, pairs.partners, sums)
            for axis, total in enumerate(sums):
                self._forces.add(bead * ROW + axis * LANES, total.value)

    @outlined
    def add_energy(self, worker: Value, totals: Pointer) -> None:
        formulas = self._interaction.load(self._state, worker)
        for bead in loop(0, self._beads):
            for pairs in self._pairs_of(bead):
                energies = pairs.masked(formulas.energy(pairs.measure, pairs.variables))
                for place in range(_PAIRS_AT_ONCE):
                    totals.add(0, piece(energies, place * LANES, LANES).to(F64))

    def _apply(self, forces: Vec3, partners: list[Value], sums: list[Variable]) -> None:
        for place, partner in enumerate(partners):
            for axis, components in enumerate(forces):
                component = piece(components, place * LANES, LANES)
                self._forces.subtract(partner + axis * LANES, component)
                sums[axis].value += component

    def _pairs_of(self, bead: Value) -> Iterator[Pairs]:
        position = load_row(self._positions + bead * ROW)
        for first in loop(self._first_rows[bead], self._first_rows[bead + 1], _PAIRS_AT_ONCE):
            rows = [first + place for place in range(_PAIRS_AT_ONCE)]
            partners = [self._partners[row].to(I64) for row in rows]
            apart = [load_row(self._positions + partner) - position for partner in partners]
            separation = Vec3(map(join, zip(*apart, strict=True)))
            own = [self._parameters[row] for row in rows]
            variables = {name: join([each[name] for each in own]) for name in own[0]}
            limits = join([self._cutoffs_squared[row].spread() for row in rows])
            yield Pairs(partners, separation, variables, separation.square() < limits)


class _Columns:
    """What an Interaction has hoisted, for each row."""

    def __init__(self, interaction: Interaction, parameters: Mapping[str, np.ndarray]) -> None:
        self._columns = {
            name: Buffer.of(interaction.precision, column)
            for name, column in interaction.hoisted_values(parameters).items()
        }

    def __getitem__(self, row: Value) -> dict[str, Value]:
        return {name: column[row].spread() for name, column in self._columns.items()}


def _all_pairs(force: PairForce, beads: int) -> tuple[np.ndarray, np.ndarray]:
    """The pairs that are not excluded, and which are spare repeats that fill a bead's last pass."""
    is_included = np.triu(np.ones((beads, beads), bool), 1)
    is_included[tuple(force.exclusions.T)] = is_included[tuple(force.exclusions.T[::-1])] = False
    pairs, counts = np.argwhere(is_included), is_included.sum(axis=1)
    repeats = np.ones(len(pairs), int)
    repeats[np.cumsum(counts)[counts > 0] - 1] += -counts[counts > 0] % _PAIRS_AT_ONCE
    rows = np.repeat(np.arange(len(pairs)), repeats)
    return pairs[rows], np.diff(rows, prepend=-1) == 0
