"""Running a model: the choice of platform, the run loop and its output."""

from openmm_cg.simulation.simulation import Simulation

__all__ = ["Simulation"]
