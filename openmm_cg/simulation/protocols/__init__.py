"""Heating, pulling and indentation, inside the integrator."""

from openmm_cg.simulation.protocols.heating import Heating
from openmm_cg.simulation.protocols.indentation import Indentation
from openmm_cg.simulation.protocols.indentation_surfaces import DiscreteSurface, FlatSurface
from openmm_cg.simulation.protocols.planes import PlanePulling
from openmm_cg.simulation.protocols.pulling import ForceClamp, ForceRamp

__all__ = [
    "DiscreteSurface",
    "FlatSurface",
    "ForceClamp",
    "ForceRamp",
    "Heating",
    "Indentation",
    "PlanePulling",
]
