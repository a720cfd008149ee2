"""The catalogue of potentials, and those that users give as formulas or tables."""

from openmm_cg.potentials.catalogue import CATALOGUE
from openmm_cg.potentials.formula import BEAD_PROPERTIES, Formula, formula
from openmm_cg.potentials.potential import Compound, Geometry, Potential
from openmm_cg.potentials.tabulated import Tabulated, tabulated

__all__ = [
    "BEAD_PROPERTIES",
    "CATALOGUE",
    "Compound",
    "Formula",
    "Geometry",
    "Potential",
    "Tabulated",
    "formula",
    "tabulated",
]
