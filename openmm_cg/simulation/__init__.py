"""Running a model: the choice of platform, the run loop and its output."""

from openmm_cg.simulation.checkpoint import checkpoint_beside
from openmm_cg.simulation.dcd import TrajectoryWriter, trajectory_writer
from openmm_cg.simulation.frame import Frame
from openmm_cg.simulation.loop import RunSummary, run
from openmm_cg.simulation.output import Output, Writer
from openmm_cg.simulation.pdb import (
    PdbWriter,
    StructureWriter,
    topologies_beside,
    topology_outputs,
)
from openmm_cg.simulation.ranks import Ranks, joined_ranks, launched_as
from openmm_cg.simulation.settings import (
    Dynamics,
    Overrides,
    RunSettings,
)
from openmm_cg.simulation.simulation import Simulation

__all__ = [
    "Dynamics",
    "Frame",
    "Output",
    "Overrides",
    "PdbWriter",
    "Ranks",
    "RunSettings",
    "RunSummary",
    "Simulation",
    "StructureWriter",
    "TrajectoryWriter",
    "Writer",
    "checkpoint_beside",
    "joined_ranks",
    "launched_as",
    "run",
    "topologies_beside",
    "topology_outputs",
    "trajectory_writer",
]
