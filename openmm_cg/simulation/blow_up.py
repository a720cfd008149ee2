"""Finding the step at which a run broke down, and the term and the beads that did it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import openmm

from openmm_cg.common.errors import SimulationError
from openmm_cg.common.files import back_up, replace_file
from openmm_cg.common.units import plain
from openmm_cg.model.structure_files import Sketch
from openmm_cg.simulation.batch import Batch, Trajectory, TrajectoryError
from openmm_cg.simulation.frame import BreakdownError, Frame
from openmm_cg.simulation.settings import RunSettings
from openmm_cg.simulation.snapshot import Snapshot, of_kind

_REMEDY = "Use a smaller time step, and check the model for beads that overlap."
_MOST_BEADS_NAMED = 4
# Further out, in nm, OpenMM's neighbour search may fail, and the forces tell nothing anyway.
_FARTHEST_EXAMINED = 1e4


@dataclass
class Inquest:
    """Turns the failure of a trajectory in a batch into the error that the user sees."""

    batch: Batch
    runs: Sequence[RunSettings]
    advance: Callable[[int], list[Frame]]
    """Takes so many steps, and gives the frames or raises a TrajectoryError."""

    def replay(
        self, rewind: Callable[[], None], steps: int, failure: TrajectoryError
    ) -> SimulationError:
        """Take a failed block again in ever smaller pieces, up to the step that fails."""
        rewind()
        last_good = self.advance(0)
        broken, stride, end = None, steps, last_good[0].step + steps
        while broken is None and last_good[0].step < end:
            stride = min(max(stride // 2, 1), end - last_good[0].step)
            try:
                last_good, rewind = self._advance_checked(stride), self.batch.mark()
            except TrajectoryError as error:
                failure = error
                if stride == 1:
                    broken = self.batch.trajectories[failure.place].snapshot()
                rewind()
        frame = last_good[failure.place]
        # Threads and GPUs sum in an order of chance, so a replay may get through.
        when = f"by step {end}" if broken is None else f"in step {frame.step + 1}"
        if broken and not np.abs(broken["positions"]).max() < _FARTHEST_EXAMINED:
            broken = None
        return self.verdict(when, failure, broken, self._keep(frame, self.runs[failure.place]))

    def verdict(
        self, when: str, failure: TrajectoryError, state: Snapshot | None = None, kept: str = ""
    ) -> SimulationError:
        """The culprit is looked for in `state`, or else in the trajectory's present one."""
        settings, trajectory = self.runs[failure.place], self.batch.trajectories[failure.place]
        who = f"run {settings.trajectory}" if settings.runs_in_job > 1 else "the simulation"
        # OpenMM goes on with an address to read, and the JIT with a step that `when` gives.
        symptom = str(failure).split(".  ")[0].rstrip(". ").split(" in step ")[0]
        culprit = _culprit(trajectory, state or trajectory.snapshot())
        return SimulationError(f"{who} blew up {when}: {symptom}. {culprit}{kept}{_REMEDY}")

    def _advance_checked(self, steps: int) -> list[Frame]:
        frames = self.advance(steps)
        for place, frame in enumerate(frames):
            try:
                frame.checked()
            except BreakdownError as error:
                raise TrajectoryError(place, error) from error
        return frames

    def _keep(self, frame: Frame, settings: RunSettings) -> str:
        if settings.checkpoint is None:
            return ""
        sketch = Sketch.of(frame.model.beads)
        path = settings.checkpoint.with_suffix(f".last-good{sketch.ending}")
        back_up([path])
        replace_file(path, sketch.text(sketch.ending, frame.positions).encode())
        return f"The last good frame, of step {frame.step}, is in {path}. "


def _culprit(trajectory: Trajectory, snapshot: Snapshot) -> str:
    """The term with the largest force, and the beads that feel it."""
    # On Reference, because other platforms clip or drop forces that overflow.
    reference = openmm.Platform.getPlatform("Reference")
    context = openmm.Context(trajectory.system, openmm.VerletIntegrator(1), reference)
    context.setPositions(snapshot["positions"])
    for name, value in of_kind(snapshot, "parameter").items():
        context.setParameter(name, float(value))
    sizes = {}
    for force in trajectory.system.getForces():
        state = context.getState(forces=True, energy=True, groups={force.getForceGroup()})
        size = np.linalg.norm(plain(state.getForces(asNumpy=True)), axis=1)
        is_undefined = not np.isfinite(plain(state.getPotentialEnergy()))
        sizes[force.getName()] = is_undefined, np.nan_to_num(size, nan=np.inf, posinf=np.inf)
    if not sizes:
        return ""
    term = max(sizes, key=lambda name: (sizes[name][0], sizes[name][1].max()))
    size = sizes[term][1]
    worst = np.argsort(-size, kind="stable")[:_MOST_BEADS_NAMED]
    beads = sorted(bead for bead in worst if size[bead] >= size.max() / 2)
    labels = ", ".join(map(trajectory.model.beads.label, beads))
    if sizes[term][0]:
        return f"The term {term} is out of its range on {labels}. "
    return f"The largest force is that of {term}, on {labels}. "
