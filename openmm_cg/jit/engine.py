"""Takes the steps of an OpenMM Context in compiled code."""

import logging
from collections.abc import Mapping

import numpy as np
import openmm

from openmm_cg.jit.errors import UnsupportedError
from openmm_cg.jit.machine import ALL_GROUPS, Machine
from openmm_cg.jit.reading.integrator import read_integrator, seed_of
from openmm_cg.jit.reading.standard_integrators import bath_of
from openmm_cg.jit.reading.system import bare, read_system
from openmm_cg.jit.state import TIME
from openmm_cg.jit.watch import Watch

logger = logging.getLogger(__name__)

_CHANGE_THE_SYSTEM = frozenset(["updateParametersInContext", "reinitialize"])
_RESTORE_A_STATE = frozenset(["setState", "loadCheckpoint"])
_CHANGE_THE_BOX = _RESTORE_A_STATE | {"setPeriodicBoxVectors"}
_ONLY_LOOK = frozenset(["getState", "getParameter", "getStepCount", "getTime", "createCheckpoint"])
_SET_PER_DOF_VARIABLES = frozenset(["setPerDofVariable", "setPerDofVariableByName"])
# In nm. The moves of a minimiser are smaller, and can keep the order of the beads.
_MOVE_THAT_UNSORTS = 1.0


class Engine:
    """Compiles a Context's System and integrator, and takes over the integrator's `step`.

    Between blocks of steps the Context holds the true state, so everything that reads or changes a
    Context keeps working. What the JIT cannot compile is left to the Context, with a warning.
    """

    def __init__(self, context: openmm.Context, threads: int | None = None) -> None:
        self._context, self._integrator = context, context.getIntegrator()
        self._is_custom = isinstance(self._integrator, openmm.CustomIntegrator)
        self._most_threads = threads
        # A job may set these three, for which an OpenMM integrator has no place.
        self.seed = seed_of(self._integrator)
        self.trajectory = 0
        self.constraint_iterations = 1000
        self._step_by_openmm = self._integrator.step
        self._watches = Watch(context), Watch(self._integrator, self.step)
        self._context_calls, self._integrator_calls = (watch.calls for watch in self._watches)
        # The integrator's steps are ours for as long as the Context lives.
        context._engine = self
        self._compile()

    @staticmethod
    def of(context: openmm.Context) -> "Engine | None":
        """The Engine that has taken over a Context, if one has."""
        return getattr(context, "_engine", None)

    @property
    def is_compiled(self) -> bool:
        """Whether the System, as it is now, runs in compiled code. The methods below need that."""
        if self._context_calls & _CHANGE_THE_SYSTEM or self._has_unusable_box():
            self._compile()
        return self._is_compiled

    @property
    def threads(self) -> int:
        return self._machine.threads

    @property
    def parts(self) -> int:
        """The `threads` to ask for, on any machine, to get this order of sums."""
        return self._machine.parts

    def motion(self) -> tuple[int, np.ndarray, np.ndarray]:
        """The step, positions and velocities, sooner than the Context gives them."""
        self._read_context()
        per_dof = self._machine.state.per_dof
        return self._machine.step_count, per_dof["x"].get(), per_dof["v"].get()

    def forces(self) -> np.ndarray:
        self._read_context()
        return self._machine.forces()

    def group_energies(self) -> dict[int, float]:
        self._read_context()
        return dict(enumerate(self._machine.group_energies().tolist()))

    def pair_list_origin(self) -> dict[str, np.ndarray]:
        """The history that sets the order of sums. With it, a restored run repeats to the bit."""
        self._read_context()
        return self._machine.evaluator.blocks.origin()

    def restore_pair_lists(self, origin: Mapping[str, np.ndarray]) -> None:
        self._read_context()
        self._machine.restore_pair_lists(origin)

    def step(self, steps: int) -> None:
        if not self.is_compiled:
            self._step_by_openmm(steps)
            return
        self._read_context()
        self._read_integrator()
        try:
            self._machine.step(int(steps))
        finally:
            self._write_back()

    def _compile(self) -> None:
        self._context_calls -= _CHANGE_THE_SYSTEM
        # A new Machine is empty, and must read all that it would after a restored state.
        self._context_calls |= _RESTORE_A_STATE
        try:
            self._program = read_integrator(self._integrator)
            self._system = read_system(self._context.getSystem())
            self._machine = Machine(self._system, self._program, self._most_threads)
            if not self._follow_box():
                raise UnsupportedError("a periodic box that is not rectangular")
            self._is_compiled = True
        except UnsupportedError as reason:
            self._is_compiled = False
            platform = self._context.getPlatform().getName()
            logger.warning(
                "The JIT cannot compile %s; using OpenMM's %s platform.", reason, platform
            )

    def _has_unusable_box(self) -> bool:
        may_have_changed = self._is_compiled and bool(self._context_calls & _CHANGE_THE_BOX)
        return may_have_changed and not self._follow_box()

    def _follow_box(self) -> bool:
        """Take up the Context's box, and tell whether the compiled code can work in it."""
        if not self._system.is_periodic:
            return True
        vectors = np.array(bare(self._context.getState().getPeriodicBoxVectors()))
        if self._machine.state.box.resize(np.diag(vectors)):
            self._machine.evaluator.forget_lists()
        return not np.tril(vectors, -1).any()

    def _read_context(self) -> None:
        """Take up what has been done to the Context since the last block of steps."""
        if self._context_calls <= _ONLY_LOOK and "step" not in self._integrator_calls:
            return
        machine, state = self._machine, self._machine.state
        snapshot = self._context.getState(positions=True, velocities=True)
        positions = bare(snapshot.getPositions(asNumpy=True))
        largest_move = np.abs(positions - state.per_dof["x"].get()).max()
        if largest_move != 0:
            state.per_dof["x"].set(positions)
            machine.evaluator.forget_forces()
        if not largest_move < _MOVE_THAT_UNSORTS or self._context_calls & _RESTORE_A_STATE:
            self._context_calls -= _RESTORE_A_STATE
            self._integrator_calls |= _SET_PER_DOF_VARIABLES
            machine.evaluator.forget_lists()
        state.per_dof["v"].set(bare(snapshot.getVelocities(asNumpy=True)))
        for name in self._system.parameters:
            if (value := self._context.getParameter(name)) != state.get_global(name)[0]:
                state.set_global(name, value)
                machine.evaluator.forget_forces()
        state.set_global(TIME, bare(snapshot.getTime()))
        machine.step_count = snapshot.getStepCount()

    def _read_integrator(self) -> None:
        integrator, state, stepper = self._integrator, self._machine.state, self._machine.stepper
        stepper.seed.data[0], state.trajectories.data[0] = self.seed, self.trajectory
        stepper.groups.data[0] = integrator.getIntegrationForceGroups() & ALL_GROUPS
        stepper.constraints.tolerance.data[0] = integrator.getConstraintTolerance()
        stepper.constraints.iterations.data[0] = self.constraint_iterations
        state.set_global("dt", bare(integrator.getStepSize()))
        if not self._is_custom:
            for name, value in bath_of(integrator).items():
                state.set_global(name, value)
            return
        for index, name in enumerate(self._program.global_names):
            state.set_global(name, integrator.getGlobalVariable(index))
        # OpenMM hands these out one Python object at a time, which costs as much as many steps.
        if self._integrator_calls & _SET_PER_DOF_VARIABLES:
            for index, name in enumerate(self._program.per_dof_names):
                state.per_dof[name].set(np.array(integrator.getPerDofVariable(index)))

    def _write_back(self) -> None:
        context, integrator, state = self._context, self._integrator, self._machine.state
        context.setPositions(state.per_dof["x"].get())
        context.setVelocities(state.per_dof["v"].get())
        context.setTime(state.get_global(TIME)[0])
        context.setStepCount(self._machine.step_count)
        for name in self._system.parameters:
            context.setParameter(name, state.get_global(name)[0])
        if self._is_custom:
            integrator.setStepSize(state.get_global("dt")[0])
            for index, name in enumerate(self._program.global_names):
                integrator.setGlobalVariable(index, state.get_global(name)[0])
            for index, name in enumerate(self._program.per_dof_names):
                integrator.setPerDofVariable(index, state.per_dof[name].get())
        self._context_calls.clear()
        self._integrator_calls.clear()
