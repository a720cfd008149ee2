"""What a protocol has made so far."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from openmm_cg.common.arrays import Floats, Ints
from openmm_cg.common.errors import unknown
from openmm_cg.formats.redmdstream.expressions import Scope, Variables
from openmm_cg.formats.redmdstream.nodes import Node
from openmm_cg.formats.redmdstream.protocol.files import Files
from openmm_cg.formats.redmdstream.syntax import names_in, parse
from openmm_cg.formats.redmdstream.topology import Topology
from openmm_cg.model import Model
from openmm_cg.simulation import Overrides, RunSummary

if TYPE_CHECKING:
    from openmm_cg.formats.redmdstream.protocol.frames import Frames
    from openmm_cg.formats.redmdstream.protocol.molecules import Loaded

T = TypeVar("T")
Adapter = Callable[[str, Model], None]
"""Edits the model of the named molecule before its dynamics."""


@dataclass(frozen=True, eq=False)
class Measurement:
    """A distribution in the file's units: Å, or degrees with RedMD's sign of dihedrals."""

    kind: str
    """distance, angle or dihedral."""
    centres: Floats
    values: Floats
    """After every operation in its tag."""
    counts: Floats
    """Before any."""
    reference: "Measurement | None" = None
    molecule: str | None = None
    rows: Ints | None = None
    """The beads of that molecule that were measured."""


@dataclass(frozen=True, eq=False)
class Outcome:
    variables: Mapping[str, float]
    """Every global variable, evaluated when it is asked for."""
    distributions: Mapping[str, Measurement]
    """By name, or else by the place of the tag."""
    summary: RunSummary


@dataclass(kw_only=True, eq=False)
class Session:
    """One pass through a protocol.

    A rehearsal does everything but move beads, print and write, and so finds the mistakes.
    """

    files: Files
    overrides: Overrides
    is_rehearsal: bool
    is_quiet: bool
    seed: int | None = None
    adapt: Adapter | None = None
    own_variables: Variables = field(default_factory=Variables)
    measured: set[str] = field(default_factory=set)
    topology: Topology | None = None
    molecules: dict[str, "Loaded"] = field(default_factory=dict)
    distributions: dict[str, Measurement] = field(default_factory=dict)
    trajectories: dict[Path, "Frames"] = field(default_factory=dict)
    """Those that simulations have saved, by their file."""
    summary: RunSummary = field(default_factory=RunSummary)
    streams_used: int = 0

    @property
    def variables(self) -> Variables:
        """The protocol's own, and those of the topology that it does not override."""
        return self.own_variables.over(self.topology.variables if self.topology else Variables())

    def outcome(self) -> Outcome:
        self.summary.record_counts = self.files.record_counts
        self.summary.other_files = self.files.written
        return Outcome(_Values(self.variables), self.distributions, self.summary)

    def say(self, line: str) -> None:
        if not self.is_quiet:
            print(line, flush=True)

    def store(self, name: str, value: float) -> None:
        """Keep a measurement. A rehearsal has none, and keeps a harmless number."""
        self.own_variables.set(name, 1.0 if self.is_rehearsal else value)
        self.measured.add(name)

    def next_stream(self) -> int:
        """A number that gives random numbers of their own to whatever takes it."""
        self.streams_used += 1
        return self.streams_used

    def evaluate(self, node: Node, text: str, **arrays: Floats) -> Floats:
        with node.placing_errors():
            values: Floats = self.variables.evaluate(text, **arrays)
        return values

    def is_known(self, node: Node, text: str) -> bool:
        """False in a rehearsal, of an expression that needs a measurement."""
        if not (self.is_rehearsal and self.measured):
            return True
        blanks = {prefix + name for name in self.measured for prefix in ("", "global.")}
        scope = Scope(self.variables, dict.fromkeys([*blanks, "r", "step"]))
        with node.placing_errors():
            return blanks.isdisjoint(names_in(scope.expand(parse(text))))

    def number(self, node: Node, name: str, default: float | None = None) -> float:
        """An attribute that may use the variables. One that is not known yet is a harmless one."""
        if node.has(name) and not self.is_known(node, node.string(name)):
            return max(1.0, node.grammar.attribute(name).span.low)
        return node.number(name, default, self.variables)

    def count(self, node: Node, name: str, default: int | None = None) -> int:
        return int(self.number(node, name, default))


def look_up(node: Node, attribute: str, kind: str, known: Mapping[str, T]) -> T:
    name = node.string(attribute)
    if not known:
        raise node.error(f"there is no {kind} '{name}'", "Define it before this tag.")
    if name not in known:
        raise unknown(kind, name, known, node.path, node.line)
    return known[name]


@dataclass(frozen=True)
class _Values(Mapping[str, float]):
    """Lazy, since a variable that speaks of a bond has no value of its own."""

    _variables: Variables

    def __getitem__(self, name: str) -> float:
        if name not in self._variables:
            raise KeyError(name)
        return self._variables.value(name)

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and name in self._variables

    def __iter__(self) -> Iterator[str]:
        return iter(self._variables)

    def __len__(self) -> int:
        return sum(1 for _ in self)
