"""Trajectories of one model that advance together, and the simplest way to run them."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor

import openmm

from openmm_cg.common.arrays import Floats
from openmm_cg.common.units import plain
from openmm_cg.model import Model
from openmm_cg.simulation.simulation import Simulation
from openmm_cg.simulation.snapshot import Snapshot, take_snapshot


class Trajectory(ABC):
    """One member of a batch, between blocks of steps."""

    model: Model
    system: openmm.System

    @abstractmethod
    def motion(self) -> tuple[int, Floats, Floats]:
        """The step, and copies of the positions and the velocities."""

    @abstractmethod
    def set_velocities(self, velocities: Floats) -> None: ...

    @abstractmethod
    def variable(self, name: str) -> float:
        """A global variable of the integrator, or a parameter of a force."""

    @abstractmethod
    def set_variable(self, name: str, value: float) -> None: ...

    @abstractmethod
    def term_energies(self) -> dict[str, float]: ...

    @abstractmethod
    def forces(self) -> Floats: ...

    @abstractmethod
    def snapshot(self) -> Snapshot: ...


class Batch(ABC):
    """Trajectories that are at one step, and take their steps together."""

    trajectories: Sequence[Trajectory]
    platform_name: str
    description: str
    """How the trajectories are run, for the log."""
    parts: int | None = None
    """The threads to ask for, to get the same order of sums again."""

    @abstractmethod
    def step(self, steps: int) -> None:
        """A trajectory that fails may raise a TrajectoryError, or just become NaN."""

    @abstractmethod
    def mark(self) -> Callable[[], None]:
        """A function that brings the batch back to this state. It is quicker than snapshots."""


class TrajectoryError(Exception):
    """OpenMM or the JIT could not go on with the trajectory at this place in a batch."""

    def __init__(self, place: int, cause: Exception) -> None:
        super().__init__(str(cause))
        self.place = place


class EmptyBatch(Batch):
    """That of a rank which has no trajectory, and keeps step with those that do."""

    trajectories = ()

    def step(self, steps: int) -> None:
        pass

    def mark(self) -> Callable[[], None]:
        return lambda: None


class SimulationTrajectory(Trajectory):
    """A trajectory that has a Simulation to itself."""

    def __init__(self, simulation: Simulation) -> None:
        self.simulation, self.model, self.system = simulation, simulation.model, simulation.system
        self._context = simulation.context

    def motion(self) -> tuple[int, Floats, Floats]:
        if engine := self.simulation._jit:
            return engine.motion()
        state = self._context.getState(positions=True, velocities=True)
        positions, velocities = state.getPositions(asNumpy=True), state.getVelocities(asNumpy=True)
        return state.getStepCount(), plain(positions), plain(velocities)

    def set_velocities(self, velocities: Floats) -> None:
        self._context.setVelocities(velocities)

    def variable(self, name: str) -> float:
        return self.simulation.variable(name)

    def set_variable(self, name: str, value: float) -> None:
        self.simulation._set_variable(name, value)

    def term_energies(self) -> dict[str, float]:
        return self.simulation.term_energies()

    def forces(self) -> Floats:
        return self.simulation.forces()

    def snapshot(self) -> Snapshot:
        return take_snapshot(self.simulation)


class SeparateBatch(Batch):
    """A Simulation for each trajectory. `at_once` of them take their steps at the same time."""

    def __init__(
        self,
        simulations: Sequence[Simulation],
        advance: Callable[[Simulation, int], None],
        at_once: int = 1,
    ) -> None:
        self._simulations, self._advance, self._at_once = simulations, advance, at_once
        self.trajectories = [SimulationTrajectory(simulation) for simulation in simulations]
        first = simulations[0]
        self.platform_name, self.description = first.platform_name, first._describe_platform()
        self.parts = first._jit.parts if first._jit else None
        if len(simulations) > 1:
            self.description += f", for each of {len(simulations)} runs, {at_once} at a time"

    def step(self, steps: int) -> None:
        def advance(place: int) -> None:
            try:
                self._advance(self._simulations[place], steps)
            except openmm.OpenMMException as error:
                raise TrajectoryError(place, error) from error

        places = range(len(self._simulations))
        if self._at_once == 1:
            list(map(advance, places))
            return
        with ThreadPoolExecutor(self._at_once) as pool:
            list(pool.map(advance, places))

    def mark(self) -> Callable[[], None]:
        # OpenMM's own checkpoints hold its random numbers, so that a block can be repeated.
        states = [
            (each, each.context.createCheckpoint(), each._jit and each._jit.pair_list_origin())
            for each in self._simulations
        ]

        def rewind() -> None:
            for simulation, state, pair_lists in states:
                simulation.context.loadCheckpoint(state)
                if pair_lists and simulation._jit:
                    simulation._jit.restore_pair_lists(pair_lists)

        return rewind
