"""The nucleosome model (RedMD manual, section 5.3)."""

from collections.abc import Iterator

import numpy as np

from openmm_cg.builders.backbone import Backbone, trace_backbone
from openmm_cg.builders.contacts import are_neighbours, without
from openmm_cg.builders.parameters import Parameters
from openmm_cg.builders.ribosome import with_wells
from openmm_cg.common.arrays import Bools, Ints
from openmm_cg.common.errors import InputError
from openmm_cg.model import Model, Term
from openmm_cg.structure import Structure


def build(structure: Structure, parameters: Parameters) -> Model:
    backbone = trace_backbone(structure)
    secondary = structure.residues.secondary[backbone.residues]
    if (secondary[backbone.beads.names == "CA"] == "").any():
        raise InputError(
            "the nucleosome model needs the helices, and the file does not give them",
            "Add HELIX records, or write HELI, COIL or TAIL in place of ATOM for each CA.",
            structure.source,
        )
    groups = dict(_along_chains(backbone, secondary == "HELI"))
    groups["SEC"] = without(backbone.base_pairs, np.concatenate(list(groups.values())))
    pairs = np.concatenate(list(groups.values()))
    counts = [len(group) for group in groups.values()]
    k, r0 = (np.repeat([parameters[letter + name] for name in groups], counts) for letter in "KR")
    rigid = parameters["rigid"] & are_neighbours(backbone.beads, pairs)
    springs = Term("harmonic_bond", pairs, {"r0": r0, "k": k}, rigid=rigid)
    return with_wells(backbone, springs, parameters)


def _along_chains(backbone: Backbone, is_helix: Bools) -> Iterator[tuple[str, Ints]]:
    """The pairs that share a spring, under the name that their two options have after K and R."""
    for span in (2, 3, 4, 5):
        runs = backbone.beads.runs(span)
        ends = runs[:, [0, -1]]
        in_dna = backbone.beads.names[runs[:, 0]] == "P"
        in_helix = is_helix[runs].all(axis=1)
        yield f"CA_1{span}H", ends[in_helix]
        if span <= 3:
            yield f"CA_1{span}C", ends[~in_helix & ~in_dna]
        if span <= 4:
            yield f"P_1{span}", ends[in_dna]
