"""A united-residue model: published pair terms, and local terms of our own. It is not UNRES."""

from collections.abc import Sequence

import numpy as np

from openmm_cg.builders.parameters import Parameters
from openmm_cg.builders.united_pairs import peptide_terms, side_chain_term, side_peptide_term
from openmm_cg.builders.united_sites import (
    Sites,
    extended,
    sites_of_sequences,
    sites_of_structure,
    unit_vectors,
)
from openmm_cg.common.arrays import Ints
from openmm_cg.common.errors import InputError, placed_at
from openmm_cg.common.units import ANGSTROM, DEGREE, KCAL
from openmm_cg.model import Model, Term, unique_pairs
from openmm_cg.potentials.united import SIDE_DIRECTION
from openmm_cg.structure import Structure

# Pairs of residues, counted from 0 through all chains of the model.
Disulfides = Sequence[Sequence[int]]

# All pairs are listed, which at this size makes 620,000 rows.
_MOST_RESIDUES = 500
_FEWEST_BEADS = 4
# Cysteine sites further apart than this are not yet bonded, whatever the file says.
_LONGEST_BRIDGE = 6 * ANGSTROM


def build(structure: Structure, parameters: Parameters, disulfides: Disulfides = ()) -> Model:
    """`disulfides` add to those that the file lists."""
    sites, residues = sites_of_structure(structure, parameters)
    listed = structure.links.get("disulf", np.empty((0, 2), np.int64))
    listed = np.searchsorted(residues, listed[np.isin(listed, residues).all(axis=1)])
    listed = listed[(sites.types[listed] == "CYS").all(axis=1) & (listed[:, 0] != listed[:, 1])]
    bridges = [*(listed.tolist() if parameters["disulfides"] else []), *disulfides]
    with placed_at(structure.source):
        return _model(sites, parameters, bridges, is_native=parameters["local"] == "reference")


def build_from_sequence(sequence: str, parameters: Parameters) -> Model:
    """An X, as in UNRES, ends a chain."""
    return build_from_chains([chain for chain in sequence.split("X") if chain], parameters)


def build_from_chains(
    sequences: list[str], parameters: Parameters, disulfides: Disulfides = ()
) -> Model:
    """Extended chains from one-letter sequences, with generic local terms."""
    if "local" in parameters["given"] and parameters["local"] == "reference":
        raise InputError("a sequence has no reference structure", "Leave the option local out.")
    sites = sites_of_sequences(sequences, parameters)
    return _model(sites, parameters, disulfides, is_native=False)


def _model(sites: Sites, parameters: Parameters, disulfides: Disulfides, is_native: bool) -> Model:
    if len(sites.types) > _MOST_RESIDUES:
        raise InputError(
            f"the united model takes up to {_MOST_RESIDUES} residues, not {len(sites.types)}",
            "Take a part of the protein, or the go or sop model.",
        )
    if len(sites.beads) < _FEWEST_BEADS:
        raise InputError(f"the united model needs {_FEWEST_BEADS} beads", "Give a longer chain.")
    bridges = _checked_bridges(sites, disulfides)
    reference = sites if is_native else extended(sites.trace, sites.types, parameters)
    terms = {
        "SC": side_chain_term(sites, parameters),
        "SCP": side_peptide_term(sites, parameters),
        **peptide_terms(sites, parameters),
        "BOND": _bonds(reference, parameters),
        "ANG": _angles(reference, parameters, is_native),
        "SCLOC": _side_directions(reference, parameters),
        "TOR": _torsions(reference, parameters, is_native),
        "STRAIN": _bridges(sites, bridges, parameters, is_native),
    }
    return Model(sites.beads, {name: term for name, term in terms.items() if len(term)})


def _checked_bridges(sites: Sites, disulfides: Disulfides) -> Ints:
    cysteines = set(np.flatnonzero(sites.types == "CYS").tolist())
    for pair in disulfides:
        if len(pair) != 2 or len(cysteines.intersection(pair)) != 2:
            raise InputError(
                f"the disulfide {' - '.join(map(str, pair))} does not join two cysteines",
                f"Counted from 0, the cysteines are {sorted(cysteines)}.",
            )
    return unique_pairs(np.array(disulfides, np.int64).reshape(-1, 2))


def _bonds(reference: Sites, parameters: Parameters) -> Term:
    branches = np.column_stack([reference.alphas, reference.sides])[reference.has_side == 1]
    rows = np.concatenate([reference.alphas[reference.trace.runs(2)], branches])
    k = parameters["WBOND"] * parameters["kBond"]
    return Term("harmonic_bond", rows, {"r0": reference.beads.distances(rows), "k": k})


def _angles(reference: Sites, parameters: Parameters, is_native: bool) -> Term:
    rows = reference.alphas[reference.trace.runs(3)]
    k = parameters["WANG"] * _stiffness(parameters, is_native, "k_angle")
    return Term("harmonic_angle", rows, {"theta0": reference.beads.angles(rows), "k": k})


def _torsions(reference: Sites, parameters: Parameters, is_native: bool) -> Term:
    rows = reference.alphas[reference.trace.runs(4)]
    usual = parameters["generic"]["dihedral"] * DEGREE
    values = {k: parameters["WTOR"] * _stiffness(parameters, is_native, k) for k in ("k1", "k3")}
    centres = reference.beads.dihedrals(rows) if is_native else usual
    return Term("double_cosine_dihedral", rows, {"theta0": centres, **values})


def _stiffness(parameters: Parameters, is_native: bool, name: str) -> float:
    return float(parameters["reference" if is_native else "generic"][name] * KCAL)


def _side_directions(reference: Sites, parameters: Parameters) -> Term:
    """Against a residue's two neighbours; at the end of a chain, against the next two."""
    triples = reference.trace.runs(3)
    first = triples[~np.isin(triples[:, 0], triples[:, 1])]
    last = triples[~np.isin(triples[:, 2], triples[:, 1])]
    residues = np.concatenate([triples[:, [1, 0, 2]], first, last[:, ::-1]])
    residues = residues[reference.has_side[residues[:, 0]] == 1]
    rows = np.insert(reference.alphas[residues], 1, reference.sides[residues[:, 0]], axis=1)
    positions = reference.beads.positions[rows.T]
    side, one, other = unit_vectors(positions[1:] - positions[0])
    values = {
        "k": parameters["WSCLOC"] * parameters["kSide"],
        "along1": np.vecdot(side, one),
        "along2": np.vecdot(side, other),
        "across": np.vecdot(side, np.cross(one, other)),
    }
    return Term(SIDE_DIRECTION, rows, values, excludes=False)


def _bridges(sites: Sites, bridges: Ints, parameters: Parameters, is_native: bool) -> Term:
    rows = sites.sides[bridges]
    lengths, usual = sites.beads.distances(rows), parameters["generic"]["disulfide"] * ANGSTROM
    values = {
        "r0": np.where(is_native & (lengths < _LONGEST_BRIDGE), lengths, usual),
        "k": parameters["WSTRAIN"] * parameters["kDisulfide"],
    }
    return Term("harmonic_bond", rows, values)
