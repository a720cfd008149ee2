"""Reads an `openmm.System` into its description."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import openmm
from openmm import unit

from openmm_cg.jit.codegen.tables import DiscreteTable, SplineTable, Table
from openmm_cg.jit.errors import UnsupportedError
from openmm_cg.jit.expressions.algebra import ZERO, Expr, add, call, rewrite, substitute, variable
from openmm_cg.jit.expressions.parser import parse
from openmm_cg.jit.reading.description import (
    CollectiveForce,
    Coordinate,
    ListedForce,
    PairForce,
    System,
)

_SQUARE = Coordinate("square", (0, 1))
# By the noun in the names of a force's methods: how many beads a row has, and its variables.
_ROWS = {
    "Particle": (1, {axis: Coordinate(axis, (0,)) for axis in "xyz"}),
    "Bond": (2, {"r": _SQUARE}),
    "Angle": (3, {"theta": Coordinate("angle", (0, 1, 2))}),
    "Torsion": (4, {"theta": Coordinate("dihedral", (0, 1, 2, 3))}),
}
_CUSTOM_FORCES = {
    openmm.CustomExternalForce: "Particle",
    openmm.CustomBondForce: "Bond",
    openmm.CustomAngleForce: "Angle",
    openmm.CustomTorsionForce: "Torsion",
}
_STANDARD_FORCES = {
    openmm.HarmonicBondForce: ("Bond", "0.5*k*(r - r0)^2", ("r0", "k")),
    openmm.HarmonicAngleForce: ("Angle", "0.5*k*(theta - theta0)^2", ("theta0", "k")),
    openmm.PeriodicTorsionForce: ("Torsion", "k*(1 + cos(n*theta - phase))", ("n", "phase", "k")),
}


def read_system(system: openmm.System) -> System:
    beads = range(system.getNumParticles())
    if not beads:
        raise UnsupportedError("a System without particles")
    if any(map(system.isVirtualSite, beads)):
        raise UnsupportedError("virtual sites")
    listed_forces, pair_forces, collective_forces, centring_periods = [], [], [], []
    parameters: dict[str, float] = {}
    for force in system.getForces():
        if type(force) is openmm.CMMotionRemover:
            centring_periods.append(force.getFrequency())
        elif type(force) is openmm.CustomNonbondedForce:
            pair_forces.append(_read_pair_force(force))
        elif type(force) is openmm.CustomCVForce:
            collective_forces.append(_read_collective_force(force))
        else:
            listed_forces.append(_read_listed_force(force))
        for owner in (force, *_inner_forces(force).values()):
            for index in _indices(owner, "GlobalParameters"):
                name = owner.getGlobalParameterName(index)
                parameters[name] = owner.getGlobalParameterDefaultValue(index)
    if len({force.is_periodic for force in pair_forces}) > 1:
        raise UnsupportedError("nonbonded forces of which only some are periodic")
    constraints = _table(system.getConstraintParameters, system.getNumConstraints(), 3)
    return System(
        masses=masses_of(system),
        constrained_pairs=constraints[:, :2].astype(int),
        constraint_lengths=constraints[:, 2],
        listed_forces=[force for force in listed_forces if len(force.beads)],
        pair_forces=pair_forces,
        collective_forces=collective_forces,
        parameters=parameters,
        centring_periods=centring_periods,
    )


def masses_of(system: openmm.System) -> np.ndarray:
    return np.array([bare(system.getParticleMass(i)) for i in range(system.getNumParticles())])


def bare(value: Any) -> Any:
    """A number or array without its unit. OpenMM's getters answer in its own units already."""
    return value._value if isinstance(value, unit.Quantity) else value


def read_tables(owner: Any) -> dict[str, Table]:
    """The tabulated functions of a force or an integrator."""
    tables: dict[str, Table] = {}
    for index in _indices(owner, "TabulatedFunctions"):
        name, function = owner.getTabulatedFunctionName(index), owner.getTabulatedFunction(index)
        if isinstance(function, openmm.Discrete1DFunction):
            values = function.getFunctionParameters()
            tables[name] = DiscreteTable([len(values)], values)
        elif isinstance(function, openmm.Discrete2DFunction | openmm.Discrete3DFunction):
            *shape, values = function.getFunctionParameters()
            tables[name] = DiscreteTable(shape, values)
        elif isinstance(function, openmm.Continuous1DFunction) and not function.getPeriodic():
            tables[name] = SplineTable(*function.getFunctionParameters())
        else:
            periodic = "periodic " if function.getPeriodic() else ""
            raise UnsupportedError(f"the {periodic}{type(function).__name__} '{name}'")
    return tables


def _inner_forces(force: Any) -> dict[str, openmm.Force]:
    indices = _indices(force, "CollectiveVariables")
    return {force.getCollectiveVariableName(i): force.getCollectiveVariable(i) for i in indices}


def _read_collective_force(force: openmm.CustomCVForce) -> CollectiveForce:
    tables = read_tables(force)
    sums = {name: _read_listed_force(inner) for name, inner in _inner_forces(force).items()}
    empty = {name: ZERO for name, rows in sums.items() if not len(rows.beads)}
    return CollectiveForce(
        group=force.getForceGroup(),
        energy=substitute(parse(force.getEnergyFunction(), tables), empty),
        sums={name: rows for name, rows in sums.items() if name not in empty},
        tables=tables,
    )


def _read_listed_force(force: Any) -> ListedForce:
    if type(force) is openmm.CustomCompoundBondForce:
        return _read_compound_force(force)
    if type(force) in _CUSTOM_FORCES:
        noun, formula = _CUSTOM_FORCES[type(force)], force.getEnergyFunction()
        names = _parameter_names(force, noun)
    elif type(force) in _STANDARD_FORCES:
        noun, formula, names = _STANDARD_FORCES[type(force)]
    else:
        raise UnsupportedError(f"a {type(force).__name__}")
    width, variables = _ROWS[noun]
    count = getattr(force, f"getNum{noun}s")()
    rows = _table(getattr(force, f"get{noun}Parameters"), count, width + len(names))
    return ListedForce(
        group=force.getForceGroup(),
        is_periodic=force.usesPeriodicBoundaryConditions(),
        energy=_in_coordinates(parse(formula), variables),
        coordinates=tuple(variables.values()),
        parameters=dict(zip(names, rows[:, width:].T, strict=True)),
        tables={},
        beads=rows[:, :width].astype(int),
    )


def _read_compound_force(force: openmm.CustomCompoundBondForce) -> ListedForce:
    width, tables = force.getNumParticlesPerBond(), read_tables(force)
    variables = {
        f"{a}{place + 1}": Coordinate(a, (place,)) for place in range(width) for a in "xyz"
    }

    def measured(node: Expr) -> Expr | None:
        if node.op == "pointdistance" and not force.usesPeriodicBoundaryConditions():
            ends = [rewrite(arg, measured) for arg in node.args]
            return add((a - b) ** 2 for a, b in zip(ends[:3], ends[3:], strict=True)) ** 0.5
        if node.op not in ("distance", "angle", "dihedral"):
            return None
        places = tuple(int(arg.name.removeprefix("p")) - 1 for arg in node.args)
        kind = "square" if node.op == "distance" else node.op
        coordinate = Coordinate(kind, min(places, places[::-1]))
        variables[f"the {coordinate.name}"] = coordinate
        return variable(f"the {coordinate.name}")

    energy = rewrite(parse(force.getEnergyFunction(), tables), measured)
    names = _parameter_names(force, "Bond")
    rows = _table(force.getBondParameters, force.getNumBonds(), width + len(names))
    return ListedForce(
        group=force.getForceGroup(),
        is_periodic=force.usesPeriodicBoundaryConditions(),
        energy=_in_coordinates(energy, variables),
        coordinates=tuple(variables.values()),
        parameters=dict(zip(names, rows[:, width:].T, strict=True)),
        tables=tables,
        beads=rows[:, :width].astype(int),
    )


def _read_pair_force(force: openmm.CustomNonbondedForce) -> PairForce:
    if force.getNumInteractionGroups():
        raise UnsupportedError("interaction groups")
    if force.getUseLongRangeCorrection() and force.usesPeriodicBoundaryConditions():
        raise UnsupportedError("a long-range correction")
    if force.getNumComputedValues():
        raise UnsupportedError("computed values in a CustomNonbondedForce")
    tables = read_tables(force)
    energy = parse(force.getEnergyFunction(), tables)
    cutoff = np.inf
    if force.getNonbondedMethod() != force.NoCutoff:
        cutoff = bare(force.getCutoffDistance())
        if force.getUseSwitchingFunction():
            start = bare(force.getSwitchingDistance())
            t = call("max", (variable("r") - start) / (cutoff - start), ZERO)
            energy *= 1 + t**3 * (-10 + t * (15 - 6 * t))
    names = _parameter_names(force, "Particle")
    values = _table(force.getParticleParameters, force.getNumParticles(), len(names))
    return PairForce(
        group=force.getForceGroup(),
        is_periodic=force.usesPeriodicBoundaryConditions(),
        energy=_in_coordinates(energy, {"r": _SQUARE}),
        coordinates=(_SQUARE,),
        parameters=dict(zip(names, values.T, strict=True)),
        tables=tables,
        cutoff=cutoff,
        exclusions=_table(force.getExclusionParticles, force.getNumExclusions(), 2).astype(int),
    )


def _in_coordinates(energy: Expr, variables: Mapping[str, Coordinate]) -> Expr:
    """Distances become roots of their squares, so that even powers of them need no root."""
    return substitute(
        energy,
        {
            name: variable(coordinate.name) ** (0.5 if coordinate.kind == "square" else 1)
            for name, coordinate in variables.items()
        },
    )


def _parameter_names(force: Any, noun: str) -> tuple[str, ...]:
    name_of = getattr(force, f"getPer{noun}ParameterName")
    return tuple(map(name_of, _indices(force, f"Per{noun}Parameters")))


def _indices(owner: Any, things: str) -> range:
    """As many as OpenMM's `getNum<things>` counts, and none where the class has no such things."""
    count = getattr(owner, f"getNum{things}", None)
    return range(count() if count else 0)


def _table(get_row: Any, count: int, width: int) -> np.ndarray:
    """The rows that one of OpenMM's getters gives, with their tuples and units taken off."""
    numbers: list[float] = []
    for index in range(count):
        for entry in get_row(index):
            if isinstance(entry, tuple):
                numbers.extend(entry)
            else:
                numbers.append(bare(entry))
    return np.array(numbers, float).reshape(count, width)
