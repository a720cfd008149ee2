"""A System and an integrator, compiled together, with the state that they work on."""

from collections.abc import Mapping

import numpy as np
import openmm

from openmm_cg.jit.codegen.library import Entry, Library
from openmm_cg.jit.codegen.values import I64, Value
from openmm_cg.jit.cores import available_cores, useful_threads
from openmm_cg.jit.dynamics.stepper import Outcome, Stepper
from openmm_cg.jit.forces.evaluator import GROUPS, Evaluator
from openmm_cg.jit.forces.lanewise import LaneEvaluator
from openmm_cg.jit.pacer import Pacer
from openmm_cg.jit.reading.description import System
from openmm_cg.jit.reading.integrator import Program
from openmm_cg.jit.state import State
from openmm_cg.jit.team import Team

ALL_GROUPS = 2**GROUPS - 1
_FAILURES: dict[int, str] = {
    Outcome.NOT_FINITE: "Particle coordinate is NaN or infinite",
    Outcome.CONSTRAINTS_UNMET: "The constraints could not be satisfied",
}
# Waking the other workers takes about as long as a step that is worth two threads.
_LEAST_WORK_FOR_WAKING = 32


class Machine:
    """Knows no Context. Its `parts` fix the order of sums, and up to `threads` share them."""

    def __init__(self, system: System, program: Program, threads: int | None) -> None:
        cores = available_cores()
        # In units of the least work that repays a thread.
        self._work_per_step = useful_threads(system, program.prelude)
        self._team = Team(min(threads or cores, self._work_per_step))
        self.parts = self._team.parts
        self.threads = min(self._team.parts, cores)
        self._pacer = Pacer(self.threads)
        globals_ = [*program.global_names, *system.parameters]
        self.state = State(system.masses, program.per_dof_names, globals_, self._team)
        self.evaluator = Evaluator(system, self.state, self._team)
        self.stepper = Stepper(system, program, self.evaluator, self.state, self._team)
        self._failures = {**_FAILURES, **(program.prelude.failures if program.prelude else {})}
        self._library = Library(entry_points(self.stepper, self.evaluator))

    @property
    def step_count(self) -> int:
        return int(self.stepper.next_step.data[0, 0])

    @step_count.setter
    def step_count(self, count: int) -> None:
        self.stepper.next_step.data[:] = count

    def step(self, steps: int) -> None:
        if steps * self._work_per_step < _LEAST_WORK_FOR_WAKING:
            self._call("step", steps, 1)
        else:
            self._pacer.take(steps, lambda count, workers: self._call("step", count, workers))

    def forces(self) -> np.ndarray:
        self._call("forces", ALL_GROUPS)
        return self.state.per_dof["f"].get()

    def group_energies(self) -> np.ndarray:
        self._call("energies", ALL_GROUPS)
        return np.asarray(self.evaluator.energies.data.sum(axis=0))

    def restore_pair_lists(self, origin: Mapping[str, np.ndarray]) -> None:
        self.evaluator.forget_lists()
        if origin["refits"].any():
            with self.evaluator.blocks.refitting_as_at(origin):
                self._call("energies", 0)  # Of no force group, so it only builds the lists.

    def _call(self, entry: str, argument: int, workers: int | None = None) -> None:
        if workers is None:
            workers = self._pacer.workers if self._work_per_step >= _LEAST_WORK_FOR_WAKING else 1
        outcome = self._team.run(lambda w: self._library.call(entry, w, argument), workers)
        if self.evaluator.ran_out_of_memory:
            raise MemoryError("there is no room for the list of nonbonded pairs")
        if outcome != Outcome.DONE:
            self.evaluator.forget_lists()
            failure = self._failures[outcome]
            raise openmm.OpenMMException(f"{failure} in step {self.step_count + 1}")


def entry_points(stepper: Stepper, evaluator: Evaluator | LaneEvaluator) -> dict[str, Entry]:
    """Each answers with an Outcome."""

    def outcome(is_finite: Value) -> Value:
        return (~is_finite).to(I64) * Outcome.NOT_FINITE

    return {
        "step": stepper.take_steps,
        "forces": lambda *args: outcome(evaluator.update_forces(*args)),
        "energies": lambda *args: outcome(evaluator.update_energies(*args)),
    }
