"""The method of integration that an MD card asks for."""

import math
from dataclasses import dataclass

import numpy as np
import openmm
from openmm import unit

from openmm_cg.common.arrays import Floats
from openmm_cg.common.units import AKMA_TIME, ANGSTROM, KCAL, plain
from openmm_cg.formats.unres.cards import Card
from openmm_cg.formats.unres.weights import keyword_of
from openmm_cg.model import Model, NonbondedTerm
from openmm_cg.simulation import Simulation, methods
from openmm_cg.simulation.protocol import Protocol
from openmm_cg.simulation.protocols.base import count_steps, every, start_counting

_CENTIPOISE = plain(1e-3 * unit.pascal * unit.second * unit.AVOGADRO_CONSTANT_NA)
# Our choice for a model without radii: neighbouring CA beads touch.
_RADIUS = 1.9 * ANGSTROM
_SLOW_WEIGHTS = ("WSC", "WSCP", "WELEC", "WVDWPP")


@dataclass(frozen=True)
class FreshVelocities(Protocol):
    """Draws them anew, at the thermostat's temperature, every `period` steps."""

    period: int

    def _attach(self, model: Model, system: openmm.System, integrator: openmm.Integrator) -> None:
        count_steps(integrator)
        with every(integrator, self.period):
            integrator.addComputePerDof("v", "sqrt(kT/m)*gaussian")
            integrator.addConstrainVelocities()

    def start(self, simulation: Simulation) -> None:
        start_counting(simulation)


def choose_method(card: Card, model: Model, temperature: float) -> methods.Stepped:
    method = _with_thermostat(card, model, temperature)
    if not card["RESPA"] or card["NTIME_SPLIT"] == 1:
        return method
    slow = tuple(
        name
        for name, term in model.terms.items()
        if isinstance(term, NonbondedTerm) or keyword_of(name) in _SLOW_WEIGHTS
    )
    return methods.MultipleSteps(method, card["NTIME_SPLIT"], slow)


def _with_thermostat(card: Card, model: Model, temperature: float) -> methods.Stepped:
    step = card["DT"] * AKMA_TIME
    if card["LANG"]:
        return methods.BeadFriction(step, temperature, _stokes_rates(card, model))
    if card["TBF"]:
        if card["TAU_BATH"] < card["DT"]:
            raise card.error("TAU_BATH is shorter than DT", "Give a longer one.", "TAU_BATH")
        return methods.Berendsen(step, temperature, card["TAU_BATH"] * AKMA_TIME)
    if card["NOSEHOOVER96"]:
        mass = card["Q_NP"] * KCAL * AKMA_TIME**2 * methods.degrees_of_freedom(model)
        return methods.NoseHoover(step, temperature, mass)
    return methods.VelocityVerlet(step)


def _stokes_rates(card: Card, model: Model) -> Floats:
    radii = model.beads.properties.get("radius", _RADIUS) + card["RWAT"] * ANGSTROM
    drag = card["SCAL_FRIC"] * 6 * math.pi * card["ETAWAT"] * _CENTIPOISE * radii
    return np.asarray(drag / np.where(model.beads.masses > 0, model.beads.masses, np.inf))
