"""Who swaps with whom, and the rule that accepts it."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from openmm_cg.common.arrays import Floats, Ints
from openmm_cg.common.errors import InputError

Pair = tuple[int, int]


def in_rounds(pairs: Sequence[Pair] | None, states: int) -> list[list[Pair]]:
    """Pairs of states, neighbours by default, in rounds within which no state comes twice."""
    rounds: list[list[Pair]] = []
    for first, second in pairwise(range(states)) if pairs is None else pairs:
        if first == second or not {first, second} <= set(range(states)):
            raise InputError(
                f"states {first} and {second} cannot swap",
                f"Name two different ones from 0 to {states - 1}.",
            )
        free = [round_ for round_ in rounds if not any({first, second} & {*p} for p in round_)]
        if not free:
            rounds.append([])
        (free[0] if free else rounds[-1]).append((int(first), int(second)))
    return rounds or [[]]


def attempt_swaps(
    states: Ints, reduced: Floats, pairs: Sequence[Pair], rng: np.random.Generator
) -> list[tuple[int, int, bool]]:
    """Change `states`, each trajectory's, and give each attempt's two states and its outcome.

    `reduced[trajectory, state]` is U/kT, with that state's own U and T. So the rule holds when
    the energy depends on the state, and through it on temperature. Where states hold several
    trajectories, those are matched by chance.
    """
    members: dict[int, list[int]] = {}
    for trajectory in rng.permutation(len(states)).tolist():
        members.setdefault(int(states[trajectory]), []).append(trajectory)
    attempts = []
    for a, b in pairs:
        for x, y in zip(members[a], members[b], strict=False):
            rise = reduced[y, a] - reduced[x, a] + reduced[x, b] - reduced[y, b]
            is_accepted = bool(rise <= 0 or rng.random() < math.exp(-rise))
            if is_accepted:
                states[x], states[y] = b, a
            attempts.append((a, b, is_accepted))
    return attempts
