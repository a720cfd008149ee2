"""The meaning of a RedMD control file: its keywords as the settings of a run."""

import os
from pathlib import Path

from openmm_cg.common.arrays import Floats
from openmm_cg.common.files import check_destination
from openmm_cg.formats import load
from openmm_cg.formats.redmd.control import ControlFile
from openmm_cg.formats.redmd.keywords import SINGLE_RUN_PRINTFREQ
from openmm_cg.formats.redmd.methods import (
    bath_temperature,
    read_dynamics,
    read_minimiser,
    read_mode,
    with_constraints,
)
from openmm_cg.formats.redmd.output import EnergyWriter, StatusWriter, VelWriter, XyzWriter
from openmm_cg.formats.redmd.replicas import check_replicas, with_replicas
from openmm_cg.formats.redmd.restart import with_restart
from openmm_cg.formats.redmd.vectors import read_velocities
from openmm_cg.model import Beads, Model
from openmm_cg.model.structure_files import Sketch
from openmm_cg.simulation import (
    Dynamics,
    Output,
    Overrides,
    PdbWriter,
    RunSettings,
    Writer,
    topologies_beside,
    trajectory_writer,
)


def read_control_runs(path: Path, overrides: Overrides) -> list[RunSettings]:
    control = ControlFile(path)
    mode = read_mode(control)
    if control.has_replicas:
        check_replicas(control, mode)
    model = _model(control)
    dynamics = read_dynamics(control, mode, model)
    # A run that continues another takes its positions and velocities from that one's files.
    is_fresh = not control.get("step")
    needs_velocities = is_fresh and dynamics.has_velocities
    minimises = is_fresh and (mode == "MC" or control.get("minimize"))
    settings = RunSettings(
        model=model,
        dynamics=dynamics,
        steps=_steps(control, mode, overrides),
        minimise=read_minimiser(control) if minimises else None,
        velocities=_velocities(control, model.beads) if needs_velocities else None,
        initial_temperature=_initial_temperature(control, mode) if needs_velocities else 0.0,
        seed=control.get("seed"),
        rigid_motion_period=control.get("freqTranRot") if dynamics.has_velocities else 0,
        outputs=_outputs(control, model.beads, dynamics),
        resume=overrides.resume,
        platform=overrides.platform,
        threads=_threads(control) if overrides.threads is None else overrides.threads,
    )
    settings = with_constraints(control, settings)
    control.warn_of_idle_keywords()
    if control.has_replicas:
        return with_replicas(control, settings)
    return [with_restart(control, settings)]


def _steps(control: ControlFile, mode: str, overrides: Overrides) -> int:
    if mode == "minimize":
        if overrides.steps:
            control.warn("minimize", "takes no steps, so --steps has no effect")
        return 0
    return int(control.require("number_of_steps") if overrides.steps is None else overrides.steps)


def _initial_temperature(control: ControlFile, mode: str) -> float:
    if "momentum" in control:
        if "T_sim" in control:
            control.warn("T_sim", "has no effect, because 'momentum' gives the velocities")
        return 0.0
    if control.has_replicas or (mode != "NVE" and "T_sim" not in control):
        return bath_temperature(control, mode)
    return float(control.require("T_sim", mode))


def _model(control: ControlFile) -> Model:
    """The model with its centre of mass at the origin, where RedMD puts it."""
    model = load(control.input_path("xml"))
    if not model.beads.masses.any():
        raise control.error(
            "xml",
            "every bead of the model has a mass of 0, which holds it in place",
            "Give the ATOMs that are to move an m above 0.",
        )
    model.translate(-model.beads.centre_of_mass())
    return model


def _velocities(control: ControlFile, beads: Beads) -> Floats | None:
    if "momentum" not in control:
        return None
    return read_velocities(control.input_path("momentum"), beads.masses)


def _threads(control: ControlFile) -> int | None:
    """A file written for a larger machine must not crowd this one."""
    wanted: int | None = control.get("number_of_processors")
    return wanted and min(wanted, os.cpu_count() or 1)


def _outputs(control: ControlFile, beads: Beads, dynamics: Dynamics) -> tuple[Output, ...]:
    taken = {control.path: "the control file"}
    for name in ("xml", "momentum"):
        if name in control:
            taken[control.input_path(name)] = f"the input named on line {control.line(name)}"
    outputs: list[Output] = []

    def add(output: Output, name: str) -> None:
        assert output.path
        with control.blame(name):
            check_destination(output.path, taken)
        taken[output.path] = f"written for line {control.line(name)}"
        outputs.append(output)

    trajectories = {}
    for kind in _kinds_of_file(control, dynamics):
        name, frequency = f"{kind}_file", f"{kind}freq"
        path, period = control.require(name, frequency), control.get(frequency)
        add(Output(_writer(kind, path, period, beads), path, period), name)
        if kind in ("dcd", "pdb", "xyz"):
            trajectories[path] = name
    # An ensemble has one topology for all the files in its folder.
    if trajectories and not control.has_replicas:
        for output in topologies_beside(list(trajectories), Sketch.of(beads)):
            add(output, next(iter(trajectories.values())))
    if period := _status_period(control):
        outputs.append(Output(StatusWriter(dynamics), None, period))
    return tuple(outputs)


def _kinds_of_file(control: ControlFile, dynamics: Dynamics) -> list[str]:
    """The stems of the keywords, such as out_file and outfreq, of the files to write."""
    kinds = ["out", "dcd", "pdb", "xyz", "vel"]
    if control.has_replicas:
        kinds.remove("dcd")  # Replica exchange writes its own.
    if not dynamics.has_velocities:
        kinds.remove("vel")
    return [kind for kind in kinds if control.get(f"{kind}freq")]


def _status_period(control: ControlFile) -> int:
    if "printfreq" in control:
        return int(control.get("printfreq"))
    return 0 if control.has_replicas else SINGLE_RUN_PRINTFREQ


def _writer(kind: str, path: Path, period: int, beads: Beads) -> Writer:
    match kind:
        case "out":
            return EnergyWriter()
        case "dcd":
            return trajectory_writer(path, len(beads), period)
        case "pdb":
            return PdbWriter(beads, period)
    return (XyzWriter if kind == "xyz" else VelWriter)(beads, path.name)
