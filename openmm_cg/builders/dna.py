"""The DNA model (RedMD manual, section 5.6)."""

import logging
from dataclasses import replace

import numpy as np

from openmm_cg.builders.base_pairing import read_fold, trace_strands
from openmm_cg.builders.duplex import DNA, Helix, duplex, end_to_end_pairs
from openmm_cg.builders.parameters import Parameters
from openmm_cg.builders.strands import Strands
from openmm_cg.common.errors import InputError, placed_at
from openmm_cg.common.units import ANGSTROM
from openmm_cg.model import Model, NonbondedTerm, Term
from openmm_cg.structure import Structure

logger = logging.getLogger(__name__)

# The option that gives each parameter, less its ending _0, _1, _2 or _nb.
_WELL = {"depth": "E", "alpha": "alpha", "r0": "r0", "c": "c", "r1": "r1"}
_PAIRING = {**_WELL, "steepness": "lambda", "height": "epsilon"}
_NONBONDED = {
    **_WELL,
    "r2": "r2",
    "steepness1": "lambda1",
    "steepness2": "lambda2",
    "height1": "epsilon1",
    "height2": "epsilon2",
    "lift": "A",
}
# The ends of a strand count as joined within this many bond lengths.
_LONGEST_JOIN = 1.5
_SHORTEST_RING = 7  # Below this, beads would be neighbours both ways round.


def build(structure: Structure, parameters: Parameters) -> Model:
    if parameters["extra_turns"]:
        raise InputError(
            "coordinates fix the linking number", "Use extra_turns only with a sequence."
        )
    strands = trace_strands(structure, parameters.get("secondary"))
    with placed_at(structure.source):
        _check_ends(strands, parameters)
        if "secondary" not in parameters and not len(strands.helical_pairs):
            strands = _paired_end_to_end(strands)
    if count := len(strands.other_pairs):
        logger.warning("The DNA model has no term for base pairs outside a helix: %d.", count)
    return _model(strands, parameters)


def build_from_sequence(sequence: str, parameters: Parameters) -> Model:
    rungs = [parameters[f"r0_{q}"] for q in range(3)]
    helix = Helix.at_rest(parameters["l_12"], parameters["l_13"], -parameters["l_14"], rungs)
    turns = parameters["extra_turns"]
    if turns % 1 or (turns and not parameters["circular"]):
        raise InputError(
            f"extra_turns cannot be {turns:g} here", "Give a whole number, with circular=true."
        )
    length = len(sequence)
    positions = helix.ring(length, int(turns)) if parameters["circular"] else helix.straight(length)
    strands = duplex(sequence, DNA, positions)
    if "secondary" in parameters:
        fold = read_fold(parameters["secondary"], 2 * length)
        strands = replace(strands, helical_pairs=fold.pairs)
    return _model(strands, parameters)


def _model(strands: Strands, parameters: Parameters) -> Model:
    strands = replace(strands, is_circular=parameters["circular"])
    rungs = strands.rungs()
    counts = [len(pairs) for pairs in rungs]
    wells = {
        name: np.repeat([parameters[f"{option}_{q}"] for q in range(3)], counts)
        for name, option in _PAIRING.items()
    }
    bonds = {"r0": parameters["l_12"], "k": parameters["K_12"]}
    angles = {"theta0": parameters["l_13"], "k": parameters["K_13"]}
    dihedrals = {"theta0": -parameters["l_14"], "k": parameters["K_14"]}
    nonbonded = {name: parameters[f"{option}_nb"] for name, option in _NONBONDED.items()}
    return Model(
        strands.beads,
        {
            "HARM": Term("harmonic_bond", strands.along(0, 1), bonds),
            "ANGLE_HARM": Term("harmonic_angle", strands.along(0, 1, 2), angles),
            "DIH_HARM": Term("harmonic_dihedral", strands.along(0, 1, 2, 3), dihedrals),
            "MORSE_BARRIER": Term("morse_barrier", np.concatenate(rungs), wells),
            "NB_MORSE_BARRIER": NonbondedTerm(
                "morse_two_switches", parameters["cutoff"], nonbonded
            ),
        },
    )


def _check_ends(strands: Strands, parameters: Parameters) -> None:
    ends, beads = strands.ends(), strands.beads
    gaps = beads.distances(ends)
    meet = gaps < _LONGEST_JOIN * parameters["l_12"]
    meet &= ends[:, 1] - ends[:, 0] + 1 >= _SHORTEST_RING
    if meet.all() and not parameters["circular"]:
        logger.warning("The ends of each strand meet. Set circular=true to join them.")
    if parameters["circular"] and not meet.all():
        strand = np.argmin(meet)
        first, last = map(beads.label, ends[strand])
        raise InputError(
            f"the strand from {first} to {last} is no circle "
            f"(its ends are {gaps[strand] / ANGSTROM:.1f} Å apart)",
            "Give unbroken strands whose ends meet, or leave out circular.",
        )


def _paired_end_to_end(strands: Strands) -> Strands:
    """A file of P atoms alone has no bases to show the pairs, but its sequences may."""
    letters = np.strings.lstrip(strands.beads.residue_names, "D").tolist()
    length = len(letters) // 2
    is_duplex = strands.ends().tolist() == [[0, length - 1], [length, 2 * length - 1]] and all(
        one in DNA and DNA[one][1] == other
        for one, other in zip(letters, reversed(letters), strict=True)
    )
    if not is_duplex:
        raise InputError(
            "no base pairs are found, and the strands are not two complementary ones",
            "Give the pairs in a dot-bracket file, with the option secondary.",
        )
    logger.warning("The two strands are complementary, and are paired from end to end.")
    return replace(strands, helical_pairs=end_to_end_pairs(length))
