"""Beads as an OpenMM Topology, for reporters and viewers."""

from itertools import groupby

from openmm import app

from openmm_cg.model.beads import Beads

_ELEMENTS = {"C": app.element.carbon, "P": app.element.phosphorus}


def create_topology(beads: Beads) -> app.Topology:
    """Chains, residues and the bonds to draw. These bonds have no bearing on the energy."""
    topology = app.Topology()
    chain_keys = list(zip(beads.molecules.tolist(), beads.chains.tolist(), strict=True))
    names = beads.names.tolist()
    residue_keys = list(
        zip(
            beads.fragments.tolist(),
            beads.residue_names.tolist(),
            beads.residue_numbers.tolist(),
            beads.insertion_codes.tolist(),
            strict=True,
        )
    )
    for (_, label), in_chain in groupby(range(len(beads)), chain_keys.__getitem__):
        chain = topology.addChain(label)
        backbone_ends: dict[int, app.Atom] = {}
        for (fragment, name, number, code), members in groupby(in_chain, residue_keys.__getitem__):
            residue = topology.addResidue(name, chain, str(number), code)
            backbone, *side_beads = (
                topology.addAtom(names[bead], _ELEMENTS.get(names[bead][:1]), residue)
                for bead in members
            )
            if fragment in backbone_ends:
                topology.addBond(backbone_ends[fragment], backbone)
            backbone_ends[fragment] = backbone
            for side_bead in side_beads:
                topology.addBond(backbone, side_bead)
    return topology
