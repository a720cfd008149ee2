"""Heat baths whose temperature changes."""

from collections.abc import Mapping
from dataclasses import dataclass

import openmm

from openmm_cg.common import arguments
from openmm_cg.common.errors import InputError
from openmm_cg.common.units import BOLTZMANN, TEMPERATURE, Quantity
from openmm_cg.model import Model
from openmm_cg.simulation.protocol import Protocol
from openmm_cg.simulation.protocols import base
from openmm_cg.simulation.queries import global_names
from openmm_cg.simulation.simulation import Simulation


@dataclass(frozen=True)
class Heating(Protocol):
    """A protocol that changes the temperature of the integrator's bath in even steps.

    `integrator.getTemperature()` tells where it is.

    Args:
        temperature: That at the start, in K. It replaces the integrator's own.
        increment: What is added each time, in K. A negative one cools the bath, down to 0 K.
        period: The steps between increments.
    """

    temperature: Quantity
    increment: Quantity
    period: int

    def __post_init__(self) -> None:
        arguments.keep(
            self,
            temperature=arguments.not_negative(self.temperature, TEMPERATURE, "temperature"),
            increment=arguments.number(self.increment, TEMPERATURE, "temperature increment"),
            period=arguments.whole(self.period, "period"),
        )

    def _attach(self, model: Model, system: openmm.System, integrator: openmm.Integrator) -> None:
        base.count_steps(integrator)
        if "kT" not in global_names(integrator):
            raise InputError(
                f"a {type(integrator).__name__} has no heat bath to heat",
                "Use a Langevin or Brownian integrator, or a thermostat.",
            )
        base.add_globals(integrator, heating_increment=BOLTZMANN * self.increment)
        with base.every(integrator, self.period):
            integrator.addComputeGlobal("kT", "max(0, kT + heating_increment)")

    def start(self, simulation: Simulation) -> None:
        base.start_counting(simulation)
        simulation.set_variable("kT", BOLTZMANN * self.temperature)


@dataclass(frozen=True)
class TemperatureSchedule(Protocol):
    """A bath that follows `kelvin`, an OpenMM expression of `base.STEP` and the `constants`."""

    kelvin: str
    constants: Mapping[str, float]

    def _attach(self, model: Model, system: openmm.System, integrator: openmm.Integrator) -> None:
        base.count_steps(integrator)
        base.add_globals(integrator, **self.constants)
        integrator.addComputeGlobal("kT", f"{BOLTZMANN}*max(0, kelvin); kelvin = {self.kelvin}")

    def start(self, simulation: Simulation) -> None:
        base.start_counting(simulation)
