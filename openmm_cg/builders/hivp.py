"""The HIV-1 protease model (RedMD manual, section 5.4)."""

from itertools import product

import numpy as np

from openmm_cg.builders.backbone import trace_backbone
from openmm_cg.builders.contacts import Wells, local_morse, native_springs, nonlocal_morse
from openmm_cg.builders.parameters import Parameters
from openmm_cg.common.arrays import Floats, Ints, Strings
from openmm_cg.common.errors import InputError
from openmm_cg.model import Model, Term
from openmm_cg.structure import Structure

_ANY_RESIDUE = "X"


def build(structure: Structure, parameters: Parameters) -> Model:
    backbone = trace_backbone(structure, nucleotides=False)
    beads = backbone.beads
    sequence = structure.residues.parents[backbone.residues]
    quadruples = beads.runs(4)
    torsions = {"theta0": beads.dihedrals(quadruples), "k": parameters["kphi"]}
    bonded = {
        "HARM": native_springs(beads, beads.runs(2), parameters["KCA_12"], parameters["rigid"]),
        "ANGLE_QUAR": _two_state_angles(beads.runs(3), sequence, parameters),
        "DIH_HARM": Term("harmonic_dihedral", quadruples, torsions),
    }
    wells = Wells.of("CA", parameters)
    depth = parameters.get("eMorseCA", wells.depth(wells.nonlocal_length))
    alpha = parameters["alpha"]
    return Model(
        beads,
        {
            **bonded,
            "MORSE": local_morse(backbone, [wells], alpha, bonded.values()),
            "NLMORSE": nonlocal_morse(backbone, [wells], [depth], alpha, parameters["cutoff"]),
        },
    )


def _two_state_angles(triples: Ints, sequence: Strings, parameters: Parameters) -> Term:
    """Eq. 18: the quartic with curvature ka at thetaAlpha, and kb at a second minimum."""
    helix, ka, kb = parameters["thetaAlpha"], parameters["ka"], parameters["kb"]
    gap = _sheet_angles(sequence[triples], parameters["theta_beta"]) - helix
    if np.isclose(gap, 0).any():
        raise InputError("thetaAlpha falls on an angle's second minimum", "Give a smaller one.")
    k3, k4 = -(2 * ka + kb) / (3 * gap), (ka + kb) / (4 * gap**2)
    return Term("quartic_angle", triples, {"theta0": helix, "k2": ka, "k3": k3, "k4": k4})


def _sheet_angles(triplets: Strings, table: Parameters) -> Floats:
    """The angle in the most specific row of Table 5 that matches in either direction."""
    angles = {(_ANY_RESIDUE, name, _ANY_RESIDUE): angle for name, angle in table["centres"].items()}
    for row in table["triplets"]:
        for one, other in product(row["one"], row["other"]):
            angles[one, row["centre"], other] = angles[other, row["centre"], one] = row["angle"]

    def look_up(before: str, centre: str, after: str) -> float:
        keys = product((before, _ANY_RESIDUE), [centre], (after, _ANY_RESIDUE))
        return float(next((angles[key] for key in keys if key in angles), table["otherwise"]))

    return np.radians([look_up(*triplet) for triplet in triplets.tolist()])
