"""The states of an exchange: each temperature with each set of weights or of restraints."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from openmm_cg.formats.unres.job import Job
from openmm_cg.formats.unres.weights import keyword_of, weighted
from openmm_cg.model import Model, NonbondedTerm, Term
from openmm_cg.sampling.exchange import ReplicaState
from openmm_cg.sampling.exchange.swaps import Pair

_REFERENCE_TEMPERATURE = 300.0
# Our models have no term of a higher order in the cumulant expansion.
_SECOND_ORDER = ("WTOR", "WELEC")


@dataclass(frozen=True)
class Variant:
    """An energy that is run at each temperature."""

    count: int = 1
    weights: dict[str, float] = field(default_factory=dict)
    variables: dict[str, float] = field(default_factory=dict)


def model_at(job: Job, temperature: float) -> Model:
    factors = dict.fromkeys(_SECOND_ORDER, _second_order_factor(job, temperature))
    return weighted(job.model, replace(job.weights, given=factors))


def common_model(models: Sequence[Model]) -> tuple[Model, list[Variant]]:
    """Each term at its largest weight, and the factors that give each model back."""
    terms, factors = {}, {}
    for name in models[0].terms:
        sizes = np.array([_strength(model.terms[name]) for model in models])
        terms[name] = models[int(sizes.argmax())].terms[name]
        if sizes.min() < sizes.max():
            factors[name] = (sizes / sizes.max()).round(12).tolist()
    weights = [{name: each[n] for name, each in factors.items()} for n in range(len(models))]
    return replace(models[0], terms=terms), [Variant(weights=each) for each in weights]


def states_of(
    job: Job, temperatures: Sequence[float], counts: Sequence[int], variants: Sequence[Variant]
) -> list[ReplicaState]:
    states = []
    for variant in variants:
        for temperature, count in zip(temperatures, counts, strict=True):
            weights = dict(variant.weights)
            if (factor := _second_order_factor(job, temperature)) != 1:
                for name in job.model.terms:
                    if keyword_of(name) in _SECOND_ORDER:
                        weights[name] = factor * weights.get(name, 1.0)
            states.append(
                ReplicaState(
                    temperature,
                    count=count * variant.count,
                    weights=weights,
                    parameters=variant.variables,
                )
            )
    return states


def neighbours(temperatures: int, variants: int, *, across_variants: bool) -> list[Pair]:
    """Among the states as `states_of` orders them."""
    states = range(temperatures * variants)
    along = [(state - 1, state) for state in states if state % temperatures]
    across = [(state - temperatures, state) for state in states[temperatures:]]
    return along + across if across_variants else along


def _second_order_factor(job: Job, temperature: float) -> float:
    """Liwo et al., J. Phys. Chem. B 111, 260 (2007)."""
    if job.control["RESCALE_MODE"] != 2:
        return 1.0
    reduced = temperature / _REFERENCE_TEMPERATURE
    return float(np.logaddexp(1, -1) / np.logaddexp(reduced, -reduced))


def _strength(term: Term | NonbondedTerm) -> float:
    energies = (name for name, dimension in term.potential.parameters.items() if dimension.energy)
    return math.fsum(np.abs(term.parameters[name]).sum() for name in energies)
