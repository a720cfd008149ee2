"""A protocol as a scoring function."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from openmm_cg.common.arrays import Floats
from openmm_cg.common.errors import InputError, SimulationError
from openmm_cg.fitting import Problem
from openmm_cg.formats.redmdstream.expressions import Variables
from openmm_cg.formats.redmdstream.nodes import Node, descendants
from openmm_cg.formats.redmdstream.protocol import Outcome, Protocol
from openmm_cg.formats.redmdstream.syntax import names_in, parse
from openmm_cg.model import Model
from openmm_cg.simulation import Overrides
from openmm_cg.simulation.platforms import choose_platform


@dataclass
class Runner:
    """It can be sent to another process, which then reads the protocol for itself, once."""

    node: Node
    names: list[str]
    overrides: Overrides

    @cached_property
    def protocol(self) -> Protocol:
        return Protocol(self.node)

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return Runner, (self.node, self.names, self.overrides)

    def rehearse(self, values: Mapping[str, float]) -> Outcome:
        """Give the protocol's errors and warnings, once, before anything is simulated."""
        choose_platform(self.overrides.platform, 1)
        for tag in descendants(self.protocol.directives):
            if _is_output(tag):
                tag.warn(f"candidates print and write nothing, so {tag.tag} gives no output.")
        return self.protocol.rehearse(values, self.overrides.steps)

    def __call__(
        self,
        values: Mapping[str, float],
        seed: int,
        adapt: Callable[[str, Model], None] | None = None,
    ) -> Outcome:
        # Always one thread, since their number sets the order of sums and so the trajectory.
        return self.protocol.carry_out(
            values,
            seed=seed,
            platform=self.overrides.platform,
            threads=1,
            is_quiet=True,
            steps=self.overrides.steps,
            adapt=adapt,
        )


@dataclass
class Scoring:
    runner: Runner
    problem: Problem
    scores: list[Node]

    def check(self) -> None:
        """Find a score that the protocol does not give, before anything is simulated."""
        middle = {each.name: (each.low + each.high) / 2 for each in self.problem.parameters}
        variables = self.runner.rehearse(middle).variables
        for score in self.scores:
            value, text = _evaluate(score, variables), _text(score)
            if not (math.isfinite(value) or text in variables or names_in(parse(text))):
                raise score.error(f"the score is always {value}", "Give it a measured variable.")

    def __call__(self, point: Floats, seed: int) -> list[float]:
        values = dict(zip(self.runner.names, point.tolist(), strict=True))
        try:
            variables = self.runner(values, seed).variables
            return [_evaluate(score, variables) for score in self.scores]
        except InputError as error:
            # Within the ranges it is the input that is wrong, and every candidate might fail.
            if not np.array_equal(point, self.problem.clip(point)):
                raise SimulationError(str(error)) from None
            problem = f"{error.problem} (with {self.problem.describe(point)})"
            raise InputError(problem, error.remedy, error.path, error.line) from None


def _is_output(tag: Node) -> bool:
    if tag.tag in ("RMSD", "RMSF", "ENERGY"):
        return not (tag.has("var") or tag.has("saveAll"))
    if tag.tag in ("TXTFILE", "BINFILE", "SIMULATION"):
        return tag.has("save") or tag.has("dcd")
    return tag.tag in ("PRINT", "OUTPUT", "TEMPERATURE")


def _text(score: Node) -> str:
    return score.string("val" if score.has("val") else "name")


def _evaluate(score: Node, variables: Mapping[str, float]) -> float:
    with score.placing_errors():
        if (text := _text(score)) in variables:
            return variables[text]
        # Variables are lazy, so only those that the expression names are asked for. The others
        # are there to be suggested for a misspelt name.
        used = {name.removeprefix("global.") for name in names_in(parse(text))}
        numbers = Variables()
        for name in variables:
            numbers.set(name, variables[name] if name in used else np.nan)
        return float(numbers.evaluate(text))
