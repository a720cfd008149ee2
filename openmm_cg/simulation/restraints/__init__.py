"""Restraints. They only add forces, and so work with any model and integrator."""

from openmm_cg.simulation.restraints.backbone import BackboneRestraint
from openmm_cg.simulation.restraints.base import Restraint
from openmm_cg.simulation.restraints.saxs import SAXSRestraint
from openmm_cg.simulation.restraints.similarity import QRestraint
from openmm_cg.simulation.restraints.wells import (
    DihedralRestraint,
    DistanceRestraint,
    FragmentRestraint,
)

__all__ = [
    "BackboneRestraint",
    "DihedralRestraint",
    "DistanceRestraint",
    "FragmentRestraint",
    "QRestraint",
    "Restraint",
    "SAXSRestraint",
]
