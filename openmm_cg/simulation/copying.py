"""A System and a CustomIntegrator rewritten to hold many copies that do not feel each other.

Copy k has beads k·N to (k + 1)·N - 1. A variable or parameter that is each copy's *own* becomes
one global for each copy. Forces choose among those by a row's copy number; per-dof statements
read a per-dof variable that has the old name.
"""

import copy
import re
from collections.abc import Collection, Iterable, Sequence
from typing import Any

import openmm
from openmm import CustomIntegrator

from openmm_cg.integrators.rewriting import add_statement, statements
from openmm_cg.simulation.queries import global_names, masses_of, parameter_names, per_dof_names

COPY_NUMBER = "copy_number"
_SUMMAND, _SUMMED_COPY = "copy_summand", "copy_summed"
_NAME = re.compile(r"(?<![\w.])[A-Za-z_]\w*")
_RANDOM = {"uniform", "gaussian"}
_BLOCK_STARTS = (CustomIntegrator.IfBlockStart, CustomIntegrator.WhileBlockStart)
# What OpenMM's methods call a row, and how many of its leading values are beads.
_ROWS = {
    openmm.HarmonicBondForce: ("Bond", 2),
    openmm.HarmonicAngleForce: ("Angle", 3),
    openmm.PeriodicTorsionForce: ("Torsion", 4),
    openmm.RBTorsionForce: ("Torsion", 4),
    openmm.CustomExternalForce: ("Particle", 1),
    openmm.CustomBondForce: ("Bond", 2),
    openmm.CustomAngleForce: ("Angle", 3),
    openmm.CustomTorsionForce: ("Torsion", 4),
    openmm.CustomCompoundBondForce: ("Bond", 1),
    openmm.CustomNonbondedForce: ("Particle", 0),
}


class CopyError(Exception):
    """Why runs cannot share a Context."""


def name_in_copy(name: str, number: int) -> str:
    return f"{name}_of_copy{number}"


def own_variables(integrator: CustomIntegrator, differing: Iterable[str]) -> set[str]:
    """Those that differ, those that sums or noise feed, and all that is computed from them."""
    own, before = set(differing), -1
    while len(own) > before:
        before = len(own)
        for kind, target, text in statements(integrator):
            is_fed = kind == CustomIntegrator.ComputeGlobal and _names(text) & (own | _RANDOM)
            if is_fed or kind == CustomIntegrator.ComputeSum:
                own.add(target)
    for kind, _, text in statements(integrator):
        if any(re.fullmatch(r"energy\d*|deriv", name) for name in _names(text)):
            raise CopyError("the integrator reads the energy")
        if kind in _BLOCK_STARTS and (steering := _names(text) & (own | _RANDOM)):
            raise CopyError(f"'{min(steering)}' steers the integrator, and may differ between runs")
    if "dt" in own:
        raise CopyError("the step size may differ between runs")
    return own


def read_per_dof(integrator: CustomIntegrator, own: Collection[str]) -> list[str]:
    """The own variables that the copied integrator also keeps for each degree of freedom."""
    kinds = (CustomIntegrator.ComputePerDof, CustomIntegrator.ComputeSum)
    texts = " ".join(text for kind, _, text in statements(integrator) if kind in kinds)
    return sorted(_names(texts).intersection(own))


def assigned_variables(integrator: CustomIntegrator) -> set[str]:
    return {target for _, target, _ in statements(integrator) if target}


def copy_system(template: openmm.System, copies: int, own: Collection[str]) -> openmm.System:
    beads = template.getNumParticles()
    if any(map(template.isVirtualSite, range(beads))):
        raise CopyError("virtual sites cannot be copied")
    offsets = range(0, copies * beads, beads)
    system = openmm.System()
    system.setDefaultPeriodicBoxVectors(*template.getDefaultPeriodicBoxVectors())
    for mass in masses_of(template).tolist() * copies:
        system.addParticle(mass)
    for index in range(template.getNumConstraints()):
        first, second, length = template.getConstraintParameters(index)
        for offset in offsets:
            system.addConstraint(first + offset, second + offset, length)
    for force in template.getForces():
        system.addForce(_copy_force(force, offsets, own))
    return system


def copy_integrator(
    template: CustomIntegrator, copies: int, own: Collection[str]
) -> CustomIntegrator:
    """Its variables, and the per-dof `COPY_NUMBER`, are left for the caller to set."""
    integrator = CustomIntegrator(template.getStepSize())
    integrator.setConstraintTolerance(template.getConstraintTolerance())
    integrator.setIntegrationForceGroups(template.getIntegrationForceGroups())
    for index in range(template.getNumTabulatedFunctions()):
        table = copy.deepcopy(template.getTabulatedFunction(index))
        integrator.addTabulatedFunction(template.getTabulatedFunctionName(index), table)
    integrator.addGlobalVariable(_SUMMED_COPY, 0)
    for name in global_names(template):
        for each in [name_in_copy(name, n) for n in range(copies)] if name in own else [name]:
            integrator.addGlobalVariable(each, 0)
    mirrored = read_per_dof(template, own)
    for name in (*per_dof_names(template), *mirrored, COPY_NUMBER, _SUMMAND):
        integrator.addPerDofVariable(name, 0)
    for kind, target, text in statements(template):
        if kind == CustomIntegrator.ComputeSum:
            _add_sums(integrator, target, text, copies)
        elif target in own:
            for n in range(copies):
                integrator.addComputeGlobal(name_in_copy(target, n), _renamed(text, own, n))
        else:
            add_statement(integrator, kind, target, text)
        if target in mirrored:
            integrator.addComputePerDof(target, _choice(target, range(copies)))
    return integrator


def _names(text: str) -> set[str]:
    return set(_NAME.findall(text))


def _renamed(text: str, own: Collection[str], number: int) -> str:
    return _NAME.sub(lambda m: name_in_copy(m[0], number) if m[0] in own else m[0], text)


def _choice(name: str, numbers: range) -> str:
    """The value of one's own copy. Unlike a sum of products, it keeps a NaN to its copy."""
    if len(numbers) == 1:
        return name_in_copy(name, numbers[0])
    half = len(numbers) // 2
    lower, upper = _choice(name, numbers[:half]), _choice(name, numbers[half:])
    return f"select(step({COPY_NUMBER} - {numbers[half] - 0.5}), {upper}, {lower})"


def _add_sums(integrator: CustomIntegrator, target: str, text: str, copies: int) -> None:
    """All sums have one expression, so that a GPU compiles one kernel for them."""
    integrator.addComputePerDof(_SUMMAND, text)
    masked = f"select({COPY_NUMBER} - {_SUMMED_COPY}, 0, {_SUMMAND})"
    for number in range(copies):
        integrator.addComputeGlobal(_SUMMED_COPY, str(number))
        integrator.addComputeSum(name_in_copy(target, number), masked)


def _copy_force(template: openmm.Force, offsets: range, own: Collection[str]) -> openmm.Force:
    if type(template) not in _ROWS:
        raise CopyError(f"a {type(template).__name__} cannot be copied")
    if getattr(template, "getNumEnergyParameterDerivatives", int)():
        raise CopyError("derivatives by parameters cannot be copied")
    noun, width = _ROWS[type(template)]
    force = copy.deepcopy(template)
    if is_numbered := _split_parameters(force, len(offsets), own):
        getattr(force, f"addPer{noun}Parameter")(COPY_NUMBER)
    add, replace = getattr(force, f"add{noun}"), getattr(force, f"set{noun}Parameters")
    rows = _read_rows(template, noun, width)
    for number, offset in enumerate(offsets):
        for index, (beads, values) in enumerate(rows):
            moved = [b + offset if isinstance(b, int) else [i + offset for i in b] for b in beads]
            given = [[*values[0], number]] if is_numbered else values
            if number:
                add(*moved, *given)
            else:
                replace(index, *moved, *given)
    if isinstance(force, openmm.CustomNonbondedForce):
        _keep_apart(force, offsets)
    return force


def _read_rows(force: openmm.Force, noun: str, width: int) -> list[tuple[Sequence[Any], list[Any]]]:
    """Each row's beads and its values, as the arguments of the method that adds a row."""
    count = getattr(force, f"getNum{noun}s")()
    rows = map(getattr(force, f"get{noun}Parameters"), range(count))
    if not width:
        return [((), [row]) for row in rows]
    return [(row[:width], [getattr(v, "_value", v) for v in row[width:]]) for row in rows]


def _split_parameters(force: openmm.Force, copies: int, own: Collection[str]) -> bool:
    """Give each copy its own parameters, and tell whether the force has any such."""
    names = {index: name for index, name in enumerate(parameter_names(force)) if name in own}
    for index, name in names.items():
        force.setGlobalParameterName(index, name_in_copy(name, 0))
        for number in range(1, copies):
            default = force.getGlobalParameterDefaultValue(index)
            force.addGlobalParameter(name_in_copy(name, number), default)
        value = _choice(name, range(copies))
        if isinstance(force, openmm.CustomNonbondedForce):
            value = _chosen_by_bead(force, name, value)
        force.setEnergyFunction(f"{force.getEnergyFunction().rstrip('; ')}; {name} = {value}")
    return bool(names)


def _chosen_by_bead(force: openmm.CustomNonbondedForce, name: str, choice: str) -> str:
    """A computed value makes the choice once for a bead, and not for each of its pairs."""
    for index in range(force.getNumComputedValues()):
        value, text = force.getComputedValueParameters(index)
        if name in _names(text):
            force.setComputedValueParameters(index, value, f"{text}; {name} = {choice}")
    force.addComputedValue(f"{name}_of_bead", choice)
    return f"{name}_of_bead1"


def _keep_apart(force: openmm.CustomNonbondedForce, offsets: range) -> None:
    """Give each copy the exclusions of the first, and interaction groups of its own."""
    exclusions = list(map(force.getExclusionParticles, range(force.getNumExclusions())))
    if not force.getNumInteractionGroups():
        force.addInteractionGroup(range(offsets.step), range(offsets.step))
    groups = list(map(force.getInteractionGroupParameters, range(force.getNumInteractionGroups())))
    for offset in offsets[1:]:
        for first, second in exclusions:
            force.addExclusion(first + offset, second + offset)
        for group in groups:
            force.addInteractionGroup(*([bead + offset for bead in side] for side in group))
