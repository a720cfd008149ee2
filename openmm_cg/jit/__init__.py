"""A compiler from an OpenMM System and integrator to vector code for this CPU."""

from openmm_cg.jit.cores import available_cores
from openmm_cg.jit.engine import Engine
from openmm_cg.jit.errors import UnsupportedError
from openmm_cg.jit.lanes import Lanes

__all__ = ["Engine", "Lanes", "UnsupportedError", "available_cores"]
