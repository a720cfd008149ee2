"""From the OPTIONS of each method to its plan (RedMDStream manual, sections 2.4.2 to 2.4.7)."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from openmm_cg import fitting
from openmm_cg.common.units import BOLTZMANN
from openmm_cg.formats.redmdstream.nodes import Node
from openmm_cg.formats.redmdstream.tags import Span


@dataclass(frozen=True)
class InversionOptions:
    iterations: int
    damping: float
    thermal_energy: float


Plan = fitting.Method | InversionOptions


def value_of(options: Node, tag: str) -> float:
    if (node := options.find(tag)) and not node.has("val"):
        raise node.error(f"{tag} has no attribute 'val'", "Add it, or remove the tag.")
    return options.child_or_default(tag).number("val")


def _refuse_both(options: Node, one: str, other: str) -> None:
    if options.find(one) and (node := options.find(other)):
        raise node.error(f"{other} contradicts {one}", "Keep one of them.")


def _unless_random(options: Node, tag: str) -> float | None:
    _refuse_both(options, tag, f"RANDOM_{tag}")
    return None if options.find(f"RANDOM_{tag}") else value_of(options, tag)


def _kind(node: Node) -> str:
    """From type="rank" or rank="true"."""
    kinds = node.grammar.attribute("type").choices
    named = {kind for kind in kinds if node.has(kind) and node.flag(kind)}
    if node.has("type") or not named:
        named.add(node.choice("type"))
    if len(named) > 1:
        raise node.error(f"{node.tag} asks for {' and '.join(sorted(named))}", "Keep one of them.")
    return named.pop()


def _evolution(options: Node) -> Plan:
    tags = ("ITERATION", "ELITE", "MATING", "CROSSOVER", "MUTATION")
    iteration, elite, mating, crossover, mutation = map(options.child_or_default, tags)
    size, blending = iteration.integer("size"), crossover.number("blending")
    rest = Span(0, round(1 - blending, 12))
    return fitting.Evolution(
        size=size,
        iterations=iteration.integer("number"),
        elite=int(elite.within("size", elite.number("size"), Span(0, size - 1))),
        repeats_elite=elite.flag("recalc"),
        mating=_kind(mating),
        blending=blending,
        extrapolation=crossover.within("extrapolate", crossover.number("extrapolate"), rest),
        extrapolation_factor=crossover.number("extrapolateFactor"),
        mutation=mutation.number("probability"),
        mutates_nearby=_kind(mutation) == "gauss",
        tolerance=mutation.number("tolerance"),
    )


def _swarm(options: Node) -> Plan:
    iteration = options.child("ITERATION")
    return fitting.Swarm(
        size=iteration.integer("size"),
        iterations=iteration.integer("number"),
        inertia=value_of(options, "OMEGA"),
        pull_to_swarm_best=value_of(options, "PSI_P"),
        pull_to_own_best=value_of(options, "PSI_G"),
    )


def _simplex(options: Node) -> Plan:
    iteration = options.child("ITERATION")
    return fitting.Simplex(
        size=iteration.integer("size"),
        iterations=iteration.integer("number"),
        start=_unless_random(options, "START"),
        edge=_unless_random(options, "UNITDIST"),
        reflection=value_of(options, "ALPHA"),
        expansion=value_of(options, "GAMMA"),
        contraction=value_of(options, "RHO"),
        reduction=value_of(options, "SIGMA"),
    )


def _derivatives(order: int, options: Node) -> Plan:
    _refuse_both(options, "ACCURACY4", "ACCURACY6")
    accuracy = max([2, *(points for points in (4, 6) if options.find(f"ACCURACY{points}"))])
    return fitting.Derivatives(order=order, step=value_of(options, "DIFF"), accuracy=accuracy)


def _covariance_adaptation(options: Node) -> Plan:
    iteration = options.child("ITERATION")
    return fitting.CovarianceAdaptation(
        size=iteration.integer("size") if iteration.has("size") else None,
        iterations=iteration.integer("number"),
        start=value_of(options, "START"),
        width=value_of(options, "SIGMA"),
    )


def _inversion(options: Node) -> Plan:
    return InversionOptions(
        iterations=options.child("ITERATION").integer("number"),
        damping=value_of(options, "DAMPING"),
        thermal_energy=BOLTZMANN * value_of(options, "TEMP"),
    )


METHODS: dict[str, Callable[[Node], Plan]] = {
    "evo": _evolution,
    "pso": _swarm,
    "simplex": _simplex,
    "grid": lambda options: fitting.Grid(steps=int(value_of(options, "STEPS"))),
    "random": lambda options: fitting.RandomSample(size=options.child("ITERATION").integer("size")),
    "gradient": partial(_derivatives, 1),
    "hessian": partial(_derivatives, 2),
    "cmaes": _covariance_adaptation,
    "ibi": _inversion,
}
