"""The state of a simulation at one step, as writers see it."""

from functools import cached_property

import numpy as np

from openmm_cg.common.arrays import Floats
from openmm_cg.common.errors import SimulationError
from openmm_cg.common.units import BOLTZMANN, plain
from openmm_cg.simulation.simulation import Simulation

# A metre, in nm. Runaway beads pass this long before their numbers overflow.
_FARTHEST = 1e9


class Frame:
    """A state that is known to be finite, in OpenMM's units. It is valid until the next step.

    The Context is asked for no energy: beside the JIT, that would cost as much as many steps.
    """

    def __init__(self, simulation: Simulation) -> None:
        self._simulation = simulation
        state = simulation.context.getState(positions=True, velocities=True)
        self.model = simulation.model
        self.step: int = simulation.currentStep
        self.step_size: float = plain(simulation.integrator.getStepSize())
        self.positions: Floats = plain(state.getPositions(asNumpy=True))
        self.velocities: Floats = plain(state.getVelocities(asNumpy=True))
        sound = (np.abs(self.positions) < _FARTHEST) & (np.abs(self.velocities) < _FARTHEST)
        if not sound.all():
            raise blown_up(self.step, "positions or velocities are out of all bounds")

    @property
    def time(self) -> float:
        return self.step * self.step_size

    @cached_property
    def term_energies(self) -> dict[str, float]:
        energies = self._simulation.term_energies()
        for name, energy in energies.items():
            if not np.isfinite(energy):
                raise blown_up(self.step, f"the energy of {name} is not finite")
        return energies

    @property
    def potential_energy(self) -> float:
        return sum(self.term_energies.values())

    @cached_property
    def kinetic_energy(self) -> float:
        # Not a matrix product: BLAS would wake threads that then compete with the simulation's.
        return 0.5 * float((self.model.beads.masses[:, None] * self.velocities**2).sum())

    @property
    def temperature(self) -> float:
        """The kinetic temperature: three degrees of freedom a moving bead, less constraints."""
        moving = np.count_nonzero(self.model.beads.masses)
        freedom = 3 * moving - self._simulation.system.getNumConstraints()
        return float(2 * self.kinetic_energy / (BOLTZMANN * max(freedom, 1)))


def blown_up(step: int, symptom: str) -> SimulationError:
    return SimulationError(
        f"the simulation blew up by step {step}: {symptom}. "
        "Use a smaller time step, and check the model for beads that overlap."
    )
