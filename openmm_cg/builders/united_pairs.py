"""The pair terms of the united-residue model, as listed rows."""

import logging

import numpy as np

from openmm_cg.builders.parameters import Parameters
from openmm_cg.builders.united_sites import Sites
from openmm_cg.common.arrays import Floats, Ints, Strings
from openmm_cg.common.units import ANGSTROM, KCAL
from openmm_cg.model import Term
from openmm_cg.potentials import united

logger = logging.getLogger(__name__)

_POTENTIALS = {
    "LJ": united.SIDE_SPHERES,
    "LJK": united.SIDE_SPHERES,
    "BP": united.SIDE_SCALED,
    "GB": united.SIDE_SHIFTED,
    "GBV": united.SIDE_SHIFTED,
}


def side_chain_term(sites: Sites, parameters: Parameters) -> Term:
    """For all pairs that have a depth. docs/united.md gives the symbols."""
    form = parameters["sideChains"]
    if form != "GBV":
        logger.warning("The side-chain parameters were fitted for the form GBV, not for %s.", form)
    pairs = np.column_stack(np.triu_indices(len(sites.types), 1))
    depths = _depths(sites.types, pairs, parameters)
    pairs, depths = pairs[depths != 0], depths[depths != 0]

    def column(name: str) -> Floats:
        by_residue = np.array([parameters["residues"][kind][name] for kind in sites.types])
        return np.asarray(by_residue[pairs.T])

    squares, kappas = (column("sigma") * ANGSTROM) ** 2, column("kappa")
    sigma0 = np.sqrt(squares.sum(axis=0))
    reach = column("r0").sum(axis=0) * ANGSTROM if form in ("LJK", "GBV") else sigma0
    # To give glycine no axis is to drop all that multiplies its cosines.
    has_axis = sites.has_side[pairs.T]
    chis = has_axis * (kappas - 1) * squares / (kappas * squares + squares[::-1])
    chips, alphas = has_axis * column("chip"), column("alpha")
    wall_force = parameters["side_chains"]["wall_force"] * KCAL / ANGSTROM
    values = {
        "depth": parameters["WSC"] * depths,
        "core": parameters["WSC"] * 4 * np.abs(depths) * (reach > sigma0),
        "sigma0": sigma0,
        "reach": reach,
        # The x at which the wall's force is `wall_force`, beyond which it follows its tangent.
        "steepest": (wall_force * reach / (48 * np.abs(depths))) ** (1 / 13),
        "alpha12": has_axis.prod(axis=0) * alphas.mean(axis=0),
    }
    for name, both in {"chi": chis, "chip": chips, "alpha": has_axis * alphas}.items():
        values[f"{name}1"], values[f"{name}2"] = both
    potential = _POTENTIALS[form]
    rows = sites.sides[pairs] if potential is united.SIDE_SPHERES else _axes(sites, pairs)
    used = {name: values[name] for name in potential.parameters}
    return Term(potential, rows, used, excludes=False)


def _depths(types: Strings, pairs: Ints, parameters: Parameters) -> Floats:
    triangle = parameters["side_chains"]["depths"]
    matrix = np.zeros((len(triangle), len(triangle)))
    matrix[np.tril_indices(len(triangle))] = np.concatenate(list(triangle.values()))
    places = np.array([list(triangle).index(kind) for kind in types])[pairs]
    return np.asarray(matrix[places.max(axis=1), places.min(axis=1)] * KCAL)


def _axes(sites: Sites, pairs: Ints) -> Ints:
    """Rows of CA, site, CA, site. For glycine's axis a nearby bead stands in, and feels nothing."""
    rows = np.stack([sites.alphas[pairs], sites.sides[pairs]], axis=2).reshape(-1, 4)
    for tail in (0, 2):
        for shift in (1, -1, 2, -2, 3, -3):
            other = rows[:, tail + 1] + shift
            is_free = (other >= 0) & (other < len(sites.beads)) & (other != rows.T).all(axis=0)
            chosen = is_free & (rows[:, tail] == rows[:, tail + 1])
            rows[chosen, tail] = other[chosen]
    return rows


def side_peptide_term(sites: Sites, parameters: Parameters) -> Term:
    """Between each side chain and all peptide groups but its own two."""
    peptides = sites.trace.runs(2)
    residues = np.arange(len(sites.types))[:, None, None]
    sides, groups = np.nonzero((peptides != residues).all(axis=2))
    rows = np.column_stack([sites.sides[sides], sites.alphas[peptides[groups]]])
    table = parameters["side_peptide"]
    values = {
        "strength": parameters["WSCP"] * table["strength"] * KCAL,
        "diameter": table["diameter"] * ANGSTROM,
    }
    return Term(united.SIDE_PEPTIDE, rows, values, excludes=False)


def peptide_terms(sites: Sites, parameters: Parameters) -> dict[str, Term]:
    """Between all peptide groups that share no CA."""
    peptides = sites.trace.runs(2)
    residues = peptides[np.column_stack(np.triu_indices(len(peptides), 1))].reshape(-1, 4)
    residues = residues[residues[:, 1] != residues[:, 2]]
    prolines = (sites.types[residues[:, [1, 3]]] == "PRO").sum(axis=1)
    table = {name: np.array(row)[prolines] for name, row in parameters["peptides"].items()}
    dipoles = {
        "A": parameters["WELEC"] * table["A"] * KCAL * ANGSTROM**3,
        "B": parameters["WELEC"] * table["B"] * KCAL * ANGSTROM**6,
    }
    wells = {"depth": parameters["WVDWPP"] * table["depth"] * KCAL, "r0": table["r0"] * ANGSTROM}
    rows = sites.alphas[residues]
    return {
        "ELEC": Term(united.PEPTIDE_DIPOLES, rows, dipoles, excludes=False),
        "VDWPP": Term(united.PEPTIDE_CONTACT, rows, wells, excludes=False),
    }
