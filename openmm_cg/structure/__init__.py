"""Atomic structures: reading, assemblies, chain breaks, base pairs and secondary structure."""

from openmm_cg.structure.read import read_structure
from openmm_cg.structure.tables import Atoms, Residues, Structure

__all__ = ["Atoms", "Residues", "Structure", "read_structure"]
