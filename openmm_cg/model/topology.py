"""Beads as an OpenMM Topology, for reporters and viewers."""

from openmm import app

from openmm_cg.model.beads import Beads
from openmm_cg.model.structure_files.labels import chain_starts, drawn_bonds, residue_starts

_ELEMENTS = {"C": app.element.carbon, "P": app.element.phosphorus}


def create_topology(beads: Beads) -> app.Topology:
    """Chains, residues and the bonds to draw. These bonds have no bearing on the energy."""
    topology, atoms = app.Topology(), []
    columns = (
        *(chain_starts(beads), beads.chains, residue_starts(beads), beads.residue_names),
        *(beads.residue_numbers, beads.insertion_codes, beads.names),
    )
    rows = zip(*(column.tolist() for column in columns), strict=True)
    for starts_chain, label, starts_residue, residue_name, number, code, name in rows:
        if starts_chain:
            chain = topology.addChain(label)
        if starts_residue:
            residue = topology.addResidue(residue_name, chain, str(number), code)
        atoms.append(topology.addAtom(name, _ELEMENTS.get(name[:1]), residue))
    for first, second in drawn_bonds(beads).tolist():
        topology.addBond(atoms[first], atoms[second])
    return topology
