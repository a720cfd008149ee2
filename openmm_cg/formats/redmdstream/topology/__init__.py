"""Topologies: rules that turn a structure into a model (RedMDStream manual, section 2.2).

`read_topology` gives a `Topology`. Applied to a structure, that gives a `Molecule`, which has the
beads, selects among them by rules, and makes the model.
"""

from openmm_cg.formats.redmdstream.topology.interactions import Interaction, read_interactions
from openmm_cg.formats.redmdstream.topology.molecule import Molecule
from openmm_cg.formats.redmdstream.topology.reader import Topology, read_topology

__all__ = ["Interaction", "Molecule", "Topology", "read_interactions", "read_topology"]
