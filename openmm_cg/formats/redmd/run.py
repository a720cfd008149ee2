"""The meaning of a RedMD control file: its keywords as the settings of a run."""

import os
from pathlib import Path

import numpy as np

from openmm_cg.common.arrays import Floats
from openmm_cg.common.files import check_destination
from openmm_cg.formats import load
from openmm_cg.formats.redmd.control import ControlFile
from openmm_cg.formats.redmd.methods import (
    read_dynamics,
    read_minimiser,
    read_mode,
    with_constraints,
)
from openmm_cg.formats.redmd.output import EnergyWriter, StatusWriter, VelWriter, XyzWriter
from openmm_cg.formats.redmd.replicas import check_replicas, with_replicas
from openmm_cg.formats.redmd.restart import with_restart
from openmm_cg.formats.redmd.vectors import read_vectors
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

_DEFAULT_PRINTFREQ = 100


def read_control_runs(path: Path, overrides: Overrides) -> list[RunSettings]:
    control = ControlFile(path)
    mode = read_mode(control)
    if "replica_temperatures" in control:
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
        rigid_motion_period=control.get("freqTranRot", 0) if dynamics.has_velocities else 0,
        outputs=_outputs(control, model.beads, dynamics),
        resume=overrides.resume,
        platform=overrides.platform,
        threads=_threads(control) if overrides.threads is None else overrides.threads,
    )
    settings = with_constraints(control, settings)
    control.warn_of_idle_keywords()
    if "replica_temperatures" in control:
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
    if "replica_temperatures" in control:
        return float(control.get("replica_temperatures")[0])
    starts_at_bath = mode != "NVE" and "T_sim" not in control
    return float(control.require("T_end" if starts_at_bath else "T_sim", mode))


def _model(control: ControlFile) -> Model:
    """The model with its centre of mass at the origin, where RedMD puts it."""
    model = load(control.input_path("xml"))
    model.translate(-np.average(model.beads.positions, axis=0, weights=model.beads.masses))
    return model


def _velocities(control: ControlFile, beads: Beads) -> Floats | None:
    if "momentum" not in control:
        return None
    momenta = read_vectors(control.input_path("momentum"), len(beads))
    return np.asarray(momenta / np.where(beads.masses > 0, beads.masses, np.inf)[:, None])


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

    is_single = "replica_temperatures" not in control
    trajectories = {}
    for kind in ("out", *["dcd"] * is_single, "pdb", "xyz", *["vel"] * dynamics.has_velocities):
        if period := control.get(f"{kind}freq"):
            name = f"{kind}_file"
            with control.blame(name):
                path = control.require(name, f"{kind}freq")
            add(Output(_writer(kind, path, period, beads), path, period), name)
            if kind in ("dcd", "pdb", "xyz"):
                trajectories[path] = name
    # An ensemble has one topology for all the files in its folder.
    if trajectories and is_single:
        for output in topologies_beside(list(trajectories), Sketch.of(beads)):
            add(output, next(iter(trajectories.values())))
    if period := control.get("printfreq", _DEFAULT_PRINTFREQ * is_single):
        outputs.append(Output(StatusWriter(dynamics), None, period))
    return tuple(outputs)


def _writer(kind: str, path: Path, period: int, beads: Beads) -> Writer:
    match kind:
        case "out":
            return EnergyWriter()
        case "dcd":
            return trajectory_writer(path, len(beads), period)
        case "pdb":
            return PdbWriter(beads, period)
    return (XyzWriter if kind == "xyz" else VelWriter)(beads, path.name)
