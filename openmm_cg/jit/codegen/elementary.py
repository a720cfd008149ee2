"""Elementary functions. Single precision is vector code of our own; double calls the C library."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from openmm_cg.jit.codegen.control import loop
from openmm_cg.jit.codegen.memory import scratch
from openmm_cg.jit.codegen.module import current
from openmm_cg.jit.codegen.values import (
    F32,
    F64,
    I16,
    I32,
    LANES,
    Value,
    alike,
    call,
    constant,
    instruction,
    intrinsic,
    maximum,
    minimum,
    select,
)
from openmm_cg.jit.codegen.vectors import join, piece

# Adding this to a small float rounds it to an integer, which is left in the lowest bits.
_ROUNDER = 1.5 * 2**23
_EXPONENT_BIAS = 127
_MANTISSA_BITS = 23
# The immediate operands by which AVX-512 instructions are told how to round.
_CURRENT_ROUNDING, _ROUND_DOWN = 4, 9
_LOG2_E = 1 / math.log(2)


def _fit(
    function: Callable[[np.ndarray], np.ndarray], low: float, high: float, degree: int
) -> list[float]:
    """Coefficients, lowest first, of a polynomial that is all but the best on the interval."""
    series = Chebyshev.interpolate(function, degree, domain=(low, high))
    return [float(coefficient) for coefficient in series.convert(kind=Polynomial).coef]


_EXP2 = _fit(np.exp2, -0.5, 0.5, 5)
_EXP2_UP_TO_ONE = _fit(np.exp2, 0, 1, 5)
_SINE = _fit(lambda t2: np.sin(math.tau * np.sqrt(t2)) / np.sqrt(t2), 0, 1 / 16, 4)
_ARCTANGENT = _fit(lambda t2: np.arctan(np.sqrt(t2)) / np.sqrt(t2), 0, 1, 8)
# erfc(x)·exp(x²)/t against t = 2/(2 + x), for x up to 10, where erfc underflows.
_ERFC = _fit(np.vectorize(lambda t: math.erfc(x := 2 / t - 2) * math.exp(x * x) / t), 1 / 6, 1, 9)


def polynomial(x: Value, coefficients: Sequence[Value | float]) -> Value:
    result = x * coefficients[-1] + coefficients[-2]
    for coefficient in coefficients[-3::-1]:
        result = result * x + coefficient
    return result


def sqrt(x: Value) -> Value:
    return intrinsic("sqrt", x)


def fast_reciprocal(x: Value) -> Value:
    """The processor's estimate with one Newton step. Not for zero or infinity."""
    one = constant(1, x.kind, x.lanes)
    return instruction(f"fdiv arcp afn ninf nsz contract {one}, {x.name}", x.kind, x.lanes)


def fast_reciprocal_sqrt(x: Value) -> Value:
    return fast_reciprocal(intrinsic("sqrt", x, flags="arcp afn ninf nsz contract"))


def nearest_integer(x: Value) -> Value:
    """For floats below 2²² in size, and doubles below 2⁵¹."""
    rounder = _ROUNDER if x.kind == F32 else 1.5 * 2**52
    return (x + rounder) - rounder


def exp2(x: Value) -> Value:
    if current().module.has_avx512 and x.lanes >= LANES:
        return join([_exp2_by_avx512(piece(x, lane, LANES)) for lane in range(0, x.lanes, LANES)])
    x = minimum(maximum(x, -_EXPONENT_BIAS), _EXPONENT_BIAS)
    biased = x + (_ROUNDER + _EXPONENT_BIAS)
    fraction = x - (biased - (_ROUNDER + _EXPONENT_BIAS))
    whole_power = (biased.reinterpret(I32) << _MANTISSA_BITS).reinterpret(F32)
    return polynomial(fraction, _EXP2) * whole_power


def log_of_positive(x: Value) -> Value:
    # x = 2^n·m with m between √½ and √2, where log m = 2·atanh((m - 1)/(m + 1)) converges fast.
    root_half = int(np.float32(math.sqrt(0.5)).view(np.int32))
    shifted = x.reinterpret(I32) + ((_EXPONENT_BIAS << _MANTISSA_BITS) - root_half)
    n = ((shifted >> _MANTISSA_BITS) - _EXPONENT_BIAS).to(F32)
    m = ((shifted & (1 << _MANTISSA_BITS) - 1) + root_half).reinterpret(F32)
    s = (m - 1) * fast_reciprocal(m + 1)
    return s * polynomial(s * s, [2, 2 / 3, 2 / 5, 2 / 7, 2 / 9]) + n * math.log(2)


def log(x: Value) -> Value:
    at_the_edges = select(x.equals(0), -math.inf, select(x < 0, math.nan, x))
    return select((x > 0) & (x < math.inf), log_of_positive(x), at_the_edges)


def sin_of_turns(turns: Value) -> Value:
    """sin(2π·turns), for at most half a turn either way."""
    mirrored = intrinsic("copysign", 0.5, turns) - turns
    return _sin_near_zero(select(abs(turns) > 0.25, mirrored, turns))


def cos_of_turns(turns: Value) -> Value:
    return _sin_near_zero(0.25 - abs(turns))


def atan2(y: Value, x: Value) -> Value:
    y, x = alike(y, x)
    is_steep = abs(y) > abs(x)
    ratio = select(is_steep, abs(x), abs(y)) / maximum(select(is_steep, abs(y), abs(x)), 1e-37)
    angle = ratio * polynomial(ratio * ratio, _ARCTANGENT)
    angle = select(is_steep, math.pi / 2 - angle, angle)
    return intrinsic("copysign", select(x < 0, math.pi - angle, angle), y)


def apply(function: str, *args: Value) -> Value:
    """One of the primitives of the expression language."""
    if function in _EXACT:
        return _EXACT[function](*args)
    args = tuple(alike(*args))
    return _SINGLE[function](*args) if args[0].kind == F32 else _from_c_library(function, args)


def _exp2_by_avx512(x: Value) -> Value:
    """AVX-512 splits off the fraction, and scales by the rest, in one instruction each."""
    rest = x, constant(-1, I16), constant(_CURRENT_ROUNDING, I32)
    downwards = constant(_ROUND_DOWN, I32)
    fraction = call("llvm.x86.avx512.mask.reduce.ps.512", F32, LANES, x, downwards, *rest)
    mantissa = polynomial(fraction, _EXP2_UP_TO_ONE)
    return call("llvm.x86.avx512.mask.scalef.ps.512", F32, LANES, mantissa, x, *rest)


def _sin_near_zero(turns: Value) -> Value:
    return turns * polynomial(turns * turns, _SINE)


def _turns(angle: Value) -> Value:
    turns = angle * (1 / math.tau)
    return turns - nearest_integer(turns)


def _erfc(x: Value) -> Value:
    t = 2 / (2 + abs(x))
    tail = t * polynomial(t, _ERFC) * exp2(x * x * -_LOG2_E)
    return select(x < 0, 2 - tail, tail)


def _pow(base: Value, exponent: Value) -> Value:
    size = exp2(exponent * log(abs(base)) * _LOG2_E)
    half = exponent * 0.5
    signed = select(nearest_integer(half).equals(half), size, -size)
    of_negative = select(nearest_integer(exponent).equals(exponent), signed, math.nan)
    return select(exponent.equals(0), 1.0, select(base < 0, of_negative, size))


def _from_c_library(function: str, args: Sequence[Value]) -> Value:
    if function != "erfc":
        return intrinsic(function, *args)
    # LLVM has no erfc of its own to spread over the lanes.
    lanes = args[0].lanes
    if lanes == 1:
        return call("erfc", F64, 1, *args)
    results = scratch(F64, lanes)
    for lane in loop(0, lanes):
        results[lane] = call("erfc", F64, 1, args[0].lane(lane))
    return results.vector(0, lanes)


_EXACT: dict[str, Callable[..., Value]] = {
    "min": minimum,
    "max": maximum,
    "abs": abs,
    "floor": lambda x: intrinsic("floor", x),
    "step": lambda x: (x >= 0).to(x.kind),
    "delta": lambda x: x.equals(0).to(x.kind),
    "select": lambda test, if_true, if_false: select(test.equals(0), if_false, if_true),
}
_SINGLE: dict[str, Callable[..., Value]] = {
    "exp2": exp2,
    "log": log,
    "sin": lambda x: sin_of_turns(_turns(x)),
    "cos": lambda x: cos_of_turns(_turns(x)),
    "atan2": atan2,
    "tanh": lambda x: 1 - 2 / (exp2(x * (2 * _LOG2_E)) + 1),
    "erfc": _erfc,
    "pow": _pow,
}
