"""Forces and energies with one trajectory in each lane, where every force is a list of rows."""

from collections.abc import Callable, Iterator, Mapping

import numpy as np

from openmm_cg.jit.codegen.control import loop, outlined, when
from openmm_cg.jit.codegen.memory import Buffer, Pointer, Size, Variable
from openmm_cg.jit.codegen.values import BOOL, F32, F64, I32, I64, LANES, Value, constant, select
from openmm_cg.jit.codegen.vectors import Vec3
from openmm_cg.jit.errors import UnsupportedError
from openmm_cg.jit.expressions.hoisting import evaluate
from openmm_cg.jit.forces.evaluator import GROUPS, NO_FORCES, is_among
from openmm_cg.jit.forces.interaction import Interaction, Measure
from openmm_cg.jit.reading.system import ListedForce, PairForce, System
from openmm_cg.jit.state import ROW, LaneState, load_row, store_row

_Mask = Callable[[Value], Value]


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
        forces: list[ListedForce | PairForce] = [*system.listed_forces, *system.pair_forces]
        self._kernels = [_Kernel(force, state, self._positions, self._forces) for force in forces]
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


class _Kernel:
    def __init__(
        self, force: ListedForce | PairForce, state: LaneState, positions: Buffer, forces: Buffer
    ) -> None:
        self.group = force.group
        self._state, self._forces = state, forces
        self._cutoff_squared = None
        if isinstance(force, PairForce):
            beads, parameters = _all_pairs(force, state.beads)
            self._positions, self._cutoff_squared = positions, Buffer.of(F32, [force.cutoff**2])
        else:
            beads, parameters = force.beads, force.parameters
            self._positions = state.per_dof["x"].buffer
        self._interaction = Interaction(force, parameters.keys())
        self._count, self._width = Size(len(beads)), int(beads.shape[1])
        # In this order, neighbouring rows share no bead whose update they would have to await.
        order = np.lexsort((beads[:, 0], beads[:, 0] % 2, beads[:, -1] - beads[:, 0]))
        self._offsets = Buffer.of(I32, ROW * beads[order])
        self._parameters = {
            name: Buffer.of(
                self._interaction.precision, evaluate(part, parameters, force.tables)[order]
            )
            for name, part in self._interaction.hoisted.items()
        }

    @outlined
    def add_forces(self, worker: Value) -> None:
        formulas = self._interaction.load(self._state, worker)
        for offsets, measure, variables, masked in self._rows():
            for pull in formulas.pulls(measure, variables, masked):
                start, end = pull.link
                for axis, component in enumerate((pull.direction * pull.slope).to(F32)):
                    self._forces.subtract(offsets[end] + axis * LANES, component)
                    if start is not None:
                        self._forces.add(offsets[start] + axis * LANES, component)

    @outlined
    def add_energy(self, worker: Value, totals: Pointer) -> None:
        formulas = self._interaction.load(self._state, worker)
        for _, measure, variables, masked in self._rows():
            totals.add(0, masked(formulas.energy(measure, variables)).to(F64))

    def _rows(self) -> Iterator[tuple[list[Value], Measure, dict[str, Value], _Mask]]:
        cutoff_squared = self._cutoff_squared[0] if self._cutoff_squared else None
        for row in loop(0, self._count):
            places = range(self._width)
            offsets = [self._offsets[row * self._width + place].to(I64) for place in places]
            measure = self._measure(offsets)
            variables = {name: column[row].spread() for name, column in self._parameters.items()}
            yield offsets, measure, variables, _mask(measure, cutoff_squared)

    def _measure(self, offsets: list[Value]) -> Measure:
        def measure(start: int | None, end: int) -> Vec3:
            vector = load_row(self._positions + offsets[end])
            if start is not None:
                vector = vector - load_row(self._positions + offsets[start])
            return vector.to(self._interaction.precision)

        return measure


def _mask(measure: Measure, cutoff_squared: Value | None) -> _Mask:
    if cutoff_squared is None:
        return Value.spread
    return lambda value: select(measure(0, 1).square() < cutoff_squared, value, 0.0)


def _all_pairs(force: PairForce, beads: int) -> tuple[np.ndarray, Mapping[str, np.ndarray]]:
    """The pairs that are not excluded, and each one's parameters."""
    is_included = np.ones((beads, beads), bool)
    is_included[tuple(force.exclusions.T)] = is_included[tuple(force.exclusions.T[::-1])] = False
    pairs = np.argwhere(np.triu(is_included, 1))
    return pairs, {
        f"{name}{place + 1}": column[pairs[:, place]]
        for name, column in force.parameters.items()
        for place in (0, 1)
    }
