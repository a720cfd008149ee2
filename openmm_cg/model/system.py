"""The translation of a model to an OpenMM System."""

from collections.abc import Iterable, Mapping

import numpy as np
import openmm

from openmm_cg.common.arguments import check_finite
from openmm_cg.common.arrays import Floats, Ints
from openmm_cg.common.errors import InputError
from openmm_cg.model.beads import Beads
from openmm_cg.model.sphere import check_sphere
from openmm_cg.model.terms import NonbondedTerm, Term
from openmm_cg.potentials import Compound, Formula, Geometry, Potential, Tabulated
from openmm_cg.potentials.catalogue import CONTAINING_SPHERE
from openmm_cg.potentials.formula import ARM

FORCE_GROUPS = 32
"""As many as OpenMM has."""
# Up to this many bead types, arithmetic beats OpenMM's table look-ups on a CPU.
_MOST_TYPES_WITHOUT_TABLE = 3
# OpenMM names its Custom forces and their methods after what they act on.
_CUSTOM_FORCES = {
    Geometry.POSITION: (openmm.CustomExternalForce, "Particle"),
    Geometry.DISTANCE: (openmm.CustomBondForce, "Bond"),
    Geometry.ANGLE: (openmm.CustomAngleForce, "Angle"),
    Geometry.DIHEDRAL: (openmm.CustomTorsionForce, "Torsion"),
}
_COMPOUND_VARIABLES = {
    Geometry.DISTANCE: "r = distance(p1, p2)",
    Geometry.ANGLE: "theta = angle(p1, p2, p3)",
    Geometry.DIHEDRAL: "theta = dihedral(p1, p2, p3, p4)",
}
# On a GPU, all nonbonded forces have a cut-off or none has. This one, in nm, cuts nothing off.
_ENDLESS_CUTOFF = 1e5

# The beads and the parameters of each row of a term.
_Rows = Iterable[tuple[list[int], list[float]]]


def create_system(
    beads: Beads, terms: Mapping[str, Term | NonbondedTerm], exclusions: Ints
) -> openmm.System:
    """Term number n gets force group n, so that its energy and its cut-off are its own."""
    if len(terms) > FORCE_GROUPS:
        raise InputError(
            f"the model has {len(terms)} terms, and OpenMM has {FORCE_GROUPS} force groups",
            "Join the terms that share a potential.",
        )
    _check_beads(beads)
    cuts_off = any(isinstance(term, NonbondedTerm) and term.cutoff for term in terms.values())
    system = openmm.System()
    for mass in beads.masses.tolist():
        system.addParticle(mass)
    for group, (name, term) in enumerate(terms.items()):
        if isinstance(term, Term):
            term._check_beads(name, len(beads))
            if term.potential == CONTAINING_SPHERE:
                check_sphere(term, beads)
            force = _listed_force(term, beads)
            _add_constraints(term, beads, system)
        else:
            force = _nonbonded_force(term, beads, exclusions)
            if cuts_off:
                force.setNonbondedMethod(force.CutoffNonPeriodic)
                force.setCutoffDistance(min(term.cutoff or np.inf, _ENDLESS_CUTOFF))
        force.setName(name)
        force.setForceGroup(group)
        system.addForce(force)
    return system


def _check_beads(beads: Beads) -> None:
    if not len(beads):
        raise InputError("the model has no beads", "Give it at least one.")
    check_finite(beads.positions, "positions")
    check_finite(beads.masses, "masses")
    if beads.masses.min() < 0:
        raise InputError(
            f"{beads.label(int(beads.masses.argmin()))} has a negative mass",
            "Give it a positive one, or 0 to fix it.",
        )


def _add_constraints(term: Term, beads: Beads, system: openmm.System) -> None:
    for row in np.flatnonzero(term.rigid):
        if np.count_nonzero(beads.masses[term.beads[row]]) == 1:
            ends = " and ".join(map(beads.label, term.beads[row]))
            raise InputError(
                f"OpenMM cannot hold the bond of {ends} rigid, as one of them is fixed",
                "Make it a spring, or give both beads a mass.",
            )
        system.addConstraint(*term.beads[row].tolist(), term.parameters["r0"][row])


def _listed_force(term: Term, beads: Beads) -> openmm.Force:
    potential = term.potential
    columns = {name: term.parameters[name] for name in potential.parameters}
    for name in potential.bead_parameters:
        for place, members in enumerate(term.beads.T, start=1):
            columns[f"{name}{place}"] = _property(beads, name)[members]
    values = np.reshape(list(columns.values()), (len(columns), len(term))).T
    rows = zip(term.beads[~term.rigid].tolist(), values[~term.rigid].tolist(), strict=True)
    # Of OpenMM's listed forces, only the compound one holds a table or a second variable.
    if _uses_arm(potential) or isinstance(potential, Tabulated | Compound):
        return _compound_force(potential, columns, rows)
    if potential.standard_force:
        return _standard_force(potential, rows)
    return _custom_force(potential, columns, rows)


def _compound_force(potential: Potential, names: Iterable[str], rows: _Rows) -> openmm.Force:
    energy = potential.energy
    if not isinstance(potential, Compound):
        energy += f"; {_COMPOUND_VARIABLES[potential.acts_on]}"
    if _uses_arm(potential):
        energy += f"; {ARM} = distance(p1, p2)"
    force = openmm.CustomCompoundBondForce(potential.acts_on.value, energy)
    _add_table(potential, force)
    for name in names:
        force.addPerBondParameter(name)
    for members, parameters in rows:
        force.addBond(members, parameters)
    return force


def _standard_force(potential: Potential, rows: _Rows) -> openmm.Force:
    _, noun = _CUSTOM_FORCES[potential.acts_on]
    force = getattr(openmm, str(potential.standard_force))()
    add, convert = getattr(force, f"add{noun}"), potential.standard_arguments
    for members, parameters in rows:
        add(*members, *(convert(*parameters) if convert else parameters))
    return force


def _custom_force(potential: Potential, names: Iterable[str], rows: _Rows) -> openmm.Force:
    custom_force, noun = _CUSTOM_FORCES[potential.acts_on]
    force = custom_force(potential.energy)
    for name in names:
        getattr(force, f"addPer{noun}Parameter")(name)
    add = getattr(force, f"add{noun}")
    for members, parameters in rows:
        add(*members, parameters)
    return force


def _uses_arm(potential: Potential) -> bool:
    return isinstance(potential, Formula) and potential.uses_arm


def _add_table(potential: Potential, force: openmm.Force) -> None:
    if isinstance(potential, Tabulated):
        spline = openmm.Continuous1DFunction(potential.energies, potential.start, potential.stop)
        force.addTabulatedFunction("table", spline)


def _nonbonded_force(term: NonbondedTerm, beads: Beads, exclusions: Ints) -> openmm.Force:
    force = openmm.CustomNonbondedForce("")
    _add_table(term.potential, force)
    names, types = np.unique(beads.names, return_inverse=True)
    rows = np.array([[term._row_of(first, second) for second in names] for first in names])
    # Pairs of types without a row borrow the last row's values, and have their energy zeroed.
    matrices = {name: values[rows] for name, values in term.parameters.items()}
    energy, *definitions = term.potential.energy.split(";")
    if (rows < 0).any():
        energy = f"select(interacts, {energy}, 0)"
        matrices["interacts"] = (rows >= 0).astype(float)

    columns = {name: _property(beads, name) for name in term.potential.bead_parameters}
    for name, matrix in matrices.items():
        definitions.append(f" {name} = {_look_up(name, matrix, types, columns, force)}")
    force.setEnergyFunction(";".join([energy, *definitions]))
    for name in columns:
        force.addPerParticleParameter(name)
    for values in np.reshape(list(columns.values()), (len(columns), len(beads))).T.tolist():
        force.addParticle(values)
    for first, second in exclusions.tolist():
        force.addExclusion(first, second)
    return force


def _look_up(
    name: str, matrix: Floats, types: Ints, columns: dict[str, Floats], force: openmm.Force
) -> str:
    """An expression for `matrix[type1, type2]`, with what it needs put in `columns` or `force`.

    The values stay out of the expression, so that they can change without compiling it again.
    """
    if (matrix == matrix[0, 0]).all():
        columns[f"{name}_all"] = matrix[types, 0]
        return f"{name}_all1"
    if len(matrix) > _MOST_TYPES_WITHOUT_TABLE:
        columns["bead_type"] = types.astype(float)
        table = openmm.Discrete2DFunction(*matrix.shape, matrix.ravel().tolist())
        force.addTabulatedFunction(f"{name}_table", table)
        return f"{name}_table(bead_type1, bead_type2)"
    products = []
    for other, letter in enumerate("abc"[: len(matrix)]):
        columns[f"is_{letter}"] = (types == other).astype(float)
        columns[f"{name}_with_{letter}"] = matrix[types, other]
        products.append(f"{name}_with_{letter}1*is_{letter}2")
    return " + ".join(products)


def _property(beads: Beads, name: str) -> Floats:
    if name not in beads.properties:
        raise InputError(f"the beads have no '{name}'", "Give each bead one.")
    check_finite(beads.properties[name], f"beads' {name}")
    return beads.properties[name]
