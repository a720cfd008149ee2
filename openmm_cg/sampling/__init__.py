"""Searching and sampling conformations by more than dynamics."""

from openmm_cg.sampling.monte_carlo import MonteCarloMinimisation
from openmm_cg.sampling.moves import DihedralMoves

__all__ = ["DihedralMoves", "MonteCarloMinimisation"]
