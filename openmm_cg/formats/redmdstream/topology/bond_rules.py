"""Rules that choose bonds, angles and dihedrals (RedMDStream manual, section 2.2.3)."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from openmm_cg.common.arrays import Bools, Ints
from openmm_cg.common.units import ANGSTROM
from openmm_cg.formats.redmdstream.expressions import Scope, Variables
from openmm_cg.formats.redmdstream.extent import RULE_DEPTH, Extent
from openmm_cg.formats.redmdstream.nodes import Node
from openmm_cg.formats.redmdstream.syntax import VARIABLE, Call, Tree, names_in
from openmm_cg.formats.redmdstream.topology.atom_rules import AtomRule
from openmm_cg.formats.redmdstream.topology.candidates import Clue, candidates
from openmm_cg.formats.redmdstream.topology.network import DISTANCES, Network
from openmm_cg.formats.redmdstream.topology.values import THRESHOLD, Expression

Alternatives = list[list[Clue]]
"""A matching row agrees with every clue in at least one of these lists."""
_MOST_ALTERNATIVES = 64


@dataclass(frozen=True, eq=False)
class Search:
    """For rows of `width` beads."""

    network: Network
    variables: Variables
    width: int


@dataclass(frozen=True, eq=False)
class Rule(ABC):
    node: Node
    extent: Extent = field(init=False)

    @abstractmethod
    def holds(self, search: Search, rows: Ints) -> Bools:
        """For the beads of each row, in that order."""

    def clues(self, search: Search) -> Alternatives:
        return [[]]

    def expressions(self) -> Iterator[Expression]:
        """All through which global variables can change what it chooses."""
        yield from ()

    def branches(self) -> Sequence["Rule | AtomRule"]:
        return ()

    def __post_init__(self) -> None:
        with self.node.placing_errors():
            extent = Extent.around((each.extent for each in self.branches()), "rule", RULE_DEPTH)
        object.__setattr__(self, "extent", extent)

    def select(self, search: Search) -> Ints:
        """The sorted rows that match. Of a row and its reverse, only the first to match is kept."""
        found = [np.empty((0, search.width), np.int64)]
        with self.node.placing_errors():
            self.holds(search, found[0])  # A mistake must not hide behind a lack of candidates.
            for clues in self.clues(search):
                for rows in candidates(clues, search.width, len(search.network.beads)):
                    found.append(rows[self.holds(search, rows)])
        rows = np.concatenate(found)
        is_reversed = rows[:, 0] > rows[:, -1]
        upright = np.where(is_reversed[:, None], rows[:, ::-1], rows)
        order = np.lexsort([is_reversed, *upright.T[::-1]])
        return rows[order[np.diff(upright[order], axis=0, prepend=-1).any(axis=1)]]

    def _check_places(self, search: Search, places: Sequence[int]) -> None:
        if max(places) >= search.width:
            raise self.node.error(
                f"{self.node.tag} speaks of bead {max(places) + 1}, and there are {search.width}",
                "Use the rule for an angle or a dihedral that has it.",
            )


@dataclass(frozen=True, eq=False)
class _OnBeads(Rule):
    place: int | None
    """None for every place."""

    def holds(self, search: Search, rows: Ints) -> Bools:
        return np.asarray(self._mask(search)[rows[:, self._places(search)]].all(axis=1))

    def clues(self, search: Search) -> Alternatives:
        beads = np.flatnonzero(self._mask(search))[:, None]
        return [[Clue((place,), beads) for place in self._places(search)]]

    @abstractmethod
    def _mask(self, search: Search) -> Bools:
        """The beads that may stand there."""

    def _places(self, search: Search) -> list[int]:
        places = list(range(search.width)) if self.place is None else [self.place]
        self._check_places(search, places)
        return places


@dataclass(frozen=True, eq=False)
class OfType(_OnBeads):
    name: str

    def _mask(self, search: Search) -> Bools:
        return np.asarray(search.network.beads.names == self.name)


@dataclass(frozen=True, eq=False)
class OfAtomRule(_OnBeads):
    rule: AtomRule

    def expressions(self) -> Iterator[Expression]:
        yield from self.rule.expressions

    def branches(self) -> Sequence[AtomRule]:
        return [self.rule]

    def _mask(self, search: Search) -> Bools:
        return self.rule.holds(search.network.sites, search.variables)


@dataclass(frozen=True, eq=False)
class Distance(Rule):
    least: Expression | None
    most: Expression | None

    def holds(self, search: Search, rows: Ints) -> Bools:
        steps = np.diff(search.network.beads.positions[rows], axis=1)
        lengths = np.linalg.norm(steps, axis=2) / ANGSTROM
        least = self.least.number(search.variables) if self.least else 0
        most = self.most.number(search.variables) if self.most else np.inf
        return np.asarray(((least <= lengths) & (lengths <= most)).all(axis=1))

    def clues(self, search: Search) -> Alternatives:
        if not self.most:
            return [[]]
        pairs = search.network.pairs_within(self.most.number(search.variables))
        return [[Clue(places, pairs) for places in pairwise(range(search.width))]]

    def expressions(self) -> Iterator[Expression]:
        yield from filter(None, (self.least, self.most))


@dataclass(frozen=True, eq=False)
class Interacting(Rule):
    name: str
    places: tuple[int, int]
    directional: bool

    def holds(self, search: Search, rows: Ints) -> Bools:
        self._check_places(search, self.places)
        with self.node.placing_errors():
            strengths = search.network.strengths(self.name, rows[:, self.places], self.directional)
        return strengths > THRESHOLD

    def clues(self, search: Search) -> Alternatives:
        return [[Clue(self.places, search.network.interacting(self.name))]]


@dataclass(frozen=True, eq=False)
class _InSequence(Rule):
    def holds(self, search: Search, rows: Ints) -> Bools:
        are_apart = search.network.are_apart
        masks = [are_apart(rows[:, a], rows[:, b], step) for a, b, step in self._steps(search)]
        return np.asarray(np.all(masks, axis=0))

    def clues(self, search: Search) -> Alternatives:
        pairs_apart = search.network.pairs_apart
        return [[Clue((a, b), pairs_apart(step)) for a, b, step in self._steps(search)]]

    @abstractmethod
    def _steps(self, search: Search) -> list[tuple[int, int, int]]:
        """Two places, and by how many residues the second follows the first."""


@dataclass(frozen=True, eq=False)
class Position(_InSequence):
    offsets: dict[int, int]
    """The residue of the bead at each place, counted from any origin."""

    def _steps(self, search: Search) -> list[tuple[int, int, int]]:
        self._check_places(search, list(self.offsets))
        return [(a, b, self.offsets[b] - self.offsets[a]) for a, b in pairwise(self.offsets)]


@dataclass(frozen=True, eq=False)
class EvenlySpaced(_InSequence):
    step: int

    def _steps(self, search: Search) -> list[tuple[int, int, int]]:
        return [(a, b, self.step) for a, b in pairwise(range(search.width))]


@dataclass(frozen=True, eq=False)
class Condition(Rule):
    test: Expression

    def holds(self, search: Search, rows: Ints) -> Bools:
        context = search.network.context(rows)
        return self.test.values(search.variables, context, len(rows)) > THRESHOLD

    def clues(self, search: Search) -> Alternatives:
        return [list(_implied(self.test.expanded(search.variables), search))]

    def expressions(self) -> Iterator[Expression]:
        yield self.test


def _implied(tree: Tree, search: Search) -> Iterator[Clue]:
    """What follows from parts such as `bond.dist lt 8`, `bond.WC` and `bond.WC gt 0.5`."""
    network = search.network
    match tree:
        case Call(name, parts) if name in ("and", VARIABLE):
            for part in parts:
                yield from _implied(part, search)
        case Call("lt" | "lte", (str(name), limit)) | Call("gt" | "gte", (limit, str(name))) if (
            place := DISTANCES.get(name.removeprefix("bond.").lower())
        ) is not None and not names_in(limit):
            reach = Scope(search.variables).evaluate(limit)
            yield Clue((place, place + 1), network.pairs_within(reach))
        case Call("gt", (str(name), limit)) if not names_in(limit):
            if Scope(search.variables).evaluate(limit) >= 0:
                yield from _implied(name, search)
        case str() if network.has_interaction(name := tree.removeprefix("bond.")):
            yield Clue((0, 1), network.interacting(name))


@dataclass(frozen=True, eq=False)
class Every(Rule):
    rules: Sequence[Rule]

    def holds(self, search: Search, rows: Ints) -> Bools:
        kept = np.ones(len(rows), bool)
        for rule in self.rules:
            kept[kept] = rule.holds(search, rows[kept])
        return kept

    def clues(self, search: Search) -> Alternatives:
        joint: Alternatives = [[]]
        for rule in self.rules:
            alternatives = rule.clues(search)
            # To leave clues out only adds candidates.
            sizes = len(joint), len(alternatives)
            if min(sizes) == 1 or sizes[0] * sizes[1] <= _MOST_ALTERNATIVES:
                joint = [clues + more for clues in joint for more in alternatives]
        return joint

    def expressions(self) -> Iterator[Expression]:
        for rule in self.rules:
            yield from rule.expressions()

    def branches(self) -> Sequence[Rule]:
        return self.rules


class AnyOf(Every):
    def holds(self, search: Search, rows: Ints) -> Bools:
        return np.asarray(np.any([rule.holds(search, rows) for rule in self.rules], axis=0))

    def clues(self, search: Search) -> Alternatives:
        alternatives = [clues for rule in self.rules for clues in rule.clues(search)]
        return alternatives if all(alternatives) else [[]]


class Not(Every):
    def holds(self, search: Search, rows: Ints) -> Bools:
        return ~super().holds(search, rows)

    def clues(self, search: Search) -> Alternatives:
        return [[]]


@dataclass(frozen=True, eq=False)
class Shifted(Every):
    """Its rules hold for the beads that lie `shifts` residues earlier."""

    shifts: Sequence[int]

    def holds(self, search: Search, rows: Ints) -> Bools:
        self._check_places(search, [0, *np.flatnonzero(self.shifts)])
        earlier = self._counterparts(search, -1)[np.arange(search.width), rows]
        exist = np.asarray((earlier >= 0).all(axis=1))
        exist[exist] = super().holds(search, earlier[exist])
        return exist

    def clues(self, search: Search) -> Alternatives:
        later = self._counterparts(search, 1)

        def moved(clue: Clue) -> Clue:
            rows = later[clue.places, clue.rows]
            return Clue(clue.places, rows[(rows >= 0).all(axis=1)])

        return [list(map(moved, clues)) for clues in super().clues(search)]

    def _counterparts(self, search: Search, sign: int) -> Ints:
        return np.array([search.network.shifted(sign * n) for n in self.shifts[: search.width]])
