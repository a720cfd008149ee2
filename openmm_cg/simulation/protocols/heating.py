"""Heat baths whose temperature changes."""

from collections.abc import Mapping
from dataclasses import dataclass

import openmm
from openmm import unit

from openmm_cg.common.errors import InputError
from openmm_cg.common.units import BOLTZMANN, Quantity
from openmm_cg.integrators.base import magnitude
from openmm_cg.model import Model
from openmm_cg.simulation.protocol import Protocol
from openmm_cg.simulation.protocols import base
from openmm_cg.simulation.simulation import Simulation


@dataclass(frozen=True)
class Heating(Protocol):
    """The bath starts at `temperature`, and gains `increment` every `period` steps.

    A negative increment cools it, down to 0 K. `integrator.getTemperature()` tells where it is.
    """

    temperature: Quantity
    increment: Quantity
    period: int

    def attach(self, model: Model, system: openmm.System, integrator: openmm.Integrator) -> None:
        base.count_steps(integrator)
        if "kT" not in base.global_names(integrator):
            raise InputError(
                f"a {type(integrator).__name__} has no heat bath to heat",
                "Use a Langevin or Brownian integrator, or a thermostat.",
            )
        increment = float(base.in_units(self.increment, unit.kelvin, "temperature increment"))
        base.add_globals(integrator, heating_increment=BOLTZMANN * increment)
        with base.every(integrator, self.period):
            integrator.addComputeGlobal("kT", "max(0, kT + heating_increment)")

    def start(self, simulation: Simulation) -> None:
        base.start_counting(simulation)
        kelvin = magnitude(self.temperature, unit.kelvin, "temperature")
        simulation.set_variable("kT", BOLTZMANN * kelvin)


@dataclass(frozen=True)
class TemperatureSchedule(Protocol):
    """A bath that follows `kelvin`, an OpenMM expression of `base.STEP` and the `constants`."""

    kelvin: str
    constants: Mapping[str, float]

    def attach(self, model: Model, system: openmm.System, integrator: openmm.Integrator) -> None:
        base.count_steps(integrator)
        base.add_globals(integrator, **self.constants)
        integrator.addComputeGlobal("kT", f"{BOLTZMANN}*max(0, kelvin); kelvin = {self.kelvin}")

    def start(self, simulation: Simulation) -> None:
        base.start_counting(simulation)
