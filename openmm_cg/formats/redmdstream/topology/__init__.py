"""Topologies: rules that turn a structure into a model (RedMDStream manual, section 2.2).

    topology = read_topology("rna.xml")           # or a TOPOLOGY Node, inline or with file="..."
    structure = read_structure("helix.pdb")
    pairs = read_interactions("helix.dbn", structure, "RNA2D")   # a list; join several with +
    model = topology.build(structure, variables, pairs)

`variables` override the topology's own, `topology.variables`. The interactions that the structure
file itself lists need not be passed. Keep the topology, the structure and the interactions from one
build to the next: what no variable affects is then worked out only once.

To select beads by a rule, keep the molecule that the model is made from:

    molecule = topology.apply(structure, variables, pairs)
    molecule.model()
    molecule.beads                  # Beads, without the cost of the terms
    molecule.select("Pneigh", 2)    # rows of 2, 3 or 4 beads: a named BONDRULE or potential, or a
                                    # BONDRULE Node
    molecule.select_beads("P")      # bead indices: a named ATOMRULE or ATOMTYPE, or a Node
    molecule.column("tempFactor")   # an atom variable of each bead, in the file's units; NaN where
                                    # a type lacks it, as it may lack "HR"
    molecule.positions_from(xyz)    # (..., atoms, 3) of the structure's atoms to (..., beads, 3)

`read_interactions(path, structure, kind=None)` takes the tag as `kind` (RNA2D, RNAVIEW or
INTERACTION), and otherwise tells by content.
"""

from openmm_cg.formats.redmdstream.topology.interactions import Interaction, read_interactions
from openmm_cg.formats.redmdstream.topology.molecule import Molecule
from openmm_cg.formats.redmdstream.topology.reader import Topology, read_topology

__all__ = ["Interaction", "Molecule", "Topology", "read_interactions", "read_topology"]
