"""The REACH model (RedMD manual, section 5.5)."""

import numpy as np

from openmm_cg.builders.backbone import trace_backbone
from openmm_cg.builders.contacts import are_neighbours, native_springs, without
from openmm_cg.builders.parameters import Parameters
from openmm_cg.model import Model
from openmm_cg.structure import Structure

_SPANS = (2, 3, 4)


def build(structure: Structure, parameters: Parameters) -> Model:
    beads = trace_backbone(structure, nucleotides=False).beads
    along = [beads.runs(span)[:, [0, -1]] for span in _SPANS]
    fixed = np.repeat([parameters[f"k1{span}"] for span in _SPANS], list(map(len, along)))

    others = without(beads.pairs_within(parameters["cutoffCA"]), np.concatenate(along))
    same_chain = beads.chains[others[:, 0]] == beads.chains[others[:, 1]]
    a = np.where(same_chain, parameters["aintra"], parameters["ainter"])
    b = np.where(same_chain, parameters["bintra"], parameters["binter"])
    decaying = a * np.exp(-beads.distances(others) * b)

    pairs = np.concatenate([*along, others])
    rigid = parameters["rigid"] & are_neighbours(beads, pairs)
    springs = native_springs(beads, pairs, np.concatenate([fixed, decaying]), rigid)
    return Model(beads, {"HARM": springs})
