"""The state of a simulation, in the arrays that the compiled code works on."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from openmm_cg.jit.box import Box
from openmm_cg.jit.codegen.memory import Buffer, Pointer, in_whole_vectors, padded
from openmm_cg.jit.codegen.values import F64, I64, LANES, Value, constants
from openmm_cg.jit.codegen.vectors import AXES, Vec3, fold
from openmm_cg.jit.team import Team

# Global values of our own. No expression can spell a name with a blank, so these are free.
TIME = "the time"
# The velocity of the centre of mass.
DRIFT = ("drift x", "drift y", "drift z")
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

    def of_bead(self, bead: Value) -> Vec3:
        return load_bead(self.buffer + place_in_rows(bead))


class LanePerDof(PerDof):
    """Rows that hold one bead of a vector of trajectories. Python sees the trajectory first."""

    def __init__(self, beads: int) -> None:
        self.buffer = Buffer(F64, (beads, 3, LANES))

    def get(self) -> np.ndarray:
        return np.array(self.buffer.data.transpose(2, 0, 1))

    def set(self, values: np.ndarray) -> None:
        self.buffer.data[...] = values.transpose(1, 2, 0)


class State:
    """Positions `x`, velocities `v`, forces `f`, further per-dof variables, and global values.

    The beads of one trajectory fill the lanes, padded to whole vectors with massless ones.
    """

    width = 1
    """How many trajectories there are, and so how many lanes a global value has."""
    _storage = PerDof

    def __init__(
        self, masses: np.ndarray, per_dof: Sequence[str], globals_: Sequence[str], team: Team
    ) -> None:
        self.beads = len(masses)
        by_lane = in_whole_vectors(np.repeat(masses, self.width))
        self.rows = len(by_lane) // LANES
        self.rows_of = team.share_out(self.rows)
        self.per_dof = {name: self._storage(self.beads) for name in ("x", "v", "f", *per_dof)}
        self.masses = Buffer.of(F64, by_lane)
        self.inverse_masses = Buffer.of(F64, (by_lane != 0) / np.where(by_lane, by_lane, 1))
        self.box = Box()
        self.trajectories = Buffer(I64, self.width)
        names = ("dt", TIME, *DRIFT, *globals_)
        self._places = {name: place * self.width for place, name in enumerate(names)}
        self._globals = team.replicated_words(F64, len(names) * self.width)

    def get_global(self, name: str) -> np.ndarray:
        """For each trajectory."""
        return self._globals.data[0, self._places[name] :][: self.width]

    def set_global(self, name: str, value: ArrayLike) -> None:
        self.get_global(name)[:] = value

    def load_globals(self, worker: Value, wanted: Iterable[str]) -> dict[str, Value]:
        """Those of the `wanted` variables that are global."""
        names, row = sorted(self._places.keys() & wanted), self._globals.row(worker)
        return {name: row.vector(self._places[name], self.width) for name in names}

    def store_global(self, worker: Value, name: str, value: Value) -> None:
        self._globals.row(worker)[self._places[name]] = value.spread(self.width)

    def beads_in(self, row: Value) -> Value:
        """The number of the bead in each lane of a row."""
        return row * LANES + constants(range(LANES), I64)

    def sum_over_beads(self, lanes: Value) -> Value:
        return fold(lanes)


class LaneState(State):
    """A row is one bead, and each lane belongs to another trajectory."""

    width = LANES
    _storage = LanePerDof

    def beads_in(self, row: Value) -> Value:
        return row

    def sum_over_beads(self, lanes: Value) -> Value:
        return lanes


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
