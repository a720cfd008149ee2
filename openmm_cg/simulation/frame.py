"""The state of a simulation at one step, as writers see it."""

import math
from functools import cached_property

import numpy as np

from openmm_cg.common.arrays import Floats
from openmm_cg.common.errors import SimulationError
from openmm_cg.common.units import BOLTZMANN
from openmm_cg.simulation.batch import Trajectory
from openmm_cg.simulation.motion import kinetic_energy
from openmm_cg.simulation.settings import Dynamics

# A metre, in nm. Runaway beads pass this long before their numbers overflow.
_FARTHEST = 1e9
# In nm. No step that leaps over whole beads is dynamics any more.
_LONGEST_STRIDE = 1.0


class BreakdownError(SimulationError):
    """A state that makes no sense. The message is the symptom."""


class Frame:
    """A state that is known to be sound, in OpenMM's units. It is valid until the next step."""

    def __init__(self, trajectory: Trajectory, dynamics: Dynamics, seed: int) -> None:
        self._trajectory = trajectory
        self.model, self.dynamics, self.seed = trajectory.model, dynamics, seed
        self.step, self.positions, self.held_velocities = trajectory.motion()
        self.step_size = dynamics.step_size
        if not np.abs(self.positions).max() < _FARTHEST:
            raise BreakdownError("a position is out of all bounds")
        stride = np.abs(self.held_velocities).max() * self.step_size
        if dynamics.has_velocities and not stride < _LONGEST_STRIDE:
            raise BreakdownError("a bead moves more than 10 Å in a step")

    def checked(self) -> "Frame":
        """The frame, once its energy has proved finite too."""
        self.term_energies  # noqa: B018
        return self

    def variable(self, name: str) -> float:
        """A global variable of the integrator, or a parameter of a force."""
        return self._trajectory.variable(name)

    @cached_property
    def velocities(self) -> Floats:
        """At the time of the positions, which those that the integrator holds may not be."""
        return self.dynamics.on_step_velocities(self._trajectory, self.held_velocities)

    @property
    def forces(self) -> Floats:
        return self._trajectory.forces()

    @property
    def time(self) -> float:
        return self.step * self.step_size

    @cached_property
    def term_energies(self) -> dict[str, float]:
        energies = self._trajectory.term_energies()
        for name, energy in energies.items():
            if not math.isfinite(energy):
                raise BreakdownError(f"the energy of {name} is not finite")
        return energies

    @property
    def potential_energy(self) -> float:
        return sum(self.term_energies.values())

    @cached_property
    def kinetic_energy(self) -> float:
        return kinetic_energy(self.model.beads.masses, self.velocities)

    @property
    def temperature(self) -> float:
        """The kinetic temperature: three degrees of freedom a moving bead, less constraints."""
        moving = np.count_nonzero(self.model.beads.masses)
        freedom = 3 * moving - self._trajectory.system.getNumConstraints()
        return float(2 * self.kinetic_energy / (BOLTZMANN * max(freedom, 1)))
