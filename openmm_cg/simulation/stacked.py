"""Batches whose state is in arrays, with the trajectory as their first axis."""

from abc import abstractmethod
from collections.abc import Callable, Sequence

import numpy as np

from openmm_cg.common.arrays import Floats
from openmm_cg.jit import Lanes
from openmm_cg.simulation.batch import Batch, Trajectory
from openmm_cg.simulation.platforms import describe_threads
from openmm_cg.simulation.simulation import Simulation, name_energies
from openmm_cg.simulation.snapshot import Snapshot


class StackedBatch(Batch):
    """`state` has the keys of a snapshot, and is the truth between blocks of steps.

    The `template` gives the model, the System and the integrator that all trajectories share.
    """

    def __init__(self, template: Simulation, snapshots: Sequence[Snapshot]) -> None:
        self.template = template
        names = [name for name in snapshots[0] if not name.startswith("jit/")]
        self.state = {name: np.stack([each[name] for each in snapshots]) for name in names}
        self.trajectories = [_Member(self, place) for place in range(len(snapshots))]
        self._energies: list[dict[str, float]] | None = None

    @abstractmethod
    def advance(self, steps: int) -> None:
        """Update all of `state` in place, but for the step."""

    @abstractmethod
    def compute_energies(self) -> list[dict[str, float]]:
        """The energy of each term, for each trajectory."""

    @abstractmethod
    def compute_forces(self, place: int) -> Floats: ...

    def step(self, steps: int) -> None:
        self._energies = None
        self.advance(steps)
        self.state["step"] += steps

    def mark(self) -> Callable[[], None]:
        copies = {name: values.copy() for name, values in self.state.items()}

        def rewind() -> None:
            self._energies = None
            for name, values in copies.items():
                self.state[name][...] = values

        return rewind


class _Member(Trajectory):
    def __init__(self, batch: StackedBatch, place: int) -> None:
        self._batch, self._state, self._place = batch, batch.state, place
        self.model, self.system = batch.template.model, batch.template.system

    def motion(self) -> tuple[int, Floats, Floats]:
        step, x, v = (
            self._state[name][self._place] for name in ("step", "positions", "velocities")
        )
        return int(step), x.copy(), v.copy()

    def set_velocities(self, velocities: Floats) -> None:
        self._state["velocities"][self._place] = velocities

    def variable(self, name: str) -> float:
        return float(self._values_of(name)[self._place])

    def set_variable(self, name: str, value: float) -> None:
        self._values_of(name)[self._place] = value
        if f"parameter/{name}" in self._state:
            self._batch._energies = None

    def term_energies(self) -> dict[str, float]:
        if self._batch._energies is None:
            self._batch._energies = self._batch.compute_energies()
        return self._batch._energies[self._place]

    def forces(self) -> Floats:
        return self._batch.compute_forces(self._place)

    def snapshot(self) -> Snapshot:
        return {name: np.array(values[self._place]) for name, values in self._state.items()}

    def _values_of(self, name: str) -> np.ndarray:
        kind = "parameter" if f"parameter/{name}" in self._state else "global"
        return self._state[f"{kind}/{name}"]


class LaneBatch(StackedBatch):
    """On the JIT, with one trajectory in each lane of its vectors."""

    platform_name = "JIT"

    def __init__(self, template: Simulation, snapshots: Sequence[Snapshot], lanes: Lanes) -> None:
        super().__init__(template, snapshots)
        self._lanes = lanes
        # The same arrays, under the names that the integrator's statements have for them.
        names = {"positions": "x", "velocities": "v"}
        self._values = {
            names.get(name, name.partition("/")[2] or name): values
            for name, values in self.state.items()
            if name != "step"
        }
        threads = describe_threads(lanes.threads)
        self.description = f"JIT, {len(snapshots)} runs across vector lanes, {threads}"

    def advance(self, steps: int) -> None:
        self._lanes.step(self._values, int(self.state["step"][0]), steps)

    def compute_energies(self) -> list[dict[str, float]]:
        by_group = self._lanes.group_energies(self._values)
        named = name_energies(self.template.system, lambda group: by_group[:, group])
        rows = np.reshape(list(named.values()), (len(named), len(by_group))).T.tolist()
        return [dict(zip(named, row, strict=True)) for row in rows]

    def compute_forces(self, place: int) -> Floats:
        return np.asarray(self._lanes.forces(self._values)[place])
