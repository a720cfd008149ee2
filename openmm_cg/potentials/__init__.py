"""The catalogue of potentials."""

from openmm_cg.potentials.catalogue import CATALOGUE
from openmm_cg.potentials.potential import Geometry, Potential

__all__ = ["CATALOGUE", "Geometry", "Potential"]
