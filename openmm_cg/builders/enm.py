"""The elastic network model (RedMD manual, section 5.1)."""

import numpy as np

from openmm_cg.builders.backbone import trace_backbone
from openmm_cg.builders.contacts import are_neighbours, native_springs
from openmm_cg.builders.parameters import Parameters
from openmm_cg.common.arrays import Floats
from openmm_cg.model import Model
from openmm_cg.structure import Structure


def build(structure: Structure, parameters: Parameters) -> Model:
    def matrix(prefix: str) -> Floats:
        protein, mixed, nucleic = (parameters[prefix + kinds] for kinds in ("CC", "CP", "PP"))
        return np.array([[protein, mixed], [mixed, nucleic]])

    backbone = trace_backbone(structure)
    pairs = backbone.pairs_within(matrix("cutoff"))
    rigid = parameters["rigid"] & are_neighbours(backbone.beads, pairs)
    springs = native_springs(backbone.beads, pairs, backbone.by_kinds(matrix("k"), pairs), rigid)
    return Model(backbone.beads, {"HARM": springs})
