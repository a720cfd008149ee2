"""The OPTIONS of each method (RedMDStream manual, sections 2.4.2 to 2.4.7)."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from openmm_cg import fitting
from openmm_cg.common.units import BOLTZMANN
from openmm_cg.formats.redmdstream.nodes import Node

_MATINGS = ("tournament", "fitness", "rank")


@dataclass(frozen=True)
class InversionOptions:
    iterations: int
    damping: float
    thermal_energy: float


Plan = fitting.Method | InversionOptions


class Options:
    """Reading a tag allows it, so that `check` refuses those that the method has no use for."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._asked: list[str] = []

    def tag(self, name: str, *attributes: str) -> Node:
        """One that is absent is given as empty."""
        self._asked.append(name)
        node = self._node.find(name) or Node(name, {}, [], "", self._node.path, self._node.line)
        node.check(attributes)
        return node

    def switch(self, name: str) -> bool:
        self.tag(name)
        return bool(self._node.all(name))

    def value(
        self, name: str, default: float | None, low: float = -math.inf, high: float = math.inf
    ) -> float:
        node = self.tag(name, "val")
        return _within(node, "val", None if self._node.all(name) else default, low, high)

    def positive(self, name: str, default: float | None) -> float:
        if (value := self.value(name, default)) <= 0:
            raise self._node.child(name).error(f"{name} is {value:g}", "Make it positive.")
        return value

    def refuse_both(self, one: str, other: str) -> None:
        if self._node.all(one) and self._node.all(other):
            raise self._node.child(other).error(f"{other} contradicts {one}", "Keep one of them.")

    def check(self) -> None:
        self._node.check(children=self._asked)


def count(node: Node, name: str, default: int | None, low: int, high: float = math.inf) -> int:
    _within(node, name, default, low, high)
    return node.integer(name, default)


def _within(node: Node, name: str, default: float | None, low: float, high: float) -> float:
    if not low <= (value := node.number(name, default)) <= high:
        limits = f"at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"
        problem = f"{name.split('|')[0]} of {node.tag} is {value:g}"
        raise node.error(problem, f"Make it {limits}.")
    return value


def _kind(node: Node, kinds: tuple[str, ...]) -> str:
    """From type="rank" or rank="true". The first kind is the default."""
    named = {kind for kind in kinds if node.flag(kind)}
    if node.has("type") or not named:
        named.add(node.choice("type", kinds, kinds[0]))
    if len(named) > 1:
        raise node.error(f"{node.tag} asks for {' and '.join(sorted(named))}", "Keep one of them.")
    return named.pop()


def _evolution(options: Options) -> Plan:
    iteration = options.tag("ITERATION", "size", "number")
    elite = options.tag("ELITE", "size|val", "recalc")
    crossover = options.tag("CROSSOVER", "blending", "extrapolate", "extrapolateFactor")
    mutation = options.tag("MUTATION", "type", "gauss", "probability", "tolerance")
    size, blending = count(iteration, "size", None, 2), _within(crossover, "blending", 0, 0, 1)
    return fitting.Evolution(
        size=size,
        iterations=count(iteration, "number", None, 1),
        elite=count(elite, "size|val", 0, 0, size - 1),
        repeats_elite=elite.flag("recalc"),
        mating=_kind(options.tag("MATING", "type", *_MATINGS), _MATINGS),
        blending=blending,
        extrapolation=_within(crossover, "extrapolate", 0, 0, round(1 - blending, 12)),
        extrapolation_factor=_within(crossover, "extrapolateFactor", 0.5, 0, math.inf),
        mutation=_within(mutation, "probability", 0.1, 0, 1),
        mutates_nearby=_kind(mutation, ("uniform", "gauss")) == "gauss",
        tolerance=_within(mutation, "tolerance", 0, 0, math.inf),
    )


def _swarm(options: Options) -> Plan:
    iteration = options.tag("ITERATION", "size", "number")
    return fitting.Swarm(
        size=count(iteration, "size", None, 1),
        iterations=count(iteration, "number", None, 1),
        inertia=options.value("OMEGA", 0.9),
        pull_to_swarm_best=options.value("PSI_P", 0.1),
        pull_to_own_best=options.value("PSI_G", 0.1),
    )


def _simplex(options: Options) -> Plan:
    iteration = options.tag("ITERATION", "size", "number")
    options.refuse_both("START", "RANDOM_START")
    options.refuse_both("UNITDIST", "RANDOM_UNITDIST")
    start, edge = options.value("START", 0.25, 0, 1), options.positive("UNITDIST", 0.5)
    return fitting.Simplex(
        size=count(iteration, "size", 1, 1),
        iterations=count(iteration, "number", None, 1),
        start=None if options.switch("RANDOM_START") else start,
        edge=None if options.switch("RANDOM_UNITDIST") else edge,
        reflection=options.positive("ALPHA", 1.0),
        expansion=options.positive("GAMMA", 2.0),
        contraction=options.value("RHO", -0.5, -1, 1),
        reduction=options.value("SIGMA", 0.5, 0, 1),
    )


def _grid(options: Options) -> Plan:
    return fitting.Grid(steps=count(options.tag("STEPS", "val"), "val", None, 0))


def _random(options: Options) -> Plan:
    return fitting.RandomSample(size=count(options.tag("ITERATION", "size"), "size", None, 1))


def _derivatives(order: int, options: Options) -> Plan:
    options.refuse_both("ACCURACY4", "ACCURACY6")
    accuracy = max([2, *(points for points in (4, 6) if options.switch(f"ACCURACY{points}"))])
    return fitting.Derivatives(order=order, step=options.positive("DIFF", 0.001), accuracy=accuracy)


def _covariance_adaptation(options: Options) -> Plan:
    iteration = options.tag("ITERATION", "size", "number")
    return fitting.CovarianceAdaptation(
        size=count(iteration, "size", None, 4) if iteration.has("size") else None,
        iterations=count(iteration, "number", None, 1),
        start=options.value("START", 0.5, 0, 1),
        width=options.positive("SIGMA", 0.25),
    )


def _inversion(options: Options) -> Plan:
    return InversionOptions(
        iterations=count(options.tag("ITERATION", "number"), "number", None, 1),
        damping=options.positive("DAMPING", 1.0),
        thermal_energy=BOLTZMANN * options.positive("TEMP", None),
    )


METHODS: dict[str, Callable[[Options], Plan]] = {
    "evo": _evolution,
    "pso": _swarm,
    "simplex": _simplex,
    "grid": _grid,
    "random": _random,
    "gradient": partial(_derivatives, 1),
    "hessian": partial(_derivatives, 2),
    "cmaes": _covariance_adaptation,
    "ibi": _inversion,
}
