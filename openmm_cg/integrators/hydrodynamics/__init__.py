"""Brownian dynamics with hydrodynamic interactions.

No CustomIntegrator can couple the beads' moves, so these kernels are written in the JIT's own
language (`jit/codegen`). They work on the mobility tensor scaled to a unit diagonal, here called M.
"""

from openmm_cg.integrators.hydrodynamics.cholesky import Cholesky
from openmm_cg.integrators.hydrodynamics.integrator import NOISES, HydrodynamicIntegrator
from openmm_cg.integrators.hydrodynamics.lanczos import Lanczos
from openmm_cg.integrators.hydrodynamics.noise import Noise
from openmm_cg.integrators.hydrodynamics.tea import TEA

__all__ = ["NOISES", "TEA", "Cholesky", "HydrodynamicIntegrator", "Lanczos", "Noise"]
