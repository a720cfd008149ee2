"""Many small trajectories at once, one in each lane of the vectors.

No bead is gathered and no lane is idle, which no arrangement of one small system can match.
"""

from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import openmm

from openmm_cg.jit.codegen.library import Library
from openmm_cg.jit.codegen.values import LANES
from openmm_cg.jit.cores import available_cores
from openmm_cg.jit.dynamics.stepper import Stepper
from openmm_cg.jit.errors import UnsupportedError
from openmm_cg.jit.forces.lanewise import LaneEvaluator
from openmm_cg.jit.machine import ALL_GROUPS, entry_points
from openmm_cg.jit.reading.description import System
from openmm_cg.jit.reading.integrator import Program, read_integrator
from openmm_cg.jit.reading.system import bare, read_system
from openmm_cg.jit.state import TIME, LaneState
from openmm_cg.jit.team import Team

# Lanes visit every pair of beads. Past this size, a pair list for each trajectory is faster.
_MOST_BEADS = 100


class Lanes:
    """Trajectories of one System and CustomIntegrator. Raises UnsupportedError if they do not fit.

    It keeps no state of its own. Its methods take `values`: for "x", "v", "time" and each variable
    and parameter, an array whose first axis is the trajectory. What happens in a lane depends on
    the seed, its trajectory's number and its values alone.
    """

    def __init__(
        self,
        system: openmm.System,
        integrator: openmm.CustomIntegrator,
        trajectories: Sequence[int],
        seed: int,
        threads: int | None,
    ) -> None:
        if system.getNumConstraints():
            raise UnsupportedError("constraints across lanes")
        description, program = read_system(system), read_integrator(integrator)
        if program.prelude or description.is_periodic:
            raise UnsupportedError("a prelude or a periodic box across lanes")
        self._steering = program.steering_variables()
        self._groups = [
            _Group(description, program, trajectories, slice(first, first + LANES))
            for first in range(0, len(trajectories), LANES)
        ]
        for group in self._groups:
            group.stepper.seed.data[0] = seed
            group.stepper.groups.data[0] = integrator.getIntegrationForceGroups() & ALL_GROUPS
            group.state.set_global("dt", bare(integrator.getStepSize()))
        self.threads = min(threads or len(self._groups), len(self._groups), available_cores())

    @staticmethod
    def suit(beads: int) -> bool:
        return beads <= _MOST_BEADS

    def step(self, values: Mapping[str, np.ndarray], first_step: int, steps: int) -> None:
        """Changes `values` in place."""
        for name in self._steering & values.keys():
            if (values[name] != values[name][0]).any():
                raise ValueError(f"'{name}' steers the integrator, so all lanes must agree on it")

        def advance(group: _Group) -> None:
            group.load(values)
            group.stepper.next_step.data[0] = first_step
            group.library.call("step", 0, steps)
            group.store(values)

        if self.threads == 1:
            list(map(advance, self._groups))
            return
        with ThreadPoolExecutor(self.threads) as pool:
            list(pool.map(advance, self._groups))

    def group_energies(self, values: Mapping[str, np.ndarray]) -> np.ndarray:
        """By trajectory and force group."""
        self._evaluate("energies", values)
        return np.concatenate([g.evaluator.energies.data.T[: g.count] for g in self._groups])

    def forces(self, values: Mapping[str, np.ndarray]) -> np.ndarray:
        self._evaluate("forces", values)
        return np.concatenate([g.state.per_dof["f"].get()[: g.count] for g in self._groups])

    def _evaluate(self, entry: str, values: Mapping[str, np.ndarray]) -> None:
        for group in self._groups:
            group.load(values)
            group.library.call(entry, 0, ALL_GROUPS)


class _Group:
    """One vector of trajectories. Spare lanes repeat the last of them."""

    def __init__(
        self, system: System, program: Program, trajectories: Sequence[int], members: slice
    ) -> None:
        self._members, self.count = members, len(trajectories[members])
        self._lanes = members.start + np.minimum(np.arange(LANES), self.count - 1)
        team = Team(1)
        globals_ = [*program.global_names, *system.parameters]
        self.state = LaneState(system.masses, program.per_dof_names, globals_, team)
        self.state.trajectories.data[:] = np.asarray(trajectories)[self._lanes]
        self.evaluator = LaneEvaluator(system, self.state)
        self.stepper = Stepper(system, program, self.evaluator, self.state, team)
        self.library = Library(entry_points(self.stepper, self.evaluator))

    def load(self, values: Mapping[str, np.ndarray]) -> None:
        for name, array in values.items():
            if name in self.state.per_dof:
                self.state.per_dof[name].set(array[self._lanes])
            else:
                self.state.set_global(TIME if name == "time" else name, array[self._lanes])
        self.evaluator.forget_forces()

    def store(self, values: Mapping[str, np.ndarray]) -> None:
        for name, array in values.items():
            if name in self.state.per_dof:
                lanes = self.state.per_dof[name].get()
            else:
                lanes = self.state.get_global(TIME if name == "time" else name)
            array[self._members] = lanes[: self.count]
