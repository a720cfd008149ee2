"""The states of an ensemble, and a System in which any of them can be set."""

import copy
import re
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace

import openmm

from openmm_cg.common.arguments import expect, not_negative, number, whole
from openmm_cg.common.errors import InputError, unknown
from openmm_cg.common.units import NUMBER, TEMPERATURE, Dimension, Quantity
from openmm_cg.model import Model, Term
from openmm_cg.simulation.protocol import Protocol
from openmm_cg.simulation.queries import global_names, parameter_names


@dataclass(frozen=True)
class ReplicaState:
    """A temperature and an energy, as one state of a ReplicaExchange.

    Args:
        temperature: In K.
        count: How many trajectories are in the state at any time.
        weights: Numbers that multiply terms, by name. An energy that depends on temperature has
            other weights at each.
        parameters: One value for all rows of a term, as a quantity or in OpenMM's units, as in
            `{"RESTRAINT.r0": 1.2}`. A name without a dot is a global variable, such as a
            restraint's `Q_target`.
    """

    temperature: Quantity
    _: KW_ONLY
    count: int = 1
    weights: Mapping[str, float] = field(default_factory=dict)
    parameters: Mapping[str, Quantity] = field(default_factory=dict)

    def _in_numbers(self) -> "ReplicaState":
        """The same, checked and in OpenMM's units."""
        if (kelvin := not_negative(self.temperature, TEMPERATURE, "temperature")) == 0:
            raise InputError("a state at 0 K cannot be sampled", "Give a temperature over 0 K.")
        return ReplicaState(
            kelvin,
            count=whole(self.count, "count of a state's trajectories"),
            weights=_by_name(self.weights, NUMBER, "weights"),
            parameters=_by_name(self.parameters, None, "parameters"),
        )


@dataclass(frozen=True)
class Adjustable(Protocol):
    """Turns the weights of some terms, and some parameters, into variables of the System."""

    weights: tuple[str, ...]
    parameters: tuple[str, ...]
    existing: tuple[str, ...] = ()
    """Those that are variables already."""

    @classmethod
    def for_states(cls, states: Sequence[ReplicaState], model: Model) -> "Adjustable":
        weights = sorted({name for state in states for name in state.weights})
        parameters = sorted({name for state in states for name in state.parameters})
        listed = {name: term for name, term in model.terms.items() if isinstance(term, Term)}
        known = [f"{name}.{key}" for name, term in listed.items() for key in term.parameters]
        for name in set(weights) - model.terms.keys():
            raise unknown("term", name, model.terms)
        for name in parameters:
            if "." in name and name not in known:
                raise unknown("parameter of a listed term", name, known)
            if not all(name in state.parameters for state in states):
                raise InputError(f"only some states set '{name}'", "Give it in each of them.")
        existing = tuple(name for name in parameters if "." not in name)
        return cls(tuple(weights), tuple(name for name in parameters if "." in name), existing)

    def prepared(self, model: Model) -> Model:
        """The model with Custom forces for these terms, since a standard one has no formula."""
        terms = dict(model.terms)
        for name in {*self.weights, *(name.rpartition(".")[0] for name in self.parameters)}:
            terms[name] = copy.copy(terms[name])
            terms[name].potential = replace(terms[name].potential, standard_force=None)
        return replace(model, terms=terms)

    def variables(self, state: ReplicaState) -> dict[str, float]:
        """What puts a trajectory under this state's energy."""
        values = [state.weights.get(name, 1.0) for name in self.weights]
        values += [state.parameters[name] for name in self.parameters]
        made = {_variable(place): value for place, value in enumerate(values)}
        return made | {name: state.parameters[name] for name in self.existing}

    def _attach(self, model: Model, system: openmm.System, integrator: openmm.Integrator) -> None:
        known = global_names(integrator)
        for force in system.getForces():
            known += parameter_names(force)
        for name in set(self.existing) - set(known):
            raise unknown("global variable", name, known)
        forces = {force.getName(): force for force in system.getForces()}
        for place, name in enumerate(self.weights):
            energy, *definitions = forces[name].getEnergyFunction().split(";")
            forces[name].setEnergyFunction(
                ";".join([f"{_variable(place)}*({energy})", *definitions])
            )
            forces[name].addGlobalParameter(_variable(place), 1)
        for place, name in enumerate(self.parameters, start=len(self.weights)):
            term, _, key = name.rpartition(".")
            energy = forces[term].getEnergyFunction()
            forces[term].setEnergyFunction(
                re.sub(rf"\b{re.escape(key)}\b", _variable(place), energy)
            )
            forces[term].addGlobalParameter(_variable(place), model.terms[term].parameters[key][0])


def _by_name(
    values: Mapping[str, Quantity], dimension: Dimension | None, what: str
) -> dict[str, float]:
    expect(values, Mapping, f"{what} of a state", "Give a dictionary of values by name.")
    return {
        str(name): number(value, dimension, f"value of {name} in a state")
        for name, value in values.items()
    }


def _variable(place: int) -> str:
    return f"state_value{place}"
