"""A compiler from an OpenMM System and integrator to vector code for this CPU."""

from openmm_cg.jit.engine import Engine

__all__ = ["Engine"]
