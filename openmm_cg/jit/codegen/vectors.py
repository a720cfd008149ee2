"""Triples of Values, and the shuffles that move data between lanes."""

from collections.abc import Callable, Iterable, Iterator, Sequence

from openmm_cg.jit.codegen.values import LANES, Operand, Value, shuffle

AXES = range(3)


class Vec3:
    """A point or a direction in space, in each lane."""

    def __init__(self, components: Iterable[Value]) -> None:
        self.x, self.y, self.z = components

    def __iter__(self) -> Iterator[Value]:
        return iter((self.x, self.y, self.z))

    def __add__(self, other: "Vec3") -> "Vec3":
        return Vec3(a + b for a, b in zip(self, other, strict=True))

    def __sub__(self, other: "Vec3") -> "Vec3":
        return Vec3(a - b for a, b in zip(self, other, strict=True))

    def __mul__(self, factor: Operand) -> "Vec3":
        return Vec3(component * factor for component in self)

    def to(self, kind: str) -> "Vec3":
        return Vec3(component.to(kind) for component in self)

    def dot(self, other: "Vec3") -> Value:
        return self.x * other.x + self.y * other.y + self.z * other.z

    def cross(self, other: "Vec3") -> "Vec3":
        (x, y, z), (u, v, w) = self, other
        return Vec3((y * w - z * v, z * u - x * w, x * v - y * u))

    def square(self) -> Value:
        """The squared length, never quite zero, so that it can always be divided by."""
        return self.x * self.x + 1e-30 + self.y * self.y + self.z * self.z


def join(parts: Sequence[Value]) -> Value:
    """Vectors of one length, laid end to end."""
    lanes = sum(part.lanes for part in parts)
    while len(parts) > 1:
        parts = [*parts, parts[-1]] if len(parts) % 2 else parts
        pairs = zip(parts[::2], parts[1::2], strict=True)
        parts = [shuffle(first, second, range(2 * first.lanes)) for first, second in pairs]
    return parts[0] if parts[0].lanes == lanes else piece(parts[0], 0, lanes)


def piece(vector: Value, start: int, lanes: int) -> Value:
    return shuffle(vector, vector, range(start, start + lanes))


def fold(vector: Value) -> Value:
    """The sum of the lanes, always in the same order."""
    while vector.lanes > 2:
        half = vector.lanes // 2
        vector = piece(vector, 0, half) + piece(vector, half, half)
    return vector.lane(0) + vector.lane(1) if vector.lanes == 2 else vector


def fold_each(vectors: Sequence[Value]) -> Value:
    """Lane n of the result is the sum of vector n: far cheaper than summing them one by one."""
    while len(vectors) > 1:
        vectors = [
            shuffle(first, second, range(0, 2 * LANES, 2))
            + shuffle(first, second, range(1, 2 * LANES, 2))
            for first, second in zip(vectors[::2], vectors[1::2], strict=True)
        ]
    return vectors[0]


def transpose_quads(rows: Sequence[Value]) -> list[Value]:
    """Transposes the 4×4 matrix that four vectors hold in each group of four lanes."""

    def pick(first: Value, second: Value, pattern: Sequence[int]) -> Value:
        picks = [
            group + lane % 4 + LANES * (lane // 4)
            for group in range(0, LANES, 4)
            for lane in pattern
        ]
        return shuffle(first, second, picks)

    a, b, c, d = rows
    halves = [(pick(a, b, zipped), pick(c, d, zipped)) for zipped in ((0, 4, 1, 5), (2, 6, 3, 7))]
    return [pick(*half, pattern) for half in halves for pattern in ((0, 1, 4, 5), (2, 3, 6, 7))]


def quads_of(vector: Vec3) -> list[Value]:
    """For each lane, the four numbers x, y, z and one that means nothing."""
    rows = transpose_quads([*vector, vector.z])
    return [piece(rows[lane % 4], lane - lane % 4, 4) for lane in range(LANES)]


def from_quads(quads: Callable[[Sequence[int]], Value]) -> Vec3:
    """The inverse of `quads_of`. `quads` gives those of four lanes, laid end to end."""
    return Vec3(transpose_quads([quads(range(row, LANES, 4)) for row in range(4)])[:3])
