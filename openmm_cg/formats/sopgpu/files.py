"""Which files the runs of a SOP-GPU configuration write."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from openmm_cg.common.errors import InputError
from openmm_cg.common.files import check_destination
from openmm_cg.common.units import ANGSTROM
from openmm_cg.formats.sopgpu import protocols
from openmm_cg.formats.sopgpu.config import Config
from openmm_cg.formats.sopgpu.indentation import drawn_grid
from openmm_cg.formats.sopgpu.indentation_output import with_scenery
from openmm_cg.formats.sopgpu.output import (
    EnergyWriter,
    PlaneWriter,
    PullingWriter,
    ScreenWriter,
)
from openmm_cg.formats.sopgpu.topology import Topology
from openmm_cg.model.structure_files import Sketch
from openmm_cg.simulation import (
    Output,
    RunSettings,
    StructureWriter,
    Writer,
    topologies_beside,
    trajectory_writer,
)
from openmm_cg.simulation.protocols import ForceClamp, ForceRamp, PlanePulling

_FILE_KEYWORDS = (
    "outputname",
    "DCDfile",
    "restartname",
    "finalcoord",
    "reffilename",
    "pullOutput",
    "pullingPlaneOutput",
    "indentationOutput",
    "indentationSurfConnectFile",
)
_FIXED, _PULLED = 1, 2


class OutputPlan:
    """The writers of a job, which all of its runs share."""

    def __init__(
        self, config: Config, topology: Topology, job: RunSettings, numbers: range
    ) -> None:
        self._config, self._numbers = config, numbers
        self._energies = _energy_writer(config, topology)
        self._sketch, in_own_layout = _sketches(config, topology, job)
        self._structure = StructureWriter(in_own_layout)
        frames, path = config.get("dcdfreq"), config.file_name("DCDfile", numbers[0])
        self._series = [
            (self._energies, "outputname", config.get("outputtiming")),
            (trajectory_writer(path, len(self._sketch.beads), frames), "DCDfile", frames),
            *_pulling_tables(config, job),
        ]

    def outputs(self, run: int) -> tuple[Output, ...]:
        config, structure = self._config, self._structure
        restart, final, reference = (
            config.file_name(name, run) for name in ("restartname", "finalcoord", "reffilename")
        )
        outputs = [
            *(Output(each, config.file_name(name, run), n) for each, name, n in self._series),
            Output(structure, restart, config.get("restartfreq"), is_replaced=True),
            Output(structure, final, None, is_replaced=True, is_final=True),
        ]
        if run == self._numbers[-1] or "<run>" in config.get("reffilename"):
            outputs.append(Output(structure, reference, None))
        trajectory = config.file_name("DCDfile", run)
        outputs += topologies_beside([trajectory], self._sketch, announces=run == self._numbers[0])
        if (place := self._numbers.index(run)) < config.get("printruns"):
            screen = ScreenWriter(self._energies, run, config.get("outputcolwidth"), place == 0)
            outputs.append(Output(screen, None, config.get("outputtiming")))
        return tuple(outputs)


def check_destinations(
    config: Config, runs: Sequence[RunSettings], coordinates: Sequence[Path]
) -> None:
    taken = {source.resolve(): "the file of starting coordinates" for source in coordinates}
    taken[config.input_path("topology").resolve()] = "the topology"
    taken[config.path.resolve()] = "the configuration"
    for run in runs:
        names = {config.file_name(name, run.trajectory): name for name in _FILE_KEYWORDS}
        for path in (output.path for output in run.outputs if output.path):
            # What no keyword names is the topology beside the trajectory.
            name, target = names.get(path, "DCDfile"), path.resolve()
            with config.blame(name):
                if target in taken:
                    lacks_number = len(runs) > 1 and "<run>" not in config.get(name)
                    raise InputError(
                        f"'{path}' is already {taken[target]}",
                        f"Give '{name}' another name{', with <run> in it' * lacks_number}.",
                    )
                check_destination(path, {})
            taken[target] = f"written by run {run.trajectory}"


def _sketches(config: Config, topology: Topology, job: RunSettings) -> tuple[Sketch, Sketch]:
    """For the topology beside a trajectory, and for SOP-GPU's own PDB files."""
    standard = own = job.model.beads
    if grid := drawn_grid(config):
        standard = with_scenery(standard, grid.size**2, as_sop_gpu=False)
        own = with_scenery(own, grid.size**2, as_sop_gpu=True)
    columns = np.zeros((len(own), 2))
    columns[: len(topology)] = topology.columns
    if marks := _marks(job):
        columns[:, 1] = 0
        columns[list(marks), 1] = list(marks.values())
    return Sketch(standard, topology.bonds), Sketch(own, topology.bonds, columns, as_sop_gpu=True)


def _energy_writer(config: Config, topology: Topology) -> EnergyWriter:
    limit = config.get("R_limit") * ANGSTROM
    return EnergyWriter(
        mobility=protocols.mobility(config),
        contacts=topology.contacts,
        shortest=topology.contact_lengths - limit,
        longest=topology.contact_lengths + limit,
        reach=config.get("R_limit_bond") * ANGSTROM,
        computes_radius=config.get("computeRg"),
    )


def _pulling_tables(config: Config, job: RunSettings) -> Iterator[tuple[Writer, str, int]]:
    for protocol in job.protocols:
        if isinstance(protocol, ForceRamp) and protocol.ends:
            table = PullingWriter(protocol.ends, protocols.pull_scale(config))
            yield table, "pullOutput", protocol.base_period
        elif isinstance(protocol, PlanePulling):
            period = config.get("pullingPlaneOutputFreq")
            yield PlaneWriter(protocol.fixed, protocol.pulled), "pullingPlaneOutput", period


def _marks(job: RunSettings) -> dict[int, int]:
    """What the B column says of the beads that are held or pulled."""
    marks: dict[int, int] = {}
    for each in job.protocols:
        if isinstance(each, ForceClamp | ForceRamp | PlanePulling):
            marks |= dict.fromkeys(each.pulled, _PULLED) | dict.fromkeys(each.fixed, _FIXED)
    return marks
