"""The sets of restraints that follow an MD card with USAMPL (UNRES manual, 8.1.6)."""

from collections.abc import Sequence
from dataclasses import dataclass

from openmm_cg.common.limits import TRAJECTORIES, check_count
from openmm_cg.common.units import KCAL
from openmm_cg.formats.unres.cards import Records

Span = tuple[int, int]
_BACKBONE_WEIGHTS = ("angle_weight", "dihedral_weight", "side_chain_weight")


@dataclass(frozen=True)
class Umbrella:
    """On the q of a fragment or a pair of them if it has a `target`, or else on a backbone."""

    spans: tuple[Span, ...]
    values: dict[str, float]
    line: int

    @property
    def key(self) -> tuple[bool, tuple[Span, ...]]:
        """Umbrellas with the same one differ in their values alone."""
        return "target" in self.values, self.spans


@dataclass(frozen=True)
class UmbrellaSet:
    count: int
    umbrellas: list[Umbrella]


def read_sets(records: Records) -> list[UmbrellaSet]:
    sets, *sizes = records.integers(4, "the numbers of sets, fragments, pairs and backbones")
    if sets < 1 or min(sizes) < 0 or not any(sizes):
        raise records.error("USAMPL has no restraints", "Give at least one set of one fragment.")
    return [_read_set(records, *sizes) for _ in range(sets)]


def _read_set(records: Records, fragments: int, pairs: int, backbones: int) -> UmbrellaSet:
    (count,) = records.integers(1, "the number of trajectories of a set")
    if count < 1:
        raise records.error("a set has no trajectory", "Give it 1 or more.")
    with records.blame():
        check_count(count, TRAJECTORIES, "trajectories")
    umbrellas: list[Umbrella] = []
    for place in range(fragments + pairs):
        weight, *ends, target = records.numbers(4, "a restraint on q")
        spans: tuple[Span, ...] = (_span(records, ends, [weight]),)
        if place >= fragments:
            if not all(1 <= n <= fragments for n in spans[0]):
                raise records.error("a pair names no fragment", f"Count from 1 to {fragments}.")
            spans = tuple(umbrellas[n - 1].spans[0] for n in spans[0])
        if not 0 <= target <= 1:
            raise records.error(f"the target of q is {target:g}", "Give a number from 0 to 1.")
        values = {"weight": weight * KCAL, "target": target}
        umbrellas.append(Umbrella(spans, values, records.line_number))
    for _ in range(backbones):
        numbers = records.numbers(5, "a restraint on a backbone")
        values = {key: w * KCAL for key, w in zip(_BACKBONE_WEIGHTS, numbers, strict=False)}
        span = _span(records, numbers[3:], numbers[:3])
        umbrellas.append(Umbrella((span,), values, records.line_number))
    if len({umbrella.key for umbrella in umbrellas}) < len(umbrellas):
        raise records.error("a set restrains the same fragment twice", "Keep one.")
    return UmbrellaSet(count, umbrellas)


def _span(records: Records, ends: Sequence[float], weights: Sequence[float]) -> Span:
    if min(weights) < 0 or not all(end.is_integer() for end in ends):
        remedy = "Give weights of 0 or more, and then two whole numbers."
        raise records.error("this is no restraint", remedy)
    return int(ends[0]), int(ends[1])
