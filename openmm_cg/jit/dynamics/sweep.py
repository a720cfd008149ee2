"""Consecutive per-dof computations, fused into one pass over the beads."""

import re
from collections.abc import Callable, Mapping
from functools import cache

from openmm_cg.jit.codegen.control import outlined
from openmm_cg.jit.codegen.emitter import Emitter, invariants
from openmm_cg.jit.codegen.memory import Variable
from openmm_cg.jit.codegen.random import Draw
from openmm_cg.jit.codegen.tables import Table
from openmm_cg.jit.codegen.values import F64, LANES, Value, constant, select
from openmm_cg.jit.codegen.vectors import AXES, Vec3
from openmm_cg.jit.expressions.algebra import Expr, add, rewrite, variable
from openmm_cg.jit.reading.integrator import RANDOM, Statement
from openmm_cg.jit.state import State
from openmm_cg.jit.team import Team

_FORCE = re.compile(r"f\d*")
_ENERGY = re.compile(r"energy\d*")


def _forces_in(expression: Expr) -> set[str]:
    """The variables among f, f0, f1 and so on that an expression reads."""
    return set(filter(_FORCE.fullmatch, expression.variables))


def energies_in(expression: Expr) -> set[str]:
    return set(filter(_ENERGY.fullmatch, expression.variables))


class Sweep:
    """Each statement is substituted into the next, so that only final values are stored."""

    def __init__(self, state: State, team: Team, tables: Mapping[str, Table]) -> None:
        self._state, self._team, self._tables = state, team, tables
        self.forces: set[str] = set()
        self.energies: set[str] = set()
        self.draws: list[str] = []
        self.results: dict[str, list[Expr]] = {}
        self.sums: dict[str, Expr] = {}

    def can_take(self, statement: Statement) -> bool:
        """False where the statement needs what is known only once all beads are done."""
        forces, energies = _forces_in(statement.expression), energies_in(statement.expression)
        if (forces or energies) and ("x" in self.results or self.sums):
            return False
        if len(forces | self.forces) > 1 or len(energies | self.energies) > 1:
            return False
        return not self.sums.keys() & statement.expression.variables

    def take(self, statement: Statement) -> None:
        expression = statement.expression
        self.forces |= _forces_in(expression)
        self.energies |= energies_in(expression)
        vectors = {name: _components(name) for name in self._state.per_dof} | self.results
        vectors |= dict.fromkeys(self.forces, _components("f"))
        for name in RANDOM:
            if name in expression.variables:
                vectors[name] = _components(f"draw {len(self.draws)}")
                self.draws.append(name)
        values = _by_component(expression, vectors)
        if statement.kind == "sum":
            self.sums[statement.target] = add(values)
        else:
            self.results[statement.target] = values

    def run(self, worker: Value, draw: Draw, energy: Value) -> None:
        """`draw` is the first of those that this sweep makes; its bead does not matter."""
        width = self._state.width
        self._partial_sums = self._team.private_words(F64, len(self.sums) * width)
        for part in self._team.parts_of(worker):
            stream = draw.seed, draw.trajectory, draw.step, draw.number
            self._run_part(worker, part, energy, *stream)
        if not self.sums:
            return
        self._team.meet(worker)
        for place, name in enumerate(self.sums):
            total = Variable(constant(0, F64, width))
            for part in self._team.all_parts():
                total.value += self._partial_sums.row(part).vector(place * width, width)
            self._state.store_global(worker, name, total.value)
        self._team.meet(worker)

    @outlined
    def _run_part(self, worker: Value, part: Value, energy: Value, *stream: Value) -> None:
        state = self._state
        roots = [*self.sums.values(), *(root for roots in self.results.values() for root in roots)]
        wanted = frozenset().union(*(root.variables for root in roots))
        globals_ = state.load_globals(worker, wanted) | dict.fromkeys(self.energies, energy)
        remaining, shared = invariants(roots, globals_, self._tables)
        in_loop = dict(zip(roots, remaining, strict=True))
        totals = [Variable(constant(0, F64, LANES)) for _ in self.sums]
        for row in state.rows_of(part):
            vectors = {name: values[row] for name, values in state.per_dof.items()}
            for number, kind in enumerate(self.draws):
                seed, trajectory, step, first = stream
                draw = Draw(seed, trajectory, step, first + number, state.beads_in(row))
                vectors[f"draw {number}"] = getattr(draw, kind)()
            variables = shared | {"m": state.masses.vector(row * LANES)}
            for name, vector in vectors.items():
                variables |= {c.name: v for c, v in zip(_components(name), vector, strict=True)}
            inverse_mass = {variable("m") ** -1: state.inverse_masses.vector(row * LANES)}
            emit = Emitter(variables, self._tables, inverse_mass)
            # OpenMM leaves massless beads out of every computation.
            is_fixed = variables["m"].equals(0)
            for name, results in self.results.items():
                state.per_dof[name][row] = Vec3(
                    select(is_fixed, before, emit(in_loop[result]))
                    for before, result in zip(vectors[name], results, strict=True)
                )
            for total, summand in zip(totals, self.sums.values(), strict=True):
                total.value += select(is_fixed, 0.0, emit(in_loop[summand]))
        for place, total in enumerate(totals):
            self._partial_sums.row(part)[place * state.width] = state.sum_over_beads(total.value)


def _components(name: str) -> list[Expr]:
    return [variable(f"{name} {axis}") for axis in AXES]


def _by_component(root: Expr, vectors: Mapping[str, list[Expr]]) -> list[Expr]:
    """A per-dof expression as three scalar ones, with OpenMM's vector functions written out."""

    @cache
    def component(node: Expr, axis: int) -> Expr:
        return rewrite(node, rule_for(axis))

    def rule_for(axis: int) -> Callable[[Expr], Expr | None]:
        def rule(node: Expr) -> Expr | None:
            match node.op, node.args:
                case "variable", _ if node.name in vectors:
                    return vectors[node.name][axis]
                case "vector", args:
                    return component(args[axis], axis)
                case "_x" | "_y" | "_z", (arg,):
                    return component(arg, "xyz".index(node.op[1]))
                case "dot", (a, b):
                    return add(component(a, each) * component(b, each) for each in AXES)
                case "cross", (a, b):
                    u, w = (axis + 1) % 3, (axis + 2) % 3
                    return component(a, u) * component(b, w) - component(a, w) * component(b, u)
            return None

        return rule

    return [component(root, axis) for axis in AXES]
