"""The ribosome model (RedMD manual, section 5.2)."""

import numpy as np

from openmm_cg.builders.backbone import KINDS, Backbone, trace_backbone
from openmm_cg.builders.contacts import Wells, local_morse, native_springs, nonlocal_morse, without
from openmm_cg.builders.parameters import Parameters
from openmm_cg.model import Model, Term
from openmm_cg.structure import Structure


def build(structure: Structure, parameters: Parameters) -> Model:
    backbone = trace_backbone(structure)
    return with_wells(backbone, _springs(backbone, parameters), parameters)


def with_wells(backbone: Backbone, springs: Term, parameters: Parameters) -> Model:
    """The model in which every pair without a spring has a local or a nonlocal Morse well."""
    wells = [Wells.of(kind, parameters) for kind in KINDS]
    # The manual's text implies the depth at the minimum; its energy listing (7.5) needs this one.
    depths = [kind.depth(kind.local_cutoff) for kind in wells]
    alpha = parameters["alpha"]
    return Model(
        backbone.beads,
        {
            "HARM": springs,
            "MORSE": local_morse(backbone, wells, alpha, [springs]),
            "NLMORSE": nonlocal_morse(backbone, wells, depths, alpha, parameters["cutoff"]),
        },
    )


def _springs(backbone: Backbone, parameters: Parameters) -> Term:
    """Springs 1-2, 1-3 and 1-4 along each chain, then those between paired bases."""
    pairs, constants = [], []
    for span in (2, 3, 4):
        ends = backbone.beads.runs(span)[:, [0, -1]]
        by_kind = np.array([parameters[f"K{kind}_1{span}"] for kind in KINDS])
        pairs.append(ends)
        constants.append(by_kind[backbone.kinds[ends[:, 0]]])
    pairs.append(without(backbone.base_pairs, np.concatenate(pairs)))
    constants.append(np.full(len(pairs[-1]), parameters["KSEC"]))
    k = np.concatenate(constants)
    rigid = parameters["rigid"] & (np.arange(len(k)) < len(pairs[0]))
    return native_springs(backbone.beads, np.concatenate(pairs), k, rigid)
