"""A CustomIntegrator as a tree of statements."""

import re
import secrets
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import openmm

from openmm_cg.jit.codegen.tables import Table
from openmm_cg.jit.errors import UnsupportedError
from openmm_cg.jit.expressions.algebra import ZERO, Expr
from openmm_cg.jit.expressions.parser import parse
from openmm_cg.jit.prelude import Prelude
from openmm_cg.jit.reading.standard_integrators import as_custom
from openmm_cg.jit.reading.system import read_tables

RANDOM = ("gaussian", "uniform")
_CONDITION = re.compile(r"(.*?)(<=|>=|!=|=|<|>)(.*)", re.DOTALL)
_KINDS = {
    openmm.CustomIntegrator.ComputeGlobal: "global",
    openmm.CustomIntegrator.ComputePerDof: "per dof",
    openmm.CustomIntegrator.ComputeSum: "sum",
    openmm.CustomIntegrator.ConstrainPositions: "constrain positions",
    openmm.CustomIntegrator.ConstrainVelocities: "constrain velocities",
    openmm.CustomIntegrator.UpdateContextState: "update state",
    openmm.CustomIntegrator.IfBlockStart: "if",
    openmm.CustomIntegrator.WhileBlockStart: "while",
}


@dataclass(frozen=True, eq=False)
class Statement:
    """One computation. A block's `target` is a comparison, which holds of `expression` and 0."""

    kind: str
    target: str = ""
    expression: Expr = ZERO
    body: list["Statement"] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class Program:
    """What an integrator does in one step, and the names of its variables."""

    statements: list[Statement]
    global_names: list[str]
    per_dof_names: list[str]
    tables: Mapping[str, Table]
    prelude: Prelude | None

    def steering_variables(self) -> set[str]:
        """All that the conditions of blocks depend on, which a batch's trajectories must share."""
        statements = list(_flattened(self.statements))
        steering: set[str] = set()
        while True:
            feeding = [s for s in statements if s.kind in ("if", "while") or s.target in steering]
            found = set[str]().union(*(s.expression.variables for s in feeding))
            is_own = any(name in RANDOM or name.startswith("energy") for name in found)
            if is_own or any(statement.kind == "sum" for statement in feeding):
                raise UnsupportedError("a batch whose trajectories may take different branches")
            if found <= steering:
                return steering
            steering |= found


def read_integrator(integrator: openmm.Integrator) -> Program:
    if not isinstance(integrator, openmm.CustomIntegrator):
        integrator = as_custom(integrator)
    tables = read_tables(integrator)
    blocks: list[list[Statement]] = [[]]
    for index in range(integrator.getNumComputations()):
        code, target, text = integrator.getComputationStep(index)
        kind = _KINDS.get(code)
        if code == integrator.BlockEnd:
            blocks.pop()
        elif kind in ("if", "while") and (condition := _CONDITION.fullmatch(text)):
            left, comparison, right = condition.groups()
            block = Statement(kind, comparison, parse(left, tables) - parse(right, tables))
            blocks[-1].append(block)
            blocks.append(block.body)
        elif kind:
            blocks[-1].append(Statement(kind, target, parse(text, tables) if text else ZERO))
    globals_ = range(integrator.getNumGlobalVariables())
    per_dof = range(integrator.getNumPerDofVariables())
    return Program(
        statements=blocks[0],
        global_names=list(map(integrator.getGlobalVariableName, globals_)),
        per_dof_names=list(map(integrator.getPerDofVariableName, per_dof)),
        tables=tables,
        prelude=getattr(integrator, "_prelude", None),
    )


def seed_of(integrator: openmm.Integrator) -> int:
    """A VerletIntegrator has no seed, and OpenMM takes 0 for "choose one"."""
    has_seed = hasattr(integrator, "getRandomNumberSeed")
    seed: int = integrator.getRandomNumberSeed() if has_seed else 0
    return seed or secrets.randbits(31)


def _flattened(statements: list[Statement]) -> Iterator[Statement]:
    for statement in statements:
        yield statement
        yield from _flattened(statement.body)
