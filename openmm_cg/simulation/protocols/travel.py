"""How far the beads move in a step, which is the thermometer of Brownian dynamics."""

from dataclasses import dataclass

import numpy as np
import openmm

from openmm_cg.model import Model
from openmm_cg.simulation.protocol import Protocol
from openmm_cg.simulation.protocols import base
from openmm_cg.simulation.queries import positions_of
from openmm_cg.simulation.simulation import Simulation

MEAN_SQUARE_STEP = "mean_square_step"


@dataclass(frozen=True)
class TravelMeter(Protocol):
    """Keeps in `MEAN_SQUARE_STEP` the mean of |Δr|² over the beads and the last `period` steps.

    As the first protocol it shares the integrator's own pass over the beads.
    """

    period: int

    def _attach(self, model: Model, system: openmm.System, integrator: openmm.Integrator) -> None:
        integrator.addPerDofVariable("last_position", 0)
        integrator.addPerDofVariable("travel", 0)
        integrator.addComputePerDof("travel", "travel + (x - last_position)^2")
        integrator.addComputePerDof("last_position", "x")
        base.count_steps(integrator)
        weight = 1 / (len(model.beads) * self.period)
        base.add_globals(integrator, travel_weight=weight, **{MEAN_SQUARE_STEP: 0})
        with base.every(integrator, self.period):
            integrator.addComputeSum(MEAN_SQUARE_STEP, "travel_weight*travel")
            integrator.addComputePerDof("travel", "0")

    def start(self, simulation: Simulation) -> None:
        base.start_counting(simulation)
        positions = positions_of(simulation)
        simulation.integrator.setPerDofVariableByName("last_position", positions)
        simulation.integrator.setPerDofVariableByName("travel", np.zeros_like(positions))
