"""From tags and the beads that they act on to the terms of a model."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np

from openmm_cg.common.arrays import Floats, Ints, Strings
from openmm_cg.common.errors import InputError
from openmm_cg.common.units import ANGSTROM
from openmm_cg.formats.redmd.sxml_forms import form_for
from openmm_cg.formats.redmdstream.expressions import Variables
from openmm_cg.formats.redmdstream.topology.grammar import ELECTROSTATIC
from openmm_cg.formats.redmdstream.topology.network import Network
from openmm_cg.formats.redmdstream.topology.potentials import PotentialTag
from openmm_cg.formats.redmdstream.topology.values import Context, Expression
from openmm_cg.model import ANY_TYPE, Beads, NonbondedTerm, Term, check_sphere, matching_row
from openmm_cg.potentials import Formula, Potential
from openmm_cg.potentials.potential import ANCHOR

NamedTerms = list[tuple[str, Term | NonbondedTerm]]
_CHARGES = {"atom1.charge": "charge1", "atom2.charge": "charge2"}


@dataclass(frozen=True, eq=False)
class PairTag:
    """A nonbonded potential between two types, either of which may be any."""

    tag: PotentialTag
    types: tuple[str, str]
    cutoff: Expression | None


@dataclass(frozen=True, eq=False)
class _Part:
    tag: PotentialTag
    rows: np.ndarray
    parameters: dict[str, Floats]


def bonded_terms(
    chosen: Iterable[tuple[PotentialTag, Ints]], network: Network, variables: Variables
) -> NamedTerms:
    """Tags with one potential share a term, since each term costs time in every step."""
    groups: dict[Potential, list[_Part]] = {}
    for tag, rows in chosen:
        resolved = tag.resolve(variables)
        parameters = resolved.parameters(network.context(rows), len(rows))
        if len(rows):
            groups.setdefault(resolved.potential, []).append(_Part(tag, rows, parameters))
    terms: NamedTerms = []
    for potential, parts in groups.items():
        are_rigid = [part.tag.node.tag == "BOND_RIGID" for part in parts]
        rigid = np.repeat(are_rigid, [len(part.rows) for part in parts])
        term = Term(potential, *_joined(parts), rigid=rigid)
        terms.append((_name(potential, parts[0].tag, nonbonded=False), term))
    return terms


def assign_types(tags: Sequence[PairTag], names: Iterable[str]) -> dict[PairTag, Strings]:
    """The pairs of types that each tag gets, in its own order of type1 and type2.

    A pair gets one electrostatic potential and one other: the first that names most of its types.
    """
    found: dict[PairTag, list[tuple[str, ...]]] = {tag: [] for tag in tags}
    ranked = sorted(tags, key=lambda tag: tag.types.count(ANY_TYPE))
    for pair in combinations_with_replacement(sorted(set(names)), 2):
        for electrostatic in (False, True):
            rivals = [t for t in ranked if (t.tag.node.grammar in ELECTROSTATIC) == electrostatic]
            if (row := matching_row([rival.types for rival in rivals], *pair)) >= 0:
                types = rivals[row].types
                in_order = all(t in (ANY_TYPE, n) for t, n in zip(types, pair, strict=True))
                found[rivals[row]].append(pair if in_order else pair[::-1])
    return {tag: np.array(pairs, np.str_).reshape(-1, 2) for tag, pairs in found.items()}


def nonbonded_terms(tags: Sequence[PairTag], network: Network, variables: Variables) -> NamedTerms:
    names, charges = network.beads.names, network.sites.columns["charge"]
    types = np.unique(names).tolist()
    charges_vary = any(np.ptp(charges[names == name]) for name in types)
    groups: dict[tuple[Potential, float | None], list[_Part]] = {}
    for pair_tag, pairs in assign_types(tags, types).items():
        tag = pair_tag.tag
        resolved = tag.resolve(variables, _CHARGES if charges_vary else {})
        parameters = resolved.parameters(_type_context(network, pairs), len(pairs))
        if charges_vary:
            tag.check_symmetry(variables, _type_context(network, pairs), len(pairs))
        cutoff = pair_tag.cutoff.number(variables) * ANGSTROM if pair_tag.cutoff else None
        if len(pairs):
            groups.setdefault((resolved.potential, cutoff), []).append(
                _Part(tag, pairs, parameters)
            )
    terms: NamedTerms = []
    for (potential, cutoff), parts in groups.items():
        pairs, parameters = _joined(parts)
        with parts[0].tag.node.placing_errors():
            term = NonbondedTerm(potential, cutoff, parameters, types=pairs)
        terms.append((_name(potential, parts[0].tag, nonbonded=True), term))
    return terms


def sphere_term(tag: PotentialTag, beads: Beads, variables: Variables) -> Term:
    """About the centre of mass of the structure."""
    resolved = tag.resolve(variables)
    parameters = {name: one for name, (one,) in resolved.parameters(Context(), 1).items()}
    parameters |= zip(ANCHOR, beads.centre_of_mass(), strict=True)
    with tag.node.placing_errors():
        term = Term(resolved.potential, np.arange(len(beads)), parameters)
        check_sphere(term, beads)
    return term


def _type_context(network: Network, pairs: Strings) -> Context:
    def look_up(name: str) -> Floats:
        owner, _, variable = name.partition(".")
        if owner[-1] not in "12":
            remedy = "Use global variables, and those of atom1 and atom2."
            raise InputError(f"a nonbonded potential has no '{name}'", remedy)
        column = network.sites.look_up(f"{owner[:-1]}.{variable}")
        by_type = [
            np.unique(column[network.beads.names == t]) for t in pairs[:, int(owner[-1]) - 1]
        ]
        if any(len(values) > 1 for values in by_type):
            raise InputError(
                f"'{name}' differs between beads of one type, and a nonbonded parameter cannot",
                "Give each value an ATOMTYPE of its own.",
            )
        return np.array([values[0] for values in by_type])

    return Context(look_up)


def _joined(parts: Sequence[_Part]) -> tuple[np.ndarray, dict[str, Floats]]:
    names = parts[0].parameters
    columns = {name: np.concatenate([part.parameters[name] for part in parts]) for name in names}
    return np.concatenate([part.rows for part in parts]), columns


def _name(potential: Potential, tag: PotentialTag, nonbonded: bool) -> str:
    """RedMD's heading for a potential that it has, and else the name in the topology."""
    form = None if isinstance(potential, Formula) else form_for("", potential, nonbonded)
    return form.term_name if form else tag.name
