"""Heating, pulling and indentation, inside the integrator."""

from openmm_cg.simulation.protocols.heating import Heating
from openmm_cg.simulation.protocols.planes import PlanePulling
from openmm_cg.simulation.protocols.pulling import ForceClamp, ForceRamp

__all__ = ["ForceClamp", "ForceRamp", "Heating", "PlanePulling"]
