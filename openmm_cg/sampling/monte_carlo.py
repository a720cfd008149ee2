"""Monte Carlo minimisation (Li and Scheraga, PNAS 84, 6611, 1987; RedMD manual, 6.6)."""

import math
from dataclasses import dataclass, field

import numpy as np

from openmm_cg.common.arrays import Floats
from openmm_cg.common.errors import SimulationError
from openmm_cg.common.units import BOLTZMANN
from openmm_cg.sampling.moves import DihedralMoves
from openmm_cg.simulation import Simulation
from openmm_cg.simulation.methods import Timeless
from openmm_cg.simulation.minimisation import Landscape, Minimiser, positions_of


@dataclass(frozen=True)
class MonteCarloMinimisation(Timeless):
    """A walk among local minima, which should start from one.

    A step gives `angles` dihedrals random values, minimises, and applies Metropolis's criterion.
    """

    temperature: float
    angles: int = 1
    minimiser: Minimiser = field(default_factory=Minimiser)

    def advance(self, simulation: Simulation, steps: int, seed: int) -> None:
        landscape, moves = Landscape(simulation), DihedralMoves(simulation.model.beads)
        for step in range(simulation.currentStep, simulation.currentStep + steps):
            rng = np.random.default_rng([seed, step])
            positions = self._step(landscape, moves, positions_of(simulation), rng)
            simulation.context.setPositions(positions)
            simulation.currentStep = step + 1

    def _step(
        self, landscape: Landscape, moves: DihedralMoves, current: Floats, rng: np.random.Generator
    ) -> Floats:
        # Not remembered from the last step, so that the positions are all the state there is.
        energy, _ = landscape.evaluate(current)
        try:
            trial = self.minimiser.descend(landscape, moves.randomise(current, self.angles, rng))
        except SimulationError:
            return current  # The move led to an infinite energy, or tore a ring of rigid bonds.
        return trial.positions if accepts(trial.energy - energy, self.temperature, rng) else current


def accepts(rise: float, temperature: float, rng: np.random.Generator) -> bool:
    """Metropolis's criterion: true with the probability min(1, exp(-rise/kT))."""
    return rise <= -BOLTZMANN * temperature * math.log1p(-rng.random())
