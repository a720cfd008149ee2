"""The tags that stand for potentials (RedMDStream manual, sections 2.2.4 and 2.2.5)."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from openmm_cg.common.arrays import Floats
from openmm_cg.formats.redmdstream.expressions import Variables
from openmm_cg.formats.redmdstream.nodes import Node
from openmm_cg.formats.redmdstream.syntax import Call, Tree, names_in
from openmm_cg.formats.redmdstream.topology.formulas import Factor, translate
from openmm_cg.formats.redmdstream.topology.values import Context, Expression, optional, read_vars
from openmm_cg.potentials import Geometry, Potential, catalogue, formula
from openmm_cg.potentials.formula import ARM

_LENNARD_JONES = formula(
    "4*eps*sixth*(sixth - 1); sixth = (sigma/r)^6", Geometry.DISTANCE, in_file_units=True
)
# The potential of each tag, and its parameters in the order of the grammar's variables.
_BUILT_IN: dict[str, tuple[Potential, tuple[str, ...]]] = {
    "BOND_HARM": (catalogue.HARMONIC_BOND, ("r0", "k")),
    "BOND_RIGID": (catalogue.HARMONIC_BOND, ("r0",)),
    "ANG_HARM": (catalogue.HARMONIC_ANGLE, ("theta0", "k")),
    "DIH_HARM": (catalogue.HARMONIC_DIHEDRAL, ("theta0", "k")),
    "BOND_MORSE": (catalogue.MORSE, ("depth", "r0", "alpha")),
    "BOND_LJ": (_LENNARD_JONES, ("eps", "sigma")),
    "BOND_ELEC": (catalogue.COULOMB, ("dielectric",)),
    "BOND_ELEC2": (catalogue.COULOMB_DISTANCE_DEPENDENT, ("dielectric_slope",)),
    "B_SPHERE": (catalogue.CONTAINING_SPHERE, ("strength", "n", "outer", "inner")),
}
# For each factor: the attribute that holds it, its argument unless `parameter` gives that,
# OpenMM's name for it, and the stem of the attributes that limit it.
_CUSTOM = {
    "BOND_CUST": (Geometry.DISTANCE, [("formula", "", "r", "tab")]),
    "ANG_CUST": (Geometry.ANGLE, [("formula", "", "theta", "tab")]),
    "DIH_CUST": (Geometry.DIHEDRAL, [("formula", "", "(-theta)", "tab")]),
    "BOND_ANGLE_CUST": (
        Geometry.ANGLE,
        [("bond", "r", ARM, "bondTab"), ("angle", "theta", "theta", "angTab")],
    ),
}


@dataclass(frozen=True, eq=False)
class Resolved:
    """A potential, and an expression in the file's units for each of its parameters."""

    potential: Potential
    expressions: Mapping[str, Expression]
    variables: Variables

    def parameters(self, context: Context, count: int) -> dict[str, Floats]:
        """In OpenMM's units and with IUPAC's sign."""
        columns = {
            name: expression.finite_values(self.variables, context, count)
            * self.potential.parameters[name].file_unit
            for name, expression in self.expressions.items()
        }
        for name in self.potential.positive:
            if (columns[name] <= 0).any():
                raise self.expressions[name].node.error("this is not positive", "Make it so.")
        for low, high in (("low1", "high1"), ("low2", "high2")):
            if low in columns and (columns[low] >= columns.get(high, np.inf)).any():
                raise self.expressions[low].node.error("tabMin is not below tabMax", "Lower it.")
        if self.potential == catalogue.HARMONIC_ANGLE:
            angles, columns["theta0"] = columns["theta0"], columns["theta0"].clip(0, np.pi)
            if not np.allclose(angles, columns["theta0"]):
                problem = "theta0 does not lie between 0 and 180°"
                raise self.expressions["theta0"].node.error(problem, "Give it in degrees.")
        if self.potential == catalogue.HARMONIC_DIHEDRAL:
            columns["theta0"] = -columns["theta0"]
        return columns


class PotentialTag:
    def __init__(self, node: Node) -> None:
        self.node = node
        self.name = node.string("name", node.tag)
        self._vars = read_vars(node)
        self._own = next(iter(self._vars.values())).own if self._vars else {}
        self._factors: list[Factor] = []
        self._given: dict[str, Expression] = {}
        if node.tag in _CUSTOM:
            self.acts_on = _CUSTOM[node.tag][0]
            self._read_factors()
        else:
            self.acts_on = _BUILT_IN[node.tag][0].acts_on
            self._read_parameters()
        self._report_unused()

    def attribute(self, name: str) -> Expression | None:
        return optional(self.node, name, self._own)

    def resolve(self, variables: Variables, properties: Mapping[str, str] = {}) -> Resolved:
        if not self._factors:
            return Resolved(_BUILT_IN[self.node.tag][0], self._given, variables)
        potential, given = translate(self.node, self._factors, self.acts_on, variables, properties)
        return Resolved(potential, given, variables)

    def check_symmetry(self, variables: Variables, context: Context, count: int) -> None:
        """OpenMM takes the two beads of a nonbonded pair in either order."""
        for factor in self._factors:
            energies = []
            for one, other in ((0.7, 1.3), (1.3, 0.7)):
                context.update({factor.argument: 5.0, "atom1.charge": one, "atom2.charge": other})
                energies.append(factor.expression.values(variables, context, count))
            if not np.allclose(energies[0], energies[1], atol=0, equal_nan=True):
                remedy = "Make it the same when atom1.charge and atom2.charge are swapped."
                raise self.node.error("the formula depends on the order of the charges", remedy)

    def _read_factors(self) -> None:
        node = self.node
        for attribute, argument, coordinate, stem in _CUSTOM[node.tag][1]:
            least, most = self.attribute(f"{stem}Min"), self.attribute(f"{stem}Max")
            if node.all("BONDRULE") and coordinate in ("r", ARM):
                most = most or self.attribute("cutoff")
            expression = Expression.read(node, node.string(attribute), self._own)
            argument = argument or node.string("parameter")
            self._factors.append(Factor(expression, argument, coordinate, least, most))

    def _read_parameters(self) -> None:
        node, roles = self.node, self.node.roles(self._vars)
        names = [variable.name for variable in node.grammar.variables]
        for parameter, name in zip(_BUILT_IN[node.tag][1], names, strict=True):
            if name in roles and node.string(name, roles[name]) != roles[name]:
                problem = f"{node.tag} has {name} both as an attribute and as a variable"
                raise node.error(problem, "Keep one of them.")
            if name in roles:
                self._given[parameter] = self._vars[roles[name]]
            elif node.tag == "BOND_RIGID":
                self._given[parameter] = Expression("bond.dist", node)
            elif given := self.attribute(name):
                self._given[parameter] = given
            else:
                remedy = f'Add <VAR name="{name}">.'
                raise node.error(f"{node.tag} needs the variable '{name}'", remedy)
        if node.tag == "BOND_RIGID":
            self._given["k"] = Expression(0.0, node)
        if (angle := self._given.get("theta0")) and _is_in_radians(self._own[str(angle.tree)]):
            angle.node.warn(f"{angle.tree} is in degrees, but this is in radians. Add *180/pi.")

    def _report_unused(self) -> None:
        of_factors = [each for f in self._factors for each in (f.expression, f.least, f.most)]
        users = [*self._given.values(), *filter(None, [*of_factors, self.attribute("cutoff")])]
        used = set().union(*map(names_in, [*(user.tree for user in users), *self._own.values()]))
        for name in sorted(self._vars.keys() - used):
            self._vars[name].node.warn(f"{self.node.tag} makes no use of the variable '{name}'.")


def _is_in_radians(tree: Tree) -> bool:
    if isinstance(tree, Call):
        return tree.name == "deg"
    return str(tree).lower() in ("bond.angle", "bond.dih", "bond.dihedral")
