"""Integrators made from the statements of another, whatever its thermostat."""

import re
from collections.abc import Sequence

import numpy as np
from openmm import CustomIntegrator

from openmm_cg.common.arrays import Floats
from openmm_cg.jit.forces.evaluator import GROUPS

# As `getComputationStep` gives it: the kind, the variable that is set, and the expression.
Statement = tuple[int, str, str]


def with_inner_steps(
    template: CustomIntegrator, splits: int, slow_groups: Sequence[int]
) -> CustomIntegrator:
    """Multiple time steps (Tuckerman, Berne and Martyna, J. Chem. Phys. 97, 1990, 1992).

    A step is `splits`, two or more, of the template's under the other forces. The slow ones kick
    in its middle and not at its ends, which spares an evaluation when `splits` is even.
    """
    integrator = _with_variables_of(template)
    integrator.setIntegrationForceGroups(set(range(GROUPS)) - set(slow_groups))
    integrator.addGlobalVariable("inner_step", 0)
    integrator.addComputeGlobal("inner_step", "0")
    integrator.beginWhileBlock(f"inner_step < {splits}")
    kicks = {splits // 2, (splits + 1) // 2}
    for moment in sorted(kicks):
        integrator.beginIfBlock(f"inner_step = {moment}")
        for group in slow_groups:
            integrator.addComputePerDof("v", f"v + {1 / len(kicks)}*dt*f{group}/m")
        integrator.addConstrainVelocities()
        integrator.endBlock()
    for kind, target, text in statements(template):
        add_statement(integrator, kind, target, re.sub(r"\bdt\b", f"(dt/{splits})", text))
    integrator.addComputeGlobal("inner_step", "inner_step + 1")
    integrator.endBlock()
    return integrator


def with_scaled_forces(template: CustomIntegrator, knots: int) -> CustomIntegrator:
    """Forces times `force_scale`, a function of the potential energy that is linear between knots.

    The table is in the variables that `scale_table` names, so that it can change between steps
    and a checkpoint holds it. Whoever changes it, or the positions, sets `force_scale` too.
    """
    integrator = _with_variables_of(template)
    table = scale_table(np.arange(float(knots)), np.ones(knots))
    for name, value in (table | {"force_scale": 1, "knot": 0}).items():
        integrator.addGlobalVariable(name, value)
    rises = (f"(scale{n + 1} - scale{n})*max(0, min(1, knot - {n}))" for n in range(knots - 1))
    scale = " + ".join(["scale0", *rises])
    # The scale is worked out anew before the first use of the forces after each move.
    has_moved = False
    for kind, target, text in statements(template):
        scaled = re.sub(r"\bf\b", "(force_scale*f)", text)
        if has_moved and scaled != text:
            integrator.addComputeGlobal("knot", "(energy - first_knot)/knot_spacing")
            integrator.addComputeGlobal("force_scale", scale)
            has_moved = False
        add_statement(integrator, kind, target, scaled)
        has_moved |= target == "x"
    return integrator


def scale_table(energies: Floats, scales: Floats) -> dict[str, float]:
    """The variables of `with_scaled_forces`, for evenly spaced energies."""
    table = {f"scale{knot}": float(scale) for knot, scale in enumerate(scales)}
    return table | {"first_knot": energies[0], "knot_spacing": energies[1] - energies[0]}


def statements(integrator: CustomIntegrator) -> list[Statement]:
    return list(map(integrator.getComputationStep, range(integrator.getNumComputations())))


def add_statement(integrator: CustomIntegrator, kind: int, target: str, text: str) -> None:
    add = {
        CustomIntegrator.ComputeGlobal: integrator.addComputeGlobal,
        CustomIntegrator.ComputePerDof: integrator.addComputePerDof,
        CustomIntegrator.ComputeSum: integrator.addComputeSum,
        CustomIntegrator.ConstrainPositions: integrator.addConstrainPositions,
        CustomIntegrator.ConstrainVelocities: integrator.addConstrainVelocities,
        CustomIntegrator.UpdateContextState: integrator.addUpdateContextState,
        CustomIntegrator.IfBlockStart: integrator.beginIfBlock,
        CustomIntegrator.WhileBlockStart: integrator.beginWhileBlock,
        CustomIntegrator.BlockEnd: integrator.endBlock,
    }[kind]
    add(*filter(None, (target, text)))


def _with_variables_of(template: CustomIntegrator) -> CustomIntegrator:
    integrator = CustomIntegrator(template.getStepSize())
    for index in range(template.getNumGlobalVariables()):
        name = template.getGlobalVariableName(index)
        integrator.addGlobalVariable(name, template.getGlobalVariable(index))
    for index in range(template.getNumPerDofVariables()):
        values = template.getPerDofVariable(index)
        integrator.addPerDofVariable(template.getPerDofVariableName(index), values[0][0])
        if len(values) > 1:
            integrator.setPerDofVariable(index, values)
    return integrator
