"""The umbrellas of USAMPL as restraints in a run, and what they measure."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import openmm

from openmm_cg.common.arrays import Floats, Ints
from openmm_cg.common.errors import placed_at
from openmm_cg.formats.unres.dynamics_sets import Span, Umbrella, UmbrellaSet
from openmm_cg.formats.unres.job import Job
from openmm_cg.model import Model
from openmm_cg.simulation import Frame, Simulation
from openmm_cg.simulation.protocol import Protocol
from openmm_cg.simulation.protocols.base import STEP, add_globals, count_steps, start_counting
from openmm_cg.simulation.restraints import BackboneRestraint, QRestraint

_SET, _IN_FORCE = "restraint_set", "restraints_in_force"


@dataclass(frozen=True)
class _Delayed(Protocol):
    """Restraints that act once so many steps are done."""

    restraints: tuple[QRestraint | BackboneRestraint, ...]
    steps: int

    def _attach(self, model: Model, system: openmm.System, integrator: openmm.Integrator) -> None:
        first = system.getNumForces()
        for restraint in self.restraints:
            restraint._attach(model, system, integrator)
        for force in system.getForces()[first:]:
            energy, *definitions = force.getEnergyFunction().split(";")
            force.setEnergyFunction(";".join([f"{_IN_FORCE}*({energy})", *definitions]))
            force.addGlobalParameter(_IN_FORCE, float(self.steps == 0))
        count_steps(integrator)
        add_globals(integrator, **{_SET: 0})
        integrator.beginIfBlock(f"{STEP} = {self.steps}")
        integrator.addComputeGlobal(_IN_FORCE, "1")
        integrator.endBlock()

    def start(self, simulation: Simulation) -> None:
        start_counting(simulation)


@dataclass(frozen=True)
class Reading:
    """A trajectory's umbrellas at one step. Energies are in kJ/mol."""

    set_number: int
    q_values: list[float]
    q_energy: float
    backbone_energies: list[float]
    """Of the angles, the dihedrals and the side chains of each fragment."""


class Umbrellas:
    """One System has the restraints of all sets, and a set gives no weight to those of others."""

    def __init__(self, sets: Sequence[UmbrellaSet], job: Job, reference: Floats) -> None:
        self.sets, self._job, self._reference = sets, job, reference
        self._restraints: dict[object, QRestraint | BackboneRestraint] = {}
        self._unset: dict[str, float] = {}
        for umbrella in (umbrella for each in sets for umbrella in each.umbrellas):
            if umbrella.key not in self._restraints:
                name = f"UMBRELLA{len(self._restraints) + 1}"
                with placed_at(job.path, umbrella.line):
                    self._restraints[umbrella.key] = self._create(umbrella, name)
                self._unset |= {f"{name}_{key}": 0.0 for key in umbrella.values}

    def protocol(self, delay: int) -> Protocol:
        return _Delayed(tuple(self._restraints.values()), delay)

    def variables(self, place: int) -> dict[str, float]:
        own = {
            f"{self._restraints[umbrella.key].name}_{key}": value
            for umbrella in self.sets[place].umbrellas
            for key, value in umbrella.values.items()
        }
        return self._unset | own | {_SET: place}

    def read(self, frame: Frame) -> Reading:
        place = round(frame.variable(_SET))
        q_values, q_energy, backbones = [], 0.0, []
        for umbrella in self.sets[place].umbrellas:
            restraint = self._restraints[umbrella.key]
            energy = frame.term_energies[restraint.name]
            if isinstance(restraint, QRestraint):
                q_values.append(restraint.measure(frame.positions))
                q_energy += energy
            else:
                weights = [frame.variable(_IN_FORCE) * w for w in umbrella.values.values()]
                bending, turning = self._strains(umbrella.spans[0], frame.positions) * weights[:2]
                sides = max(energy - bending - turning, 0.0) if weights[2] else 0.0
                backbones += [bending, turning, sides]
        return Reading(place + 1, q_values, q_energy, backbones)

    def _strains(self, span: Span, positions: Floats) -> Floats:
        """The mean square deviations of a fragment's angles and of its dihedrals."""
        rows = self._job.beads_between(*span)
        beads = self._job.model.beads.take(rows)
        now, native = (replace(beads, positions=x[rows]) for x in (positions, self._reference))
        bends = now.angles(beads.runs(3)) - native.angles(beads.runs(3))
        turns = now.dihedrals(beads.runs(4)) - native.dihedrals(beads.runs(4))
        turns = (turns + np.pi) % (2 * np.pi) - np.pi
        return np.array([(each**2).sum() / max(len(each), 1) for each in (bends, turns)])

    def _create(self, umbrella: Umbrella, name: str) -> QRestraint | BackboneRestraint:
        first, *others = map(self._sites, umbrella.spans)
        restraint: QRestraint | BackboneRestraint
        if "target" in umbrella.values:
            # Without side chains, the second column would only repeat the first.
            width = 1 + bool((self._job.sites.sides >= 0).any())
            second = others[0][:, :width] if others else None
            restraint = QRestraint(
                first[:, :width], self._reference, weight=0, target=0, others=second, name=name
            )
        else:
            alphas, sides = first.T
            restraint = BackboneRestraint(alphas, self._reference, side_chains=sides, name=name)
        # A trial, so that a fragment which cannot be restrained is refused at its line.
        restraint._attach(self._job.model, openmm.System(), openmm.CustomIntegrator(0))
        return restraint

    def _sites(self, span: Span) -> Ints:
        """Each residue's CA and side chain, which is the CA again if it has none."""
        alphas, sites = self._job.beads_between(*span), self._job.sites
        sides = sites.sides[np.isin(sites.backbone, alphas)]
        return np.column_stack((alphas, np.maximum(alphas, sides)))
