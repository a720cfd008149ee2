"""A rectangular periodic box."""

from collections.abc import Callable

import numpy as np

from openmm_cg.jit.codegen.elementary import nearest_integer
from openmm_cg.jit.codegen.memory import Buffer
from openmm_cg.jit.codegen.values import F64, Value
from openmm_cg.jit.codegen.vectors import AXES, Vec3


class Box:
    def __init__(self) -> None:
        self._lengths, self._inverses = Buffer(F64, 3), Buffer(F64, 3)

    def resize(self, lengths: np.ndarray) -> bool:
        """Whether that changed it."""
        has_changed = (self._lengths.data != lengths).any()
        self._lengths.data[:], self._inverses.data[:] = lengths, 1 / lengths
        return bool(has_changed)

    def shifts(self, kind: str) -> Callable[[Vec3], Vec3]:
        """Loads the box. The result gives the whole box lengths that are nearest to a vector."""
        edges = [(self._lengths[axis].to(kind), self._inverses[axis].to(kind)) for axis in AXES]

        def shift(component: Value, length: Value, inverse: Value) -> Value:
            return nearest_integer(component * inverse) * length

        return lambda vector: Vec3(shift(c, *edge) for c, edge in zip(vector, edges, strict=True))

    def nearest_images(self, kind: str, *, is_periodic: bool) -> Callable[[Vec3], Vec3]:
        """Loads the box. The result shortens a separation to that of the nearest image."""
        if not is_periodic:
            return lambda separation: separation
        shift = self.shifts(kind)
        return lambda separation: separation - shift(separation)
