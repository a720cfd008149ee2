"""The state of a simulation, in the arrays that the compiled code works on."""

from collections.abc import Iterable, Sequence

import numpy as np

from openmm_cg.jit.codegen.memory import Buffer, Pointer, padded
from openmm_cg.jit.codegen.values import F64, I64, LANES, Value, constants
from openmm_cg.jit.codegen.vectors import AXES, Vec3
from openmm_cg.jit.team import Team

TIME = "the time"
# The numbers in a row: x, y and z for one vector of beads.
ROW = 3 * LANES


class PerDof:
    """Three numbers for each bead, stored as rows that hold x, y and z for one vector of beads."""

    def __init__(self, beads: int) -> None:
        self._beads = beads
        self.buffer = Buffer(F64, (padded(beads) // LANES, 3, LANES))

    def get(self) -> np.ndarray:
        return np.array(self.buffer.data.swapaxes(1, 2).reshape(-1, 3)[: self._beads])

    def set(self, values: np.ndarray) -> None:
        whole = np.zeros((padded(self._beads), 3))
        whole[: self._beads] = values
        self.buffer.data[...] = whole.reshape(-1, LANES, 3).swapaxes(1, 2)

    def __getitem__(self, row: Value) -> Vec3:
        return load_row(self.buffer + row * ROW)

    def __setitem__(self, row: Value, values: Vec3) -> None:
        store_row(self.buffer + row * ROW, values)


class State:
    """Positions `x`, velocities `v`, forces `f`, further per-dof variables, and global values.

    The beads are padded to whole vectors with massless ones.
    """

    def __init__(
        self, masses: np.ndarray, per_dof: Sequence[str], globals_: Sequence[str], team: Team
    ) -> None:
        self.beads = len(masses)
        self.rows = padded(self.beads) // LANES
        self.rows_of = team.share_out(self.rows)
        self.per_dof = {name: PerDof(self.beads) for name in ("x", "v", "f", *per_dof)}
        whole = np.pad(masses, (0, padded(self.beads) - self.beads))
        self.masses = Buffer.of(F64, whole)
        self.inverse_masses = Buffer.of(F64, (whole != 0) / np.where(whole, whole, 1))
        self.global_places = {name: place for place, name in enumerate(("dt", TIME, *globals_))}
        self.globals = team.replicated_words(F64, len(self.global_places))

    def get_global(self, name: str) -> float:
        return float(self.globals.data[0, self.global_places[name]])

    def set_global(self, name: str, value: float) -> None:
        self.globals.data[0, self.global_places[name]] = value

    def load_globals(self, worker: Value, wanted: Iterable[str]) -> dict[str, Value]:
        """Those of the `wanted` variables that are global."""
        names = sorted(self.global_places.keys() & wanted)
        return {name: self.globals.row(worker)[self.global_places[name]] for name in names}

    def store_global(self, worker: Value, name: str, value: Value) -> None:
        self.globals.row(worker)[self.global_places[name]] = value


def beads_in(row: Value) -> Value:
    """The number of the bead in each lane of a row."""
    return row * LANES + constants(range(LANES), I64)


def load_row(row: Pointer) -> Vec3:
    return Vec3(row.vector(axis * LANES) for axis in AXES)


def store_row(row: Pointer, values: Vec3) -> None:
    for axis, component in enumerate(values):
        row[axis * LANES] = component


def place_in_rows(bead: Value) -> Value:
    """Where a bead's x is in an array of rows; its y and z are one and two vectors further."""
    return bead // LANES * ROW + bead % LANES


def load_bead(start: Pointer) -> Vec3:
    return Vec3(start[axis * LANES] for axis in AXES)
