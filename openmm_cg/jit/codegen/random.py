"""Counter-based random numbers: Philox4x32-10 (Salmon, Moraes, Dror and Shaw, SC11, 2011).

A number is a function of the seed, the trajectory, the step, the bead and which draw of the step
it is. So it does not depend on threads, batches, ranks or restarts, and there is no state to save.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from openmm_cg.jit.codegen.elementary import cos_of_turns, log_of_positive, sin_of_turns, sqrt
from openmm_cg.jit.codegen.values import F32, F64, I32, Value, alike, maximum
from openmm_cg.jit.codegen.vectors import Vec3

_MULTIPLIERS = (0xD2511F53, 0xCD9E8D57)
_KEY_STEPS = (0x9E3779B9, 0xBB67AE85)
_ROUNDS = 10
_LOW_WORD = 0xFFFFFFFF


def philox(counter: Sequence[Value], key: Sequence[Value]) -> list[Value]:
    """Four random 32-bit words, from the low words of 64-bit values.

    Processors multiply the low words of 64-bit lanes in one instruction, so the state stays there.
    """
    a, b, c, d = alike(*counter)
    for round_ in range(_ROUNDS):
        first_key, second_key = (k + round_ * step for k, step in zip(key, _KEY_STEPS, strict=True))
        first, second = (a & _LOW_WORD) * _MULTIPLIERS[0], (c & _LOW_WORD) * _MULTIPLIERS[1]
        a, b, c, d = (second >> 32) ^ b ^ first_key, second, (first >> 32) ^ d ^ second_key, first
    return [word.to(I32) for word in (a, b, c, d)]


@dataclass(frozen=True)
class Draw:
    """One draw of three numbers for each bead. All fields are 64-bit."""

    seed: Value
    trajectory: Value
    step: Value
    number: Value
    bead: Value

    def uniform(self) -> Vec3:
        """In [0, 1)."""
        return Vec3((word >> 1).to(F64) * 2.0**-31 for word in self._words()[:3])

    def gaussian(self) -> Vec3:
        """By Box and Muller's method, in single precision. The tails end at 6.7."""
        words = self._words()
        radii = [
            sqrt(maximum(-2 * log_of_positive(((word >> 1).to(F32) + 0.5) * 2.0**-31), 0.0))
            for word in words[:2]
        ]
        turns = [word.to(F32) * 2.0**-32 for word in words[2:]]
        first, second = radii[0] * cos_of_turns(turns[0]), radii[0] * sin_of_turns(turns[0])
        return Vec3((first, second, radii[1] * cos_of_turns(turns[1]))).to(F64)

    def _words(self) -> list[Value]:
        counter = alike(self.bead, self.number, self.step, self.step >> 32, self.trajectory)[:4]
        return philox(counter, (self.seed, self.trajectory))
