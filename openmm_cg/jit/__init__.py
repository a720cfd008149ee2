"""A compiler from an OpenMM System and CustomIntegrator to vector code for this CPU."""

from openmm_cg.jit.engine import Engine
from openmm_cg.jit.errors import UnsupportedError

__all__ = ["Engine", "UnsupportedError"]
