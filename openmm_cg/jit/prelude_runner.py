"""An integrator's prelude on its own, for steps that another platform takes."""

import numpy as np
import openmm

from openmm_cg.jit.codegen.library import Library
from openmm_cg.jit.codegen.memory import Buffer
from openmm_cg.jit.codegen.random import Draw
from openmm_cg.jit.codegen.values import I64, Value, constant
from openmm_cg.jit.cores import available_cores, threads_for
from openmm_cg.jit.prelude import Prelude
from openmm_cg.jit.reading.system import bare
from openmm_cg.jit.state import State
from openmm_cg.jit.team import Team


class PreludeRunner:
    """`per_dof` and `globals_` name the variables of the integrator that the prelude uses."""

    def __init__(
        self,
        prelude: Prelude,
        masses: np.ndarray,
        per_dof: list[str],
        globals_: list[str],
        threads: int | None,
    ) -> None:
        self._prelude, self._per_dof, self._globals = prelude, per_dof, globals_
        useful = threads_for(prelude.nanoseconds(len(masses)))
        self._team = Team(min(threads or useful, useful, available_cores()))
        self._state = State(masses, per_dof, globals_, self._team)
        self._seed = Buffer(I64, 1)
        kernel = prelude.bind(self._state, self._team)

        def entry(worker: Value, step: Value) -> Value:
            zero = constant(0, I64)
            return kernel(worker, Draw(self._seed[0], zero, step, zero, zero))

        self._library = Library({"prelude": entry})

    def run(self, context: openmm.Context, seed: int, reads: list[str]) -> None:
        """Of the per-dof variables, only `reads` are fetched first, because that is slow."""
        integrator, state = context.getIntegrator(), self._state
        groups = integrator.getIntegrationForceGroups()
        now = context.getState(positions=True, forces=True, groups=groups)
        state.per_dof["x"].set(bare(now.getPositions(asNumpy=True)))
        state.per_dof["f"].set(bare(now.getForces(asNumpy=True)))
        state.set_global("dt", bare(integrator.getStepSize()))
        for name in self._globals:
            state.set_global(name, integrator.getGlobalVariableByName(name))
        for name in reads:
            state.per_dof[name].set(np.array(integrator.getPerDofVariableByName(name)))
        self._seed.data[0], step = seed, now.getStepCount()
        failure = self._team.run(lambda w: self._library.call("prelude", w, step), self._team.parts)
        if failure:
            raise openmm.OpenMMException(f"{self._prelude.failures[failure]} in step {step + 1}")
        for name in self._globals:
            integrator.setGlobalVariableByName(name, state.get_global(name)[0])
        for name in self._per_dof:
            integrator.setPerDofVariableByName(name, state.per_dof[name].get())
