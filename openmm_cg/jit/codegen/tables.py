"""OpenMM's tabulated functions, for NumPy and for the generated code."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from openmm_cg.jit.codegen.elementary import polynomial
from openmm_cg.jit.codegen.memory import Buffer
from openmm_cg.jit.codegen.values import F32, F64, I32, Value, alike, constant, minimum, select


class DiscreteTable:
    """Values at whole-numbered arguments, the first of which runs fastest."""

    def __init__(self, shape: Sequence[int], values: Sequence[float]) -> None:
        self._shape = Buffer.of(I32, shape)
        self._values = {kind: Buffer.of(kind, values) for kind in (F32, F64)}

    def evaluate(self, args: Sequence[Any], order: int) -> Any:
        indices = tuple(np.floor(arg + 0.5).astype(int) for arg in args)
        flat = np.ravel_multi_index(indices, tuple(self._shape.data), mode="clip", order="F")
        return self._values[F64].data[flat] * (order == 0)

    def emit(self, args: Sequence[Value], order: int) -> Value:
        kind = args[0].kind
        if order:
            return constant(0, kind)
        flat = constant(0, I32)
        for axis, arg in reversed(list(enumerate(alike(*args)))):
            flat = flat * self._shape[axis] + _index(arg + 0.5, self._shape[axis])
        return self._values[kind].gather(flat)


class SplineTable:
    """A natural cubic spline through evenly spaced values, and zero outside them."""

    def __init__(self, values: Sequence[float], low: float, high: float) -> None:
        from scipy.interpolate import CubicSpline

        knots = np.linspace(low, high, len(values))
        self._spline = CubicSpline(knots, values, bc_type="natural", extrapolate=False)
        self._intervals = Buffer.of(I32, [len(values) - 1])
        self._grid = Buffer.of(F64, [low, high, knots[1] - knots[0]])
        self._coefficients = {kind: Buffer.of(kind, self._spline.c[::-1]) for kind in (F32, F64)}

    def evaluate(self, args: Sequence[Any], order: int) -> Any:
        return np.nan_to_num(self._spline(args[0], order))

    def emit(self, args: Sequence[Value], order: int) -> Value:
        (x,) = args
        low, high, spacing = (self._grid[place].to(x.kind) for place in range(3))
        interval = _index((x - low) * (1 / spacing), self._intervals[0])
        coefficients = [
            self._coefficients[x.kind].row(power).gather(interval) * (power if order else 1)
            for power in range(order, 4)
        ]
        value = polynomial(x - low - interval.to(x.kind) * spacing, coefficients)
        return select((x < low) | (x > high), 0.0, value)


Table = DiscreteTable | SplineTable


def _index(position: Value, count: Value) -> Value:
    """Rounded down, and inside the table even for the NaN that an unused lane may hold."""
    return minimum(select(position > 0, position, 0.0), (count - 1).to(position.kind)).to(I32)
