"""What is measured on structures and trajectories: observables and normal modes."""

from openmm_cg.analysis.trajectories import Frames, Trajectory, read_trajectory

__all__ = ["Frames", "Trajectory", "read_trajectory"]
