"""Finding the step at which a run broke down, and the term and the beads that did it."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import openmm

from openmm_cg.common.arrays import Floats
from openmm_cg.common.errors import SimulationError
from openmm_cg.common.files import back_up
from openmm_cg.common.units import plain
from openmm_cg.simulation.frame import BreakdownError, Frame
from openmm_cg.simulation.pdb import TopologyWriter
from openmm_cg.simulation.simulation import Simulation

FAILURES = (BreakdownError, openmm.OpenMMException)
_REMEDY = "Use a smaller time step, and check the model for beads that overlap."
_MOST_BEADS_NAMED = 4
# Further out, in nm, OpenMM's neighbour search may fail, and the forces tell nothing anyway.
_FARTHEST_EXAMINED = 1e4


class Mark:
    """A state to come back to. Unlike a snapshot it is quick, and holds OpenMM's random numbers."""

    def __init__(self, simulation: Simulation) -> None:
        self._simulation = simulation
        self._state = simulation.context.createCheckpoint()
        self._pair_lists = simulation._jit and simulation._jit.pair_list_origin()

    def rewind(self) -> None:
        self._simulation.context.loadCheckpoint(self._state)
        if self._pair_lists and self._simulation._jit:
            self._simulation._jit.restore_pair_lists(self._pair_lists)


@dataclass
class Inquest:
    simulation: Simulation
    advance: Callable[[int], Frame]
    """Takes so many steps, and gives the frame or raises one of the `FAILURES`."""
    frame_file: Path | None

    def replay(self, start: Mark, steps: int, failure: Exception) -> SimulationError:
        """Take a failed block again in ever smaller pieces, up to the step that fails."""
        start.rewind()
        last_good, end = self.advance(0), self.simulation.currentStep + steps
        broken, stride = None, steps
        while broken is None and last_good.step < end:
            stride = min(max(stride // 2, 1), end - last_good.step)
            try:
                frame = self.advance(stride)
                frame.potential_energy  # noqa: B018, it raises if it is not finite
                last_good, start = frame, Mark(self.simulation)
            except FAILURES as error:
                failure = error
                if stride == 1:
                    broken = _positions(self.simulation)
                start.rewind()
        # Threads and GPUs sum in an order of chance, so a replay may get through.
        when = f"by step {end}" if broken is None else f"in step {last_good.step + 1}"
        is_sane = broken is not None and np.abs(broken).max() < _FARTHEST_EXAMINED
        kept = self._keep(last_good)
        self.simulation.context.setPositions(broken if is_sane else last_good.positions)
        return self.verdict(when, failure, kept)

    def verdict(self, when: str, failure: Exception, kept: str = "") -> SimulationError:
        symptom = str(failure).split(".  ")[0].rstrip(". ").split(" in step ")[0]
        culprit = _culprit(self.simulation)
        return SimulationError(
            f"the simulation blew up {when}: {symptom}. {culprit}{kept}{_REMEDY}"
        )

    def _keep(self, frame: Frame) -> str:
        if self.frame_file is None:
            return ""
        back_up([self.frame_file])
        writer = TopologyWriter()
        self.frame_file.write_bytes(writer.header(frame) + writer.record(frame))
        return f"The last good frame, of step {frame.step}, is in {self.frame_file}. "


def _positions(simulation: Simulation) -> Floats:
    state = simulation.context.getState(positions=True)
    return np.asarray(plain(state.getPositions(asNumpy=True)))


def _culprit(simulation: Simulation) -> str:
    """The term with the largest force, and the beads that feel it."""
    # On Reference, because other platforms clip or drop forces that overflow.
    reference = openmm.Platform.getPlatform("Reference")
    context = openmm.Context(simulation.system, openmm.VerletIntegrator(1), reference)
    context.setPositions(_positions(simulation))
    for name, value in simulation.context.getParameters().items():
        context.setParameter(name, value)
    sizes = {}
    for force in simulation.system.getForces():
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
    labels = ", ".join(map(simulation.model.beads.label, beads))
    return f"The largest force is that of {term}, on {labels}. "
