"""The C-alpha structure-based model of Clementi, Nymeyer and Onuchic (2000)."""

import logging

import numpy as np

from openmm_cg.builders.backbone import trace_backbone
from openmm_cg.builders.contacts import native_springs
from openmm_cg.builders.native import apart_in_sequence, touching_residues
from openmm_cg.builders.parameters import Parameters
from openmm_cg.common.units import ANGSTROM
from openmm_cg.model import Model, NonbondedTerm, Term
from openmm_cg.structure import Structure

logger = logging.getLogger(__name__)

_LEAST_SEPARATION = 4


def build(structure: Structure, parameters: Parameters) -> Model:
    backbone = trace_backbone(structure, nucleotides=False)
    beads, epsilon = backbone.beads, parameters["energyUnit"]
    is_heavy = ~np.isin(structure.atoms.elements, ("H", "D"))
    close = touching_residues(structure, backbone, is_heavy, parameters["contactCutoff"])
    contacts = apart_in_sequence(beads, close, _LEAST_SEPARATION)
    if (structure.atoms.names == "CA").all() and "contactCutoff" not in parameters["given"]:
        logger.warning("With CA atoms alone few contacts are found: set contactCutoff, say to 8.")

    triples, quadruples = beads.runs(3), beads.runs(4)
    # The paper's springs have no ½.
    spring = 2 * parameters["Kr"] * epsilon / ANGSTROM**2
    angles = {"theta0": beads.angles(triples), "k": 2 * parameters["Ktheta"] * epsilon}
    torsions = {
        "theta0": beads.dihedrals(quadruples),
        "k1": parameters["Kphi1"] * epsilon,
        "k3": parameters["Kphi3"] * epsilon,
    }
    wells = {"r0": beads.distances(contacts), "depth": epsilon}
    cores = {"strength": epsilon, "diameter": parameters["sigma"]}
    return Model(
        beads,
        {
            "HARM": native_springs(beads, beads.runs(2), spring, parameters["rigid"]),
            "ANGLE_HARM": Term("harmonic_angle", triples, angles),
            "DIH_COS13": Term("double_cosine_dihedral", quadruples, torsions),
            "NATIVE": Term("contact_12_10", contacts, wells),
            "REPULSION": NonbondedTerm("repulsion_12", parameters["cutoff"], cores),
        },
    )
