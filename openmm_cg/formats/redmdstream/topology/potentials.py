"""The tags that stand for potentials (RedMDStream manual, sections 2.2.4 and 2.2.5)."""

from collections.abc import Collection, Mapping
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
_EPS = "eps|epsilon"
# The potential of each tag, and the VAR that gives each of its parameters.
_BUILT_IN: dict[str, tuple[Potential, dict[str, str]]] = {
    "BOND_HARM": (catalogue.HARMONIC_BOND, {"r0": "r0", "k": "k"}),
    "BOND_RIGID": (catalogue.HARMONIC_BOND, {"r0": "r0"}),
    "ANG_HARM": (catalogue.HARMONIC_ANGLE, {"theta0": "theta0", "k": "k"}),
    "DIH_HARM": (catalogue.HARMONIC_DIHEDRAL, {"theta0": "alpha0", "k": "k"}),
    "BOND_MORSE": (catalogue.MORSE, {"depth": "E0", "r0": "r0", "alpha": "alpha"}),
    "BOND_LJ": (_LENNARD_JONES, {"eps": _EPS, "sigma": "sigma"}),
    "BOND_ELEC": (catalogue.COULOMB, {"dielectric": _EPS}),
    "BOND_ELEC2": (catalogue.COULOMB_DISTANCE_DEPENDENT, {"dielectric_slope": _EPS}),
    "B_SPHERE": (
        catalogue.CONTAINING_SPHERE,
        {"strength": "A", "n": "n", "outer": "R0", "inner": "cutoff"},
    ),
}
# For each factor: the attribute that holds it, its usual argument, OpenMM's name for that, and
# the stem of the attributes that limit it.
_CUSTOM = {
    "BOND_CUST": (Geometry.DISTANCE, [("formula", "r", "r", "tab")]),
    "ANG_CUST": (Geometry.ANGLE, [("formula", "theta", "theta", "tab")]),
    "DIH_CUST": (Geometry.DIHEDRAL, [("formula", "alpha", "(-theta)", "tab")]),
    "BOND_ANGLE_CUST": (
        Geometry.ANGLE,
        [("bond", "r", ARM, "bondTab"), ("angle", "theta", "theta", "angTab")],
    ),
}
BONDED_TAGS = (*list(_BUILT_IN)[:6], *_CUSTOM)
ELECTROSTATIC_TAGS = ("BOND_ELEC", "BOND_ELEC2")
PAIR_TAGS = ("BOND_LJ", "BOND_MORSE", "BOND_CUST", *ELECTROSTATIC_TAGS)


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
        if self.potential == catalogue.HARMONIC_DIHEDRAL:
            columns["theta0"] = -columns["theta0"]
        return columns


class PotentialTag:
    """`attributes` and `children` are what it may have besides those that define its energy."""

    def __init__(self, node: Node, attributes: Collection[str], children: Collection[str]) -> None:
        self.node = node
        self.name = node.string("name", node.tag)
        self._vars = read_vars(node)
        self._own = next(iter(self._vars.values())).own if self._vars else {}
        self._factors: list[Factor] = []
        self._given: dict[str, Expression] = {}
        known = ["name", *attributes]
        if node.tag in _CUSTOM:
            self.acts_on = _CUSTOM[node.tag][0]
            known += self._read_factors(is_bonded="BONDRULE" in children)
        else:
            self.acts_on = _BUILT_IN[node.tag][0].acts_on
            self._read_parameters()
        node.check(known, ["VAR", *children])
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

    def _read_factors(self, is_bonded: bool) -> list[str]:
        """The attributes that they may use are returned."""
        forms = _CUSTOM[self.node.tag][1]
        known = ["parameter"] if len(forms) == 1 else []
        for attribute, argument, coordinate, stem in forms:
            known += [attribute, f"{stem}Min", f"{stem}Max", f"{stem}Steps"]
            least, most = self.attribute(f"{stem}Min"), self.attribute(f"{stem}Max")
            if is_bonded and argument == "r":
                known.append("cutoff")
                most = most or self.attribute("cutoff")
            if len(forms) == 1:
                argument = self.node.string("parameter", argument)
            expression = Expression.read(self.node, self.node.string(attribute), self._own)
            self._factors.append(Factor(expression, argument, coordinate, least, most))
        return known

    def _read_parameters(self) -> None:
        node = self.node
        for parameter, spellings in _BUILT_IN[node.tag][1].items():
            names = spellings.split("|")
            if found := [self._vars[name] for name in names if name in self._vars]:
                self._given[parameter] = found[0]
            elif node.tag == "BOND_RIGID":
                self._given[parameter] = Expression("bond.dist", node)
            elif spellings == "cutoff" and (given := self.attribute("cutoff")):
                self._given[parameter] = given
            else:
                remedy = f'Add <VAR name="{names[0]}">.'
                raise node.error(f"{node.tag} needs the variable '{names[0]}'", remedy)
        if node.tag == "BOND_RIGID":
            self._given["k"] = Expression(0.0, node)
        if (angle := self._given.get("theta0")) and _is_in_radians(self._own[str(angle.tree)]):
            angle.node.warn(f"{angle.tree} is in degrees, but this is in radians. Add *180/pi.")

    def _report_unused(self) -> None:
        limits = [limit for f in self._factors for limit in (f.expression, f.least, f.most)]
        users = [*self._given.values(), *filter(None, [*limits, self.attribute("cutoff")])]
        used = set().union(*map(names_in, [*(user.tree for user in users), *self._own.values()]))
        for name in self._vars.keys() - used:
            self._vars[name].node.warn(f"{self.node.tag} makes no use of the variable '{name}'.")


def _is_in_radians(tree: Tree) -> bool:
    if isinstance(tree, Call):
        return tree.name == "deg"
    return tree in ("bond.angle", "bond.dih", "bond.dihedral")
