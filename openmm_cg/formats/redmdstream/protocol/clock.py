"""Times, and the temperature as a function of the step."""

import re
from dataclasses import dataclass

import numpy as np

from openmm_cg.common.arrays import Floats
from openmm_cg.common.limits import check_brackets
from openmm_cg.formats.redmdstream.expressions import Scope, Variables
from openmm_cg.formats.redmdstream.nodes import Node
from openmm_cg.formats.redmdstream.protocol.session import Session
from openmm_cg.formats.redmdstream.syntax import Call, Tree, parse
from openmm_cg.formats.redmdstream.tags import MOST_STEPS
from openmm_cg.formats.redmdstream.topology.formulas import openmm_text
from openmm_cg.simulation.protocols.base import STEP
from openmm_cg.simulation.protocols.heating import TemperatureSchedule

_PICOSECONDS = {"fs": 1e-3, "ps": 1.0, "ns": 1e3, "us": 1e6, "ms": 1e9}
_TIME = re.compile(rf"(.*[\d.)\s])({'|'.join(_PICOSECONDS)})", re.DOTALL | re.IGNORECASE)
_RAMP = parse("start + (end - start)*min(1, (step - first)/steps)")


def duration(node: Node, name: str, session: Session) -> float:
    """In ps, from a number or expression that may be followed by a unit."""
    text = node.string(name)
    number, unit = match.groups() if (match := _TIME.fullmatch(text)) else (text, "ps")
    value = float(session.evaluate(node, number)) if session.is_known(node, number) else 1.0
    return node.within(name, value * _PICOSECONDS[unit.lower()], node.grammar.attribute(name).span)


def steps_of(node: Node, session: Session, step_size: float) -> int:
    if node.one_of("steps", "time") == "steps":
        return session.count(node, "steps")
    if (steps := duration(node, "time", session) / step_size) > MOST_STEPS:
        problem = f"time of {node.tag} is more than {MOST_STEPS:.0e} steps"
        raise node.error(problem, "Shorten it, and check its unit and that of dt.")
    return max(1, round(steps))


@dataclass(frozen=True)
class Bath:
    kelvin: Tree
    """Of the one name `step`, which counts from the start of the SIMULATION."""

    @classmethod
    def ramp(cls, start: float, end: float, first: int, steps: int) -> "Bath":
        numbers = {"start": start, "end": end, "first": float(first), "steps": float(steps)}
        return cls(Scope(Variables(), {"step": 0}, numbers).expand(_RAMP))

    @classmethod
    def of_formula(cls, text: str, variables: Variables) -> "Bath":
        return cls(Scope(variables, {"step": 0}).expand(parse(text)))

    def at(self, steps: int | Floats) -> Floats:
        return np.asarray(Scope(Variables(), {"step": steps}).evaluate(self.kelvin))

    def schedules(self, first: int) -> tuple[TemperatureSchedule, ...]:
        """For a run whose step 0 is the step `first`."""
        constants: dict[str, float] = {}

        # With its numbers in variables, a schedule is compiled once whatever they are.
        def named(tree: Tree) -> Tree:
            if isinstance(tree, Call):
                return Call(tree.name, tuple(map(named, tree.arguments)))
            if isinstance(tree, str):
                return Call("+", (STEP, named(float(first))))
            name = f"schedule_{len(constants)}"
            constants[name] = tree
            return name

        if isinstance(self.kelvin, float):
            return ()
        tree = named(self.kelvin)
        kelvin = openmm_text(tree, {name: name for name in (STEP, *constants)}, {})
        check_brackets(kelvin)
        return (TemperatureSchedule(kelvin, constants),)
