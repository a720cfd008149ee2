"""The loop over steps, with the integrator's statements as its body."""

import operator
from collections.abc import Callable, Iterable, Iterator
from enum import IntEnum

from openmm_cg.jit.codegen.control import as_long_as, leave, loop, when
from openmm_cg.jit.codegen.emitter import Emitter
from openmm_cg.jit.codegen.memory import Buffer, Size, Variable
from openmm_cg.jit.codegen.random import Draw
from openmm_cg.jit.codegen.values import F64, I64, Value, constant
from openmm_cg.jit.dynamics.constraints import Constraints
from openmm_cg.jit.dynamics.sweep import Sweep, energies_in
from openmm_cg.jit.expressions.algebra import Expr, call, variable
from openmm_cg.jit.forces.evaluator import Evaluator
from openmm_cg.jit.forces.lanewise import LaneEvaluator
from openmm_cg.jit.reading.description import System
from openmm_cg.jit.reading.integrator import RANDOM, Program, Statement
from openmm_cg.jit.state import DRIFT, TIME, State
from openmm_cg.jit.team import Team

_COMPARISONS: dict[str, Callable[[Value, float], Value]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": Value.equals,
    "!=": lambda left, right: ~left.equals(right),
}


class Outcome(IntEnum):
    """How an entry point ended. A prelude's failures are negative."""

    DONE = 0
    NOT_FINITE = 1
    CONSTRAINTS_UNMET = 2


class Stepper:
    """Writes the code of a block of steps. Python sets `seed`, `groups` and `next_step` first."""

    def __init__(
        self,
        system: System,
        program: Program,
        evaluator: Evaluator | LaneEvaluator,
        state: State,
        team: Team,
    ) -> None:
        self.constraints = Constraints(system, state, team)
        self.seed = Buffer(I64, 1)
        self.groups = Buffer(I64, 1)
        self.next_step = team.replicated_words()
        self._program, self._evaluator, self._state, self._team = program, evaluator, state, team
        self._prelude = program.prelude and program.prelude.bind(state, team)
        self._centring_periods = [Size(period) for period in system.centring_periods]
        self._total_mass = float(system.masses.sum())
        self._inputs_of_forces = {"x", *system.parameters}

    def take_steps(self, worker: Value, steps: Value) -> Value:
        """The entry point. It answers with an Outcome, or with a failure of the prelude."""
        self._worker, self._draws = worker, Variable(0)
        tick = Statement("global", TIME, variable(TIME) + variable("dt"))
        for _ in loop(0, steps):
            self._draws.value = 0
            if self.constraints.count:
                self.constraints.remember_positions(worker)
            if self._prelude:
                self._update_forces("f")
                failure = self._prelude(worker, self._draw(1))
                with when(failure < 0):
                    leave(failure)
            self._run([*self._program.statements, tick])
            self.next_step.row(worker)[0] += 1
        return constant(Outcome.DONE, I64)

    def _run(self, statements: Iterable[Statement]) -> None:
        for item in self._fused(statements):
            if isinstance(item, Sweep):
                self._sweep(item)
            elif item.kind == "global":
                self._state.store_global(self._worker, item.target, self._scalar(item.expression))
                self._note_changes([item.target])
            elif item.kind == "if":
                with when(self._holds(item)):
                    self._run(item.body)
            elif item.kind == "while":
                with as_long_as(lambda: self._holds(item)):  # noqa: B023, it is called at once
                    self._run(item.body)
            elif item.kind == "update state":
                self._stop_centre_of_mass()
            elif item.kind == "constrain positions":
                converged = self.constraints.constrain_positions(self._worker)
                self._insist(converged, Outcome.CONSTRAINTS_UNMET)
                self._note_changes(["x"])
            else:
                converged = self.constraints.constrain_velocities(self._worker)
                self._insist(converged, Outcome.CONSTRAINTS_UNMET)

    def _fused(self, statements: Iterable[Statement]) -> Iterator[Statement | Sweep]:
        """Joins runs of per-dof statements, and drops the statements that have nothing to do."""
        sweep = None
        for statement in statements:
            if statement.kind.startswith("constrain") and not self.constraints.count:
                continue
            if statement.kind == "update state" and not self._centring_periods:
                continue
            is_per_dof = statement.kind in ("per dof", "sum")
            if sweep and not (is_per_dof and sweep.can_take(statement)):
                yield sweep
                sweep = None
            if is_per_dof:
                sweep = sweep or Sweep(self._state, self._team, self._program.tables)
                sweep.take(statement)
            else:
                yield statement
        if sweep:
            yield sweep

    def _stop_centre_of_mass(self) -> None:
        """What a CMMotionRemover does. No other force that we compile updates the state."""
        v, shares = variable("v"), variable("m") / (3 * self._total_mass)
        statements = [
            Statement("sum", name, shares * call(f"_{axis}", v))
            for name, axis in zip(DRIFT, "xyz", strict=True)
        ]
        statements.append(Statement("per dof", "v", v - call("vector", *map(variable, DRIFT))))
        for period in self._centring_periods:
            with when((self.next_step.row(self._worker)[0] % period).equals(0)):
                self._run(statements)

    def _sweep(self, sweep: Sweep) -> None:
        for name in sweep.forces:
            self._update_forces(name)
        energy = self._energy(*sweep.energies) if sweep.energies else constant(0, F64)
        sweep.run(self._worker, self._draw(len(sweep.draws)), energy)
        self._note_changes([*sweep.results, *sweep.sums])

    def _holds(self, block: Statement) -> Value:
        return _COMPARISONS[block.target](self._scalar(block.expression), 0).any()

    def _scalar(self, expression: Expr) -> Value:
        variables = self._state.load_globals(self._worker, expression.variables)
        variables |= {name: self._energy(name) for name in sorted(energies_in(expression))}
        for name in RANDOM:
            if name in expression.variables:
                variables[name] = getattr(self._draw(1), name)().x
        return Emitter(variables, self._program.tables)(expression)

    def _update_forces(self, name: str) -> None:
        updated = self._evaluator.update_forces(self._worker, self._groups_of(name))
        self._insist(updated, Outcome.NOT_FINITE)

    def _energy(self, name: str) -> Value:
        updated = self._evaluator.update_energies(self._worker, self._groups_of(name))
        self._insist(updated, Outcome.NOT_FINITE)
        return self._evaluator.total_energy()

    def _groups_of(self, name: str) -> Value:
        """The mask of force groups that a variable such as f or energy2 stands for."""
        group = name.removeprefix("energy").removeprefix("f")
        return constant(1 << int(group), I64) if group else self.groups[0]

    def _draw(self, count: int) -> Draw:
        """The first of the step's next `count` draws."""
        step, number = self.next_step.row(self._worker)[0], self._draws.value
        self._draws.value += count
        trajectories = self._state.trajectories.vector(0, self._state.width)
        return Draw(self.seed[0], trajectories, step, number, constant(0, I64))

    def _note_changes(self, names: Iterable[str]) -> None:
        if self._inputs_of_forces.intersection(names):
            self._evaluator.outdate_forces(self._worker)

    def _insist(self, success: Value, otherwise: Outcome) -> None:
        with when(~success):
            leave(constant(otherwise, I64))
