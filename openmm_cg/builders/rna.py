"""The RNA model (RedMD manual, sections 5.6 and 8.3.1)."""

import logging
import math
from dataclasses import replace

import numpy as np

from openmm_cg.builders.base_pairing import NO_PAIRS, read_fold, trace_strands
from openmm_cg.builders.duplex import RNA, Helix, duplex, nucleotide_beads
from openmm_cg.builders.parameters import Parameters, convert, read_forcefield
from openmm_cg.builders.strands import Strands
from openmm_cg.common.arrays import Floats
from openmm_cg.common.errors import InputError
from openmm_cg.common.units import ANGSTROM
from openmm_cg.model import Model, NonbondedTerm, Term
from openmm_cg.structure import Structure
from openmm_cg.structure.rnaview import is_rnaview

logger = logging.getLogger(__name__)

_STEP_ON_CIRCLE = 5 * ANGSTROM
_CHARGE = -1.0


def build(structure: Structure, parameters: Parameters) -> Model:
    return _model(trace_strands(structure, parameters.get("secondary")), _completed(parameters))


def build_from_sequence(sequence: str, parameters: Parameters) -> Model:
    """A double helix or, given a secondary structure, one strand on a circle, ready to fold."""
    parameters = _completed(parameters)
    secondary = parameters.get("secondary")
    if secondary is None:
        rungs = [parameters[f"IJ{q}_R0"] for q in range(3)]
        helix = Helix.at_rest(parameters["l0"], parameters["theta0"], -parameters["alpha0"], rungs)
        return _model(duplex(sequence, RNA, helix.straight(len(sequence))), parameters)
    if is_rnaview(secondary):
        remedy = "Build from that structure, or give a dot-bracket file."
        raise InputError("RNAView's output describes a structure", remedy, secondary)
    beads = nucleotide_beads([sequence], RNA, _circle(len(sequence)))
    return _model(Strands(beads, read_fold(secondary, len(beads)).pairs, NO_PAIRS), parameters)


def _completed(parameters: Parameters) -> Parameters:
    """The parameters, with the chosen column of Table 10 for those that are not set."""
    column = "prediction" if parameters["tertPredFF"] else "equilibrium"
    options = read_forcefield("rna")["options"].items()
    table = {name: convert(name, row[column], row) for name, row in options if column in row}
    if parameters.get("NONB_ELEC_EPS") == 0:
        raise InputError("option NONB_ELEC_EPS cannot be 0", "Give more than zero.")
    return {**table, **parameters}


def _model(strands: Strands, parameters: Parameters) -> Model:
    if parameters["noncanonical"] == "helical":
        pairs = np.concatenate([strands.helical_pairs, strands.other_pairs])
        strands = replace(strands, helical_pairs=pairs)
    if parameters["noncanonical"] != "native":
        strands = replace(strands, other_pairs=NO_PAIRS)
    if not len(strands.helical_pairs):
        logger.warning("No base pairs form a helix. The option secondary can give them.")
    angles = {"theta0": parameters["theta0"], "k": parameters["kTheta"]}
    dihedrals = {"theta0": -parameters["alpha0"], "k": parameters["kAlpha"]}
    permittivity = {"dielectric": parameters["NONB_ELEC_EPS"]}
    terms: dict[str, Term | NonbondedTerm] = {
        "HARM": _springs(strands, parameters),
        "ANGLE_HARM": Term("harmonic_angle", strands.along(0, 1, 2), angles),
        "DIH_COS": Term("cosine_dihedral", strands.along(0, 1, 2, 3), dihedrals),
        "NB_COULOMB_CONST": NonbondedTerm("coulomb", parameters.get("cutoff"), permittivity),
    }
    beads = strands.beads
    beads.properties["charge"] = np.full(len(beads), _CHARGE)
    if parameters["startFromCircle"]:
        beads.positions = _circle(len(beads))
    return Model(beads, terms)


def _springs(strands: Strands, parameters: Parameters) -> Term:
    """Those along the strands, then those across helices, then one for each other base pair."""
    ties = strands.ties()
    groups = [
        (strands.along(0, 1), parameters["l0"], parameters["k"]),
        *(
            (pairs, parameters[f"IJ{q}_R0"], parameters[f"IJ{q}_K"])
            for q, pairs in enumerate(strands.rungs())
        ),
        (ties, strands.beads.distances(ties), parameters["IJ0_K"]),
    ]
    columns = {
        "r0": np.concatenate([np.broadcast_to(r0, len(pairs)) for pairs, r0, _ in groups]),
        "k": np.concatenate([np.full(len(pairs), k) for pairs, _, k in groups]),
    }
    return Term("harmonic_bond", np.concatenate([pairs for pairs, _, _ in groups]), columns)


def _circle(count: int) -> Floats:
    """The corners of a regular polygon."""
    radius = _STEP_ON_CIRCLE / (2 * math.sin(math.pi / max(count, 2)))
    turns = np.arange(count) * math.tau / count
    return np.column_stack([radius * np.cos(turns), radius * np.sin(turns), np.zeros(count)])
