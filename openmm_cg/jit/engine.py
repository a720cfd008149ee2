"""Takes the steps of an OpenMM Context in compiled code."""

import secrets
import sys
from typing import Any

import numpy as np
import openmm

from openmm_cg.jit.machine import ALL_GROUPS, Machine
from openmm_cg.jit.reading.integrator import read_integrator
from openmm_cg.jit.reading.system import bare, read_system
from openmm_cg.jit.state import TIME


class Engine:
    """Compiles a Context's System and integrator, and takes over the integrator's `step`.

    Between blocks of steps the Context holds the true state, so everything that reads or changes a
    Context keeps working. Raises UnsupportedError, and changes nothing, if it cannot compile them.
    """

    def __init__(self, context: openmm.Context, threads: int | None = None) -> None:
        self._context, self._integrator = context, context.getIntegrator()
        self._most_threads = threads
        self._compile()
        self._seed = self._integrator.getRandomNumberSeed() or secrets.randbits(31)
        context.__class__ = _WatchedContext
        self._integrator.step = self.step

    @property
    def threads(self) -> int:
        return self._machine.threads

    def step(self, steps: int) -> None:
        self._read_context()
        self._read_integrator()
        try:
            self._machine.step(int(steps))
        finally:
            self._write_back()

    def forces(self) -> np.ndarray:
        self._read_context()
        return self._machine.forces()

    def group_energies(self) -> dict[int, float]:
        self._read_context()
        return dict(enumerate(self._machine.group_energies().tolist()))

    def rebuild_lists(self) -> None:
        """From here on, a run equals to the last bit one that starts from this state."""
        self._machine.evaluator.forget_lists()

    def _compile(self) -> None:
        self._system = read_system(self._context.getSystem())
        self._program = read_integrator(self._integrator)
        self._machine = Machine(self._system, self._program, self._most_threads)

    def _read_context(self) -> None:
        if getattr(self._context, "has_new_system", False):
            self._compile()
            self._context.has_new_system = False
        machine, state = self._machine, self._machine.state
        snapshot = self._context.getState(positions=True, velocities=True)
        positions = bare(snapshot.getPositions(asNumpy=True))
        if not np.array_equal(positions, state.per_dof["x"].get()):
            state.per_dof["x"].set(positions)
            machine.evaluator.forget_lists()
        state.per_dof["v"].set(bare(snapshot.getVelocities(asNumpy=True)))
        for name in self._system.parameters:
            if (value := self._context.getParameter(name)) != state.get_global(name):
                state.set_global(name, value)
                machine.evaluator.forget_forces()
        state.set_global(TIME, bare(snapshot.getTime()))
        machine.step_count = snapshot.getStepCount()

    def _read_integrator(self) -> None:
        integrator, state, stepper = self._integrator, self._machine.state, self._machine.stepper
        state.set_global("dt", bare(integrator.getStepSize()))
        for index, name in enumerate(self._program.global_names):
            state.set_global(name, integrator.getGlobalVariable(index))
        for index, name in enumerate(self._program.per_dof_names):
            if self._program.carried_over(name):
                values = integrator.getPerDofVariable(index)
                flat = np.fromiter((number for triple in values for number in triple), float)
                state.per_dof[name].set(flat.reshape(-1, 3))
        stepper.seed.data[0] = self._seed
        stepper.groups.data[0] = integrator.getIntegrationForceGroups() & ALL_GROUPS
        stepper.constraints.tolerance.data[0] = integrator.getConstraintTolerance()

    def _write_back(self) -> None:
        context, integrator, state = self._context, self._integrator, self._machine.state
        context.setPositions(state.per_dof["x"].get())
        context.setVelocities(state.per_dof["v"].get())
        context.setTime(state.get_global(TIME))
        context.setStepCount(self._machine.step_count)
        for name in self._system.parameters:
            context.setParameter(name, state.get_global(name))
        integrator.setStepSize(state.get_global("dt"))
        for index, name in enumerate(self._program.global_names):
            integrator.setGlobalVariable(index, state.get_global(name))
        for index, name in enumerate(self._program.per_dof_names):
            integrator.setPerDofVariable(index, state.per_dof[name].get())


class _WatchedContext(openmm.Context):
    """A Context that notices when it is told that its System has changed.

    `force.updateParametersInContext(context)` calls no method of the Context. All that it touches
    is `this`, where SWIG keeps the C++ object, so that is where to look at who is calling.
    """

    has_new_system = False

    @property
    def this(self) -> Any:
        if sys._getframe(1).f_code.co_name in ("updateParametersInContext", "reinitialize"):
            self.has_new_system = True
        return vars(self)["this"]
