"""A CustomIntegrator as a tree of statements."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

import openmm

from openmm_cg.jit.codegen.tables import Table
from openmm_cg.jit.expressions.algebra import ZERO, Expr
from openmm_cg.jit.expressions.parser import parse
from openmm_cg.jit.reading.standard_integrators import as_custom
from openmm_cg.jit.reading.system import read_tables

_CONDITION = re.compile(r"(.*?)(<=|>=|!=|=|<|>)(.*)", re.DOTALL)
_KINDS = {
    openmm.CustomIntegrator.ComputeGlobal: "global",
    openmm.CustomIntegrator.ComputePerDof: "per dof",
    openmm.CustomIntegrator.ComputeSum: "sum",
    openmm.CustomIntegrator.ConstrainPositions: "constrain positions",
    openmm.CustomIntegrator.ConstrainVelocities: "constrain velocities",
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
    statements: list[Statement]
    global_names: list[str]
    per_dof_names: list[str]
    tables: Mapping[str, Table]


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
        # That leaves UpdateContextState, which does nothing for any force that we compile.
    globals_ = range(integrator.getNumGlobalVariables())
    per_dof = range(integrator.getNumPerDofVariables())
    return Program(
        statements=blocks[0],
        global_names=list(map(integrator.getGlobalVariableName, globals_)),
        per_dof_names=list(map(integrator.getPerDofVariableName, per_dof)),
        tables=tables,
    )
