"""A function of sums over listed rows, such as a restraint on a mean."""

from openmm_cg.jit.codegen.control import outlined
from openmm_cg.jit.codegen.emitter import Emitter
from openmm_cg.jit.codegen.memory import Variable
from openmm_cg.jit.codegen.values import F64, Value, constant, select
from openmm_cg.jit.expressions.functions import derivative
from openmm_cg.jit.forces.listed import ListedKernel, Quads
from openmm_cg.jit.reading.description import CollectiveForce
from openmm_cg.jit.state import State
from openmm_cg.jit.team import Team


class CollectiveKernel:
    """The team must `add_up` all parts, and meet, before it asks for forces or energies."""

    def __init__(self, force: CollectiveForce, quads: Quads, state: State, team: Team) -> None:
        self.group = force.group
        self._force, self._state, self._team = force, state, team
        self._sums = {
            name: ListedKernel(rows, quads, state, team) for name, rows in force.sums.items()
        }
        self._shares = team.private_words(F64, len(self._sums))

    @outlined
    def add_up(self, worker: Value, part: Value) -> None:
        for place, kernel in enumerate(self._sums.values()):
            self._shares.row(part)[place] = kernel.energy(worker, part)

    @outlined
    def add_forces(self, worker: Value, part: Value) -> None:
        emit = self._emitter(worker)
        for name, kernel in self._sums.items():
            kernel.add_forces(worker, part, emit(derivative(self._force.energy, name)))

    @outlined
    def energy(self, worker: Value, part: Value) -> Value:
        return select(part.equals(0), self._emitter(worker)(self._force.energy), 0.0)

    def _emitter(self, worker: Value) -> Emitter:
        totals = {name: Variable(constant(0, F64)) for name in self._sums}
        for part in self._team.all_parts():
            for place, total in enumerate(totals.values()):
                total.value += self._shares.row(part)[place]
        variables = self._state.load_globals(worker, self._force.energy.variables - totals.keys())
        variables |= {name: total.value for name, total in totals.items()}
        return Emitter(variables, self._force.tables)
